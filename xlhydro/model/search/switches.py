"""Pump or generate: where the LP would do both in the same hours, one of them is chosen."""

from dataclasses import replace

import numpy as np

from xlhydro.model.equations.build import Model
from xlhydro.model.equations.pumps import Pumping
from xlhydro.model.solvers.program import Arrays
from xlhydro.model.solvers.solution import Solution, Solver
from xlhydro.river.arrays import Flags, Floats, Ints

_NOTHING = 1e-6  # of the LP's amount unit
_FEW = 200  # so many switches are all taken as whole numbers at once
_SOME_IN_DOUBT, _SOME_COLUMNS = 150, 12_000  # up to these, those in doubt are
_ROUNDS = 4
_NEAR = 1e-3  # a rounding that loses less than this share of the revenue is kept


def choose_switches(model: Model, lp: Arrays, found: Solution, solver: Solver) -> tuple[Floats, float] | None:
    """Each switch as 1, 0 or NaN for free, and the most that any choice can make of `lp`'s gain.

    None if there is no need, as `found` never does both.
    """
    if not _switched(model) or not (in_doubt := doubts(model, found.values)).any():
        return None
    bound, columns = float((lp.gain * found.values).sum()), switch_columns(model)
    held, values = _rounded(model, lp, found.values, solver)
    rounded, money = float((lp.gain * values).sum()), sum(abs(each) for each in _earnings(model, lp, values))
    is_few = len(columns) <= _FEW
    is_some = in_doubt.sum() <= _SOME_IN_DOUBT and len(lp.gain) <= _SOME_COLUMNS
    if not (is_few and bound > rounded) and not (is_some and bound - rounded > _NEAR * money):
        return held, bound
    whole = np.zeros(len(lp.gain), bool)
    for _ in range(_ROUNDS):
        whole[columns[in_doubt | is_few]] = True
        found = solver.solve(replace(lp, whole=whole.copy()))
        bound, in_doubt = min(bound, found.bound), doubts(model, found.values) & ~whole[columns]
        if not in_doubt.any():
            break
    if float((lp.gain * found.values).sum()) <= rounded or in_doubt.any():
        return held, bound
    return np.where(
        whole[columns], np.round(found.values[columns] / lp.amount_unit), pumps(model, found.values)
    ), bound


def _rounded(model: Model, lp: Arrays, values: Floats, solver: Solver) -> tuple[Floats, Floats]:
    """Set the switches in doubt and solve again, until there is none."""
    columns = switch_columns(model)
    held, rounds = np.full(len(columns), np.nan), 0
    while (in_doubt := doubts(model, values) & np.isnan(held)).any():
        # Each run's share is carried on to the next in doubt, so that as many hours pump as the LP wanted.
        shares = np.cumsum(values[columns[in_doubt]] / lp.amount_unit)
        by_turns = np.diff(np.round(shares), prepend=0.0)
        is_tied = model.case.steps is not model.case.horizon
        held[in_doubt] = np.round(values[columns[in_doubt]] / lp.amount_unit) if is_tied else by_turns
        if (rounds := rounds + 1) >= 2 * _ROUNDS:
            held = np.where(np.isnan(held), pumps(model, values), held)
        values = solver.solve(with_switches(model, lp, held)).values
    return held, values


def _earnings(model: Model, lp: Arrays, values: Floats) -> list[float]:
    flows = [each.discharge.columns for each in model.outlets]
    return [float((lp.gain[columns] * values[columns]).sum()) for columns in flows]


def pumps(model: Model, values: Floats) -> Flags:
    """For each switch, whether its pump runs."""
    return (
        np.concatenate([each.water.at(values) for each in _switched(model)])
        > _NOTHING * model.arrays.amount_unit
    )


def doubts(model: Model, values: Floats) -> Flags:
    """For each switch, whether both sides run."""
    generating = np.concatenate([each.generating.at(values) for each in _switched(model)])
    return pumps(model, values) & (generating > _NOTHING * model.arrays.amount_unit)


def with_switches(model: Model, lp: Arrays, held: Floats) -> Arrays:
    known = ~np.isnan(held)
    lower, upper, columns = lp.lower.copy(), lp.upper.copy(), switch_columns(model)[known]
    lower[columns] = upper[columns] = held[known] * lp.amount_unit
    return replace(lp, lower=lower, upper=upper)


def switch_columns(model: Model) -> Ints:
    return np.concatenate([np.empty(0, np.int64), *(each.switch.columns for each in _switched(model))])


def _switched(model: Model) -> list[Pumping]:
    return [each for pump in model.pumps for each in pump if len(each.switch.columns)]
