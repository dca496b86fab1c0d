"""A reserve needs water above the min level, however cheap that level is to break."""

import pytest
from pytest import approx

from tests.model.test_reserves import MODES, MWH, UP, day
from xlhydro.studies.plan import best_plan


@pytest.mark.parametrize("settings", MODES)
@pytest.mark.parametrize(("start", "held_mw", "penalty"), [(10 + 4 * MWH, 4, 0), (9, 0, 100)])
def test_a_cheap_min_level_backs_no_reserve(settings, start, held_mw, penalty):
    floor = {"Object": "Lake", "Rule": "min level", "Value": 10, "Unit": "Mm3", "Penalty": 100}
    case = day(
        30, 5, reserves=[UP | {"Spinning": "no"}], lake={"Start": start}, settings=settings, Rules=[floor]
    )
    plan = best_plan(case, explain=True)
    assert plan.is_clean
    assert (plan.replay.revenue, plan.replay.penalty) == approx((24 * 5 * held_mw, penalty), abs=0.01)
