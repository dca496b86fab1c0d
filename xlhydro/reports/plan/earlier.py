"""What has changed since the plan that this one replaces, as read back from that plan's sheets."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime
from functools import cache, cached_property
from itertools import takewhile

import numpy as np

from xlhydro.grids import Cell, Grid
from xlhydro.reports.common import amount, date_text, listed, period_of
from xlhydro.reports.sheets import Block, Column, Facts, Format, Table, Text
from xlhydro.reports.stamp import Stamp, changed_inputs, read_stamp, stamp_sheet_name
from xlhydro.reports.staying import header_row, in_old_rows, old_blocks, outline
from xlhydro.river.arrays import Floats, Times
from xlhydro.river.calendar import to_the_minute
from xlhydro.studies.plan import Plan, water_value_per_mwh

SUMMARY, SCHEDULE, WATER_VALUES, TARGETS, HOURS = "Summary", "Schedule", "Water values", "Targets", "Hours"
_SINCE = "Since the plan "
_HEADLINE_ROW = 5
_CHANGES_TOLD = 12


class Earlier:
    """The plan that is in the workbook. There may be none, or its sheets may be edited past recognition."""

    def __init__(self, result_grid: Callable[[str], Grid | None], may_be_read: Callable[[], bool]) -> None:
        """`may_be_read` tells whether the planner has formulas, which could point at the Summary."""
        self.grid, self._may_be_read = cache(result_grid), may_be_read
        summary = self.grid(SUMMARY)
        self._rows = summary.rows if summary else ()
        filled = ([cell for cell in row if cell not in (None, "")] for row in reversed(self._rows))
        self.facts = {str(row[0]): row[1] for row in filled if len(row) > 1}

    @cached_property
    def _cells(self) -> dict[str, tuple[Cell, ...]]:
        return _columns(self.grid(WATER_VALUES)) | _columns(self.grid(SCHEDULE))

    @cached_property
    def starts(self) -> Times:
        dates = _columns(self.grid(SCHEDULE)).get("Date", ())
        return to_the_minute(dates if all(isinstance(cell, date) for cell in dates) else ())

    @property
    def start_mm3(self) -> dict[Cell, float]:
        tables = (rows for rows in old_blocks(self._rows) if str(rows[0][0]).startswith("By reservoir"))
        return {
            row[0]: row[1] for rows in tables for row in rows if row[1:] and isinstance(row[1], float | int)
        }

    def column(self, header: str) -> Floats:
        cells = self._cells.get(header, ())
        numbers = [cell if isinstance(cell, float | int) else np.nan for cell in cells[: len(self.starts)]]
        return np.array(numbers + [np.nan] * (len(self.starts) - len(numbers)), dtype=float)

    def in_place(self, blocks: Sequence[Table | Facts]) -> Sequence[Table | Facts]:
        """The headline figures keep their rows. So does all the rest, where a formula may be reading it."""
        old = old_blocks(self._rows[_HEADLINE_ROW:])
        if not old or not str(self._rows[_HEADLINE_ROW][0]).startswith("Revenue ["):
            return blocks
        fixed = list(takewhile(lambda rows: not str(rows[0][0]).startswith(_SINCE), old))
        kept = in_old_rows(blocks, fixed)
        if list(map(outline, kept)) == list(map(outline, blocks)) or self._may_be_read():
            return kept
        headline, *more = in_old_rows(blocks[:1], fixed[:1])
        return [headline, *blocks[1:], *more]


def _columns(grid: Grid | None) -> dict[str, tuple[Cell, ...]]:
    index = header_row(grid, "Date")
    if grid is None or index is None:
        return {}
    at = list(grid.rows[index]).index("Date")
    body = [row for row in grid.rows[index + 1 :] if len(row) > at and row[at] not in (None, "")]
    return dict(zip(map(str, grid.rows[index]), zip(*body, strict=False), strict=False))


def change_blocks(plan: Plan, earlier: Earlier, stamp: Stamp) -> list[Block]:
    if not earlier.facts or not len(earlier.starts):
        return []
    return [_figures(plan, earlier), *_inputs(earlier, stamp), *_starts(plan, earlier)]


def _starts(plan: Plan, earlier: Earlier) -> Iterator[Text]:
    """A refresh may start from readings where Optimize does not, with the same inputs."""
    case, before = plan.case, earlier.start_mm3
    moved = [
        f"{lake.name} from {amount(now)} Mm3, not {amount(was)}"
        for lake, now in zip(case.river.reservoirs, case.start.volume_mm3, strict=True)
        if abs((was := before.get(lake.name, now)) - now) > 1e-6 * lake.max_mm3
    ]
    if moved and earlier.starts[0] == case.horizon.starts[0]:
        yield Text(f"It starts on the same day, but from other volumes: {'; '.join(moved)}.")


def _inputs(earlier: Earlier, stamp: Stamp) -> list[Text]:
    before = read_stamp(earlier.grid(stamp_sheet_name(SUMMARY)))
    if before is None:
        return [Text("That plan kept no record of its inputs, so what has changed in them is not known.")]
    changes = changed_inputs(before, stamp)
    rest = changes[_CHANGES_TOLD:]
    sheets = listed(list(dict.fromkeys(sheet for sheet, _ in rest)))
    return [
        Text("These inputs have changed:" if changes else "No input has changed."),
        *(Text(text) for _, text in changes[:_CHANGES_TOLD]),
        *[Text(f"And {len(rest):,} more, in {sheets}.")] * bool(rest),
    ]


def _figures(plan: Plan, earlier: Earlier) -> Table:
    played, currency = plan.replay, plan.case.settings.currency
    rows = [
        (label, before, now)
        for label, now in (
            (f"Revenue [{currency}]", played.revenue),
            ("Energy [MWh]", float(played.energy_mwh.sum())),
            (f"Penalties [{currency}]", played.penalty),
            (f"Objective [{currency}]", played.objective),
        )
        if isinstance(before := earlier.facts.get(label), float | int)
    ]
    note = ""
    if not np.array_equal(earlier.starts, plan.case.horizon.starts):
        rows, note = [], "The horizon has changed, so only what both plans cover is compared."
    rows = [
        row
        for row in (*rows, *_shared_rows(plan, earlier, with_sums=bool(note)))
        if np.isfinite(row[1:]).all()
    ]
    ran = earlier.facts.get("Optimized")
    title = _SINCE + (f"of {date_text(ran)}" if isinstance(ran, datetime) else "before")
    before_all, now_all = (np.array([row[side] for row in rows], dtype=float) for side in (1, 2))
    change = np.where(np.isclose(now_all, before_all, rtol=1e-9, atol=1e-6), 0.0, now_all - before_all)
    columns = [
        Column("Figure", [row[0] for row in rows]),
        Column("Before", before_all, Format.TWO),
        Column("Now", now_all, Format.TWO),
        Column("Change", change, Format.CHANGE_TWO),
    ]
    return Table(columns, title, note, if_empty="The two plans have no step in common.")


def _shared_rows(plan: Plan, earlier: Earlier, with_sums: bool) -> list[tuple[str, float, float]]:
    """Sums over the steps that both plans have, the level a week into them, and the first water value."""
    case, played = plan.case, plan.replay
    horizon, currency = case.horizon, case.settings.currency
    first = np.flatnonzero(earlier.starts == max(earlier.starts[0], horizon.starts[0]))
    here = np.flatnonzero(horizon.starts == max(earlier.starts[0], horizon.starts[0]))
    if not len(first) or not len(here):
        return []
    count = min(len(earlier.starts) - first[0], len(horizon) - here[0])
    old, new = first[0] + np.arange(count), here[0] + np.arange(count)
    if not np.array_equal(earlier.starts[old], horizon.starts[new]):
        return []
    if horizon.step == "week" and count > 1 and with_sums:  # a last week may have been short
        old, new = old[:-1], new[:-1]
    revenue = played.step_revenue
    sums = ((f"Revenue [{currency}]", revenue), ("Energy [MWh]", played.energy_mwh.sum(axis=(0, 1))))
    rows = [(header, earlier.column(header)[old].sum(), now[new].sum()) for header, now in sums if with_sums]
    week = int(np.searchsorted(horizon.first_day_of_step[new], horizon.first_day_of_step[new[0]] + 7)) - 1
    day = date_text(period_of(horizon, new[week], new[week])[1])[:11].strip()
    overall, _ = water_value_per_mwh(case.river, plan.water_value_per_mm3[:, new[0]])
    for index, lake in enumerate(case.river.reservoirs):
        volume, value = (
            earlier.column(f"{lake.name} volume [Mm3]"),
            earlier.column(f"{lake.name} global [{currency}/MWh]"),
        )
        ends = case.river.volume_in(lake, [volume[old[week]], played.volume_mm3[index, new[week]]], lake.unit)
        rows.append((f"{lake.name} on {day} [{lake.unit}]", ends[0], ends[1]))
        rows.append((f"{lake.name} water value [{currency}/MWh]", value[old[0]], overall[index]))
    return rows
