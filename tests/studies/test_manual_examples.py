"""The worked examples that open the pages on the past, the scenarios and the owners."""

from datetime import timedelta

import numpy as np
import pytest

from tests import books
from tests.histories import lake_book
from xlhydro.jobs.job import run_study

approx = pytest.approx
pytestmark = pytest.mark.parametrize("layout", [1, 2])


def test_hindsight(layout):
    columns = {
        "Price [EUR/MWh]": [20, 60, 30, 50],
        "Lake volume [Mm3]": [300, np.nan, np.nan, np.nan, 300],
        "Station production [MWh]": [2160] * 4,
    }
    found = run_study(
        "hindsight", lake_book(columns, 4, settings={"Format": layout, "Start": None, "End": None})
    ).json
    assert (found["actual_revenue"], found["optimal_revenue"]) == approx((345_600, 475_200))


def test_scenarios(layout):
    flows = {"dry": 20, "wet": 50}
    rows = ([name, books.START + timedelta(day), flows[name]] for name in flows for day in range(7))
    sheets = books.river(settings={"Format": layout}, Scenarios=[["Scenario", "Date", "Lake [m3/s]"], *rows])
    found = run_study("scenarios", sheets, workers=1).json
    assert [each["revenue"] for each in found["scenarios"].values()] == approx([406_080, 864_000])
    assert found["water_value_per_mm3"]["Lake"] == approx(25_000)


def test_owners(layout):
    def study(borrows):
        owners = [
            ["Owner", "Share", "Start", "May borrow discharge"],
            ["North", 0.5, 0.648, borrows],
            ["South", 0.5],
        ]
        plant = {"Max discharge [m3/s]": 10, "Energy equivalent [kWh/m3]": 1}
        series = {
            "Prices": books.series({"Price [EUR/MWh]": [50, 10]}),
            "Inflows": books.series({"Lake [m3/s]": [0, 0]}),
        }
        sheets = books.river(
            2, {"Format": layout}, {"Start": 0.864, "End": None}, plant, Owners=owners, **series
        )
        return run_study("owners", sheets, workers=1).json

    found = study("no")
    owners = found["owners"].values()
    assert [each["revenue"] for each in owners] == approx([23_760, 10_800])
    assert [each["reservoirs"]["Lake"]["local_water_value_per_mwh"][0] for each in owners] == approx([10, 50])
    assert [each["compensation"] for each in owners] == approx([6480, -6480])
    assert (found["cost_of_separation"], study("yes")["cost_of_separation"]) == approx((8640, 0), abs=0.01)
