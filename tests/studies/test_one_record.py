"""The studies make the same of the same record, and lose none of its prices."""

from datetime import date, timedelta

import numpy as np
import pytest

from tests import books
from tests.histories import DAY_MM3, FIRST, history, lake_book, simulate, study
from xlhydro.errors import InputError
from xlhydro.jobs.beside import operator_beside
from xlhydro.jobs.case import read_record
from xlhydro.jobs.job import run_study
from xlhydro.record.gaps import bridged
from xlhydro.record.prices import completed, extended
from xlhydro.record.years import same_days
from xlhydro.river.calendar import Horizon
from xlhydro.river.series import Prices, PriceSeries, Quoted, Series
from xlhydro.studies import rough
from xlhydro.studies.inflow import record as policy_record

approx = pytest.approx
AREA, RESERVE = (Quoted.AREA_PRICE, "N"), (Quoted.RESERVE_PRICE, "FCR")
PEAKING = {"Peaking": "yes"}


def daily(first, values):
    return Series(
        np.datetime64(first, "s") + np.arange(len(values) + 1) * np.timedelta64(1, "D"),
        np.array(values, float),
    )


def test_a_short_gap_is_a_straight_line_and_a_long_one_or_one_at_an_end_stays():
    nan = np.nan
    values, gaps = bridged(daily(FIRST, [nan, 1, nan, nan, 4, nan, nan, nan, 8, nan]), 48)
    assert values == approx([nan, 1, 2, 3, 4, nan, nan, nan, 8, nan], nan_ok=True)
    assert gaps.tolist() == [[2, 4]]


def test_a_day_of_another_year_keeps_its_date_or_its_weekday():
    days = np.array(["2028-02-29", "2028-06-04"], "datetime64[D]")
    assert same_days(days, -1).tolist() == [date(2027, 3, 1), date(2027, 6, 4)]
    assert same_days(days, -3, weekdays=True).tolist() == [date(2025, 2, 25), date(2025, 6, 1)]


@pytest.mark.parametrize(
    ("gap_days", "fill_h", "kept"), [(3, None, True), (20, None, False), (20, 720, True)]
)
def test_scenarios_and_policy_keep_the_same_years(gap_days, fill_h, kept):
    inflow = np.full(4 * 365 + 1, 40.0)
    inflow[365 + 7 :][:gap_days] = np.nan
    sheets = books.river(14, {"Fill gaps": fill_h}, Records=history({"Lake inflow [m3/s]": inflow}))
    years = [2021, *[2022] * kept, 2023, 2024]
    assert list(run_study("scenarios", sheets, workers=1).json["scenarios"]) == list(map(str, years))
    assert policy_record.read_record(sheets.case(), read_record(sheets.book()))[0].years.tolist() == years


def test_inflow_is_worked_back_where_it_is_not_written_down():
    lake = simulate(3 * 365)
    sheets = books.river(lake={"Max": 600}, Records=history(lake.columns()))
    assert read_record(sheets.book()).series["Lake", "inflow"].values[: 3 * 365] == approx(lake.inflow)
    assert list(run_study("scenarios", sheets, workers=1).json["scenarios"]) == ["2021", "2022", "2023"]


def test_water_that_is_first_measured_further_down_is_counted_once():
    mill = {
        "Plant": "Mill",
        "Flows to": "Lake",
        "Max discharge [m3/s]": 50,
        "Energy equivalent [kWh/m3]": 0.1,
    }
    columns = {"Lake volume [Mm3]": [50] * 21, "Station discharge [m3/s]": [30] * 20}
    found = read_record(books.river(Plants=[mill, books.PLANT], Records=history(columns)).book()).series
    assert (found["Lake", "inflow"].values[0], found["Mill", "inflow"].values[0]) == approx((30, 0))


def steady(days, prices, **more):
    """A lake that gets and lets out 50 m3/s, which is 90 MW."""
    columns = {"Lake volume [Mm3]": [300] * (days + 1), "Station discharge [m3/s]": [50] * days}
    return lake_book({name: [value] * days for name, value in prices.items()} | columns, days, **more)


@pytest.mark.parametrize("layout", [1, 2])
@pytest.mark.parametrize(
    "prices",
    [
        {"Day price [EUR/MWh]": 60, "Night price [EUR/MWh]": 20},
        {"Price [EUR/MWh]": 40, "Day factor": 1.5, "Night factor": 0.5},
    ],
)
def test_the_record_may_hold_day_and_night_prices(prices, layout):
    found = study("hindsight", steady(7, prices, plant=PEAKING, settings={"Format": layout}))
    assert found.json["actual_revenue"] == approx(7 * 90 * (15 * 60 + 9 * 20))
    assert found.json["optimal_revenue"] == approx(7 * 90 * 24 * 60)


