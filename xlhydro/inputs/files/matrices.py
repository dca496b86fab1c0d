"""Tables with time in both directions, unfolded to a row for each value."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, takewhile

import numpy as np

from xlhydro.grids import Cell
from xlhydro.inputs.cells import stamps
from xlhydro.inputs.cells.dates import YEARS, read_moments
from xlhydro.inputs.cells.months import MONTHS
from xlhydro.inputs.cells.numbers import has_digits
from xlhydro.inputs.cells.stamps import looks_like_hours, whole_number, words_of
from xlhydro.inputs.cells.words import is_blank, key, text_of
from xlhydro.inputs.files.block import Body, Rows, cell_at, filled_rows, is_year
from xlhydro.inputs.limits import HEADER_ROWS
from xlhydro.inputs.schema.series import DAY_FIRST, MONTH_FIRST

_WEEK = re.compile(rf"(?:(?:{'|'.join(stamps.WEEK)}|w|u|v)[._ ]*)?(\d\d?)")
_HOUR = re.compile(r"(?:(?:hour|hora|hr|he|h)[_ ]?)?(\d\d?|100)")
_QUARTER = re.compile(r"h(\d\d?)q([1-4])")
_DATE = re.compile(r"(?<!\d)(\d{4}-\d\d-\d\d|\d\d?[-./]\d\d?[-./]\d{4})([-,T ]+\d\d?:\d\d)?")
_WATER_YEAR = re.compile(r"(?i)water[ _]?year|\bwy\b")
_WIDEST = 700


def _week(cell: Cell) -> int | None:
    match = _WEEK.fullmatch(key(text_of(cell)))
    return int(match[1]) if match and 1 <= int(match[1]) <= 53 else None


def _month(cell: Cell) -> int | None:
    return MONTHS.get(key(text_of(cell)).rstrip("."))


def by_years(name: str, rows: Rows) -> list[Body]:
    """Weeks or named months down and years across, or the other way round."""
    for top in islice(filled_rows(rows), HEADER_ROWS):
        header = rows[top][:_WIDEST]
        years = [column for column, cell in enumerate(header) if is_year(cell)]
        weeks = [column for column, cell in enumerate(header) if _week(cell)]
        months = [column for column, cell in enumerate(header) if _month(cell)]
        shapes: list[tuple[list[int], Callable[[Cell], object], Callable[[Cell], int | None]]]
        if [_week(header[column]) for column in weeks[:52]] == list(range(1, 53)):
            shapes = [(weeks, is_year, _week)]
        elif len({_month(header[column]) for column in months}) == len(months) == 12:
            shapes = [(months, is_year, _month)]
        else:
            shapes = [(years, _week, _week), (years, _month, _month)]
        for across, label, part in shapes:
            if not across or not across[0]:
                continue
            side = across[0] - 1
            lines = _labelled_rows(rows, top, side, label)
            # Twelve numbered rows could be months.
            are_weeks = not _week(header[side]) and (
                words_of(text_of(header[side])) & stamps.WEEK or len(lines) >= 52
            )
            if lines and (label is is_year or (are_weeks if part is _week else len(lines) == 12)):
                return _unfolded(name, rows, top, lines, across, label is is_year, part)
    return []


def _labelled_rows(rows: Rows, top: int, side: int, is_label: Callable[[Cell], object]) -> list[int]:
    """The rows under the header. One with a mistyped label between others is kept, to be refused."""
    lines = list(islice(filled_rows(rows, top + 1), len(YEARS)))
    labelled = [any(map(is_label, rows[line][side : side + 1])) for line in lines] + [False, False]
    count = next(at for at in range(len(lines) + 1) if not labelled[at] and not (at and labelled[at + 1]))
    return lines[:count]


def _unfolded(
    name: str,
    rows: Rows,
    top: int,
    lines: list[int],
    across: list[int],
    years_down: bool,
    part: Callable[[Cell], int | None],
) -> list[Body]:
    side, long, places = across[0] - 1, list[Sequence[Cell]](), []
    preamble = [" ".join(map(text_of, row)) for row in (*rows[:top], rows[top][: side + 1])]
    first = (part(rows[top][across[0]] if years_down else rows[lines[0]][side]) or 1) if part is _month else 1
    if first > 1 and not _WATER_YEAR.search(" ".join(preamble)):
        return []  # such a year could be named after its start or its end
    for line in lines:
        for column in across:
            year, cell = (cell_at(rows[line], side), rows[top][column])[:: 1 if years_down else -1]
            number, value = part(cell), cell_at(rows[line], column)
            if number and 1 < first <= number and is_year(year):
                year = (whole_number(year) or 0) - 1
            if number != 53 or not is_blank(value):
                long.append((year, number, value))
                places.append((line, column))
    notes = ["A water year is named after the year in which it ends."] * (first > 1)
    headers = [["Year"], ["Week" if part is _week else "Month"], ["Value"]]
    return [
        Body(name, headers, long, [line for line, _ in places], preamble, notes, lambda at, _: places[at])
    ]


def _time_of_day(cell: Cell) -> str:
    """A label of an hour or a quarter, such as 7, H07, H7Q2 or 06:00, as a cell of a column of hours."""
    text = key(text_of(cell))
    if quarter := _QUARTER.fullmatch(text):
        return str(4 * int(quarter[1]) - 4 + int(quarter[2]))
    numbered = _HOUR.fullmatch(text)
    return numbered[1] if numbered else text_of(cell) if looks_like_hours(cell) else ""


def day_report(name: str, rows: Rows) -> list[Body]:
    """One day's hours, across or down, with the date in a title above them."""
    for top in islice(filled_rows(rows), HEADER_ROWS if len(rows) <= 2 * HEADER_ROWS else 0):
        across = [column for column, cell in enumerate(rows[top][:_WIDEST]) if _time_of_day(cell)]
        down = list(takewhile(lambda at: _time_of_day(cell_at(rows[at], 0)), range(top + 1, len(rows))))
        if _fill_a_day([rows[top][column] for column in across]) and across[0]:
            lines = [at for at in filled_rows(rows, top + 1) if has_digits(cell_at(rows[at], across[0]))]
            names = [" ".join(filter(None, map(text_of, rows[at][: across[0]]))) for at in lines]
            places = [[(line, column) for line in (top, *lines)] for column in across]
        elif _fill_a_day([rows[at][0] for at in down]):
            names = list(map(text_of, rows[top][1:_WIDEST]))
            places = [[(line, column) for column in range(len(names) + 1)] for line in down]
        else:
            continue
        if not (day := _day_in(rows[: top + 1])):
            return []
        cells = [[cell_at(rows[line], column) for line, column in row] for row in places]
        return [
            Body(
                name,
                [["Date"], ["Hour"], *([text] if text else [] for text in names)],
                [[day, _time_of_day(row[0]), *row[1:]] for row in cells],
                [row[-1][0] for row in places],
                [" ".join(map(text_of, row)) for row in rows[:top]],
                [f"The hours are those of the date in the title, {day}."],
                partial(_place_in, places),
            )
        ]
    return []


