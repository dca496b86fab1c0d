"""One reservoir's weeks as curves, read off the weekly LP so that every rule in it is in them too."""

from collections.abc import Callable

import numpy as np

from xlhydro.river.curves import Curve
from xlhydro.river.limits import Measure
from xlhydro.studies.policy.lsmc import OneLake, Week
from xlhydro.studies.policy.stage import Stage
from xlhydro.studies.policy.weekly import Weekly

_LEAST_VOLUMES, _MOST_VOLUMES = 101, 301
_FLOOD_ROOM = 1.0  # how far above its Max a lake may rise, as a share of that, when spill is limited

_Point = tuple[float, float, float]  # x, y and the slope there


def why_not_one_lake(weekly: Weekly) -> str:
    """What makes a week depend on more than one volume and one inflow; "" if nothing does."""
    case = weekly.case
    if len(case.river.reservoirs) > 1:
        return "the river has several reservoirs"
    if case.inflow_m3s[1:].any() or list(weekly.model.water.missing) not in (
        [],
        [case.river.reservoirs[0].name],
    ):
        return "inflow enters at several places"
    if case.river.pumps:
        return "the river has a pump"
    if any(limit.hard for limit in case.limits):
        return "the spillway's capacity is limited"
    if any(limit.measure in (Measure.CHANGE, Measure.RAMP) for limit in case.limits):
        return "a change of level or discharge is limited"
    if case.river.reserves or any(limit.measure is Measure.FILLING for limit in weekly.model.case.limits):
        return "what a plant may do depends on its lake's level"
    own = weekly.balances.places[weekly.balances.node == 0]
    if len(own) > len(weekly):
        return "the level is limited within the weeks"
    carried = weekly.carried_rows[:-1]
    if not all(len(rows) == 1 and rows[0] in own for rows in carried) or weekly.model.water.arriving:
        return "water is delayed between plants, or a week's power depends on its level"
    return ""


def lake_of(weekly: Weekly) -> OneLake:
    reservoir, start = weekly.case.river.reservoirs[0], weekly.case.start.volume_mm3[0]
    top = max(reservoir.max_mm3 * (1 + _FLOOD_ROOM), start, 1e-3)
    bottom = float(weekly.lp.lower[weekly.volume_columns[1, 0]])
    weeks = tuple(_week(weekly, week, bottom, top) for week in range(len(weekly)))
    # A week's release should span a few points of the grid.
    release = max(week.outflow.x[np.argmax(week.outflow.y)] for week in weeks)
    points = np.clip(
        3 * (reservoir.max_mm3 - reservoir.min_mm3) / max(release, 1e-9), _LEAST_VOLUMES, _MOST_VOLUMES
    )
    return OneLake(weeks, start, np.linspace(reservoir.min_mm3, reservoir.max_mm3, int(points)))


def _week(weekly: Weekly, week: int, bottom_mm3: float, top_mm3: float) -> Week:
    stage, end = Stage(weekly, range(week, week + 1)), weekly.volume_columns[week + 1]
    dry, mm3_per_m3s = np.zeros(len(weekly.case.river.nodes)), float(weekly.mm3_per_m3s[week])

    def gain(end_mm3: float, outflow_mm3: float) -> float:
        stage.hold(end, np.array([end_mm3]))
        # In the balance, the volume before stands on the side of the outflow.
        return stage.solve(np.array([-(end_mm3 + outflow_mm3)]), dry)

    bounds = [
        bound[np.flatnonzero(weekly.week_of_step == week)[-1]]
        for limit in weekly.case.limits
        if limit.measure is Measure.LEVEL
        for bound in (limit.lower, limit.upper)
    ]
    levels = sorted({bottom_mm3, top_mm3, *(float(at) for at in bounds if bottom_mm3 < at < top_mm3)})
    standing = [gain(level, 0.0) for level in levels]
    held, best = levels[np.argmax(standing)], max(standing)

    def point(outflow_mm3: float) -> _Point:
        return outflow_mm3, gain(held, outflow_mm3) - best, -float(stage.slope()[0])

    flood = top_mm3 + 100 * mm3_per_m3s * max(float(weekly.case.inflow_m3s.max()), 1.0)
    first, last = point(0.0), point(flood)
    points = [first, *_bends(point, first, last, 1e-6 * weekly.lp.amount_unit * weekly.lp.gain_unit), last]
    outflow = Curve(tuple(x for x, _, _ in points), tuple(y for _, y, _ in points))
    return Week(outflow, Curve(tuple(levels), tuple(standing)), mm3_per_m3s)


def _bends(point: Callable[[float], _Point], left: _Point, right: _Point, rounding: float) -> list[_Point]:
    """The corners of a concave polyline between two of its points: try where their tangents meet."""
    (x0, y0, slope0), (x1, y1, slope1) = left, right
    chord = (y1 - y0) / (x1 - x0)
    if min(slope0 - chord, chord - slope1) * (x1 - x0) <= rounding + 1e-12 * (abs(y0) + abs(y1)):
        return []
    middle = point(x0 + (x1 - x0) * (chord - slope1) / (slope0 - slope1))
    if not x0 < middle[0] < x1:
        return []
    return [*_bends(point, left, middle, rounding), middle, *_bends(point, middle, right, rounding)]
