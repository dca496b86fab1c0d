"""Seeded random rivers with outages and reserves: the replay must find all that the LP counted on."""

from dataclasses import replace
from datetime import datetime, time, timedelta

import numpy as np
import pytest

from tests import tiny
from tests.rivers import random_case, random_hourly_case
from xlhydro.model.ties import blocks
from xlhydro.river.markets import Outage, Reserve
from xlhydro.river.series import Quoted
from xlhydro.studies.plan import best_plan

# A floor that is cheap to break, capacity curves that are not concave, and spill that drowns a plant.
AWKWARD = (4, 11, 131, 265, 281)


def with_markets(seed):
    random, kind, step = np.random.default_rng([seed, 1]), seed % 4, ("day", "week")[seed // 4 % 2]
    if kind < 2:
        case = random_case(seed, curved=kind == 1, step=step, days=int(random.integers(3, 16)))
    else:
        case = random_hourly_case(seed, step, days=int(random.integers(2, 5)), of_state=seed % 8 == 3)
    plants = [
        replace(p, min_load_mw=float(random.choice([0, 0.3]) * p.curve.y[-1])) if p.curve else p
        for p in case.river.plants
    ]
    reserves, paid, prices = [], {}, case.prices.per_mwh
    for name in "AB":
        up, down = [(True, False), (False, True), (True, True)][random.integers(3)]
        for plant in plants:
            if plant.curve and plant.draws_from and random.random() < 0.7:
                most_mw = float(random.uniform(0.05, 0.6) * plant.curve.y[-1])
                reserves.append(Reserve(name, plant.name, up, down, most_mw, down or random.random() < 0.6))
        if any(each.product == name for each in reserves):
            usual = np.abs(prices).mean() * random.choice([0.1, 0.5, 2])
            paid[Quoted.RESERVE_PRICE, name] = usual * random.lognormal(0, 0.5, prices.shape)
    since = datetime.combine(case.horizon.first_day, time()) + timedelta(hours=int(random.integers(0, 40)))
    outages = [
        Outage(
            "Job",
            p.name,
            since,
            since + timedelta(hours=int(random.integers(1, 50))),
            random.choice([1, 0.5]),
        )
        for p in plants
        if p.curve and random.random() < 0.3
    ]
    river = replace(case.river, plants=tuple(plants), reserves=tuple(reserves), outages=tuple(outages))
    return replace(case, river=river, prices=replace(case.prices, others=paid))


@pytest.mark.parametrize("seed", sorted({*range(20), *AWKWARD}))
def test_the_replay_agrees(seed, monkeypatch):
    monkeypatch.setattr(blocks, "_FEW_HOURS", 0 if seed % 3 else 2000)
    plan = best_plan(with_markets(seed), explain=True)
    assert plan.is_clean, plan.residuals


def test_one_flow_for_day_and_night_runs_on_what_an_outage_leaves_in_both():
    # Half the plant is out by day. At that half's full load of 0.5 Mm3 a day it makes half of 1 GWh.
    case = tiny.case([tiny.lake(), tiny.plant(points=[(0.5, 0.6), (1, 1)])], [10], start=5)
    morning = datetime.combine(tiny.FIRST_DAY, time(7))
    outage = Outage("Job", "P", morning, morning + timedelta(hours=15), 0.5)
    plan = tiny.plan(replace(case, river=replace(case.river, outages=(outage,))))
    assert plan.replay.revenue == tiny.near(500 * 10)
