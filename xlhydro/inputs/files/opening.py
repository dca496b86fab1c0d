"""An outside file as grids of cells, whatever its encoding and kind."""

import codecs
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from xlhydro.errors import InputError, Problem
from xlhydro.grids import Cell, Grid, Grids
from xlhydro.inputs import limits
from xlhydro.inputs.cells.numbers import has_digits
from xlhydro.inputs.cells.words import Unreadable
from xlhydro.inputs.files.archives import GZIP, ZIP, gunzipped, names_in, unzipped
from xlhydro.inputs.files.delimited import split_text
from xlhydro.inputs.files.nested import is_json, json_grids
from xlhydro.inputs.files.spreadsheets import sheets_in
from xlhydro.inputs.files.webpage import table_rows

OpenWorkbook = Callable[[Path], Grids]

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_EXCEL_PART, _OTHER_PARTS = "xl/workbook.xml", {"xl/workbook.bin", "content.xml"}
_PAGE = re.compile(r"<(?:ss:)?table[\s>]", re.IGNORECASE)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Part:
    """A sheet, a file in a zip, or all of a plain file."""

    name: str
    rows: Sequence[Sequence[Cell]]
    separator: str = ""  # of text


@dataclass(frozen=True)
class Opened:
    name: str
    parts: list[Part]


def open_file(path: Path, open_workbook: OpenWorkbook | None = None) -> Opened:
    """The kind of file is told from its content: many a download named .xls is a web page."""
    try:
        data = _content(path)
        if open_workbook and data.startswith(ZIP) and _EXCEL_PART in names_in(data):
            book = open_workbook(path)  # which also tells errors and uncalculated formulas from blanks
            return Opened(path.name, _of_grids(map(book.grid, book.sheet_names())))
        return Opened(path.name, parts_of(data))
    except Unreadable as fault:
        raise InputError([Problem(str(fault), path.name)]) from None


def parts_of(data: bytes, is_packed: bool = False) -> list[Part]:
    """Raises Unreadable."""
    names = set(names_in(data)) if data.startswith(ZIP) else set()
    if data.startswith(_OLD_OFFICE) or names & {_EXCEL_PART, *_OTHER_PARTS}:
        return _of_spreadsheet(data)
    if data.startswith((ZIP, GZIP)):
        if is_packed:
            raise Unreadable("The file is packed twice. Unpack it first.")
        return _of_zip(data) if data.startswith(ZIP) else parts_of(gunzipped(data), is_packed=True)
    _check_lines([data])
    text = decoded(data)
    if is_json(text):
        return _of_grids(json_grids(text))
    rows = table_rows(text) if _PAGE.search(text) else []
    if any(len(row) > 1 for row in rows):
        return [Part("", rows)]
    return [Part("", *split_text(text))]


def _of_grids(grids: Iterable[Grid]) -> list[Part]:
    return [Part(grid.name, grid.rows) for grid in grids]


def _of_spreadsheet(data: bytes) -> list[Part]:
    if data.startswith(ZIP):
        unzipped(data)  # for its limits
    if (sheets := sheets_in(data, limits.FILE_CELLS)) is None:
        raise Unreadable(
            f"The spreadsheet is damaged, has a password, or has over {limits.FILE_CELLS:,} cells. "
            "Fetch it again, or save its table as CSV."
        )
    return [Part(name, rows) for name, rows in sheets]


def _of_zip(data: bytes) -> list[Part]:
    """Documents and pictures beside the tables are passed over."""
    files, parts = unzipped(data), list[Part]()
    _check_lines(files.values())
    if sum(content.startswith((ZIP, _OLD_OFFICE)) for content in files.values()) > limits.FILE_TABLES:
        raise Unreadable(f"The zip holds over {limits.FILE_TABLES} spreadsheets. Unpack it first.")
    cells = 0
    for name, content in files.items():
        if len(files) > 1 and name.lower().endswith((".pdf", ".png", ".jpg", ".gif", ".doc", ".docx")):
            continue
        try:
            found = parts_of(content, is_packed=True)
        except Unreadable as fault:
            raise Unreadable(f"{name}: {fault}") from None
        cells += sum(len(row) for part in found for row in part.rows)
        if cells > limits.FILE_CELLS:
            raise Unreadable(f"The zip holds over {limits.FILE_CELLS:,} cells. Split it.")
        parts += (replace(part, name=f"{name} {part.name}".strip()) for part in found)
    return _joined(parts)


def _joined(parts: list[Part]) -> list[Part]:
    """Files with the same header, such as one for each day, as one table with a column for the file."""
    header = parts[0].rows[0] if len(parts) > 1 and parts[0].rows else []
    if len(header) < 2 or any(map(has_digits, header)) or any(list(p.rows[:1]) != [header] for p in parts):
        return parts
    rows = [[part.name, *row] for part in parts for row in part.rows[1:] if any(row)]
    return [Part("", [["File", *header], *rows], parts[0].separator)]


def _content(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise Unreadable(f"There is no file {path}. Check the name and the folder.")
        if (size := path.stat().st_size) > limits.FILE_BYTES:
            most = limits.FILE_BYTES / 1e6
            raise Unreadable(f"The file is {size / 1e6:,.0f} MB, and the limit is {most:.0f} MB. Split it.")
        with path.open("rb") as file:
            if not file.read(4).startswith((ZIP, GZIP, _OLD_OFFICE)):
                _check_lines(iter(partial(file.read, 2**20), b""))
            file.seek(0)
            return file.read(size)
    except OSError as error:
        raise Unreadable(f"The file cannot be read ({error.strerror}). Check that you may open it.") from None


def _check_lines(pieces: Iterable[bytes]) -> None:
    """Counted piece by piece, so that too long a file is never held in memory."""
    feeds = returns = 0
    for piece in pieces:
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
        raise Unreadable("This is neither text, a spreadsheet nor a zip. Save the data as CSV or .xlsx.")
    return text
