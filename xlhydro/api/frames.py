"""Input sheets as DataFrames, and DataFrames as grids. Only the readers of sheets say what a cell means."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd

from xlhydro.grids import Cell, address
from xlhydro.inputs import schema
from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.numbers import read_numbers
from xlhydro.inputs.cells.values import Amount, Length
from xlhydro.inputs.cells.words import is_blank, key, split_header, text_of
from xlhydro.inputs.schema import InputSheet, Type
from xlhydro.inputs.series.dated import DatedTable
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.headers import Header
from xlhydro.inputs.tables.table import InputTable, Row
from xlhydro.inputs.tables.timeline import NO_ROW
from xlhydro.river.calendar import to_local

_AS_TYPED = (Type.DAY, Type.HOURS, Type.MOMENT, Type.FLAG)


def _is_dated(sheet: InputSheet) -> bool:
    return sheet.columns[0].type is Type.MOMENT


def settings_of(book: Book) -> dict[str, Any]:
    """Those that are given. One that cannot be read stays as it was typed, for a study to refuse."""
    table, settings = book.table("Settings"), {}
    names = {book.setting_cell(name): name for name in schema.SETTINGS}
    for row in table.body if len(table.headers) == len(table.sheet.columns) else ():
        typed, value = (table.at(row, table.headers[each].column) for each in ("Setting", "Value"))
        name = names.get(address(row, table.headers["Value"].column))
        if is_blank(value):
            continue
        if name and book.setting_ok(name) and schema.SETTINGS[name].type not in _AS_TYPED:
            read = book.setting(name)
            if not isinstance(read, Length):
                value = read
            elif text_of(value).isdigit():  # its unit stands beside it
                value = f"{read.days} days" if read.days else f"{read.months} months"
        settings[name or text_of(typed)] = value
    return settings


def frame_of(book: Book, sheet: InputSheet) -> pd.DataFrame:
    """With the sheet's own units. A cell that cannot be read stays as it was typed."""
    table = book.table(sheet.name)
    if not table.headers:
        empty = pd.DataFrame(columns=[each.header(book.currency) for each in sheet.columns])
        return empty.iloc[:, 1:].set_index(pd.DatetimeIndex([], name="Date")) if _is_dated(sheet) else empty
    headers = [*table.headers.values(), *(header for header in table.others if not header.apart)]
    headers.sort(key=lambda header: header.column)
    if _is_dated(sheet):
        return _dated_frame(book, table, headers)
    return pd.concat([_column(table, header) for header in headers], axis=1)


def _column(table: InputTable, header: Header) -> pd.Series:
    """Numbers are floats, also where all are whole or blank, so that any number can be put in."""
    values = [_value(row, header) for row in table.rows]
    takes_numbers = header.field and header.field.type in (Type.NUMBER, Type.SHARE, Type.AMOUNT)
    is_numeric = takes_numbers and all(isinstance(value, float | int | None) for value in values)
    return pd.Series(values, name=_name(header), dtype=float if is_numeric else object)


def _name(header: Header) -> str:
    """As the manual spells it, with the unit that was typed."""
    if header.field:
        return header.field.header_in(header.unit)
    return header.text


def _value(row: Row, header: Header) -> Any:
    raw, field = row.table.at(row.index, header.column), header.field
    if not field or row.table.headers[field.name] is not header or field.name not in row.values:
        return None if is_blank(raw) else raw
    value = row.values[field.name]
    if isinstance(value, Amount):
        has_its_own = value.unit and value.unit != (units.spelt(header.unit) or header.unit)
        return f"{value.value:.15g} {value.unit}" if has_its_own else value.value
    if field.type is Type.NUMBER and isinstance(raw, float | int):
        return raw
    if field.type is Type.NUMBER and field.unit and header.unit:
        return value / units.factor(header.unit, field.unit, row.table.currency)
    return value if isinstance(value, float | int | str | date) and field.type not in _AS_TYPED else raw


def _dated_frame(book: Book, table: InputTable, headers: list[Header]) -> pd.DataFrame:
    whole = DatedTable(book, table.sheet.name)
    headers = [header for header in headers if header is not whole.date and header is not table.hour]
    # Each block of a sheet such as Scenarios has its own run of dates.
    labels = [header for header in headers if header.field and header.field.carries_down]
    blocks: dict[tuple[Cell, ...], list[int]] = {}
    names: tuple[Cell, ...] = (None,) * len(labels)
    for row in whole.body:
        cells = (table.at(row, header.column) for header in labels)
        names = tuple(above if is_blank(cell) else cell for cell, above in zip(cells, names, strict=True))
        blocks.setdefault(names, []).append(row)
    frames = []
    for block, rows in (blocks or {names: []}).items():
        dated = DatedTable(book, table.sheet.name)
        dated.body = rows
        frames.append(_block_frame(dated, headers, dict(zip(labels, block, strict=True))))
    return pd.concat(frames)


