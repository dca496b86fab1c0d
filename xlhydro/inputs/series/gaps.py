"""Gaps in a series: filling the short ones when asked to, and naming the rest."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from xlhydro.inputs.cells.words import is_blank, quoted
from xlhydro.inputs.limits import FAULTS_PER_COLUMN
from xlhydro.inputs.series.dated import DatedColumn
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.timeline import NO_ROW, period, when
from xlhydro.record.gaps import bridged
from xlhydro.river.arrays import runs
from xlhydro.river.calendar import Horizon
from xlhydro.river.series import Series

S = TypeVar("S", bound=Series)
_FILL = 'To fill short gaps, set "Fill gaps" in Settings.'


def filled(book: Book, series: S, name: str) -> S:
    """The series with a straight line across each gap that is no longer than `Fill gaps`."""
    if not (longest_h := book.setting("Fill gaps")):
        return series
    values, gaps = bridged(series, longest_h)
    if len(gaps):
        periods = [period(series.edges[a], series.edges[b], book.zone) for a, b in gaps[:FAULTS_PER_COLUMN]]
        more = f" and {len(gaps) - len(periods):,} more" if len(gaps) > len(periods) else ""
        book.note("Gaps", f"{name}: gaps were filled by a straight line: {', '.join(periods)}{more}.")
    return replace(series, values=values)


def check_cover(book: Book, series: Series, horizon: Horizon, name: str, sheet: str) -> None:
    """Complain of each stretch of the horizon for which the series has no value."""
    start, end = horizon.midnights[[0, -1]]
    known = np.flatnonzero(~np.isnan(series.values))
    column = series if isinstance(series, DatedColumn) else None
    tab, zone = column.table.name if column else sheet, horizon.zone

    # A gap that comes from an unreadable cell or file has been named already.
    named = {problem.cell for problem in book.problems if problem.sheet == tab}
    if not (column.dates_are_sound if column else not named):
        return

    def complain(message: str, index: int) -> None:
        cell = column.cell(index) if column else ""
        if cell not in named:
            book.complain(message, tab, cell)

    if not len(known):
        complain(f"{name} has no values. Give them for {period(start, end, zone)}.", 0)
        return
    if series.edges[0] > start:
        first, wanted = when(series.edges[0], zone), horizon.first_day
        complain(f"{name} begins at {first}, but the plan starts on {wanted}. Add rows, or move Start.", 0)
    if series.edges[-1] < end:
        lacking = period(max(series.edges[-1], start), end, zone)
        complain(
            f"{name} ends too early: it does not cover {lacking}. Add rows, or shorten the plan.",
            len(series.values),
        )
    inside = (series.edges[1:] > start) & (series.edges[:-1] < end)
    gaps = runs(np.isnan(series.values) & inside).tolist()
    for first_index, after in gaps[:FAULTS_PER_COLUMN]:
        lacking = period(max(series.edges[first_index], start), min(series.edges[after], end), zone)
        complain(f"{name} has no value for {lacking}: {_cause(column, first_index)} {_FILL}", first_index)
    if rest := gaps[FAULTS_PER_COLUMN:]:
        complain(f"From here on, {name} has {len(rest):,} more gaps.", rest[0][0])


def _cause(column: DatedColumn | None, index: int) -> str:
    if column is None:
        return "there is a gap in all its sources. Add one that covers it."
    if column.rows[index] == NO_ROW:
        return "there is a gap in the dates before this row. Add the missing rows."
    cell = column.table.at(int(column.rows[index]), column.header.column)
    return (
        f"the cell is {'blank' if is_blank(cell) else quoted(cell)}, and a gap is not taken as zero. "
        "Fill it in."
    )
