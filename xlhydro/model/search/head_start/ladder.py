"""From coarse to fine: the plan in longer steps, then in short windows, longer ones, and as a whole."""

from dataclasses import replace
from math import ceil

import numpy as np

from xlhydro.model.equations.build import Model, build
from xlhydro.model.search.head_start.firm import Firm, spread
from xlhydro.model.search.head_start.leaps import in_leaps
from xlhydro.model.search.head_start.windows import LANES, Known, improve
from xlhydro.model.solvers.highs import Highs, Vertex, vertex_of
from xlhydro.model.solvers.solution import Basis
from xlhydro.model.ties.tying import Tying
from xlhydro.river.arrays import Floats
from xlhydro.river.calendar import STEP_HOURS
from xlhydro.river.case import Case
from xlhydro.river.series import Series

_COARSER = {"15min": "day", "hour": "day", "day": "week", "week": "week"}
_WORTH_IT_ROWS = 3000
_WINDOW = 7  # the longer steps in a first window, at most
_GROWTH = 4
# With so many rows a step, an interior point is found sooner than a vertex, and is as good a guess.
_WIDE_ROWS, _INTERIOR = 60, {"solver": "ipm", "run_crossover": "off"}


def head_start(model: Model, tying: Tying | None = None) -> Basis | None:
    """For the model's LP, or for the small one of a tying. None where it is as quickly solved without."""
    if not _is_worth_it(model.case, len(tying.first_row if tying else model.arrays.row_lower)):
        return None
    firm = Firm(tying.small(model.arrays) if tying else model.arrays, model.case)
    values, duals = _from_coarse(model)
    if tying:
        values, duals = tying.totals(values), duals[tying.first_row]
    found = _climb(model.case, firm, Known.of(firm, values, duals))
    return firm.full_basis(found.columns, found.rows, found.duals)


def _is_worth_it(case: Case, rows: int) -> bool:
    if case.horizon.step == "week" or case.own_limits is not None or case.turbine_share is not None:
        return False
    return rows > _WORTH_IT_ROWS and len(case.steps) >= 6 * _steps_in_coarse(case)


def _steps_in_coarse(case: Case) -> int:
    return round(STEP_HOURS[_COARSER[case.steps.step]] / STEP_HOURS[case.steps.step])


def _climb(case: Case, firm: Firm, known: Known) -> Vertex:
    unit, steps = _steps_in_coarse(case), len(case.steps)
    windows = LANES * ceil(steps / (LANES * _WINDOW * unit))
    improve(known, firm, width := unit * ceil(steps / unit / windows), warm=False)
    if case.steps.hours[0] <= 1:
        return in_leaps(known, firm, unit)
    while 1.5 * (width := width * _GROWTH) < steps:
        improve(known, firm, width, warm=True)
    return vertex_of(firm.lp, (known.columns, known.rows))


def _from_coarse(model: Model) -> tuple[Floats, Floats]:
    """Each step gets the end volumes and the water values of the long step that it lies in."""
    coarse = build(_in_longer_steps(model.case))
    coarse_values, coarse_duals = _rough_optimum(coarse)
    within = coarse.case.horizon.step_holding(model.case.horizon)
    values, duals = np.zeros(len(model.arrays.gain)), np.zeros(len(model.arrays.row_lower))
    for lake, volume in zip(model.lakes, coarse.volume_mm3(coarse_values), strict=True):
        values[lake.volume.columns] = volume[within]
    for node, rows in model.water.balance.items():
        duals[rows.place] = coarse_duals[coarse.water.balance[node].place][within]
    return values, duals


def _rough_optimum(model: Model) -> tuple[Floats, Floats]:
    case, firm = model.case, Firm(model.arrays, model.case)
    if _is_worth_it(case, len(model.arrays.row_lower)):
        found = _climb(case, firm, Known.of(firm, *_from_coarse(model)))
    else:
        found = vertex_of(
            firm.lp, options=_INTERIOR if len(firm.row_steps) > _WIDE_ROWS * len(case.steps) else {}
        )
    if found.is_optimal:
        return spread(found.values, firm.columns), spread(found.duals, firm.rows)
    solution = Highs(firm.full_basis(found.columns, found.rows, found.duals)).solve(model.arrays)
    return solution.values, solution.duals


def _in_longer_steps(case: Case) -> Case:
    fine, river = case.horizon, case.river
    horizon = replace(fine, step=_COARSER[case.steps.step])
    if not case.steps.splits_day_and_night:  # by the hour, every plant can follow the price
        river = replace(river, plants=tuple(replace(plant, peaking=True) for plant in river.plants))
    inflow = np.array([Series(fine.edges, flow).mean_over(horizon.edges) for flow in case.inflow_m3s])
    settings = replace(case.settings, chosen_by=None, wetness=case.wetness)
    return replace(
        case,
        settings=settings,
        river=river,
        horizon=horizon,
        prices=case.prices.moved(fine, horizon),
        inflow_m3s=inflow,
    )
