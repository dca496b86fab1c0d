from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from tests import books
from tests.histories import (
    DAY_MM3,
    FIRST,
    MWH_PER_M3S_DAY,
    dworshak,
    dworshak_inflow_cfs,
    history,
    lake_book,
    simulate,
    study,
)
from xlhydro.errors import InputError
from xlhydro.reports.sheets import Table


def optimum(past, days=slice(0, 365), capacity=100):
    """The best revenue by an LP of its own, in which the volume is a running sum."""
    price, came = past.price[days], past.volume[days.start] + past.inflow[days].cumsum() * DAY_MM3
    used = np.tril(np.ones((len(price),) * 2)) * DAY_MM3
    room = came.copy()
    room[-1] -= past.volume[days.stop]
    limits = np.vstack([used, -used]), np.append(room, 600 - came)
    return -linprog(-price * MWH_PER_M3S_DAY, *limits, bounds=(0, capacity)).fun


def look(*arguments, **options):
    return study("hindsight", lake_book(*arguments, **options))


def table(outcome, title):
    blocks = (block for sheet in outcome.report.sheets for block in sheet.blocks)
    found = next(block for block in blocks if isinstance(block, Table) and block.title == title)
    return {column.header: list(column.values) for column in found.columns}


def test_daily_readings_give_the_inflow_and_the_optimum():
    past = simulate()
    found = look(past.columns()).json
    assert found["inflow_m3s"]["Lake"] == approx(past.inflow, abs=1e-6)
    assert found["actual_revenue"] == approx(past.price @ past.discharge * MWH_PER_M3S_DAY)
    assert found["optimal_revenue"] == approx(optimum(past), rel=1e-7)
    assert found["repairs"] == found["actual_breaches"] == []


@pytest.mark.parametrize("seed", range(3))
def test_every_fifth_reading_with_spikes_comes_close(seed):
    past = simulate(seed=seed)
    readings = np.where(np.arange(366) % 5, np.nan, past.volume)
    readings[[45, 150, 300]] *= 1.4, 0.1, 10
    found = look(past.columns() | {"Lake volume [Mm3]": readings}).json
    assert [repair["date"] for repair in found["repairs"]] == [FIRST + timedelta(d) for d in (45, 150, 300)]
    assert [repair["used"] for repair in found["repairs"]] == approx(past.volume[[45, 150, 300]], abs=6)
    inflow = found["inflow_m3s"]["Lake"]
    assert inflow.sum() == approx(past.inflow.sum())
    assert np.abs(inflow - past.inflow).mean() < 0.08 * past.inflow.mean()
    assert found["optimal_revenue"] == approx(optimum(past), rel=0.001)


def test_without_a_last_reading_the_inflow_is_taken_to_go_on():
    past = simulate(noise=0)
    outcome = look(
        past.columns() | {"Lake volume [Mm3]": np.where(np.arange(365) % 5, np.nan, past.volume[:-1])}
    )
    assert outcome.json["last"] == date(2021, 12, 31)
    assert outcome.json["optimal_revenue"] == approx(optimum(past), rel=0.001)


@pytest.mark.parametrize(
    "given", ["volume discharge", "level production", "volume inflow", "inflow production"]
)
def test_any_two_of_volume_release_and_inflow_will_do(given):
    past = simulate(60)
    every = past.columns() | {
        "Lake level [m]": 100 + past.volume / 30,
        "Lake inflow [Mm3/day]": past.inflow * DAY_MM3,
        "Station discharge [m3/s]": past.discharge,
    }
    columns = {header: v for header, v in every.items() if header.split()[1] in (*given.split(), "[EUR/MWh]")}
    curve = [{"Reservoir": "Lake", "Level [m]": m, "Volume [Mm3]": v} for m, v in ((100, 0), (120, 600))]
    found = look(columns, 60, lake={"Start": 250}, Level_curves=curve).json
    assert found["actual_revenue"] == approx(past.price @ past.discharge * MWH_PER_M3S_DAY)
    assert found["optimal_revenue"] == approx(optimum(past, slice(0, 60)))


def test_a_plant_of_head_and_nameplate_is_held_to_its_largest_day():
    past, kwh_m3 = simulate(60), 9.81 * 200 * 0.95 * 0.95 / 3600
    columns = past.columns() | {"Station production [MWh]": past.discharge * kwh_m3 * 86.4}
    plants = [{"Plant": "Station", "Draws from": "Lake", "Head [m]": 200, "Nameplate [MW]": 150}]
    for setting, capacity in ((None, past.discharge.max()), ("no", 150 / 3.6 / kwh_m3)):
        found = look(columns, 60, settings={"Observed capacity": setting}, Plants=plants).json
        assert found["inflow_m3s"]["Lake"] == approx(past.inflow)
        assert found["optimal_revenue"] == approx(optimum(past, slice(0, 60), capacity) * kwh_m3 / 0.5)


