"""Owners whose shares differ along the river or between the stations of one lake, in both formats."""

import numpy as np
import pytest

from tests import books
from xlhydro.jobs.job import run_study

approx = pytest.approx
HEADER = ["Owner", "Object", "Share", "May borrow discharge", "Start"]
DAY_MM3 = 0.864  # of 10 m3/s
pytestmark = pytest.mark.parametrize("layout", [1, 2])


def plant(name, lake, kwh_m3=1, **more):
    return {
        "Plant": name,
        "Draws from": lake,
        "Max discharge [m3/s]": 10,
        "Energy equivalent [kWh/m3]": kwh_m3,
    } | more


def study(layout, prices, lakes, plants, owners, **more):
    sheets = books.river(
        len(prices),
        {"Format": layout},
        Reservoirs=[
            {"Reservoir": name, "Unit": "Mm3", "Max": 10, "Start": mm3} for name, mm3 in lakes.items()
        ],
        Plants=plants,
        Prices=books.series({"Price [EUR/MWh]": prices} | more.pop("columns", {})),
        Inflows=books.series({f"{name} [m3/s]": [0] * len(prices) for name in lakes}),
        Owners=[HEADER, *owners],
        **more,
    )
    return run_study("owners", sheets, workers=1).json


def test_the_local_value_counts_only_the_water_that_the_owner_keeps(layout):
    """N keeps a quarter of what it sends to B, where that makes 2 kWh/m3. It runs A at 50."""
    plants = [plant("A", "A", **{"Flows to": "B"}), plant("B", "B", 2)]
    shares = [["N", "A", 0.8], ["S", "A", 0.2], ["N", "B", 0.2], ["S", "B", 0.8]]
    lakes = study(layout, [10, 50, 20], {"A": 0.5, "B": 0}, plants, shares)["owners"]["N"]["reservoirs"]
    assert lakes["A"]["water_value_per_mm3"][0] == approx(75_000)
    assert lakes["A"]["local_water_value_per_mwh"][0] == approx((75_000 - 100_000 / 4) / 1000)


STATIONS = [plant("PN", "L"), plant("PS", "L")]


def test_each_runs_its_own_station_in_full(layout):
    shares = [["N", "L", 0.5], ["S", "L", 0.5], ["N", "PN", 1], ["S", "PS", 1]]
    found = study(layout, [50, 10], {"L": 2 * DAY_MM3}, STATIONS, shares)
    assert found["cost_of_separation"] == approx(0, abs=0.01)
    assert [owner["revenue"] for owner in found["owners"].values()] == approx([864 * 50] * 2)
    assert found["owners"]["N"]["plants"]["PS"]["discharge_m3s"] == approx([0, 0])


@pytest.mark.parametrize(("borrows", "revenue"), [("no", 864 * 50 + 432 * 10), ("yes", 1296 * 50)])
def test_an_owner_may_borrow_the_others_idle_station(layout, borrows, revenue):
    shares = [["N", "L", 0.75, borrows], ["S", "L", 0.25], ["N", "PN", 1], ["S", "PS", 1]]
    found = study(layout, [50, 10], {"L": 2 * DAY_MM3}, STATIONS, shares)
    assert [owner["revenue"] for owner in found["owners"].values()] == approx([revenue, 432 * 50])
    assert not found["breaches"]


@pytest.mark.parametrize("own_plant", [False, True])
def test_reserves_and_their_obligation_are_shared(layout, own_plant):
    """The plant stands still, and holds 20 MW upward. If S has no output, N borrows its part."""
    reserves = [{"Product": "mFRR", "Plant": "P", "Direction": "up", "Max [MW]": 20, "Spinning": "no"}]
    columns = {"mFRR price [EUR/MW/h]": [5, 5], "mFRR obligation [MW]": [10, 10]}
    shares = [["N", None, 0.75, "yes"], ["S", None, 0.25], *[["N", "P", 1]] * own_plant]
    found = study(layout, [-1, -1], {"L": 5}, [plant("P", "L")], shares, Reserves=reserves, columns=columns)
    whole = 20 * 48 * 5
    assert [o["revenue"] for o in found["owners"].values()] == approx(
        [whole, 0] if own_plant else [0.75 * whole, 0.25 * whole]
    )
    assert not found["breaches"]


def test_large_plans_by_the_hour_settle_and_fit_together(layout):
    """One owner has most of the water, and both borrow. Their sum cannot beat the joint plan by much."""
    days, draw = 45, np.random.default_rng(0)
    owners = [
        ["Owner", "Object", "Share", "Start", "May borrow discharge"],
        ["N", None, 0.5, 40, "yes"],
        ["S", None, 0.5, 10, "yes"],
    ]
    sheets = books.river(
        days,
        {"Format": layout},
        {"Max": 60, "End": 10},
        Plants=[books.PLANT | {"Peaking": "yes", "Flows to": "Mill"}, plant("Mill", None)],
        Prices=books.series({"Price [EUR/MWh]": draw.uniform(10, 90, 24 * days).tolist()}, hours=1),
        Owners=owners,
    )
    found = run_study("owners", sheets, workers=1).json
    assert found["converged"]
    assert found["rounds"] <= 6
    assert not found["breaches"]
    assert any(owner["borrowed"] for owner in found["owners"].values())
    assert found["objective"] == approx(found["joint_objective"], rel=0.01)


def test_an_overflow_spills_only_while_the_whole_lake_is_full(layout):
    """Spill would feed the mill on the dear day. N's half of the lake is full, but the lake is not."""
    plants = [
        plant("P", "L", **{"Flows to": "Mill", "Spillway": "overflow"}),
        plant("Mill", None, 1, **{"Max discharge [m3/s]": 50}),
    ]
    owners = [["N", "L", 0.5, None, 5], ["S", "L", 0.5, None, 1], ["N", None, 0.5], ["S", None, 0.5]]
    found = study(layout, [50, 10], {"L": 6}, plants, owners)
    assert not found["breaches"]
    assert [each["revenue"] for each in found["owners"].values()] == approx([2 * 432 * 60] * 2)


def test_an_outage_an_area_and_a_fee_act_on_every_owner(layout):
    station = plant("P", "L", **{"Price area": "North", "Fee [EUR/MWh]": 2})
    outages = [{"Outage": "Job", "Plant": "P", "From": books.START, "To": books.START, "Lost [%]": 50}]
    shares = [["N", None, 0.75, "yes"], ["S", None, 0.25]]
    columns = {"North price [EUR/MWh]": [42, 12]}
    found = study(layout, [1, 2], {"L": DAY_MM3}, [station], shares, Outages=outages, columns=columns)
    whole = 432 * 40 + 432 * 10
    assert [owner["revenue"] for owner in found["owners"].values()] == approx([0.75 * whole, 0.25 * whole])
