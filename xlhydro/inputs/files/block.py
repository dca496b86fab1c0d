"""Finding the table in a file, among titles, comments, totals and other tables."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise, zip_longest

import numpy as np

from xlhydro.errors import Problem
from xlhydro.grids import Cell, address
from xlhydro.inputs.cells import stamps
from xlhydro.inputs.cells.dates import YEARS, read_moments
from xlhydro.inputs.cells.numbers import has_digits
from xlhydro.inputs.cells.stamps import is_dated, split_interval, whole_number, words_of
from xlhydro.inputs.cells.words import is_blank, key, quoted, text_of
from xlhydro.inputs.limits import FILE_TABLES, HEADER_ROWS
from xlhydro.inputs.tables.table import TOTALS

Rows = Sequence[Sequence[Cell]]
_HEADER_LINES = 4
_SMALL_TABLE = 40
_TIME_COLUMNS = 30  # how far to the right the dates are looked for
_FORMAT_OR_RULE = re.compile(r"\d+[sdn]|[-=_:+]*")


@dataclass(frozen=True, eq=False)
class Body:
    """A table with a row for each time."""

    name: str  # of the file, for messages
    headers: list[list[str]]  # each column's header, from the top down
    rows: Rows
    lines: Sequence[int]  # each row's place in the file
    preamble: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # Where a cell stood, if the table has been turned or unfolded.
    origin: Callable[[int, int], tuple[int, int]] | None = None
    separator: str = ""  # of a text file

    def title(self, column: int) -> str:
        return " ".join(self.headers[column])

    def column(self, column: int) -> list[Cell]:
        return [row[column] if column < len(row) else None for row in self.rows]

    def sample(self, column: int, size: int = 60) -> list[Cell]:
        """Filled cells from all over a column."""
        rows = self.rows[:: len(self.rows) // size + 1]
        return [row[column] for row in rows if column < len(row) and not is_blank(row[column])]

    def named(self, words: set[str]) -> int | None:
        """The first column whose header is one of these words, perhaps with "no" or "number"."""
        for column, parts in enumerate(self.headers):
            own = (
                words_of(parts[-1].lstrip("#% ").lower()) - {"no", "nr", "number", "iso"} if parts else set()
            )
            if own and own <= words:
                return column
        return None

    def line_of(self, row: int, column: int) -> int:
        """Counted from 1, for a message."""
        return (self.origin(row, column)[0] if self.origin else self.lines[row]) + 1

    def problem(self, row: int, column: int, reason: str) -> Problem:
        cell = self.rows[row][column] if column < len(self.rows[row]) else None
        line, at = self.origin(row, column) if self.origin else (self.lines[row], column)
        what = quoted(self.title(column)) if self.headers[column] else "The cell"
        message = f"{what} on line {line + 1} is {'blank' if is_blank(cell) else quoted(cell)}, {reason}"
        return Problem(message, self.name, address(line, at))


def is_comment(row: Sequence[Cell]) -> bool:
    first = row[0].lstrip() if row and isinstance(row[0], str) else ""
    return first.startswith(("#", "%", "//")) and not re.fullmatch(r"#[A-Z/0]+[!?]?|#{3,}", first)


def is_year(cell: Cell) -> bool:
    return whole_number(cell) in YEARS


def cell_at(row: Sequence[Cell], column: int) -> Cell:
    return row[column] if column < len(row) else None


def filled_rows(rows: Rows, start: int = 0) -> Iterator[int]:
    """The rows that are neither blank nor comments."""
    return (
        at for at in range(start, len(rows)) if not all(map(is_blank, rows[at])) and not is_comment(rows[at])
    )


def find_blocks(name: str, rows: Rows) -> list[Body]:
    """The tables whose rows have dates, or a column headed Year, from the top down."""
    blocks: list[Body] = []
    floor, titles = 0, list[str]()
    while len(blocks) < FILE_TABLES and (block := _block_from(name, rows, floor)):
        own = block.preamble
        blocks.append(replace(block, preamble=[*titles, *own]))
        floor, titles = block.lines[-1] + 1, titles if len(blocks) > 1 else own
    return blocks


def _block_from(name: str, rows: Rows, floor: int) -> Body | None:
    top = list(islice(filled_rows(rows, floor), HEADER_ROWS))
    lone = None
    for at in range(len(top)):
        start = _start_at(rows, top, at)
        if start and start[3]:
            break
        # A lone dated row above the table is a title such as "Updated, 2025-01-01, 14".
        lone = lone or start
    else:
        start = lone
    if start is None:
        return None
    first, column, is_time = start[:3]
    first = _with_faulty_rows_above(rows, top, first, column)
    header_rows = _header_rows(rows, first, floor)
    lines = _without_next_table(
        rows, _body(rows, first, column, is_time, [rows[at] for at in header_rows]), column
    )
    if not lines:
        return None
    width = max(len(rows[at]) for at in (*header_rows, *lines))
    headers = [[text for at in header_rows if (text := text_of(cell_at(rows[at], c)))] for c in range(width)]
    above = [at for at in range(floor, min(first, floor + HEADER_ROWS)) if at not in header_rows[-1:]]
    preamble = [text for at in above if (text := " ".join(map(text_of, rows[at][:50])).strip())]
    return Body(name, headers, [rows[at] for at in lines], lines, preamble)


def _without_next_table(rows: Rows, lines: list[int], column: int) -> list[int]:
    """A few rows that lie far apart in time are a table of their own, if a break parts them from a series."""
    for count, (before, after) in enumerate(pairwise(lines[: _SMALL_TABLE + 1]), 1):
        if after > before + 1 and len(lines) > max(2 * count, count + 3):
            times = read_moments(
                [split_interval(cell_at(rows[at], column))[0] for at in lines[: count + 20]]
            ).local
            spans = np.abs(np.diff(times[~np.isnat(times)].astype(np.int64)))
            own, later = spans[:count], spans[count:][spans[count:] > 0]
            is_titled = any(not is_blank(cell) for row in rows[before + 1 : after] for cell in row)
            if len(later) and (count > 1 or is_titled) and np.median(own) > 5 * np.median(later):
                return lines[:count]
    return lines


def _start_at(rows: Rows, top: list[int], at: int) -> tuple[int, int, Callable[[Cell], bool], bool] | None:
    """If a table could start at this row: the row, its time column, that column's test, and if it goes on."""
    row, before = rows[top[at]], [rows[line] for line in range(max(top[at] - _HEADER_LINES, 0), top[at])]
    for column, cell in enumerate(row[:_TIME_COLUMNS]):
        headed_year = is_year(cell) and any(
            words_of(text_of(cell_at(r, column))) & stamps.YEAR for r in before
        )
        is_time = is_year if headed_year else is_dated
        if not is_time(cell):
            continue
        run = []
        for line in top[at:]:
            if not is_time(cell_at(rows[line], column)):
                break
            run.append(rows[line])
            if len(run) > 1 and any(has_digits(c) for r in run[-2:] for c in (*r[:column], *r[column + 1 :])):
                return top[at], column, is_time, True
        if len(run) > 5 or any(map(has_digits, (*row[:column], *row[column + 1 :]))):
            return top[at], column, is_time, len(run) > 1
    return None


