"""HiGHS, fed arrays and kept alive between solves."""

from collections.abc import Mapping
from dataclasses import dataclass

import highspy
import numpy as np

from xlhydro.errors import SolverError
from xlhydro.model.solvers.program import Arrays
from xlhydro.model.solvers.solution import AT_LOWER, AT_UPPER, BASIC, Basis, Infeasible, Solution, Statuses
from xlhydro.river.arrays import Flags, Floats

_Status = highspy.HighsModelStatus
_BASIS_STATUS = np.array(
    [highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic, highspy.HighsBasisStatus.kUpper],
    object,
)
_Options = Mapping[str, str | int | float | bool]
# On a river's LP presolve finds little, and Devex pricing needs no costly set-up at a warm start.
_USUAL: _Options = {
    "output_flag": False,
    "presolve": "off",
    "simplex_dual_edge_weight_strategy": 1,
}
_WHOLE_NUMBERS: _Options = {
    "presolve": "on",
    "mip_rel_gap": 1e-5,
    # A bound on the work that is the same on every machine, as one on the time would not be.
    "mip_max_nodes": 500,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
_OTHER_WAYS: tuple[_Options, ...] = (
    {"presolve": "on", "simplex_dual_edge_weight_strategy": -1},
    {"solver": "ipm"},
    {"simplex_strategy": 4},
)


class Highs:
    """Solves one programme after another. It is told only what has changed, and goes on from its basis."""

    def __init__(self, start: Basis | None = None) -> None:
        self._basis = start
        self._highs = highspy.Highs()
        self._held: Arrays | None = None
        self._has_solved = False

    def start_from(self, basis: Basis) -> None:
        self._basis, self._held = basis, None

    def solve(self, lp: Arrays) -> Solution:
        held, self._held = self._held, None
        if lp.whole is not None:
            return self._in_whole_numbers(lp)
        if held is not None and lp.has_matrix_of(held):
            self._patch(lp, held)
        else:
            _load(self._highs, lp, {}, self._basis.fitted_to(lp) if self._basis else None)
        found = self._run(lp)
        is_sound = _is_sound(lp, found)
        if found.is_optimal and not is_sound:
            # Over many steps a factored basis can drift, unseen by HiGHS. A fresh, careful one sets it right.
            _load(self._highs, lp, {"factor_pivot_threshold": 0.5}, (found.columns, found.rows))
            found = self._run(lp)
            is_sound = _is_sound(lp, found)
        if is_sound:
            self._held = lp
        else:
            found = self._by_other_ways(lp)
        self._basis = Basis(found.columns, found.rows, lp.column_blocks, lp.row_blocks)
        self._has_solved = True
        return Solution(found.values, found.duals, self._basis)

    def follows(self, basis: Basis, pushed: Floats) -> Flags | None:
        """The basic columns that move when rows are pushed. None unless the last solve ended at `basis`."""
        if basis is not self._basis or self._held is None:
            return None
        (_, basic), (status, moves) = self._highs.getBasicVariables(), self._highs.getBasisSolve(pushed)
        moved = np.zeros(len(basis.columns), bool)
        moved[basic[(basic >= 0) & (np.abs(moves) > 1e-9)]] = True
        return moved if status == highspy.HighsStatus.kOk else None

    def _run(self, lp: Arrays) -> "Vertex":
        self._highs.run()
        # A river's own LP always has a plan. Only one with columns held, solved after it, may have none.
        if self._has_solved and self._highs.getModelStatus() == _Status.kInfeasible:
            raise Infeasible("HiGHS found that no plan is possible. Look for a number that is far too large.")
        return _vertex(self._highs, lp)

    def _by_other_ways(self, lp: Arrays) -> "Vertex":
        for options in _OTHER_WAYS:
            _load(self._highs, lp, options)
            if (found := self._run(lp)).is_optimal:
                return found
        raise self._failure()

    def _in_whole_numbers(self, lp: Arrays) -> Solution:
        for options in (_WHOLE_NUMBERS, {"mip_rel_gap": 0.01}):
            _load(self._highs, lp, options)
            self._highs.run()
            if (found := self._highs.getSolution()).value_valid:
                bound = -self._highs.getInfo().mip_dual_bound * lp.amount_unit * lp.gain_unit
                values = np.array(found.col_value) * lp.amount_unit
                return Solution(values, np.zeros(len(lp.row_lower)), bound=bound)
        raise self._failure()

    def _failure(self) -> SolverError:
        status = self._highs.getModelStatus()
        return (Infeasible if status == _Status.kInfeasible else SolverError)(
            f'HiGHS found no optimum ("{self._highs.modelStatusToString(status)}"). Look for a number that '
            'is far too large, such as a penalty, or set "Solver" to CBC.'
        )

    def _patch(self, lp: Arrays, old: Arrays) -> None:
        unit = lp.amount_unit
        at = np.flatnonzero(lp.gain != old.gain)
        self._highs.changeColsCost(len(at), at, -lp.gain[at] / lp.gain_unit)
        at = np.flatnonzero((lp.lower != old.lower) | (lp.upper != old.upper))
        self._highs.changeColsBounds(len(at), at, lp.lower[at] / unit, lp.upper[at] / unit)
        at = np.flatnonzero((lp.row_lower != old.row_lower) | (lp.row_upper != old.row_upper))
        self._highs.changeRowsBounds(len(at), at, lp.row_lower[at] / unit, lp.row_upper[at] / unit)


@dataclass(frozen=True, eq=False)
class Vertex:
    """Where the simplex method stopped."""

    is_optimal: bool
    values: Floats
    duals: Floats
    columns: Statuses
    rows: Statuses


def vertex_of(
    lp: Arrays, start: tuple[Statuses, Statuses] | None = None, options: _Options | None = None
) -> Vertex:
    """One try. Beyond those of `start`, columns rest at their lower bounds and rows are slack."""
    highs = highspy.Highs()
    if start is not None:
        columns, rows = start
        start = (
            np.pad(columns, (0, len(lp.gain) - len(columns)), constant_values=AT_LOWER),
            np.pad(rows, (0, len(lp.row_lower) - len(rows)), constant_values=BASIC),
        )
    _load(highs, lp, options or {}, start)
    highs.run()
    return _vertex(highs, lp)


def _is_sound(lp: Arrays, found: Vertex) -> bool:
    """Whether it is an optimum that keeps every row."""
    if not found.is_optimal:
        return False
    activity = lp.activity(found.values)
    beyond = np.maximum(lp.row_lower - activity, activity - lp.row_upper).max(initial=0.0)
    return bool(beyond <= 1e-6 * lp.amount_unit + 1e-12 * np.abs(found.values).max(initial=0.0))


def _load(
    highs: highspy.Highs, lp: Arrays, options: _Options, start: tuple[Statuses, Statuses] | None = None
) -> None:
    highs.resetOptions()
    for name, value in {**_USUAL, **options}.items():
        highs.setOptionValue(name, value)
    pass_model(highs, lp)
    if start is not None:
        _start_from(highs, *start)


def _start_from(highs: highspy.Highs, columns: Statuses, rows: Statuses) -> None:
    basis = highspy.HighsBasis()
    basis.col_status, basis.row_status = _BASIS_STATUS[columns].tolist(), _BASIS_STATUS[rows].tolist()
    # HiGHS mends an alien basis, one with too many or too few basic columns, at the cost of a factoring.
    basis.valid, basis.alien = True, bool((columns == BASIC).sum() + (rows == BASIC).sum() != len(rows))
    highs.setBasis(basis)


def _vertex(highs: highspy.Highs, lp: Arrays) -> Vertex:
    found = highs.getSolution()
    values, duals = np.zeros(len(lp.gain)), np.zeros(len(lp.row_lower))
    if found.value_valid and found.dual_valid:
        values[:], duals[:] = found.col_value, found.row_dual
    values *= lp.amount_unit
    # Ten times as quick as reading the statuses one by one.
    activity = lp.activity(values)
    columns = np.where(values - lp.lower > lp.upper - values, AT_UPPER, AT_LOWER).astype(np.int8)
    rows = np.where(activity - lp.row_lower > lp.row_upper - activity, AT_UPPER, AT_LOWER).astype(np.int8)
    status, basic = highs.getBasicVariables()
    if status != highspy.HighsStatus.kError:
        columns[basic[basic >= 0]] = rows[-1 - basic[basic < 0]] = BASIC
    return Vertex(highs.getModelStatus() == _Status.kOptimal, values, duals * -lp.gain_unit, columns, rows)


def pass_model(highs: highspy.Highs, lp: Arrays) -> None:
    """Hand over the programme as a minimum, in its own units."""
    highs.passModel(
        len(lp.gain),
        len(lp.row_lower),
        len(lp.factors),
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        -lp.gain / lp.gain_unit,
        *(bound / lp.amount_unit for bound in (lp.lower, lp.upper, lp.row_lower, lp.row_upper)),
        lp.column_starts.astype(np.int32),
        lp.rows.astype(np.int32),
        lp.factors,
        np.zeros(len(lp.gain), np.int32) if lp.whole is None else lp.whole.astype(np.int32),
    )
