"""What has changed since the plan that this one replaces, as read back from that plan's sheets."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from xlhydro.grids import Cell, Grid
from xlhydro.reports.common import date_text, format_for, period_of
from xlhydro.reports.sheets import Column, Format, Table
from xlhydro.river.arrays import Floats, Times
from xlhydro.river.calendar import to_the_minute
from xlhydro.studies.plan import Plan, water_value_per_mwh

SUMMARY, SCHEDULE, WATER_VALUES = "Summary", "Schedule", "Water values"


@dataclass(frozen=True, eq=False)
class Earlier:
    facts: dict[str, Cell]
    starts: Times
    cells: dict[str, tuple[Cell, ...]]  # by header

    def column(self, header: str) -> Floats:
        cells = self.cells.get(header, ())
        numbers = [cell if isinstance(cell, float | int) else np.nan for cell in cells[: len(self.starts)]]
        return np.array(numbers + [np.nan] * (len(self.starts) - len(numbers)), dtype=float)


def read_earlier(result_grid: Callable[[str], Grid | None]) -> Earlier | None:
    """None if there was no plan, or if its sheets have been edited past recognition."""
    summary, schedule = result_grid(SUMMARY), result_grid(SCHEDULE)
    if summary is None or schedule is None:
        return None
    cells = _columns(result_grid(WATER_VALUES)) | _columns(schedule)
    dates = cells.get("Date", ())
    if not dates or not all(isinstance(cell, date) for cell in dates):
        return None
    starts = to_the_minute(dates)
    filled = ([cell for cell in row if cell not in (None, "")] for row in reversed(summary.rows))
    return Earlier({str(row[0]): row[1] for row in filled if len(row) > 1}, starts, cells)


def _columns(grid: Grid | None) -> dict[str, tuple[Cell, ...]]:
    for index, headers in enumerate(grid.rows[:10] if grid else ()):
        if grid and "Date" in headers:
            at = list(headers).index("Date")
            body = [row for row in grid.rows[index + 1 :] if len(row) > at and row[at] not in (None, "")]
            return dict(zip(map(str, headers), zip(*body, strict=False), strict=False))
    return {}


def change_blocks(plan: Plan, earlier: Earlier | None) -> list[Table]:
    if earlier is None:
        return []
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
    title = "Since the plan " + (f"of {date_text(ran)}" if isinstance(ran, datetime) else "before")
    before_all, now_all = (np.array([row[side] for row in rows], dtype=float) for side in (1, 2))
    change = np.where(np.isclose(now_all, before_all, rtol=1e-9, atol=1e-6), 0.0, now_all - before_all)
    style = Format.ONE if format_for(now_all) is Format.WHOLE else format_for(now_all)
    columns = [
        Column("Figure", [row[0] for row in rows]),
        Column("Before", before_all, style),
        Column("Now", now_all, style),
        Column("Change", change, Format.CHANGE_ONE),
    ]
    return [Table(columns, title, note, if_empty="The two plans have no step in common.")]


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
        rows.append((f"{lake.name} on {day} [Mm3]", volume[old[week]], played.volume_mm3[index, new[week]]))
        rows.append((f"{lake.name} water value [{currency}/MWh]", value[old[0]], overall[index]))
    return rows
