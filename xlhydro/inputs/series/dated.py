"""A sheet with a date column, as series that know which cells they came from."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlhydro.errors import Problem
from xlhydro.grids import Cell, address
from xlhydro.inputs import limits
from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.clocks import zone_in
from xlhydro.inputs.cells.codes import likely_codes
from xlhydro.inputs.cells.dates import Moments, read_moments
from xlhydro.inputs.cells.numbers import is_missing, read_numbers
from xlhydro.inputs.cells.products import product_in, with_products
from xlhydro.inputs.cells.stamps import split_intervals
from xlhydro.inputs.cells.words import is_blank, quoted
from xlhydro.inputs.files.axis import END, ENDS, counted_on, find_axis, moved_to_start
from xlhydro.inputs.files.block import Body
from xlhydro.inputs.series.oddities import in_wrong_year, out_of_line
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.headers import Header
from xlhydro.inputs.tables.table import InputTable, may_be_share
from xlhydro.inputs.tables.timeline import MONTH_ENDS, NO_ROW, Timeline, build_timeline, whole_months
from xlhydro.river.arrays import Floats, Ints
from xlhydro.river.calendar import STEP_HOURS, hours_between
from xlhydro.river.series import Series

_FORECASTS = ("Prices", "Inflows", "Scenarios", "Owner prices")


@dataclass(frozen=True, eq=False)
class DatedColumn(Series):
    """A series as it stands on a sheet."""

    table: InputTable
    header: Header
    rows: Ints  # each value's row on the sheet, or NO_ROW where a row is missing
    dates_are_sound: bool = True

    def cell(self, index: int) -> str:
        """The address of a value; for a missing row, that of the row after it."""
        index = min(max(index, 0), len(self.rows) - 1)
        if index < 0:
            return self.header.cell
        return address(int(self.rows[index + (self.rows[index] == NO_ROW)]), self.header.column)

    def place(self, index: int) -> str:
        return f"{self.table.name}!{self.cell(index)}"

    def with_values(self, values: Floats) -> "DatedColumn":
        return replace(self, values=values)


def place_of(series: Series, index: int) -> str:
    """Where a value was typed, such as "Records!C12"; "" if it did not come straight from a sheet."""
    return series.place(index) if isinstance(series, DatedColumn) else ""


class DatedTable:
    """A declared sheet whose first column is the date."""

    def __init__(self, book: Book, sheet: str) -> None:
        self.book, self.table = book, book.table(sheet)
        self.date = self.table.headers.get(self.table.sheet.columns[0].name)
        self.zone = book.zone
        if book.zone:
            headers = " ".join(header.text for header in (self.date, self.table.hour) if header)
            self.zone = zone_in(headers) or book.zone

    @cached_property
    def body(self) -> list[int]:
        if len(self.table.cells) > limits.SERIES_ROWS:
            self.book.complain(
                f"There are more than {limits.SERIES_ROWS:,} rows. Remove some.", self.table.name
            )
            return []
        return self.table.body

    def is_used(self, header: Header | None) -> bool:
        return header is not None and not all(map(is_blank, self.table.column(header, self.body)))

    @cached_property
    def has_plain_dates(self) -> bool:
        """False for a pasted download, whose rows have intervals, or their hours in a column of their own."""
        first = self.table.column(self.date, self.body[:5]) if self.date else []
        return not self.is_used(self.table.hour) and not (first and split_intervals(first)[1][0])

    @cached_property
    def timeline(self) -> Timeline:
        """The periods in which prices and flows hold, with rows counted along `body`."""
        starts, ends = self._times
        if self.as_written.faults or ends or not (months := whole_months(starts)):
            return self.as_written
        self.book.note(self.table.sheet.name, f"{self.table.name}: {MONTH_ENDS}")
        return build_timeline(months[0], self.zone, np.zeros(len(self.body), bool), 24, months[1])

    def dates_start(self, timeline: Timeline) -> bool:
        """Whether the cells of the date column are the starts of these periods, and say no more than that."""
        return self._times[1] is None and timeline is self.as_written

    @cached_property
    def as_written(self) -> Timeline:
        """Each row from its date on, which is when a reading was taken."""
        starts, ends = self._times
        if not self.book.zone and not np.isnan(starts.offset_s).all():
            starts = replace(starts, offset_s=np.full(len(self.body), np.nan))
            ends = ends and replace(ends, offset_s=starts.offset_s)
            self.book.warn(
                self.table.sheet.name,
                f"{self.table.name}: the times are read as written, without their offsets from UTC, "
                "because Settings has no Time zone.",
            )
        lone_h = STEP_HOURS[self.book.setting("Step")]
        timeline = build_timeline(starts, self.zone, self._empty_rows(), lone_h, ends)
        if self.date:
            self._complain(self.date, timeline.faults | self._overlapping_products(timeline))
            for row in timeline.long_rows[: limits.FAULTS_PER_COLUMN]:
                place = f"{self.table.name}!{address(self.body[row], self.date.column)}"
                text = "this row holds for much longer than those around it. Are rows missing after it?"
                self.book.warn(self.table.sheet.name, f"{place}: {text}")
            for row in in_wrong_year(starts.local):
                cell = address(self.body[row], self.date.column)
                typed = quoted(self.table.at(self.body[row], self.date.column))
                text = f"{typed} is not in the year that the rows beside it lead to. Check the year."
                self.book.warn(self.table.sheet.name, f"{self.table.name}!{cell}: {text}")
        return replace(timeline, faults=starts.faults | timeline.faults)

    def _overlapping_products(self, timeline: Timeline) -> dict[int, str]:
        cells = self.table.column(self.date, self.body) if self.date and timeline.faults else []
        reason = "which overlaps another row. Remove one of them, or put such quotes on the sheet Forwards."
        return {row: reason for row in timeline.faults if product_in(cells[row])}

    @cached_property
    def _times(self) -> tuple[Moments, Moments | None]:
        """When the rows start and, if they say so, end."""
        headers = [header for header in (self.date, self.table.hour) if header]
        columns = [self.table.column(header, self.body) for header in headers]
        rows = [] if self.has_plain_dates else list(zip(*columns, strict=True))
        axis = find_axis(Body("", [[h.text] for h in headers], rows, self.body), "") if rows else None
        if axis is None or (len(axis.used) < len(headers) and self.is_used(self.table.hour)):
            if self.table.hour and axis:
                self.table.refuse_header(
                    self.table.hour, "but it holds no times of day. Write them like 14:00."
                )
            cells = columns[0] if columns else []
            starts, ends = with_products(cells, read_moments(cells))
            if self.date:
                self._complain(self.date, starts.faults)
            return starts, ends
        for at, header in enumerate(headers):
            self._complain(
                header, {row: fault for (row, column), fault in axis.faults.items() if column == at}
            )
        for note in axis.notes:
            self.book.note(self.table.sheet.name, f"{self.table.name}: {note}")
        faults = {row: fault for (row, _), fault in axis.faults.items()}
        starts = axis.starts
        if axis.counted_from is not None and self.zone:
            starts = counted_on(self.zone, starts, axis.counted_from)
        elif axis.stamps == END and not axis.ends:
            starts = moved_to_start(starts, axis.step)
            self.book.note(self.table.sheet.name, f"{self.table.name}: {ENDS}")
        local = np.where(np.isin(np.arange(len(rows)), list(faults)), np.datetime64("NaT", "s"), starts.local)
        return Moments(local, starts.offset_s, faults), axis.ends

    def _empty_rows(self) -> np.ndarray:
        empty = list(range(len(self.body))) if self.zone else []
        for header in (*self.table.headers.values(), *self.table.others):
            if header is not self.date and not header.apart:
                empty = [at for at in empty if is_missing(self.table.at(self.body[at], header.column))]
        return np.isin(np.arange(len(self.body)), empty)

    def _complain(self, header: Header, faults: dict[int, str]) -> None:
        def problem(index: int, reason: str) -> Problem:
            row = self.body[index]
            cell = self.table.at(row, header.column)
            message = f"{quoted(header.text)} is {'blank' if is_blank(cell) else quoted(cell)}, {reason}"
            return Problem(message, self.table.name, address(row, header.column))

        self.book.complain_of_many(faults, problem)

    def series(self, header: Header, factor: float = 1.0, reading: bool = False) -> DatedColumn:
        """A column's numbers times a factor. Blanks, `#N/A` and missing rows are NaN."""
        cells = self.table.column(header, self.body)
        values, faults = read_numbers(cells)
        if faults:
            values, faults = read_numbers(cells, self.table.decimal_mark)
        if any(units.spelt(unit) == "%" for _, unit in header.readings):
            values = values * self._to_percent(header, cells)
        lowest = header.field.minimum if header.field else None
        if lowest is not None:
            faults |= dict.fromkeys(
                np.flatnonzero(values < lowest).tolist(), f"but it must be at least {lowest:g}."
            )
        self._complain(header, faults)
        timeline = self.as_written if reading else self.timeline
        rows = np.append(np.array(self.body, dtype=np.int64), NO_ROW)[timeline.rows]
        column = DatedColumn(
            timeline.edges, timeline.series(values).values, self.table, header, rows, not timeline.faults
        )
        if reading or self.table.sheet.name in _FORECASTS:
            self._warn_of_oddities(column, reading)
        return column.with_values(column.values * factor)

    def _warn_of_oddities(self, column: DatedColumn, reading: bool) -> None:
        """Prices by the hour do leap, and a day's may dip or be several times as high."""
        name, values, hours = column.header.text, column.values, hours_between(column.edges)
        is_price = bool(column.header.field or re.search(r"(?i)\bprice\b|/[mk]w", name))
        if re.search("(?i)snow|obligation", name):
            return
        for at, level in out_of_line(values, 3 if is_price else 2):
            if is_price and hours[at] < (23 if values[at] > 7.5 * level else 6 * 24):
                continue
            text = f"{values[at]:g} is far from the values around it, which are about {level:.3g}."
            self.book.warn(self.table.sheet.name, f"{column.place(at)}: {text} Check its digits.")
        for code in likely_codes(values, is_price=False) if not (is_price or reading) else ():
            text = f"{code:g} is unlike all other values here. If it is a code for no value, clear it."
            self.book.warn(self.table.sheet.name, f"{column.place(int((values == code).argmax()))}: {text}")

    def _to_percent(self, header: Header, cells: list[Cell]) -> Floats:
        """100 for numbers that show as 59 % but hold 0.59, else 1. The first speaks for the column."""
        stored = np.array([may_be_share(cell) for cell in cells], bool)
        shown = stored.any() and self.table.shows_percent(self.body[stored.argmax()], header.column)
        return np.where(stored & shown, 100.0, 1.0)

    def declared(self, name: str) -> DatedColumn | None:
        """A column of the schema in its declared unit. None if it is absent or blank."""
        header, unit = self.table.headers.get(name), self.table.sheet.column(name).unit
        if header is None or not self.is_used(header):
            return None
        factor = self.table.factor(header, header.unit, unit) if unit else 0.01 if header.unit == "%" else 1.0
        return self.series(header, factor or 1.0)


def dated_table(book: Book, sheet: str) -> DatedTable:
    if (DatedTable, sheet) not in book.memo:
        book.memo[DatedTable, sheet] = DatedTable(book, sheet)
    return book.memo[DatedTable, sheet]
