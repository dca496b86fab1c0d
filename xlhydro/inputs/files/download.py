"""One series out of an outside file, with what was understood about it."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from xlhydro.errors import InputError, Problem
from xlhydro.grids import Grid
from xlhydro.inputs import limits
from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.dates import EITHER_ORDER
from xlhydro.inputs.cells.numbers import (
    NO_DATA_CODES,
    decimal_mark,
    has_digits,
    is_ambiguous,
    is_missing,
    read_numbers,
)
from xlhydro.inputs.cells.words import text_of
from xlhydro.inputs.files import matrices
from xlhydro.inputs.files.axis import find_axis
from xlhydro.inputs.files.block import Body, find_block, find_turned_block
from xlhydro.inputs.files.choices import Choice, ColumnNeeded, choices_in, matching, names_of, refusal
from xlhydro.inputs.files.labels import units_by_row
from xlhydro.inputs.files.opening import Opened
from xlhydro.inputs.files.placing import is_from_nord_pool, place
from xlhydro.inputs.schema.series import DAY_FIRST
from xlhydro.inputs.tables.findings import Findings
from xlhydro.inputs.tables.timeline import runs
from xlhydro.river.arrays import Floats
from xlhydro.river.calendar import hours_between
from xlhydro.river.series import Series


@dataclass(frozen=True)
class Hints:
    """What the planner says about a file, and what the workbook suggests."""

    column: str = ""
    unit: str = ""
    zone: str = ""
    date_order: str = ""
    decimal_mark: str = ""
    book_zone: str = ""
    currency: str = ""
    in_sources: bool = False

    def option(self, name: str) -> str:
        """What a hint is called where the planner can give it."""
        return f'"{name}" in Sources' if self.in_sources else f"--{name.lower().replace(' ', '-')}"


@dataclass(frozen=True, eq=False)
class Download:
    """A series in the file's own unit. Its edges are instants, or without a clock, times as written."""

    file: str
    name: str
    names: tuple[str, ...]  # all that the file calls it
    unit: str  # "" if it is not known
    clock: str
    series: Series
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    lacks_week_53: bool = False

    @property
    def count(self) -> int:
        return int((~np.isnan(self.series.values)).sum())

    @property
    def hours(self) -> float:
        """The time that has values."""
        return float(hours_between(self.series.edges)[~np.isnan(self.series.values)].sum())

    @property
    def mean(self) -> float:
        return float(np.nansum(self.series.values * hours_between(self.series.edges)) / self.hours)

    @property
    def gaps(self) -> list[tuple[np.datetime64, np.datetime64]]:
        edges = self.series.edges
        return [(edges[start], edges[end]) for start, end in runs(np.isnan(self.series.values))]


def read_download(opened: Opened, hints: Hints) -> Download:
    choices = [choice for grid in opened.grids for choice in _choices(opened, grid, hints)]
    if all(choice.is_code for choice in choices) and not (choices and hints.column):
        message = (
            "No table of dates and numbers was found. It needs a column of dates such as 2025-06-01, "
            'or columns headed "Year" and "Week", and a column of values. '
            "Dates must not show as numbers such as 45809, and values must not have units in their cells."
        )
        raise InputError([Problem(message, opened.name)])
    found = matching(choices, hints.column, hints.currency)
    if len(found) == 1:
        return _read(opened, found[0], hints)
    # Picking one is no help if the file is spoilt, so that is said at once.
    findings = Findings()
    for choice in found[:2]:
        _values(opened, choice, hints, findings)
    problem = refusal(opened.name, choices, found, hints.column, hints.option("Column"))
    raise ColumnNeeded([problem, *findings.problems[:3]], names_of(found or choices))


def _choices(opened: Opened, grid: Grid, hints: Hints) -> list[Choice]:
    several = len(opened.grids) > 1
    name = f"[{opened.name}]{grid.name}" if several else opened.name
    width = max(map(len, grid.rows), default=0)
    if width > limits.FILE_COLUMNS or width * len(grid.rows) > limits.FILE_CELLS:
        message = f"With {len(grid.rows):,} rows of up to {width:,} cells, the file is too large. Split it."
        raise InputError([Problem(message, name)])
    for find in (matrices.weeks_by_years, find_block, find_turned_block):
        if block := find(name, grid.rows):
            block = matrices.hours_across(_aligned(block) if opened.separator.startswith(" ") else block)
            if axis := find_axis(block, hints.date_order or _usual_order(block)):
                return choices_in(block, axis, grid.name if several else "")
    return []


def _aligned(block: Body) -> Body:
    """Where spaces separate the cells, a date and its time of day stand under one header."""
    first = [text_of(cell) for cell in block.rows[0]]
    if len(first) > 2 and ":" in first[1] and block.headers[1] and not block.headers[-1]:
        return replace(block, headers=[block.headers[0], [], *block.headers[1:-1]])
    return block


def _usual_order(block: Body) -> str:
    """Neither Nord Pool nor anyone who writes 21,5 puts the month first in 02-01-2017."""
    cells = [cell for row in block.rows[:50] for cell in row[:20]]
    is_european = decimal_mark(cells) == "," or is_from_nord_pool(block)
    return DAY_FIRST if is_european and not any("/" in text_of(cell) for cell in cells) else ""


