"""The LP with its limits taken as firm, which is a third smaller and quicker still to solve."""

from dataclasses import replace

import numpy as np

from xlhydro.model.equations.build import Model
from xlhydro.model.solvers.program import steps_of
from xlhydro.model.solvers.solution import AT_LOWER, AT_UPPER, BASIC, Basis, Statuses
from xlhydro.model.ties.tying import Tying
from xlhydro.river.arrays import Floats

# In the LP's amount units. The dual simplex needs no first phase where every column has two bounds.
AMPLE = 1e6


class Firm:
    """Without the slack of rules that must not be broken, and with rows of one column made its bounds."""

    def __init__(self, model: Model, tying: Tying | None = None) -> None:
        full = self._full = tying.small(model.arrays) if tying else model.arrays
        # For each column and row of the full LP, one of the model's own that it stands for.
        own_columns, own_rows = np.arange(len(model.arrays.gain)), np.arange(len(model.arrays.row_lower))
        if tying:
            own_columns, own_rows = tying.first_column, tying.first_row
        is_kept = np.ones(len(model.arrays.gain), bool)
        for soft in model.softs:
            if soft.limit.penalty is None and not soft.limit.is_advice:
                is_kept[soft.slack.columns] = False
        self.columns = is_kept[own_columns]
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
        self.own_columns, self.own_rows = own_columns[self.columns], own_rows[self.rows]
        step = model.case.steps.step_holding(model.case.horizon)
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


def spread(values: Floats, kept: np.ndarray) -> Floats:
    """Values of the firm LP's columns or rows in their places in the full one."""
    full = np.zeros(len(kept))
    full[kept] = values
    return full
