"""The worked examples of the study pages, typed in as those give them."""

from datetime import date, timedelta

import numpy as np
import pytest

from tests import books
from tests.histories import FIRST, lake_book
from xlhydro.jobs.job import run_study
from xlhydro.workbook.saved import SavedWorkbook

approx = pytest.approx
pytestmark = pytest.mark.parametrize("layout", [1, 2])


@pytest.fixture
def run(layout, tmp_path):
    """A study's JSON for the lake of Optimize's example, with the changes that `books.river` takes."""

    def study(name, days=7, settings=None, **changes):
        river = books.river(days, {"Format": layout} | (settings or {}), **changes)
        options = {} if name == "optimize" else {"workers": 1}
        saved = SavedWorkbook(river.save(tmp_path / "example.xlsx"))
        return run_study(name, saved, keeps_files=False, **options).json

    return study


def would_earn(found, name, rule):
    return sum(r["would_earn"] for r in found["binding_rules"] if (r["object"], r["rule"]) == (name, rule))


def test_optimize(run):
    found = run("optimize")
    assert found["plants"]["Station"]["discharge_m3s"] == approx([0, 0, 0, 0, 80, 100, 100], abs=1e-6)
    assert found["revenue"] == approx(734_400)
    assert found["reservoirs"]["Lake"]["global_water_value_per_mwh"][0] == approx(50)
    assert would_earn(found, "Station", "max discharge") == approx(1296)


def test_compare(run):
    cases = [
        ["Case", "Object", "Input", "Value"],
        ["Dry week", "Lake", "inflow factor", 0.5],
        ["Larger turbine", "Station", "Max discharge", 125],
        ["Fish", "Station", "min flow", 10],
    ]
    found = run("compare", Cases=cases)["cases"].values()
    assert [each["revenue_change"] for each in found] == approx([0, -328_320, 32_400, -43_200])
    assert [each["water_value_per_mwh"]["Lake"] for each in found] == approx([50, 60, 50, 50])


HUNDRED_MW = {"Max discharge [m3/s]": 100, "Energy equivalent [kWh/m3]": 1 / 3.6}


def test_outages(run):
    first, last = date(2027, 3, 1), date(2027, 3, 4)
    found = run(
        "outages",
        settings={"Start": first, "End": last},
        lake={"Max": 4.32, "Start": 0, "End": 0},
        plant=HUNDRED_MW,
        Prices=books.series({"Price [EUR/MWh]": [30, 30, 40, 40]}, first),
        Inflows=books.series({"Lake [m3/s]": [100, 100, 0, 0]}, first),
        Outages=[["Outage", "Plant", "From", "To", "Length [days]"], ["Runner", "Station", first, last, 2]],
    )["outages"]["Runner"]
    assert (found["best_start"], list(found["costs"])) == (
        date(2027, 3, 3),
        approx([108_000, 36_000, 12_000]),
    )


def test_forwards(run):
    year = [40 + 20 * (7 <= hour % 24 < 22) for hour in range(8760)]
    found = run(
        "optimize",
        settings={"Start": date(2027, 1, 1), "End": date(2027, 3, 31), "Time zone": "Europe/Stockholm"},
        Prices=None,
        Inflows=books.series({"Lake [m3/s]": [40] * 90}, date(2027, 1, 1)),
        Forwards=[["Product", "Price [EUR/MWh]"], ["Jan-27", 70], ["Feb-27", 65], ["Q1-27", 60]],
        Records=[
            [f"{row[0]:%Y-%m-%dT%H:%M}Z" if at else row[0], row[1]]
            for at, row in enumerate(books.series({"Price [EUR/MWh]": year}, date(2026, 1, 1), 1))
        ],
    )
    hours = np.full(90, 24)
    hours[86] = 23
    months = np.add.reduceat([found["price_per_mwh"] * hours, hours], [0, 31, 59], axis=1)
    assert months[0] / months[1] == approx([70, 65, (60 * 2159 - 70 * 744 - 65 * 672) / 743])


def test_reserves(run):
    prices = {"Price [EUR/MWh]": [70, 70, 30, 30], "FCR-N price [EUR/MW/h]": [30, 15, 120, 80]}
    found = run(
        "optimize",
        4,
        lake={"End": None, "End value [EUR/Mm3]": 50 * 1000 / 3.6},
        plant=HUNDRED_MW | {"Min load [MW]": 40},
        Prices=books.series(prices),
        Reserves=[["Product", "Plant", "Direction", "Max [MW]"], ["FCR-N", "Station", "both", 10]],
    )
    assert found["plants"]["Station"]["energy_mwh"] / 24 == approx([90, 100, 50, 0], abs=1e-6)
    assert found["reserve_mw"]["Station"]["FCR-N"] == approx([10, 0, 10, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("fee", "line_mw", "revenue"), [(0, 200, 216_000), (2, 200, 206_400), (2, 150, 194_400)]
)
def test_price_areas(run, fee, line_mw, revenue):
    both = HUNDRED_MW | {"Fee [EUR/MWh]": fee, "Connection": "Line"}
    found = run(
        "optimize",
        2,
        lake={"Start": 8.64, "End": 0},
        Plants=[
            {"Plant": "Upper", "Draws from": "Lake", "Flows to": "Lower", "Price area": "SE2"} | both,
            {"Plant": "Lower", "Price area": "SE3"} | both,
        ],
        Prices=books.series({"SE2 price [EUR/MWh]": [50, 30], "SE3 price [EUR/MWh]": [20, 60]}),
        Inflows=books.series({"Lake [m3/s]": [0, 0]}),
        Rules=[["Object", "Rule", "Value", "Unit"], ["Line", "max power", line_mw, "MW"]],
    )
    assert found["revenue"] == approx(revenue)
    assert line_mw == 200 or would_earn(found, "Line", "max power") == approx(240)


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


@pytest.mark.parametrize(("expected", "revenue"), [((40, 35), 907_200), ((35, 40), 1_512_000)])
def test_backtest(layout, expected, revenue):
    columns = {
        "Price [EUR/MWh]": [30] * 7 + [50] * 7,
        "Lake volume [Mm3]": [300, *[np.nan] * 13, 300],
        "Station production [MWh]": [2160] * 14,
    }
    saved = [
        ["Made on", "Date", "Price [EUR/MWh]", "Lake inflow [m3/s]"],
        [FIRST, FIRST, expected[0], 50],
        [None, FIRST + timedelta(7), expected[1], 50],
    ]
    settings = {"Format": layout, "Start": None, "End": None}
    found = run_study(
        "backtest", lake_book(columns, 14, settings=settings, Saved_forecasts=saved), workers=1
    ).json
    assert [found[key] for key in ("actual_revenue", "revenue", "perfect_revenue")] == approx(
        [1_209_600, revenue, 1_512_000]
    )


def test_calibrate(layout):
    measured = {20: 38, 40: 76, 60: 114, 80: 152, 90: 166, 100: 180}
    columns = {
        "Station discharge [m3/s]": [*measured] * 28,
        "Station production [MW]": [mw + off for off in (1, -1) for mw in measured.values()] * 14,
    }
    found = run_study("calibrate", lake_book(columns, 7, settings={"Format": layout}, hours=1)).json
    curve = found["plants"]["Station"]
    assert (curve["discharge_m3s"], curve["power_mw"]) == (
        approx([0, 80, 100], abs=0.5),
        approx([0, 152, 180], abs=0.5),
    )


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
