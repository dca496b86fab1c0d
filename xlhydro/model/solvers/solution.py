"""What every solver gives back."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from xlhydro.errors import SolverError
from xlhydro.model.solvers.program import Arrays, Family
from xlhydro.river.arrays import Floats, Ints

Statuses = NDArray[np.int8]
AT_LOWER, BASIC, AT_UPPER = 0, 1, 2


class Infeasible(SolverError):
    """No point meets all the bounds."""


@dataclass(frozen=True, eq=False)
class Basis:
    """Where an optimum stood: a quick start for a programme that is much like its own."""

    columns: Statuses
    rows: Statuses
    column_blocks: tuple[Family, ...]
    row_blocks: tuple[Family, ...]
    passed: int = 0

    def after(self, steps: int) -> "Basis":
        """The same start for a horizon that begins some steps later."""
        return Basis(self.columns, self.rows, self.column_blocks, self.row_blocks, self.passed + steps)

    def fitted_to(self, lp: Arrays) -> tuple[Statuses, Statuses]:
        """Statuses by block and step. New columns rest at a bound, and new rows are slack."""
        return (
            _carried(self.columns, self.column_blocks, lp.column_blocks, self.passed, AT_LOWER),
            _carried(self.rows, self.row_blocks, lp.row_blocks, self.passed, BASIC),
        )


def _carried(
    statuses: Statuses, old: tuple[Family, ...], new: tuple[Family, ...], passed: int, otherwise: int
) -> Statuses:
    if old is new and not passed:
        return statuses
    return np.append(statuses, np.int8(otherwise))[_sources(old, new, passed)]


@lru_cache(maxsize=8)  # many runs carry one start to the same few programmes
def _sources(old: tuple[Family, ...], new: tuple[Family, ...], passed: int) -> Ints:
    """For each new column or row, the old one of the same block and step, or -1."""
    sources = np.full(new[-1].place.stop, -1)
    by_name = {block.name: block for block in old}
    for block in new:
        source = by_name.get(block.name)
        if source is not None and len(source.steps):
            at = np.minimum(np.searchsorted(source.steps, block.steps + passed), len(source.steps) - 1)
            known = source.steps[at] == block.steps + passed
            sources[block.place][known] = source.first + at[known]
    return sources


@dataclass(frozen=True, eq=False)
class Solution:
    values: Floats
    duals: Floats  # what raising each row's bounds by one adds to the objective
    basis: Basis | None = None
    ties: Ints | None = None  # columns with the same number here, other than -1, were held equal
    bound: float = np.inf  # with whole numbers: the most that the gain can be, as far as is proven

    def reduced_gain(self, lp: Arrays) -> Floats:
        """What one more of each column would add. Columns that are tied have their mean."""
        gain = lp.reduced_gain(self.duals)
        if self.ties is None:
            return gain
        means = np.bincount(self.ties + 1, gain) / np.maximum(np.bincount(self.ties + 1), 1)
        return np.where(self.ties < 0, gain, means[self.ties + 1])


class Solver(Protocol):
    def solve(self, lp: Arrays) -> Solution:
        """The optimum, starting where the last solve ended if the solver can. Raises Infeasible."""
