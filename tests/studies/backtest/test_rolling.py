from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests import books
from tests.rivers import random_case
from xlhydro.model.replay.playing import replay
from xlhydro.studies.backtest.carry_out import carry_out, orders_from
from xlhydro.studies.backtest.forecast import perfect_forecasts
from xlhydro.studies.backtest.rolling import roll
from xlhydro.studies.plan import best_plan


@pytest.mark.parametrize("seed", range(30))
def test_a_plan_is_kept_on_its_own_inflow_and_no_water_is_made_on_another(seed):
    case = random_case(seed, curved=True, step="day")
    planned = best_plan(case).replay
    size = np.abs(case.inflow_m3s).max() + planned.discharge_m3s.max() + 1e-3
    kept = carry_out(case, orders_from(planned, case))
    assert kept.discharge_m3s == approx(planned.operation.discharge_m3s, abs=1e-4 * size)
    assert kept.spill_m3s == approx(planned.operation.spill_m3s, abs=1e-4 * size)
    for factor in (0.0, 0.5, 4.0):
        real = replace(case, inflow_m3s=np.abs(case.inflow_m3s) * factor)
        done = carry_out(real, orders_from(planned, real))
        played = replay(real, done)
        assert played.imbalance_mm3 < 1e-6 * size and played.volume_mm3.min(initial=0) > -1e-6 * size
        assert done.missing_mm3.max() < 1e-6 * size
        assert min(flows.min(initial=0) for flows in vars(done).values()) > -1e-9 * size
        assert (done.discharge_m3s <= real.capacity_m3s + 1e-6 * size).all()


def test_a_full_lake_uses_its_turbines_before_it_spills_and_an_empty_one_stops():
    case = books.river(2, lake={"Start": 100, "End": 100}).case()
    planned = best_plan(case).replay
    flood = replace(case, inflow_m3s=np.array([[150.0, 80.0]]))
    done = carry_out(flood, orders_from(planned, flood))
    assert done.discharge_m3s[0, 0] == approx([100, 80]) and done.spill_m3s[0] == approx([50, 0])
    case = books.river(2, lake={"Start": 0, "End": 0}).case()
    drought = replace(case, inflow_m3s=np.array([[10.0, 5.0]]))
    assert carry_out(drought, orders_from(best_plan(case).replay, drought)).discharge_m3s[0, 0] == approx(
        [0, 15]
    )


def test_water_in_transit_and_the_last_discharge_are_carried_from_week_to_week():
    lower = {"Reservoir": "Pond", "Min": 0, "Max": 20, "Start": 10, "End": 10}
    case = books.river(
        25,
        Reservoirs=[books.LAKE, lower],
        Plants=[
            books.PLANT | {"Flows to": "Pond", "Delay [h]": 200, "Flow before start [m3/s]": 40},
            books.PLANT | {"Plant": "Lower", "Draws from": "Pond", "Peaking": "yes"},
        ],
        Pumps=[{"Pump": "Lift", "Draws from": "Pond", "Pumps to": "Lake", "Max flow": 20, "Energy use": 0.6}],
        Rules=[{"Object": "Station", "Rule": "max discharge change", "Value": 15}],
    ).case()
    rolled = roll(case, list(perfect_forecasts(case)), case.river.reservoirs, 0.0)
    assert rolled.breaches == ()
    assert rolled.revenue == approx(best_plan(case).replay.revenue, rel=1e-6)
