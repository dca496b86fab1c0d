"""The values of an .xls, .xlsb or .ods download.

A damaged file can make the library take all memory or end its process, so this file also runs as a script,
in a process of its own. As such it imports nothing of ours.
"""

import pickle
import subprocess
import sys
from contextlib import suppress
from io import BytesIO
from typing import Any

_SECONDS = 60
_MEMORY_BYTES = 2_000_000_000

Sheets = list[tuple[str, list[list[Any]]]]


def sheets_in(data: bytes, most_cells: int) -> Sheets | None:
    """Each sheet's name and rows. None if the file is damaged, locked or too large."""
    try:
        done = subprocess.run(
            [sys.executable, "-P", __file__, str(most_cells)],
            input=data,
            capture_output=True,
            timeout=_SECONDS,
            check=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except (OSError, subprocess.SubprocessError):
        return None
    return pickle.loads(done.stdout)


def _read(most_cells: int) -> None:
    if sys.platform != "win32":
        import resource

        with suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    from python_calamine import CalamineWorkbook

    book, sheets = CalamineWorkbook.from_filelike(BytesIO(sys.stdin.buffer.read())), []
    for name in book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        most_cells -= (last_row + 1) * (last_column + 1)
        if most_cells < 0:
            sys.exit(1)
        sheets.append((name, sheet.to_python(skip_empty_area=False)))
    pickle.dump(sheets, sys.stdout.buffer)


if __name__ == "__main__":
    _read(int(sys.argv[1]))