def _mark(opened: Opened, choice: Choice, hints: Hints) -> str:
    """The decimal mark, for a column that does not show its own."""
    block = choice.block
    others = (
        cell for c in range(len(block.headers[:30])) if c not in choice.axis.used for cell in block.sample(c)
    )
    if mark := hints.decimal_mark or decimal_mark(others):
        return mark
    cells = [cell for cell in block.sample(choice.column) if not is_missing(cell)]
    if opened.separator == ",":
        return "" if any("," in text_of(cell) for cell in cells) else "."
    # Thousands separators would not come in every single value of a long series.
    if (
        len(cells) >= 20
        and all(map(is_ambiguous, cells))
        and not all(text_of(c).endswith("0") for c in cells)
    ):
        return (
            "," if opened.separator == ";" and "," in text_of(cells[0]) else "." * ("." in text_of(cells[0]))
        )
    return ""


def _values(opened: Opened, choice: Choice, hints: Hints, findings: Findings) -> Floats:
    block, cells = choice.block, choice.block.column(choice.column)
    values, faults = read_numbers([cells[row] for row in choice.rows], _mark(opened, choice, hints))
    for index, reason in faults.items():
        if is_ambiguous(cells[choice.rows[index]]):
            faults[index] = (
                f"{reason.partition('. Write')[0]}. Give {hints.option('Decimal mark')}: comma or point."
            )
    findings.complain_of_many(
        faults, lambda at, reason: block.problem(choice.rows[at], choice.column, reason)
    )
    if (coded := np.isin(values, NO_DATA_CODES)).any():
        findings.note(
            "", f"{coded.sum():,} values such as {values[coded][0]:g} are taken as codes for no value."
        )
    return np.where(coded, np.nan, values)


def _check_cells(opened: Opened, choice: Choice, hints: Hints, findings: Findings) -> None:
    block, own = choice.block, set(choice.rows.tolist())
    either_order = f"which could have the day or the month first. Give {hints.option('Date order')}."
    for column in sorted({column for _, column in choice.axis.faults}):
        faults = {
            row: either_order if reason == EITHER_ORDER else reason
            for (row, at), reason in choice.axis.faults.items()
            if at == column and row in own
        }
        findings.complain_of_many(faults, lambda row, reason: block.problem(row, column, reason))  # noqa: B023
    if opened.separator.startswith(" ") and not block.origin:
        usual = Counter(map(len, block.rows)).most_common(1)[0][0]
        reason = "but the row has more or fewer cells than the others. Separate the cells with semicolons."
        uneven = {
            row: reason for row in own if len(block.rows[row]) not in (usual, max(choice.axis.used) + 1)
        }
        findings.complain_of_many(uneven, lambda row, reason: block.problem(row, choice.column, reason))
    # An unquoted 12,5 between commas, or 1 200 between spaces, falls into two cells.
    width = max((column + 1 for column, parts in enumerate(block.headers) if parts), default=0)
    if opened.separator in (",", " ") and width > max(choice.axis.used) + 1 and not block.origin:
        reason = (
            "a cell beyond the last header. If a number was split there, separate the cells with semicolons."
        )
        split = {row: reason for row in own if any(map(has_digits, block.rows[row][width : width + 1]))}
        findings.complain_of_many(split, lambda row, reason: block.problem(row, width, reason))


def _unit(choice: Choice, hints: Hints, findings: Findings) -> str:
    by_row = units_by_row(choice.block, choice.rows.tolist())
    stated = choice.unit or min(by_row, key=by_row.__getitem__, default="")
    given = units.spelt(hints.unit) or hints.unit
    # A currency alone says nothing against a price per kWh.
    others = [cell for unit, cell in by_row.items() if unit not in (stated, stated.replace("kWh", "MWh"))]
    if others and (len(by_row) > 1 or not given):
        problem = choice.block.problem(
            *min(others), f"but the series is in another unit, {stated}. Mend the file."
        )
        findings.complain(problem.message, problem.sheet, problem.cell)
    if given and stated and given != stated:
        findings.warn("", f"The file gives its unit as {stated}, but it is read in {given}, as you asked.")
    return given or stated


def _read(opened: Opened, choice: Choice, hints: Hints) -> Download:
    findings, block, axis = Findings(), choice.block, choice.axis
    _check_cells(opened, choice, hints, findings)
    values, unit = _values(opened, choice, hints, findings), _unit(choice, hints, findings)
    findings.check()
    placed = place(choice, np.isnan(values), hints.zone, hints.book_zone)
    findings.complain_of_many(
        placed.timeline.faults, lambda at, reason: block.problem(choice.rows[at], axis.column, reason)
    )
    series = placed.timeline.series(values)
    if np.isnan(series.values).all():
        findings.complain(
            f'The series "{choice.name}" has no values. Pick another, or fetch it again.', block.name
        )
    findings.check()
    notes = (
        *block.notes,
        *axis.notes,
        placed.note,
        *(note.text for note in findings.notes if not note.warning),
    )
    warnings = (placed.warning, *(note.text for note in findings.notes if note.warning))
    return Download(
        opened.name,
        choice.name,
        tuple(choice.names),
        unit,
        placed.clock,
        series,
        tuple(filter(None, notes)),
        tuple(filter(None, warnings)),
        axis.lacks_week_53,
    )
