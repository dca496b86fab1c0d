"""One pass over the horizon in windows, each solved as a small LP of its own.

A simplex step costs in proportion to the LP's size, so most are best taken where it is small. A window takes
the water from before it as given, prices what it sends on at the known duals, and pays for ending at other
volumes than the known ones. Together the windows' bases make one of the whole LP.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from xlhydro.model.search.head_start.firm import AMPLE, Firm
from xlhydro.model.solvers.highs import Vertex, vertex_of
from xlhydro.model.solvers.program import Arrays
from xlhydro.model.solvers.solution import AT_LOWER, BASIC, Statuses
from xlhydro.river.arrays import Floats, Ints

# Runs of windows that are solved side by side. It is fixed, so that every machine finds the same plan.
LANES = 2
_PIN, _GIVE = 2000.0, 4000.0  # in the LP's gain units, of which water is worth a thousand at most


@dataclass(frozen=True, eq=False)
class Known:
    """What is known so far of the firm LP's optimum. The passes improve it in place."""

    values: Floats
    duals: Floats
    columns: Statuses
    rows: Statuses

    @staticmethod
    def of(firm: Firm, values: Floats, duals: Floats) -> "Known":
        """From values and duals of the full LP."""
        columns, rows = np.full(len(firm.column_steps), AT_LOWER), np.full(len(firm.row_steps), BASIC)
        return Known(values[firm.columns], duals[firm.rows], columns.astype(np.int8), rows.astype(np.int8))


class _Groups:
    """Things sorted into windows."""

    def __init__(self, window: Ints, count: int) -> None:
        self._order = np.argsort(window, kind="stable")
        self._edges = np.searchsorted(window[self._order], np.arange(count + 1))
        self.place = np.empty(len(window), np.int64)  # within its window
        self.place[self._order] = np.arange(len(window)) - self._edges[window[self._order]]

    def __getitem__(self, window: int) -> Ints:
        return self._order[self._edges[window] : self._edges[window + 1]]


def improve(known: Known, firm: Firm, width: int, warm: bool) -> None:
    lp, count = firm.lp, int(firm.row_steps.max()) // width + 1
    column_window, row_window = firm.column_steps // width, firm.row_steps // width
    columns, rows = _Groups(column_window, count), _Groups(row_window, count)
    entries = _Groups(row_window[lp.rows], count)
    crosses = row_window[lp.rows] != column_window[lp.columns]
    # An equation's dual may be moved into the gains at will. The simplex then sets out from it, not from 0.
    moved = known.duals * (lp.row_lower == lp.row_upper)
    gain = lp.reduced_gain(known.duals, crosses | (moved != 0)[lp.rows])
    is_pinned = firm.is_volume & ((firm.column_steps + 1) % width == 0) & (column_window < count - 1)

    def solve_lane(windows: Ints, values: Floats) -> None:
        for window in windows.tolist():
            column, row, entry = columns[window], rows[window], entries[window]
            own, given = entry[~crosses[entry]], entry[crosses[entry]]
            taken = np.bincount(
                rows.place[lp.rows[given]], lp.factors[given] * values[lp.columns[given]], len(row)
            )
            part = replace(
                lp,
                gain=gain[column],
                lower=lp.lower[column],
                upper=lp.upper[column],
                row_lower=lp.row_lower[row] - taken,
                row_upper=lp.row_upper[row] - taken,
                rows=rows.place[lp.rows[own]],
                columns=columns.place[lp.columns[own]],
                factors=lp.factors[own],
            )
            start = (known.columns[column], known.rows[row]) if warm else None
            found = _solve_window(part, np.flatnonzero(is_pinned[column]), values[column], start)
            values[column] = known.values[column] = found.values
            known.duals[row] = found.duals + moved[row]
            known.columns[column], known.rows[row] = found.columns, found.rows

    lanes = np.array_split(np.arange(count), LANES)
    starts = [known.values.copy() for _ in lanes]
    with ThreadPoolExecutor(LANES - 1) as pool:
        others = pool.map(solve_lane, lanes[1:], starts[1:])
        solve_lane(lanes[0], starts[0])
        list(others)


def _solve_window(lp: Arrays, pins: Ints, values: Floats, start: tuple[Statuses, Statuses] | None) -> Vertex:
    size, pinned = len(lp.gain), _pinned(lp, pins, np.clip(values[pins], lp.lower[pins], lp.upper[pins]))
    found = vertex_of(pinned, start)
    row_statuses = found.rows
    if not found.is_optimal:  # a limit has to give
        found = vertex_of(_elastic(pinned), start)
        gave = (found.columns[len(pinned.gain) :].reshape(2, -1) == BASIC).any(axis=0)
        row_statuses = np.where(gave, BASIC, found.rows).astype(np.int8)
    values, statuses = found.values[:size], found.columns[:size]
    beside = slice(size, len(pinned.gain))
    over, under = found.values[beside].reshape(2, -1)
    values[pins] += over - under
    moved = (found.columns[beside].reshape(2, -1) == BASIC).any(axis=0)
    statuses[pins] = np.where(moved | (statuses[pins] == BASIC), BASIC, AT_LOWER)
    return Vertex(found.is_optimal, values, found.duals, statuses, row_statuses)


def _pinned(lp: Arrays, pins: Ints, values: Floats) -> Arrays:
    """Some columns fixed, each with two more beside it for going over and under at a cost."""
    entry = np.flatnonzero(np.isin(lp.columns, pins, kind="table"))
    lower, upper = lp.lower.copy(), lp.upper.copy()
    lower[pins] = upper[pins] = values
    return _with_pairs(
        replace(lp, lower=lower, upper=upper),
        (lp.rows[entry], np.searchsorted(pins, lp.columns[entry]), lp.factors[entry]),
        np.append(lp.gain[pins], -lp.gain[pins]) - _PIN * lp.gain_unit,
        np.append(lp.upper[pins] - values, values - lp.lower[pins]),
    )


def _elastic(lp: Arrays) -> Arrays:
    rows = np.arange(len(lp.row_lower))
    ones = np.ones(2 * len(rows))
    return _with_pairs(
        lp, (rows, rows, ones[rows]), ones * -_GIVE * lp.gain_unit, ones * AMPLE * lp.amount_unit
    )


def _with_pairs(lp: Arrays, entries: tuple[Ints, Ints, Floats], gain: Floats, upper: Floats) -> Arrays:
    """More columns: first some with the given entries, then as many with the opposite ones."""
    rows, columns, factors = entries
    return replace(
        lp,
        gain=np.append(lp.gain, gain),
        lower=np.append(lp.lower, np.zeros(len(gain))),
        upper=np.append(lp.upper, upper),
        rows=np.concatenate([lp.rows, rows, rows]),
        columns=np.concatenate([lp.columns, columns + len(lp.gain), columns + len(lp.gain) + len(gain) // 2]),
        factors=np.concatenate([lp.factors, factors, -factors]),
    )