def _block_frame(dated: DatedTable, headers: list[Header], labels: Mapping[Header, Cell]) -> pd.DataFrame:
    table, timeline = dated.table, dated.as_written
    assert dated.date
    rows = timeline.rows
    index: pd.Index = pd.DatetimeIndex(to_local(timeline.edges, dated.book.zone))
    if timeline.faults:
        rows, index = np.arange(len(dated.body)), pd.Index(table.column(dated.date, dated.body), dtype=object)
    elif dated.dates_start(timeline) or dated.timeline is not timeline:
        rows, index = rows[rows != NO_ROW], index[:-1][rows != NO_ROW]
    elif len(rows) > 1 and np.ptp(np.diff(timeline.edges[-3:])) == np.timedelta64(0):
        index = index[:-1]
    else:  # the last row said when it ends, which only a blank row after it can say now
        rows = np.append(rows, NO_ROW)
    columns = []
    for header in headers:
        cells = [labels[header]] * len(dated.body) if header in labels else table.column(header, dated.body)
        numbers, faults = read_numbers(cells, table.decimal_mark)
        if header in labels or faults:
            values: Any = [*(None if is_blank(cell) else cell for cell in cells), labels.get(header)]
            values = np.array(values, object)
        else:
            values = np.append(numbers * _percent(dated, header, cells), np.nan)
        columns.append(pd.Series(values[rows].tolist(), name=_series_name(dated, header)))
    frame = pd.concat(columns, axis=1) if columns else pd.DataFrame(index=range(len(rows)))
    return frame.set_axis(index.rename(table.sheet.columns[0].name))


def _percent(dated: DatedTable, header: Header, cells: list[Cell]) -> Any:
    return dated._to_percent(header, cells) if any(units.spelt(u) == "%" for _, u in header.readings) else 1


def _series_name(dated: DatedTable, header: Header) -> str:
    """One text for a header in two rows, such as a reservoir's name merged over its level and its inflow."""
    if header.field or not header.above:
        return _name(header)
    tables = map(dated.book.table, ("Reservoirs", "Plants", "Pumps"))
    objects = {key(row[table.sheet.columns[0].name] or "") for table in tables for row in table}
    (name, unit), group = header.readings[0], split_header(header.above)[0]
    if key(group) in objects and key(name) not in objects:
        name, group = group, name
    if key(name) in objects and dated.table.sheet.name not in ("Inflows", "Scenarios"):
        name = f"{name} {group}"
    return f"{name} [{unit}]" if unit else name


def rows_of(frame: pd.DataFrame, sheet: InputSheet) -> list[list[Cell]]:
    """The header row and the body. An index of names or times is the first column, unless there is one."""
    first = sheet.columns[0].name
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    if isinstance(frame.index, pd.MultiIndex):
        frame = frame.reset_index()
    elif first not in frame.columns and not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.rename_axis(first).reset_index()
    columns = [_cells(frame.iloc[:, at]) for at in range(frame.shape[1])]
    return [list(map(str, frame.columns)), *map(list, zip(*columns, strict=True))]


def _cells(column: pd.Series) -> list[Cell]:
    cells = list(map(cell_of, column.tolist()))
    times = [cell for cell in cells if isinstance(cell, datetime)]
    if any(each.hour or each.minute or each.second for each in times):
        return cells
    return [cell.date() if isinstance(cell, datetime) else cell for cell in cells]


def cell_of(value: Any) -> Cell:
    """A time with a zone becomes text with its offset, as in a download."""
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    elif isinstance(value, np.generic):
        value = value.item()
    if value is None or value is pd.NaT or value is pd.NA or (isinstance(value, float) and value != value):
        return None
    if isinstance(value, datetime) and value.tzinfo:
        return value.isoformat(" ", "seconds")
    if isinstance(value, pd.Timestamp):
        return value.to_pydatetime(warn=False)
    if isinstance(value, pd.Timedelta):
        return value.to_pytimedelta()
    if isinstance(value, float) and np.isinf(value):
        return str(value)
    return value if isinstance(value, Cell) else str(value)
