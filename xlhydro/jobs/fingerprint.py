"""The inputs that a study has read, as entries to compare and as formulas that notice a change."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from itertools import groupby
from typing import Any

import numpy as np

from xlhydro.grids import Cell, CellError, Grid, Grids, address, column_letters
from xlhydro.inputs import schema
from xlhydro.inputs.cells.words import is_blank, letters, text_of
from xlhydro.inputs.sheets.horizon import horizon_of
from xlhydro.inputs.sheets.sources import source_paths
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.headers import Header
from xlhydro.inputs.tables.newer import Origin
from xlhydro.inputs.tables.table import InputTable
from xlhydro.reports.common import amount, counted, date_text
from xlhydro.reports.stamp import Entry, Stamp, with_digest
from xlhydro.river.arrays import Floats
from xlhydro.workbook.layout.naming import text_constant
from xlhydro.workbook.layout.values import serial
from xlhydro.workbook.tabs import quoted
from xlhydro.workbook.xlsx.reading import position

Entries = Iterator[tuple[tuple[str, str], Entry]]
_SETTING = "Settings/"
_REMARKS = ("note", "comment", "remark", "help", "description")
_MOST_CELLS = 3000  # a larger table is kept by the column, as a series is
_MOST_RANGES = 25  # of one sheet, as a formula may be 8,192 letters long
_MOST_LETTERS = 4000  # with its texts, as Excel also holds a formula to 16,384 bytes
_LONGEST_TEXT = 120  # Excel takes 255 UTF-16 units between two quotes
# A number's weight in a sheet's checksum follows from its place, so that moving it changes the sum.
_ROW_STEP, _COLUMN_STEP, _WEIGHTS = 37, 11, 97


class Watched:
    """A workbook that reads each sheet once, and in which a Book notes what it is asked for."""

    def __init__(self, workbook: Grids) -> None:
        self._workbook, self._grids = workbook, dict[str, Grid]()
        self.asked: set[str] = set()
        self.origin = Origin()

    def grid(self, name: str) -> Grid:
        if name not in self._grids:
            self._grids[name] = self._workbook.grid(name)
        return self._grids[name]

    def __getattr__(self, name: str) -> Any:
        return getattr(self._workbook, name)


def stamp_of(book: Book, asked: Collection[str], rolls: bool = True) -> Stamp:
    """`rolls` is False for a study of the past, which a Start of today does not move."""
    asked = frozenset(asked)
    settings = [name for name in schema.SETTINGS if _SETTING + name in asked]
    entries, tests = dict(_settings(book, settings)), {}
    if test := _settings_test(book, settings):
        tests[book.table("Settings").name] = test
    for table in (book.table(name) for name in schema.SHEETS if name in asked and name != "Settings"):
        headers = _read_headers(table)
        numbers = {header: _numbers(table.column(header)) for header in headers}
        is_dated = table.sheet.columns[0].type is schema.Type.MOMENT
        by_column = is_dated or len(headers) * len(table.body) > _MOST_CELLS
        entries.update(_columns(table, numbers) if by_column else _cells(table, headers))
        if headers and (test := _table_test(table, numbers, book.grids.grid(table.name).merged_columns)):
            tests[table.name] = test
    if "Sources" in asked:
        entries.update(_files(book))
    is_rolling = rolls and "Start" in settings and isinstance(book.setting("Start"), str)
    horizon = horizon_of(book) if is_rolling else None
    if horizon:
        cell = f"{book.table('Settings').name}!{book.setting_cell('Start')}"
        entries["Settings", "the first day"] = Entry(cell, date_text(horizon.first_day))
    return Stamp(
        datetime.now().replace(microsecond=0), asked, entries, tests, horizon.first_day if horizon else None
    )


def _shown(cell: Cell) -> str:
    """The same whichever program has saved the file."""
    if isinstance(cell, datetime):
        cell = (cell + timedelta(seconds=30)).replace(second=0, microsecond=0)
        return date_text(cell.date() if cell.time() == time() else cell)
    if isinstance(cell, date):
        return date_text(cell)
    is_number = isinstance(cell, float | int) and not isinstance(cell, bool)
    return f"{cell:.12g}" if is_number else " ".join(text_of(cell).split())[:200]


def _settings(book: Book, names: Sequence[str]) -> Entries:
    table = book.table("Settings")
    for name in filter(book.setting_given, names):
        cell = book.setting_cell(name)
        yield ("Settings", name), Entry(f"{table.name}!{cell}", _shown(table.at(*position(cell))))


def _read_headers(table: InputTable) -> list[Header]:
    others = [header for header in table.others if table.sheet.other_columns and not header.apart]
    headers = (*table.headers.values(), *filter(None, [table.hour]), *others)
    read = (each for each in headers if letters(each.text).removesuffix("s") not in _REMARKS)
    return sorted(read, key=lambda header: header.column)


def _cells(table: InputTable, headers: Sequence[Header]) -> Entries:
    """A row is known by its name, so that sorting the rows or putting one in changes no other entry."""
    naming = [table.headers[name].column for name in ("Rule",) if name in table.headers]
    seen: Counter[str] = Counter()
    for row in table.body:
        name = " ".join(_shown(table.at(row, at)) for at in (headers[0].column, *naming)).strip()
        seen[name] += 1
        label = name + f" ({seen[name]})" * (seen[name] > 1)
        for header in headers[len(headers) > 1 :]:
            if header.column not in naming and not is_blank(cell := table.at(row, header.column)):
                entry = Entry(f"{table.name}!{address(row, header.column)}", _shown(cell))
                yield (table.sheet.name, f"{_title(header)} of {label}"), entry


def _title(header: Header) -> str:
    return " ".join(f"{header.above} {header.text}".split())


def _columns(table: InputTable, numbers: dict[Header, Floats]) -> Entries:
    rows = np.array(table.body, dtype=int) - table.first_row
    for header, every in numbers.items():
        values, cells = every[rows], table.column(header, table.body)
        known = np.flatnonzero(~np.isnan(values))
        others = ((at, cells[at]) for at in np.flatnonzero(np.isnan(values)).tolist())
        texts = [(at, _shown(cell)) for at, cell in others if not is_blank(cell)]
        if not len(known) and not texts:
            continue
        told = counted(len(known) + len(texts), "value")
        if len(known) and isinstance(cells[known[0]], date):
            told += f" from {_shown(cells[known[0]])} to {_shown(cells[known[-1]])}"
        elif len(known):
            told += f" with a mean of {values[known].mean():,.5g}"
        # Eleven digits, which every program keeps.
        fractions, powers = np.frexp(values[known])
        rounded = np.ldexp(np.round(fractions * 2**36), powers) + 0.0
        content = known.astype("<i8").tobytes() + rounded.astype("<f8").tobytes() + repr(texts).encode()
        yield (
            (table.sheet.name, _title(header)),
            Entry(f"{table.name}!{header.cell}", with_digest(told, content)),
        )


def _files(book: Book) -> Entries:
    for path in source_paths(book):
        try:
            content = path.read_bytes()
        except OSError:
            continue
        told = with_digest(f"a file of {amount(len(content) / 1000)} kB", content)
        yield ("Sources", path.name), Entry(book.table("Sources").name, told)


def _numbers(cells: Sequence[Cell]) -> Floats:
    """As Excel stores them, with dates counted from 1900; NaN for all else."""
    if set(map(type, cells)) == {float}:
        return np.array(cells)
    return np.array([cell if type(cell) is float else _number(cell) for cell in cells], dtype=float)


def _number(cell: Cell) -> float:
    value = serial(cell, False) if isinstance(cell, date | time | timedelta) else cell
    return value if isinstance(value, float | int) and not isinstance(value, bool) else np.nan


def _settings_test(book: Book, names: Sequence[str]) -> str:
    table, tests = book.table("Settings"), []
    for cell in filter(None, map(book.setting_cell, names)):
        row, column = position(cell)
        value, place = table.at(row, column), f"{quoted(table.name)}!${column_letters(column)}${row + 1}"
        if isinstance(value, date):
            tests.append(f"ABS({place}-DATE({value.year},{value.month},{value.day})-0.5)>0.5")
        elif not np.isnan(number := _number(value)):
            tests.append(f"ABS({place}-({number:.15G}))>{1e-9 * abs(number):.0E}")
        elif value is None or (isinstance(value, str) and value.isprintable()):
            tests.append(f"TRIM({place})<>TRIM({text_constant(value or '')})")
    return f"OR({','.join(tests)})" if tests else ""


def _table_test(table: InputTable, numbers: dict[Header, Floats], merged: Collection[int]) -> str:
    """Columns are left out where programs would disagree on the sum: with TRUE, an error or merged cells."""
    dated = {}
    for header in numbers:
        above = (table.at(row, header.column) for row in range(table.first_row))
        kinds = {*map(type, table.column(header)), *map(type, above)}
        if header.column not in merged and not kinds & {bool, CellError}:
            dated[header] = bool(kinds & {date, datetime})
    runs = groupby(enumerate(dated), lambda each: each[1].column - each[0])
    ranges = [[header for _, header in run] for _, run in runs][:_MOST_RANGES]
    tests = [_range_test(table, {header: numbers[header] for header in run}, dated) for run in ranges]
    room = _MOST_LETTERS - len(",".join(tests))
    for test in (test for run in ranges for test in _text_tests(table, run)):
        if (size := len(test.encode("utf-16-le", "ignore")) // 2 + 1) <= room:
            tests.append(test)
            room -= size
    return f"OR({','.join(tests)})" if tests else ""


def _text_tests(table: InputTable, headers: Sequence[Header]) -> Iterator[str]:
    """A count of the texts, and each column against its own. Of a long table only the headers count."""
    top, end = min(header.row for header in headers), table.first_row
    if len(table.headers) * len(table.body) <= _MOST_CELLS:
        end = max(table.body, default=end - 1) + 2  # with the row that would be filled next

    def place(first: Header, last: Header, end: int) -> str:
        left, right = column_letters(first.column), column_letters(last.column)
        return f"{quoted(table.name)}!${left}${top + 1}:${right}${end}"

    rows = range(top, min(end, len(table.cells)))
    columns = {header: table.column(header, rows) for header in headers}
    count = sum(isinstance(cell, str) and cell != "" for cells in columns.values() for cell in cells)
    whole = place(headers[0], headers[-1], end)
    yield f'SUMPRODUCT(ISTEXT({whole})*({whole}<>""))<>{count}'
    for header, cells in columns.items():
        texts = [_as_trimmed(cell) for cell in cells]
        if known := [at for at, text in enumerate(texts) if text]:
            # No text is equal to the number 0.
            listed = ";".join(text_constant(text) if text else "0" for text in texts[: known[-1] + 1])
            column = place(header, header, top + known[-1] + 1)
            yield f"SUMPRODUCT(--(TRIM({column})={{{listed}}}))<>{len(known)}"


def _as_trimmed(cell: Cell) -> str:
    """What TRIM makes of a text. Empty for any other cell, and for a text that a formula cannot hold."""
    fits = isinstance(cell, str) and cell.isprintable() and len(cell) <= _LONGEST_TEXT
    return " ".join(str(cell).split()) if fits else ""


def _range_test(table: InputTable, numbers: dict[Header, Floats], dated: dict[Header, bool]) -> str:
    """A weighted sum of the cells from the header's row down, and a count of the whole columns."""
    headers, values = list(numbers), np.array(list(numbers.values())).T
    rows, columns = np.ogrid[1 : len(values) + 1, : len(headers)]
    weights = 1 + (rows * _ROW_STEP + columns * _COLUMN_STEP) % _WEIGHTS / _WEIGHTS
    is_date = np.zeros(values.shape, bool)
    for at, header in enumerate(headers):
        if dated[header]:
            is_date[:, at] = [isinstance(cell, date) for cell in table.column(header)]
    is_date &= ~np.isnan(values)
    above = [_number(table.at(row, each.column)) for row in range(table.first_row) for each in headers]
    count = np.count_nonzero(~np.isnan(values)) + np.count_nonzero(~np.isnan(above))
    in_header = np.nansum(above[-len(headers) :] * (1 + columns[0] * _COLUMN_STEP % _WEIGHTS / _WEIGHTS))
    total = np.nansum(values * weights) + in_header
    # Times are read to the millisecond, and a long sum loses its last digits.
    leeway = 1e-9 + 1e-13 * np.nansum(np.abs(values)) * max(1, len(values) / 2000) ** 0.5
    leeway += 2e-8 * np.count_nonzero(values[is_date] % 1)
    tab, left, right = (
        quoted(table.name),
        column_letters(headers[0].column),
        column_letters(headers[-1].column),
    )
    corner = f"{tab}!${left}${table.first_row}"
    cells = f"{corner}:${right}${len(table.cells)}"
    place = f"(ROW({cells})-ROW({corner}))*{_ROW_STEP}+(COLUMN({cells})-COLUMN({corner}))*{_COLUMN_STEP}"
    # In a workbook that counts from 1904, every date is a smaller number.
    shift = f"-{weights[is_date].sum():.15G}*(DATE(2000,1,1)-36526)" * bool(is_date.any())
    summed = f"SUMPRODUCT({cells},1+MOD({place},{_WEIGHTS})/{_WEIGHTS})"
    return f"ABS({summed}-({total:.15G}){shift})>{leeway:.0E},COUNT({tab}!${left}:${right})<>{count}"