def test_each_season_starts_from_the_real_level():
    past = simulate()
    outcome = look(past.columns(), settings={"Season starts": "05-01, 10-01"})
    best = [optimum(past, slice(*days)) for days in ((0, 120), (120, 273), (273, 365))]
    assert [season["optimal_revenue"] for season in outcome.json["seasons"]] == approx(best)
    assert table(outcome, "By season")["Optimal revenue [EUR]"] == approx([*best, sum(best)])
    months = table(outcome, "By month")
    assert months["Actual production [MWh]"][1] == approx(past.discharge[31:59].sum() * MWH_PER_M3S_DAY)
    assert months["Lake actual at the end [Mm3]"][1] == approx(past.volume[59])


def test_the_loss_is_laid_on_the_day_that_caused_it():
    """The water of day 2 is sold at 10, and would have fetched 50 on day 4, where there was room for it."""
    discharge = np.array([0, 20, 100, 30, 0.0])
    columns = {
        "Price [EUR/MWh]": [20, 10, 90, 50, 20],
        "Lake volume [Mm3]": 300 - np.append(0, discharge.cumsum()) * DAY_MM3,
        "Station discharge [m3/s]": discharge,
    }
    day = date(2021, 1, 2)
    assert look(columns, 5).json["losses"] == [{"first": day, "last": day, "lost": approx(20 * 43.2 * 40)}]


def test_the_real_operations_breaches_are_listed():
    past = simulate()
    rule = {"Object": "Lake", "Rule": "min level", "From": "04-01", "To": "04-10", "Value": 240}
    found = look(past.columns(), Rules=[rule]).json
    [breach] = found["actual_breaches"]
    assert (breach["first"], breach["last"]) == (date(2021, 4, 1), date(2021, 4, 10))
    assert breach["worst"] == approx(240 - past.volume[91:101].min())
    assert found["breaches"] == []


def test_spill_that_was_not_written_down_shows_when_the_inflow_was():
    columns = {
        "Price [EUR/MWh]": [30] * 4,
        "Lake volume [Mm3]": [600] * 5,
        "Lake inflow [m3/s]": [80] * 4,
        "Station discharge [m3/s]": [60] * 4,
    }
    found = look(columns, 4).json
    assert found["actual"]["plants"]["Station"]["spill_m3s"] == approx([20] * 4)
    assert found["optimal_revenue"] == approx(found["actual_revenue"] * 80 / 60)


def test_hourly_meters_give_the_real_revenue_at_any_step():
    price, power = np.tile([10.0, 50.0], 84), np.tile([0.0, 90.0], 84)
    columns = {"Price [EUR/MWh]": price, "Lake volume [Mm3]": [300] * 169, "Station production [MW]": power}
    outcome = look(columns, 7, hours=1)
    assert outcome.json["actual_revenue"] == approx(price @ power)
    assert any("like with like" in warning for warning in outcome.warnings)


def test_a_wild_meter_value_and_a_short_gap_are_bridged_and_listed():
    columns = {
        "Price [EUR/MWh]": [30] * 6,
        "Lake volume [Mm3]": [300] * 7,
        "Station production [MW]": [90, 9999, 90, np.nan, np.nan, 90],
    }
    found = look(columns, 6).json
    assert [(r["date"].day, r["used"]) for r in found["repairs"]] == [(2, 90), (4, 90)]
    assert found["repairs"][0]["found"] == 9999
    assert found["actual_revenue"] == approx(6 * 24 * 90 * 30)


@pytest.mark.parametrize(
    ("settings", "first", "last"),
    [
        ({"Start": date(2031, 1, 6), "End": date(2031, 1, 12), "Step": "hour"}, (2021, 2, 5), (2022, 2, 4)),
        ({"Start": None, "End": None}, (2021, 2, 5), (2022, 2, 4)),
        ({"Start": date(2021, 7, 1), "End": date(2022, 6, 30)}, (2021, 7, 1), (2022, 2, 4)),
        ({"History start": date(2021, 12, 1)}, (2021, 12, 1), (2022, 2, 4)),
        ({"History end": date(2021, 3, 1)}, (2021, 1, 1), (2021, 3, 1)),
    ],
)
def test_the_period(settings, first, last):
    found = look(simulate(400).columns(), settings=settings).json
    assert (found["first"], found["last"]) == (date(*first), date(*last))
    assert len(found["inflow_m3s"]["Lake"]) == (date(*last) - date(*first)).days + 1


def test_the_prices_sheet_serves_where_history_has_no_price():
    past = simulate(30)
    columns = past.columns()
    prices = history({"Price [EUR/MWh]": columns.pop("Price [EUR/MWh]")})
    assert look(columns, 30, Prices=prices).json["optimal_revenue"] == approx(optimum(past, slice(0, 30)))


def problems(sheets):
    with pytest.raises(InputError) as raised:
        study("hindsight", sheets)
    return str(raised.value)


