"""The LP that leaps over volumes is the firm LP without some bounds, so duality must tie the two together."""

import numpy as np
import pytest

from tests.rivers import random_case
from xlhydro.model.equations.build import build
from xlhydro.model.search.head_start.firm import Firm
from xlhydro.model.search.head_start.leaps import in_leaps
from xlhydro.model.search.head_start.windows import Known
from xlhydro.model.solvers.highs import vertex_of
from xlhydro.model.solvers.solution import BASIC


def solved(seeds):
    for seed in seeds:
        case = random_case(seed, step="hour", days=4, wetness=0.6, rules=3)
        firm = Firm(build(case).arrays, case)
        if len(firm.volumes) and (best := vertex_of(firm.lp)).is_optimal:
            yield firm, best


def test_leaps_keep_every_row_and_are_optimal_without_the_bounds_that_they_drop():
    tried = 0
    for firm, best in solved(range(40)):
        lp, middle = firm.lp, best.values.copy()
        middle[firm.volumes] = (lp.lower + lp.upper)[firm.volumes] / 2
        statuses = best.columns.copy()
        statuses[firm.volumes] = BASIC
        found = in_leaps(Known(middle, best.duals, statuses, best.rows), firm, 24)
        assert found.is_optimal
        near, activity = 1e-6 * lp.amount_unit, lp.activity(found.values)
        assert (activity >= lp.row_lower - near).all() and (activity <= lp.row_upper + near).all()
        assert lp.reduced_gain(found.duals)[found.columns == BASIC] / lp.gain_unit == pytest.approx(
            0, abs=1e-5
        )
        assert (found.columns == BASIC).sum() + (found.rows == BASIC).sum() == len(found.rows)
        relaxed, true = lp.gain @ found.values, lp.gain @ best.values
        assert relaxed >= true - 1e-7 * abs(true)
        if (np.clip(found.values, lp.lower - near, lp.upper + near) == found.values).all():
            assert relaxed == pytest.approx(true, rel=1e-7)
        tried += 1
    assert tried >= 10
