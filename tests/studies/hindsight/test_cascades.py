"""Random rivers, with delays, head, pumps and spill loss, as their own History."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests import books, histories
from tests.rivers import random_case
from xlhydro.model.before import flows_before_m3s
from xlhydro.record.ledger import work_back
from xlhydro.river.series import History, PriceSeries, Series
from xlhydro.studies.hindsight.past import real_past
from xlhydro.studies.hindsight.study import look_back
from xlhydro.studies.plan import best_plan


def written_down(played, by_power):
    case, operation, edges = played.case, played.operation, played.case.horizon.edges
    series = {}
    for index, lake in enumerate(case.river.reservoirs):
        volumes = np.append(case.start.volume_mm3[index], played.volume_mm3[index])
        series[lake.name, "volume"] = Series(np.append(edges, edges[-1] + np.timedelta64(60, "s")), volumes)
    for index, plant in enumerate(case.river.plants):
        series[plant.name, "spill"] = Series(edges, operation.spill_m3s[index] + operation.bypass_m3s[index])
        power = played.energy_mwh[index].sum(axis=0) / case.horizon.hours
        is_drowned = ((power <= 0) & (played.discharge_m3s[index] > 0)).any()
        if by_power and plant.curve and not is_drowned and plant.curve.slopes.min() > 0:
            series[plant.name, "production"] = Series(edges, power)
        else:
            series[plant.name, "discharge"] = Series(edges, played.discharge_m3s[index])
    for index, pump in enumerate(case.river.pumps):
        series[pump.name, "pumping"] = Series(edges, operation.pumped_m3s[index, 0])
    return History(None, series)


@pytest.mark.parametrize("seed", range(24))
def test_the_inflow_of_any_river_is_recovered(seed):
    case = random_case(seed, curved=True, step="hour", wetness=0.4, safety_margin=0.0)
    case = replace(case, inflow_m3s=np.abs(case.inflow_m3s).mean(axis=1, keepdims=True) + 0 * case.inflow_m3s)
    plants = zip(case.river.plants, flows_before_m3s(case), strict=True)
    river = replace(case.river, plants=tuple(replace(plant, flow_before_m3s=flow) for plant, flow in plants))
    played, horizon = best_plan(replace(case, river=river)).replay, case.horizon
    ledger = work_back(river, written_down(played, by_power=seed % 2), replace(horizon, step="day"))
    prices = PriceSeries(
        Series(horizon.edges, case.prices.per_mwh[0]), Series(horizon.edges, case.prices.per_mwh[-1])
    )
    past = real_past(ledger, river, prices, horizon, case.settings)
    assert past.case.inflow_m3s == approx(case.inflow_m3s, abs=2e-3 * case.inflow_m3s.max())
    money = np.abs(played.plant_revenue).sum() + 1e-9
    assert past.actual.revenue.sum() == approx(played.revenue, abs=1e-6 * money)
    season = look_back(past)
    gain = season.optimal.revenue.sum() - season.actual.revenue.sum()
    assert (season.lost_by_running + season.lost_by_level).sum() == approx(gain, abs=1e-6 * money)


def test_a_gain_that_only_empties_the_river_is_named():
    """At a flat price, the only gain is the last day's 40 m3/s, which has not reached the mill."""
    mill = books.PLANT | {"Plant": "Mill", "Draws from": None}
    flat = {"Price [EUR/MWh]": 50, "Lake volume [Mm3]": 300}
    flat |= {"Station discharge [m3/s]": 40, "Mill discharge [m3/s]": 40}
    plants = [books.PLANT | {"Flows to": "Mill", "Delay [h]": 24}, mill]
    book = histories.lake_book({name: [value] * 10 for name, value in flat.items()}, 7, 2, Plants=plants)
    found = histories.study("hindsight", book)
    assert found.json["optimal_revenue"] - found.json["actual_revenue"] == approx(40 * 43.2 * 50)
    assert [each for each in found.warnings if "1,728 MWh less on its way" in each and "86,400 EUR" in each]