def test_all_that_is_lacking_is_named_at_once():
    columns = simulate(90).columns()
    columns["Price [EUR/MWh]"][40:50] = columns["Station production [MWh]"][10:30] = np.nan
    told = problems(lake_book(columns, 90))
    assert "the price from 10 Feb 2021 to 19 Feb 2021" in told
    assert "production or discharge of Station from 11 Jan 2021 to 30 Jan 2021" in told


@pytest.mark.parametrize(
    ("without", "more", "told"),
    [
        ("Lake volume [Mm3]", {}, '"Lake volume [Mm3]"'),
        ("Station production [MWh]", {}, '"Station production [MWh]"'),
        ("Price [EUR/MWh]", {}, '"Price [EUR/MWh]"'),
        ("", {"History": None}, 'The sheet "Records" is missing'),
        ("", {"History": [["Date"]]}, "There is no record"),
        ("", {"settings": {"Season starts": "spring"}}, "05-01, 10-01"),
        ("", {"settings": {"History start": date(1999, 1, 1)}}, "History runs from 1 Jan 2021"),
        (
            "",
            {
                "Pumps": [
                    {"Pump": "Lift", "Pumps to": "Lake", "Max flow [m3/s]": 5, "Energy use [kWh/m3]": 0.7}
                ]
            },
            '"Lift pumping [m3/s]"',
        ),
    ],
)
def test_bad_input_is_refused_with_its_remedy(without, more, told):
    columns = {header: values for header, values in simulate(20).columns().items() if header != without}
    assert told in problems(lake_book(columns, 20, **more))


def test_no_result_sheet_bears_the_name_of_an_input_or_of_another_study():
    from xlhydro.inputs.schema import SHEETS

    past = simulate(30)
    sheets = lake_book(past.columns() | {"Station discharge [m3/s]": past.discharge}, 30)
    reports = [study(name, sheets).report for name in ("hindsight", "backtest", "calibrate")]
    names = [name for report in reports for name in (report.chart_data, *(s.name for s in report.sheets))]
    assert len({*names, *SHEETS, *books.river().rows}) == len(names) + len(SHEETS)


def test_dworshaks_inflow_agrees_with_the_published_one(shared):
    found = study("hindsight", dworshak(shared)).json
    published = dworshak_inflow_cfs(shared)
    cfs = np.array([published[date(2014, 1, 1) + timedelta(day)] for day in range(1096)])
    assert found["inflow_m3s"]["Dworshak"].mean() == approx(cfs.mean() * 0.3048**3, rel=0.01)
    assert np.corrcoef(found["inflow_m3s"]["Dworshak"], cfs)[0, 1] > 0.97
    assert found["optimal_revenue"] > found["actual_revenue"] > 0


def test_a_false_level_is_listed_in_metres():
    levels = np.full(31, 110.0)
    levels[12] = 101.0
    columns = {"Price [EUR/MWh]": [30] * 30, "Lake level [m]": levels, "Station discharge [m3/s]": [60] * 30}
    curve = [{"Reservoir": "Lake", "Level [m]": m, "Volume [Mm3]": v} for m, v in ((100, 0), (120, 600))]
    repairs = table(look(columns, 30, Level_curves=curve), "Repairs")
    assert [*repairs["Found [m]"], *repairs["Used [m]"]] == approx([101, 110])


def cascade(columns, lower, **more):
    plants = [books.PLANT | {"Flows to": "Mill"}, books.PLANT | {"Plant": "Mill", "Draws from": None} | lower]
    steady = {
        "Price [EUR/MWh]": [30] * 4,
        "Lake volume [Mm3]": [300] * 5,
        "Station discharge [m3/s]": [60] * 4,
    }
    return look(steady | columns, 4, Plants=plants, **more).json


def test_meter_noise_between_two_plants_is_not_taken_for_a_loss_of_water():
    found = cascade({"Mill discharge [m3/s]": [59, 63, 60, 62]}, {})
    assert found["inflow_m3s"]["Mill"] == approx([0, 2, 0, 2])


def test_what_a_plant_at_full_load_did_not_use_was_spilled():
    found = cascade({"Mill discharge [m3/s]": [45] * 4}, {"Max discharge [m3/s]": 45})
    assert found["actual"]["plants"]["Mill"]["spill_m3s"] == approx([15] * 4)


def test_a_pond_that_nobody_reads_is_taken_to_keep_its_level():
    lakes = [books.LAKE | {"Max": 600}, books.LAKE | {"Reservoir": "Mill"}]
    found = cascade({"Mill discharge [m3/s]": [65] * 4}, {"Draws from": "Mill"}, Reservoirs=lakes)
    assert found["inflow_m3s"]["Mill"] == approx([5] * 4)
    assert found["actual"]["reservoirs"]["Mill"]["volume_mm3"] == approx([50] * 4)
