"""Differences between plans in blocks, against those at hourly steps."""

from dataclasses import replace
from datetime import datetime, time, timedelta

import numpy as np
import pytest
from pytest import approx

from tests.books import LAKE, START, river, series
from tests.co_owners import owner, separately
from xlhydro.jobs.markets import with_outages_placed
from xlhydro.river.rules import Kind, Rule
from xlhydro.studies.differences import before_and_after, finer_plan, is_in_blocks, side_by_side
from xlhydro.studies.outages.study import best_starts
from xlhydro.studies.owners.fairness import compare
from xlhydro.studies.runs import Runner

DAYS = 63
UNIT = {"Max discharge [m3/s]": 100, "Energy equivalent [kWh/m3]": 1 / 3.6}
JOB = {"Outage": "Job", "Plant": "Middle", "From": START + timedelta(3), "To": START + timedelta(33)}


def cascade(step, cheap_day=None, **sheets):
    """A lake above three plants, at prices that swing from hour to hour."""
    prices = np.random.default_rng(3).lognormal(3.7, 0.5, (DAYS, 24))
    if cheap_day:
        prices[cheap_day : cheap_day + 2] /= 10
    return river(
        DAYS,
        {"Format": 2, "Step": step},
        Reservoirs=[LAKE | {"Max": 60, "Start": 30, "End": 30}],
        Plants=[
            {"Plant": "Upper", "Draws from": "Lake", "Flows to": "Middle", "Delay [h]": 5, "Peaking": "yes"}
            | UNIT,
            {"Plant": "Middle", "Flows to": "Lower", "Delay [h]": 2} | UNIT,
            {"Plant": "Lower"} | UNIT,
        ],
        Prices=series({"Price [EUR/MWh]": prices.ravel().tolist()}, hours=1),
        Inflows=series({"Lake [m3/s]": [55.0] * DAYS}),
        **sheets,
    ).case()


def outage_costs(step):
    case = cascade(step, Outages=[JOB | {"Length": 2, "Start every": "9 days"}])
    return best_starts({"": case}, Runner())[0].costs[0]


def what_ifs(step):
    case = cascade(step)
    rules = {
        name: replace(case, river=replace(case.river, rules=(Rule("Lake", Kind.MAX_LEVEL, mm3),)))
        for name, mm3 in (("Lower lake", 31), ("No change", 60))
    }
    return {"Base": case, "Wetter": replace(case, inflow_m3s=case.inflow_m3s * 1.002), **rules}


def gains(step):
    base, *others = side_by_side(what_ifs(step), Runner()).all().values()
    return [plan.replay.objective - base.replay.objective for plan in others]


@pytest.fixture(scope="module")
def hourly():
    return outage_costs("hour"), gains("hour")


@pytest.mark.parametrize("step", ["day", "week"])
def test_small_differences_are_those_of_hourly_steps(step, hourly):
    assert is_in_blocks(cascade(step))
    assert outage_costs(step) == approx(hourly[0], rel=0.02)
    assert gains(step) == approx(hourly[1], rel=0.02, abs=0.01)
    base, wetter, *_ = what_ifs(step).values()
    before, after = before_and_after(finer_plan(base), wetter)
    assert after.replay.objective - before.replay.objective == approx(hourly[1][0], rel=0.02)


def test_a_long_plan_takes_a_start_that_is_clearly_best_by_the_day():
    case = with_outages_placed(cascade("day", 12, Outages=[JOB | {"Length": 2, "Plant": "Upper"}]))
    assert case.river.outages[0].since == datetime.combine(START + timedelta(12), time())
    assert "clearly best" in case.notes[-1].text


def test_starts_that_are_close_by_the_day_are_told_apart_by_the_hour(hourly):
    job = JOB | {"Length": 2, "Start every": "9 days", "To": START + timedelta(24)}
    case = with_outages_placed(cascade("day", Outages=[job]))
    assert case.river.outages[0].since.date() == JOB["From"] + timedelta(9 * int(hourly[0][:3].argmin()))
    assert "only the closest by the hour" in case.notes[-1].text


def test_going_separately_costs_what_it_does_at_hourly_steps():
    def cost(step):
        case = cascade(step)
        found = separately(case, owner(case, "A", 0.6, 8), owner(case, "B", 0.4, 22))
        return compare(found).cost_of_separation

    assert cost("week") == approx(cost("hour"), rel=0.02)
