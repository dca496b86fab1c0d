"""The LP with its limits taken as firm, which is a third smaller and quicker still to solve."""

from dataclasses import replace

import numpy as np

from xlhydro.model.solvers.program import Arrays, Family, Role, steps_of
from xlhydro.model.solvers.solution import AT_LOWER, AT_UPPER, BASIC, Basis, Statuses
from xlhydro.river.arrays import Flags, Floats, Ints
from xlhydro.river.case import Case

# In the LP's amount units. The dual simplex needs no first phase where every column has two bounds.
AMPLE = 1e6


class Firm:
    """Without the slack of rules that must not be broken, and with rows of one column made its bounds."""

    def __init__(self, full: Arrays, case: Case) -> None:
        self._full, self.columns = full, np.ones(len(full.gain), bool)
        is_volume, ends = np.zeros(len(full.gain), bool), case.ends_a_step
        for family in full.column_blocks:
            self.columns[family.place] = not family.firm
            if family.role is Role.LAKE:
                is_volume[family.place] = ends[family.steps]
        self.is_volume = is_volume[self.columns]  # at the end of a step
        kept = self.columns[full.columns]
        alone = (np.bincount(full.rows[kept], minlength=len(full.row_lower)) == 1)[full.rows]
        bounding = kept & alone & (full.factors == 1)
        self._bounding_rows, self._bounded_columns = full.rows[bounding], full.columns[bounding]
        self.rows = np.ones(len(full.row_lower), bool)
        self.rows[self._bounding_rows] = False
        self._lower, self._upper = full.lower.copy(), np.minimum(full.upper, AMPLE * full.amount_unit)
        np.maximum.at(self._lower, self._bounded_columns, full.row_lower[self._bounding_rows])
        np.minimum.at(self._upper, self._bounded_columns, full.row_upper[self._bounding_rows])
        bounded = replace(full, lower=self._lower, upper=np.maximum(self._lower, self._upper))
        self.lp = bounded.part(self.columns, self.rows)
        # Of all lakes in turn, each volume with the balance that ends in it.
        self.volumes = _of_lakes(full.column_blocks, self.columns)
        self.balances = _of_lakes(full.row_blocks, self.rows)
        step = case.steps.step_holding(case.horizon)
        self.column_steps = step[steps_of(full.column_blocks, len(step))[self.columns]]
        self.row_steps = step[steps_of(full.row_blocks, len(step))[self.rows]]

    def full_basis(self, column_statuses: Statuses, row_statuses: Statuses, duals: Floats) -> Basis:
        """The same vertex in the full LP: a column that rests on a rule is basic, and its row is not."""
        full = self._full
        columns, rows = (
            np.full(len(full.gain), AT_LOWER, np.int8),
            np.full(len(full.row_lower), BASIC, np.int8),
        )
        pressed = np.where(self.lp.reduced_gain(duals) > 0, AT_UPPER, AT_LOWER)
        fixed = (self.lp.lower == self.lp.upper) & (column_statuses != BASIC)
        columns[self.columns], rows[self.rows] = np.where(fixed, pressed, column_statuses), row_statuses
        row, column = self._bounding_rows, self._bounded_columns
        rests = (columns[column] == AT_LOWER) & (full.row_lower[row] == self._lower[column])
        rests |= (columns[column] == AT_UPPER) & (full.row_upper[row] == self._upper[column])
        column, first = np.unique(column[rests], return_index=True)
        rows[row[rests][first]] = columns[column]
        columns[column] = BASIC
        return Basis(columns, rows, full.column_blocks, full.row_blocks)


def _of_lakes(families: tuple[Family, ...], kept: Flags) -> Ints:
    is_lake = np.repeat([each.role is Role.LAKE for each in families], [len(each.steps) for each in families])
    return np.flatnonzero(is_lake[kept])


def spread(values: Floats, kept: Flags) -> Floats:
    """Values of the firm LP's columns or rows in their places in the full one."""
    full = np.zeros(len(kept))
    full[kept] = values
    return full
