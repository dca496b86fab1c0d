"""A sheet without the rows below its last value. Formatting whole rows can leave a million of those."""

import re
from typing import IO

_CHUNK = 1 << 20
_OVERLAP = 256
# What only a cell with content has: the end of a value or of an inline text, or the start of a formula.
_CONTENT = (b"v>", b"is>", b"<f", b":f")
_ROW_END = re.compile(rb"</(?:[\w.-]+:)?row\s*>")
_DATA_END = re.compile(rb"</(?:[\w.-]+:)?sheetData\s*>")


def without_empty_rows(part: IO[bytes], most_bytes: int) -> bytes | None:
    """None if that saves little, or leaves too much. The part is never held whole."""
    filled, passed, text = 0, 0, b""
    while chunk := part.read(_CHUNK):
        text = text[-_OVERLAP:] + chunk
        start, passed = passed + len(chunk) - len(text), passed + len(chunk)
        end = _DATA_END.search(text) if b"sheetData" in text else None
        last = max(text.rfind(sign, 0, end.start() if end else len(text)) for sign in _CONTENT)
        filled = max(filled, start + last) if last >= 0 else filled
        if filled > most_bytes:
            return None
        if end:
            break
    else:
        return None
    if start + end.start() - filled < 2 * _CHUNK:
        return None
    rest = text[end.start() :] + part.read(most_bytes)
    part.seek(0)
    head = part.read(filled + _CHUNK)
    row_end = _ROW_END.search(head, filled)
    if not row_end:  # rows with no cells close themselves, and these follow no value
        opened = re.search(rb"<(?:[\w.-]+:)?sheetData\s*>", head[filled:])
        return head[: filled + opened.end()] + rest if opened else None
    return head[: row_end.end()] + rest
