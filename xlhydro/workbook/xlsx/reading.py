"""A sheet's values. Calamine reads them; we look in the XML for what it would pass off as blank."""

import re
from collections.abc import Iterator
from functools import cache
from typing import cast

from python_calamine import CalamineWorkbook

from xlhydro.grids import NOT_CALCULATED, Cell, CellError, Grid, column_letters
from xlhydro.workbook.limits import check_cells
from xlhydro.workbook.merged import fill_down
from xlhydro.workbook.xlsx import markup
from xlhydro.workbook.xlsx.book import BookPart
from xlhydro.workbook.xlsx.formats import NumberFormats

_ADDRESS = r"""\sr\s*=\s*["']([A-Za-z]+)(\d+)["']"""
_FILLED_CELL = re.compile(rf"<c(?=\s)[^>]*?{_ADDRESS}[^>/]*>(?!</c>)")
_ANY_ADDRESS = re.compile(r"""r\s*=\s*["'][A-Za-z]+\d""")
_BARE_CELL = re.compile(r"<c(?! r=)(?=[\s/>])(?![^>]*\sr\s*=)")
# Any cell that is not plainly within A1:CZ89999, which is less than the limit on cells.
_MAYBE_FAR = re.compile(r'<c(?! r="[A-C]?[A-Z][1-8]?\d{1,4}")[\s/>]')
_VALUE = re.compile(r"<v(?:\s[^>]*)?(?:/>|>([^<]*)<)")
_CHUNK = 1_000_000


def read_grid(book: BookPart, values: CalamineWorkbook, name: str) -> Grid:
    xml = book.package.text(book.tabs[name].part)
    # Calamine fills the whole rectangle, so one far cell would take all the memory there is.
    if _MAYBE_FAR.search(xml):
        check_cells(name, *_extent(xml))
    sheet = values.get_sheet_by_name(name)
    rows = cast(list[list[Cell]], sheet.to_python(skip_empty_area=False))
    if has_formulas(xml) or '"e"' in xml or "'e'" in xml:
        for (row, column), error in _errors(addressed(xml), book.never_calculated):
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = error
    merged: frozenset[int] = frozenset()
    if "<mergeCell" in xml:
        width = max(map(len, rows), default=0)
        for cells in rows:
            cells.extend([""] * (width - len(cells)))
        merged = fill_down(rows, ((top, end[0], left) for (top, left), end in sheet.merged_cell_ranges or ()))
    return Grid(name, rows, NumberFormats(book, xml), merged)


def has_formulas(xml: str) -> bool:
    return bool(re.search(r"<f[\s/>]", xml))


@cache
def column_number(letters: str) -> int:
    """The column, counted from 0, that has these letters."""
    return sum((ord(letter) - ord("A") + 1) * 26**at for at, letter in enumerate(letters.upper()[::-1])) - 1


def position(reference: str) -> tuple[int, int]:
    """Row and column, counted from 0, of an A1 address."""
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]) - 1, column_number(letters.replace("$", ""))


def corners(reference: str) -> tuple[int, int, int, int]:
    """Top, left, bottom and right of an A1 range."""
    first, _, last = reference.partition(":")
    return (*position(first), *position(last or first))


def addressed(xml: str) -> str:
    """The sheet with the address on each row and cell. The format lets a writer leave them out."""
    if not _BARE_CELL.search(xml) and not re.search(r"<row(?=[\s/>])(?![^>]*\sr\s*=)", xml):
        return xml
    row = column = -1

    def with_address(tag: re.Match[str]) -> str:
        nonlocal row, column
        given = markup.attributes(tag[0]).get("r")
        if tag[1] == "row":
            row, column = int(given) - 1 if given else row + 1, -1
            return markup.with_attributes(tag[0], r=row + 1)
        column = position(given)[1] if given else column + 1
        return tag[0] if given else f'<c r="{column_letters(column)}{row + 1}"{tag[0][2:]}'

    return re.sub(r"<(row|c)(?=[\s/>])[^>]*>", with_address, xml)


def _extent(xml: str) -> tuple[int, int]:
    """Rows and columns from A1 to the last cells that hold something. Formats alone do not count."""
    if _BARE_CELL.search(xml):
        if not _ANY_ADDRESS.search(xml):
            return _bare_extent(xml)
        xml = addressed(xml)
    height = width = 0
    for start in range(0, len(xml), _CHUNK):
        if cells := _FILLED_CELL.findall(xml, start, start + _CHUNK + 1000):
            letters, numbers = zip(*cells, strict=True)
            height = max(height, *map(int, set(numbers)))
            width = max(width, 1 + max(map(column_number, set(letters))))
    return height, width


def _bare_extent(xml: str) -> tuple[int, int]:
    row = height = width = 0
    for tag in re.finditer(r"<row(?=[\s/>])[^>]*>", xml):
        row = int(markup.attributes(tag[0]).get("r", row + 1))
        if not tag[0].endswith("/>"):
            height = max(height, row)
            width = max(width, xml.count("<c", tag.end(), xml.index("</row", tag.end())))
    return height, width


def _errors(xml: str, never_calculated: bool) -> Iterator[tuple[tuple[int, int], CellError]]:
    zeros, calculated = [], not never_calculated
    for tag, content in _formula_and_error_cells(xml):
        value = _VALUE.search(content)
        saved = (value[1] or "").strip() if value else None
        if saved and saved != "0" and not saved.startswith("#"):
            calculated = True
            continue
        given = markup.attributes(tag)
        if given.get("t") == "e":
            yield position(given["r"]), CellError(saved) if saved else NOT_CALCULATED
        elif saved == "0":
            zeros.append(position(given["r"]))
        elif not saved and "<is" not in content and (saved is None or given.get("t") != "str"):
            yield position(given["r"]), NOT_CALCULATED
    if not calculated:
        yield from ((zero, NOT_CALCULATED) for zero in zeros)


def _formula_and_error_cells(xml: str) -> Iterator[tuple[str, str]]:
    for cell in re.finditer(r"(?s)(<c\s[^>]*(?<!/)>)(.*?)</c>", xml):
        tag, content = cell.groups()
        if "<f" in content or 't="e"' in tag or "t='e'" in tag:
            yield tag, content