def _with_faulty_rows_above(rows: Rows, top: list[int], first: int, column: int) -> int:
    """A first row whose date is mistyped is data, not a header."""
    for line in reversed(top[: top.index(first)]):
        text = text_of(cell_at(rows[line], column))
        if (
            not text[:1].isdigit()
            or _FORMAT_OR_RULE.fullmatch(key(text))
            or not any(map(has_digits, rows[line]))
        ):
            break
        first = line
    return first


def _header_rows(rows: Rows, first: int, floor: int) -> list[int]:
    found: list[int] = []
    width = sum(not is_blank(cell) for cell in rows[first])
    only_comments_above = next(filled_rows(rows, floor)) == first
    for at in range(first - 1, floor - 1, -1):
        texts = [text_of(cell) for cell in rows[at]]
        filled = sum(map(bool, texts))
        if is_comment(rows[at]):
            if found:
                break
            if filled == width > 1 and only_comments_above:
                return [at]  # a header that is written as a comment
        elif not filled or (filled == 1 and texts[0]) or (at < first - 1 and _is_fact(texts)):
            if found:
                break
        elif filled > len(rows[first]) and any(map(is_dated, rows[at][:_TIME_COLUMNS])):
            break  # a line about the file, such as "data,last,2025-01-15"
        elif not all(_FORMAT_OR_RULE.fullmatch(text.lower()) for text in texts):
            found.insert(0, at)
        if len(found) == _HEADER_LINES:
            break
    return found


def _is_fact(texts: list[str]) -> bool:
    """Whether a line is one such as `Station:;Bridge`."""
    return texts[0].endswith(":") and not any(text.endswith(":") for text in texts[1:])


def _body(
    rows: Rows, first: int, column: int, is_time: Callable[[Cell], bool], header_rows: Rows
) -> list[int]:
    """The table's rows. One with a faulty date is kept, so that it is refused and not passed over."""
    headers = {tuple(filter(None, map(text_of, row))) for row in header_rows}
    lines: list[int] = []
    for at in filled_rows(rows, first):
        row, cell = rows[at], cell_at(rows[at], column)
        text = cell.strip() if isinstance(cell, str) else text_of(cell)
        adjoins = not lines or lines[-1] == at - 1
        if (adjoins and text[:1].isdigit() and len(row) > 1) or is_time(cell):
            lines.append(at)
            continue
        texts = tuple(filter(None, map(text_of, row)))
        if (
            not texts
            or texts in headers
            or words_of(texts[0]) & TOTALS
            or all(map(_FORMAT_OR_RULE.fullmatch, texts))
        ):
            continue
        if any(map(has_digits, row[:column])) or any(map(has_digits, row[column + 1 :])):
            if adjoins or _goes_on(rows, at, column, is_time):
                lines.append(at)
                continue
        elif len(texts) == 1:
            continue
        break
    return lines


def _goes_on(rows: Rows, at: int, column: int, is_time: Callable[[Cell], bool]) -> bool:
    return any(is_time(cell_at(rows[line], column)) for line in islice(filled_rows(rows, at + 1), 1))


def find_turned_blocks(name: str, rows: Rows) -> list[Body]:
    """A table whose dates run across."""
    if len(rows) > HEADER_ROWS or not any(sum(map(is_dated, row[:20])) > 1 for row in rows):
        return []
    block = _block_from(name, list(zip_longest(*rows)), 0)
    return [replace(block, origin=lambda row, column: (column, block.lines[row]))] if block else []
