"""The whole horizon, leaping over the volumes that are far from their limits.

A lake's volumes form one long chain, which every simplex step has to walk. Summing the balances from one kept
volume to the next makes that chain short. A limit on a step's change is stated in that step's flows instead.
"""

from dataclasses import replace

import numpy as np

from xlhydro.model.search.head_start.firm import Firm
from xlhydro.model.search.head_start.windows import Known
from xlhydro.model.solvers.highs import Vertex, vertex_of
from xlhydro.model.solvers.program import Arrays, summed_entries
from xlhydro.model.solvers.solution import AT_LOWER, BASIC
from xlhydro.river.arrays import Flags, Floats, Ints

_NEAR = 0.02  # of a lake's range


def in_leaps(known: Known, firm: Firm, width: int) -> Vertex:
    """The firm LP's optimum, but that a volume which was leapt over may pass its bounds."""
    lp, volumes, balances = firm.lp, firm.volumes, firm.balances
    changes, of_balance, held = _changes(firm)
    lower, upper, values = lp.lower[volumes], lp.upper[volumes], known.values[volumes]
    kept = held | (lp.gain[volumes] != 0) | ((firm.column_steps[volumes] + 1) % width == 0)
    kept |= (known.columns[volumes] != BASIC) | (
        np.minimum(values - lower, upper - values) < _NEAR * (upper - lower)
    )
    columns, sums = np.ones(len(lp.gain), bool), np.arange(len(lp.row_lower))
    columns[volumes], sums[balances] = kept, balances[kept][np.cumsum(kept) - kept]
    rows = sums == np.arange(len(sums))
    into = (np.cumsum(rows) - 1)[sums]
    found = vertex_of(
        _summed(lp, columns, into, changes, of_balance), (known.columns[columns], known.rows[rows])
    )
    values, statuses, duals = np.zeros(len(columns)), np.full(len(columns), BASIC, np.int8), found.duals[into]
    values[columns], statuses[columns] = found.values, found.columns
    so_far = np.cumsum((lp.row_lower - lp.activity(values))[balances])
    values[volumes] += so_far - np.append(0.0, so_far[kept])[np.cumsum(kept)]
    np.subtract.at(duals, of_balance, duals[changes])
    row_statuses = np.where(rows, found.rows[into], AT_LOWER).astype(np.int8)
    return Vertex(found.is_optimal, values, duals, statuses, row_statuses)


def _changes(firm: Firm) -> tuple[Ints, Ints, Flags]:
    """The rows that hold a volume less the one before, the balances that do too, and the volumes to keep.

    Those are each lake's last, and all that other rows hold.
    """
    lp, count = firm.lp, len(firm.lp.row_lower)
    place, is_balance = np.full(len(lp.gain), -1), np.zeros(count, bool)
    place[firm.volumes], is_balance[firm.balances] = np.arange(len(firm.volumes)), True
    entry = np.flatnonzero((place >= 0)[lp.columns] & ~is_balance[lp.rows])
    rows, at, factors = lp.rows[entry], place[lp.columns[entry]], lp.factors[entry]
    is_change = (np.bincount(rows, minlength=count) == 2) & (np.bincount(rows, factors, count) == 0)
    is_change &= np.bincount(rows, factors * at, count) == 1
    is_change[rows[np.abs(factors) != 1]] = False
    held = np.append(np.diff(firm.column_steps[firm.volumes]) < 0, True)
    held[at[~is_change[rows]]] = True
    later = is_change[rows] & (factors > 0)
    return rows[later], firm.balances[at[later]], held


def _summed(lp: Arrays, columns: Flags, into: Ints, changes: Ints, of_balance: Ints) -> Arrays:
    """Each of `changes` less its balance, and then every row added to the one that `into` names."""
    taken, count = lp.sums(of_balance), int(into.max()) + 1
    place = np.append(lp.columns, taken.columns) * count + into[np.append(lp.rows, changes[taken.steps])]
    rows, entries, factors = summed_entries(place, np.append(lp.factors, -taken.factors), count)
    bounds: Floats = np.array([lp.row_lower, lp.row_upper])
    bounds[:, changes] -= lp.row_lower[of_balance]
    return replace(
        lp,
        gain=lp.gain[columns],
        lower=lp.lower[columns],
        upper=lp.upper[columns],
        row_lower=np.bincount(into, bounds[0]).astype(float),
        row_upper=np.bincount(into, bounds[1]).astype(float),
        rows=rows,
        columns=(np.cumsum(columns) - 1)[entries],
        factors=factors,
    )
