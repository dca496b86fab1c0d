"""An outside file as grids of cells, whatever its encoding and kind."""

import codecs
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from xlhydro.errors import InputError, Problem
from xlhydro.grids import Grid, Grids
from xlhydro.inputs import limits
from xlhydro.inputs.cells.words import Unreadable
from xlhydro.inputs.files.delimited import split_text
from xlhydro.inputs.files.webpage import table_rows

OpenWorkbook = Callable[[Path], Grids]

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Opened:
    name: str
    grids: list[Grid]
    separator: str = ""  # of a text file


def open_file(path: Path, open_workbook: OpenWorkbook | None = None) -> Opened:
    """The kind of file is told from its content: many a download named .xls is a web page."""
    try:
        data = _content(path)
        if data is None:
            if open_workbook is None:
                raise Unreadable("An Excel file cannot be read from here. Save it as CSV.")
            book = open_workbook(path)
            return Opened(path.name, [book.grid(name) for name in book.sheet_names()])
        text = decoded(data)
        if text.lstrip().startswith("<") and re.search("<table", text, re.IGNORECASE):
            return Opened(path.name, [Grid("", table_rows(text))])
        rows, separator = split_text(text)
        return Opened(path.name, [Grid("", rows)], separator)
    except Unreadable as fault:
        raise InputError([Problem(str(fault), path.name)]) from None


def _content(path: Path) -> bytes | None:
    """None for a workbook."""
    try:
        if not path.is_file():
            raise Unreadable(f"There is no file {path}. Check the name and the folder.")
        with path.open("rb") as file:
            if file.read(4) in _WORKBOOK_STARTS:
                return None
            if (size := path.stat().st_size) > limits.FILE_BYTES:
                most = limits.FILE_BYTES / 1e6
                raise Unreadable(
                    f"The file is {size / 1e6:,.0f} MB, and the limit is {most:.0f} MB. Split it."
                )
            _check_lines(file)
            file.seek(0)
            return file.read(size)
    except OSError as error:
        raise Unreadable(f"The file cannot be read ({error.strerror}). Check that you may open it.") from None


def _check_lines(file: BinaryIO) -> None:
    """Counted piece by piece, so that too long a file is never held in memory."""
    feeds = returns = 0
    while piece := file.read(2**20):
        feeds, returns = feeds + piece.count(b"\n"), returns + piece.count(b"\r")
        if max(feeds, returns) > limits.FILE_LINES:
            raise Unreadable(
                f"The file has over {limits.FILE_LINES:,} lines. Split it, or take a shorter period."
            )


def decoded(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "")
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if not encoding and max(even, odd) > len(data[:2000]) / 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        # The old code pages differ in letters only, never in digits, so no value depends on this guess.
        text = data.decode(encoding or "cp1252", errors="replace")
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise Unreadable("This is neither text nor an Excel workbook. Save the data as CSV or .xlsx.")
    return text