def test_a_day_price_needs_its_night_price():
    with pytest.raises(InputError, match=r"History!B1: .*both"):
        study("hindsight", steady(7, {"Day price [EUR/MWh]": 60}))


def test_one_price_a_day_is_said_to_hide_the_peaking():
    found = study("hindsight", steady(7, {"Price [EUR/MWh]": 40}, plant=PEAKING))
    assert any("peaking earns nothing at Station" in text for text in found.warnings)


@pytest.mark.parametrize("step", ["day", "week"])
def test_hourly_prices_of_the_record_keep_their_detail(step):
    hours = 7 * 24
    columns = {
        "Price [EUR/MWh]": np.tile(np.repeat([20, 100, 10, 70], 6), 7),
        "Lake volume [Mm3]": [300] * (hours + 1),
        "Station discharge [m3/s]": [50] * hours,
    }
    sheets = lake_book(columns, 7, hours=1, plant=PEAKING, settings={"Format": 2, "Step": step})
    found, best = study("hindsight", sheets).json, 7 * 180 * 6 * (100 + 70)
    assert (found["actual_revenue"], found["optimal_revenue"]) == approx((7 * 90 * 6 * 200, best))
    assert len(found["optimal"]["plants"]["Station"]["energy_mwh"]) == {"day": 7, "week": 1}[step]
    assert study("backtest", sheets, forecast="perfect").json["revenue"] == approx(best)


def test_a_plant_earns_its_areas_price_less_its_fee_in_the_past_too():
    plant = {"Price area": "North", "Fee [EUR/MWh]": 2}
    sheets = steady(14, {"Price [EUR/MWh]": 40, "North price [EUR/MWh]": 30}, plant=plant)
    assert study("hindsight", sheets).json["actual_revenue"] == approx(14 * 24 * 90 * 28)
    assert study("backtest", sheets).json["revenue"] == approx(14 * 24 * 90 * 28)
    found = study("hindsight", steady(14, {"Price [EUR/MWh]": 40}, plant=plant))
    assert found.json["optimal_revenue"] == approx(14 * 24 * 90 * 38)
    assert any("no price for North" in text for text in found.warnings)


def test_reserves_earn_in_the_plans_and_are_said_to_be_missing_from_the_actual():
    reserves = [{"Product": "FCR", "Plant": "Station", "Direction": "both", "Max [MW]": 10}]
    prices = {"Price [EUR/MWh]": 40, "FCR price [EUR/MW/h]": 20, "FCR obligation [MW]": 5}
    sheets, energy = steady(14, prices, Reserves=reserves), 14 * 24 * 90 * 40
    found = study("hindsight", sheets)
    assert (found.json["actual_revenue"], found.json["actual_breaches"]) == (approx(energy), [])
    assert found.json["optimal_revenue"] == approx(energy + 14 * 24 * 10 * 20)
    assert any("reserves earn 67,200 EUR" in text for text in found.warnings)
    assert study("backtest", sheets).json["revenue"] == approx(energy + 14 * 24 * 10 * 20)


def test_a_backtest_keeps_to_a_capacity_curve_when_less_water_comes():
    """The plan expects a flood and runs full. None comes, and the outlet passes 2 m3/s for each Mm3."""
    curve = [{"Plant": "Station", "Volume [Mm3]": v, "Max discharge [m3/s]": 2 * v} for v in (0, 50)]
    saved = [["Made on", "Date", "Lake [m3/s]"], *([FIRST, FIRST + timedelta(day), 100] for day in range(7))]
    columns = {"Price [EUR/MWh]": [40] * 7, "Lake inflow [m3/s]": [0] * 7}
    sheets = lake_book(
        columns, 7, lake={"Max": 50, "Start": 50}, Capacity_curves=curve, Saved_forecasts=saved
    )
    found = study("backtest", sheets).json
    left = (1 - DAY_MM3) / (1 + DAY_MM3)  # of the lake after a day, as it passes twice its mean volume
    assert found["reservoirs"]["Lake"]["volume_mm3"] == approx(50 * left ** np.arange(1, 8))
    assert not found["breaches"]


