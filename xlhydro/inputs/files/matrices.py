"""Tables with time in both directions, unfolded to a row for each value."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice

from xlhydro.grids import Cell
from xlhydro.inputs.cells import stamps
from xlhydro.inputs.cells.dates import YEARS
from xlhydro.inputs.cells.stamps import looks_like_hours, whole_number, words_of
from xlhydro.inputs.cells.words import is_blank, key, text_of
from xlhydro.inputs.files.block import Body, Rows, filled_rows, is_year
from xlhydro.inputs.limits import HEADER_ROWS

_WEEK = re.compile(rf"(?:(?:{'|'.join(stamps.WEEK)}|w|u|v)[._ ]*)?(\d\d?)")
_HOUR = re.compile(r"(?:(?:hour|hr|he|h)[_ ]?)?(\d\d?)")


def _week(cell: Cell) -> int | None:
    match = _WEEK.fullmatch(key(text_of(cell)))
    return int(match[1]) if match and 1 <= int(match[1]) <= 53 else None


def weeks_by_years(name: str, rows: Rows) -> Body | None:
    """Weeks down and years across, or the other way round."""
    for top in islice(filled_rows(rows), HEADER_ROWS):
        header = rows[top]
        years = [column for column, cell in enumerate(header) if is_year(cell)]
        weeks = [column for column, cell in enumerate(header) if _week(cell)]
        weeks_across = [_week(header[column]) for column in weeks[:52]] == list(range(1, 53))
        across = weeks if weeks_across else years
        if not across or not across[0]:
            continue
        side, label = across[0] - 1, is_year if weeks_across else _week
        lines = _labelled_rows(rows, top, side, label)
        headed_week = words_of(text_of(header[side])) & stamps.WEEK
        # Twelve rows could be months.
        if lines and (weeks_across or (not _week(header[side]) and (headed_week or len(lines) >= 52))):
            return _unfolded(name, rows, top, lines, across, weeks_across)
    return None


def _labelled_rows(rows: Rows, top: int, side: int, is_label: Callable[[Cell], object]) -> list[int]:
    """The rows under the header. One with a mistyped label between others is kept, to be refused."""
    lines = list(islice(filled_rows(rows, top + 1), len(YEARS)))
    labelled = [any(map(is_label, rows[line][side : side + 1])) for line in lines] + [False, False]
    count = next(at for at in range(len(lines) + 1) if not labelled[at] and not (at and labelled[at + 1]))
    return lines[:count]


def _unfolded(
    name: str, rows: Rows, top: int, lines: list[int], across: list[int], weeks_across: bool
) -> Body:
    side, long, places = across[0] - 1, list[Sequence[Cell]](), []
    for line in lines:
        for column in across:
            year, week = (rows[line][side], rows[top][column])[:: 1 if weeks_across else -1]
            value = rows[line][column] if column < len(rows[line]) else None
            if _week(week) != 53 or not is_blank(value):
                long.append((year, _week(week), value))
                places.append((line, column))
    preamble = [" ".join(map(text_of, row)) for row in (*rows[:top], rows[top][: side + 1])]
    rest = next(filled_rows(rows, lines[-1] + 1), None)
    notes = [] if rest is None else [f"From line {rest + 1} on, the file is not read: the table ends there."]
    headers = [["Year"], ["Week"], ["Value"]]
    return Body(
        name, headers, long, [line for line, _ in places], preamble, notes, lambda row, _: places[row]
    )


def hours_across(block: Body) -> Body:
    """A row for each day with a column for each hour, as a row for each hour. Any other block as it is."""
    labels: dict[int, str] = {}
    for column, parts in enumerate(block.headers):
        if parts and (numbered := _HOUR.fullmatch(key(parts[-1]))):
            labels[column] = numbered[1]
        elif parts and looks_like_hours(parts[-1]):
            labels[column] = parts[-1]
    numbers = {whole_number(label) for label in labels.values()}
    if len(labels) < 24 or max(number or 0 for number in numbers) > 24:
        return block
    kept = range(min(labels))
    places = [(row, column) for row in range(len(block.rows)) for column in labels]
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