def _place_in(places: list[list[tuple[int, int]]], row: int, column: int) -> tuple[int, int]:
    return places[row][max(column - 1, 0)]


def _fill_a_day(labels: list[Cell]) -> bool:
    numbers = [whole_number(_time_of_day(label)) for label in labels]
    in_order = not any(numbers) or numbers in (list(range(len(labels))), list(range(1, len(labels) + 1)))
    return in_order and len(labels) in (23, 24, 25, 46, 48, 50, 92, 96, 100)


def _day_in(titles: Rows) -> str:
    """A date with a time of day is when the report was made. Being near the day, it shows their order."""
    found = [match for row in titles for cell in row[:50] for match in _DATE.finditer(text_of(cell)[:300])]
    days = list(dict.fromkeys(match[1] for match in found if not match[2]))
    if len(days) != 1:
        return ""
    written = [days[0], *(match[1] for match in found if match[2])]
    readings = (read_moments(written, order).local for order in (DAY_FIRST, MONTH_FIRST))
    near = {str(t[0])[:10] for t in readings if len(t) > 1 and np.abs(t[1] - t[0]) <= np.timedelta64(7, "D")}
    return near.pop() if len(near) == 1 else days[0]


def unheaded(name: str, rows: Rows) -> list[Body]:
    """Rows that begin with year, month and day, and perhaps the hour, under no header."""

    def is_row(row: Sequence[Cell]) -> bool:
        month, day = (whole_number(cell_at(row, column)) or 0 for column in (1, 2))
        return len(row) > 3 and is_year(row[0]) and 1 <= month <= 12 and 1 <= day <= 31

    first = next((at for at in islice(filled_rows(rows), HEADER_ROWS) if is_row(rows[at])), None)
    if first is None:
        return []
    lines = [at for at in filled_rows(rows, first) if any(map(has_digits, rows[at]))]
    body = [rows[at] for at in lines]
    by_hour = 2 * len({tuple(row[:3]) for row in body}) < len(body)
    headers = [["Year"], ["Month"], ["Day"], *[["Hour"]] * by_hour]
    headers += [[]] * (max(map(len, body)) - len(headers))
    preamble = [" ".join(map(text_of, row[:50])) for row in rows[:first]]
    return [
        Body(name, headers, body, lines, preamble, ["The first columns are taken as year, month and day."])
    ]


def hours_across(block: Body) -> Body:
    """A row for each day with a column for each hour, as a row for each hour. Any other block as it is."""
    labels = {
        at: label for at, parts in enumerate(block.headers) if parts and (label := _time_of_day(parts[-1]))
    }
    most = max((whole_number(label) or 0 for label in labels.values()), default=0)
    is_hour_25 = most == 25 and len(block.sample(max(labels))) < len(block.sample(min(labels))) / 2
    if len(labels) < 24 or (most > 24 and not is_hour_25):
        return block
    kept = range(min(labels))
    places = [
        (row, column)
        for row in range(len(block.rows))
        for column, label in labels.items()
        if label != "25" or not is_blank(cell_at(block.rows[row], column))
    ]
    padded = [[*row, *[None] * (len(block.headers) - len(row))] for row in block.rows]
    return replace(
        block,
        headers=[*(block.headers[column] for column in kept), ["Hour"], ["Value"]],
        rows=[(*padded[row][: len(kept)], labels[column], padded[row][column]) for row, column in places],
        lines=[block.lines[row] for row, _ in places],
        origin=lambda row, column: (
            block.lines[places[row][0]],
            column if column in kept else places[row][1],
        ),
    )