@pytest.mark.parametrize("forecast", ["saved", "perfect"])
def test_a_long_backtest_by_the_hour_with_true_forecasts_comes_close_to_foresight(forecast, monkeypatch):
    monkeypatch.setattr(rough, "_LEAST_PLANT_HOURS", 0)
    days, draw = 49, np.random.default_rng(0)
    prices = (np.repeat(draw.uniform(20, 60, days), 24) + draw.uniform(-15, 15, 24 * days)).tolist()
    columns = {"Price [EUR/MWh]": prices, "Lake inflow [m3/s]": [40] * len(prices)}
    saved = [[FIRST, *row] for row in history(columns, hours=1)]
    saved[0][0] = "Made on"
    more = {"lake": {"Start": 100, "End": 100}, "plant": PEAKING, "settings": {"Format": 2}}
    found = study(
        "backtest", lake_book(columns, days, hours=1, Saved_forecasts=saved, **more), forecast=forecast
    ).json
    best = 180 * np.sort(prices)[::-1].cumsum()  # the water lasts for 40 % of the hours
    assert found["perfect_revenue"] == approx(np.interp(0.4 * len(prices), 1 + np.arange(len(prices)), best))
    assert found["revenue"] == approx(found["perfect_revenue"], rel=0.003 if forecast == "saved" else 1e-6)


@pytest.mark.parametrize("layout", [1, 2])
@pytest.mark.parametrize("name", ["hindsight", "backtest", "scenarios", "owners"])
def test_dry_nights_under_a_min_flow_are_warned_of_or_prevented(name, layout):
    prices = {"Day price [EUR/MWh]": 60, "Night price [EUR/MWh]": 20, "Lake inflow [m3/s]": 50}
    more = {
        "Rules": [{"Object": "Station", "Rule": "min flow", "Value": 12}],
        "Owners": [{"Owner": "A", "Share": 1}],
        "Prices": books.series({header: [value] * 7 for header, value in list(prices.items())[:2]}, FIRST),
        "Inflows": books.series({"Lake [m3/s]": [50] * 7}, FIRST),
    }
    sheets = steady(
        7, prices, plant=PEAKING, lake={"Start": 300, "End": 300}, settings={"Format": layout}, **more
    )
    found = study(name, sheets)
    assert not found.breaches
    assert any("would break the min flow of Station" in text for text in found.warnings) == (layout == 1)


@pytest.mark.parametrize("name", ["hindsight", "backtest"])
def test_a_spill_penalty_is_the_same_as_a_setting_or_as_a_column(name):
    """A full lake must pass its water. At -10 the turbines cost less than spill at 50."""
    column = books.series({"Price [EUR/MWh]": [1] * 14, "Spill penalty [EUR/MWh]": [50] * 14}, FIRST)
    for more in ({"settings": {"Spill penalty": 50}}, {"Prices": column}):
        found = study(name, steady(14, {"Price [EUR/MWh]": -10}, lake={"Min": 300, "Max": 300}, **more)).json
        assert found["optimal_revenue" if name == "hindsight" else "revenue"] == approx(-14 * 24 * 90 * 10)


def test_own_prices_keep_the_rest_and_an_area_its_difference():
    one = np.ones((1, 1))
    found = completed(Prices(50 * one), Prices(40 * one, np.array([7.0]), {AREA: 35 * one, RESERVE: 9 * one}))
    assert [each.item() for each in (found.spill_penalty, *found.others.values())] == [7, 45, 9]


def test_prices_go_on_with_the_same_weekday_of_an_earlier_year():
    first = date(2027, 1, 4)
    price, past = daily(first, [40, 40]), daily(first - timedelta(364), [1, 2, 3, 4])
    given = PriceSeries(price, price, daily(first, [6, 8]), {AREA: daily(first, [35, 35])})
    days = Horizon(first, first + timedelta(3))
    prices, beyond = extended(given, past, days)
    found = prices.over(days)
    assert beyond.tolist() == [False, False, True, True]
    assert found.per_mwh[0] == approx([40, 40, 3, 4])
    assert found.others[AREA][0] == approx([35, 35, -2, -1])
    assert found.spill_penalty == approx([6, 8, 7, 7])


def operator(columns):
    prices = books.series({"Day price [EUR/MWh]": [60] * 7, "Night price [EUR/MWh]": [20] * 7})
    plan = books.series({name: [flow] * 7 for name, flow in columns.items()})
    sheets = books.river(plant=PEAKING, Prices=prices, Operator_plan=plan)
    book, case = sheets.book(), sheets.case()
    return operator_beside(book, case), [note.text for note in book.notes if note.warning]


def test_the_operators_plan_takes_day_and_night_flows_or_is_said_to_run_flat():
    played, warnings = operator({"Station day discharge [m3/s]": 64, "Station night discharge [m3/s]": 0})
    assert (played.revenue, warnings) == (approx(7 * 15 * 64 * 1.8 * 60), [])
    assert played.volume_mm3[0, -1] == approx(50 + 7 * (40 - 64 * 15 / 24) * DAY_MM3)
    assert ["run flat" in text for text in operator({"Station discharge [m3/s]": 40})[1]] == [True]
