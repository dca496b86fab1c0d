"""Each function from its wrapper on. Expected values are derived by hand, or come from the file route."""

import random
import re
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pytest
from pyopenvba.interpreter import VBAErrorValue
from pytest import approx

from tests import office
from tests.addin.udf_server import Formulas
from tests.books import LAKE, PLANT, START, river, series
from xlhydro import cli
from xlhydro.addin.functions import FUNCTIONS, what_if
from xlhydro.addin.packaged import packaged
from xlhydro.jobs.job import run_study
from xlhydro.studies import differences
from xlhydro.workbook.saved import SavedWorkbook

NA, VALUE, NUM = (("error", code) for code in ("#N/A", "#VALUE!", "#NUM!"))
LEVELS = [["Reservoir", "Level [m]", "Volume [Mm3]"], ["Lake", 100, 0], ["Lake", 104, 20], ["Lake", 112, 100]]
# The usual week: 280 m3/s-days of inflow run at 100 m3/s on the two dearest days and at 80 on the third.
# One m3/s for a day makes 43.2 MWh, and one Mm3 makes 500.
MWH = 43.2
WEEK = MWH * (100 * 70 + 100 * 60 + 80 * 50)


def day(offset=0, first=START):
    """Excel's number for a day of the plan."""
    return float((first - date(1899, 12, 30)).days + offset)


def column(values):
    return [[value] for value in values]


@pytest.fixture
def using(excel, tmp_path, monkeypatch):
    hydro = Formulas(monkeypatch)

    def use(sheets, planned=False, **options):
        hydro.path = sheets.save(tmp_path / f"{len(excel.app.books)}.xlsx")
        hydro.use(excel.open(hydro.path), **options)
        if planned:
            hydro.optimize()
            assert not excel.alerts
        return hydro

    return use


def test_plan(using):
    hydro = using(river(Level_curves=LEVELS), planned=True)
    assert hydro.PLAN("station ", "Discharge", day(4.5)) == approx(80)
    assert hydro.PLAN("Station", "energy", "2025-01-12") == approx(100 * MWH)
    assert hydro.PLAN("Lake", "volume", day()) == hydro.PLAN("Lake", "volume [hm³]", day()) == approx(53.456)
    assert hydro.PLAN("Lake", "level", day(6)) == approx(107)
    assert hydro.PLAN("river", "price") == column([10, 20, 30, 40, 50, 60, 70])
    assert hydro.PLAN("river", "date") == column(map(day, range(7)))
    assert hydro.PLAN("River", "price", column([day(-1), day(6.99), day(7)])) == column([NA, 70, NA])
    assert hydro.PLAN([["Station", "Mill"]], "spill", column([day(), day(1)])) == [[0, NA], [0, NA]]
    assert hydro.PLAN([["Station", "Station"]], "spill") == [VALUE, VALUE]
    assert hydro.PLAN(column(["a", "b"]), column(["a", "b", "c"]), day()) == VALUE


@pytest.mark.parametrize("step", ["week", "day", "hour"])
def test_look_ups_give_what_the_file_route_gives(using, step):
    hydro = using(river(10, {"Step": step}), planned=True)
    result = run_study("optimize", SavedWorkbook(hydro.path)).json
    for name, quantity, expected in (
        ("Lake", "volume", result["reservoirs"]["Lake"]["volume_mm3"]),
        ("Station", "discharge", result["plants"]["Station"]["discharge_m3s"]),
        ("Station", "energy", result["plants"]["Station"]["energy_mwh"]),
    ):
        assert np.ravel(hydro.PLAN(name, quantity)) == approx(expected)
        assert hydro.PLAN(name, quantity, column([day(9.99), day(10)])) == column([approx(expected[-1]), NA])
    assert np.ravel(hydro.WATERVALUE("Lake")) == approx(result["reservoirs"]["Lake"]["water_value_per_mm3"])
    assert (
        hydro.REVENUE()
        == approx(result["revenue"])
        == hydro.REVENUE(None, None, day(3)) + hydro.REVENUE(None, day(4))
    )


def test_water_value_is_the_price_of_the_part_loaded_day(using):
    hydro = using(river(), planned=True)
    assert (
        hydro.WATERVALUE("Lake", day())
        == hydro.WATERVALUE("lake", day(), "EUR/Mm3")
        == approx(50 * 500, rel=1e-4)
    )
    assert hydro.WATERVALUE("Lake", day(), [["MWh", "EUR/MWh", "local"]]) == approx([50] * 3, rel=1e-4)
    assert hydro.WATERVALUE([["Lake", "Lake", "Station"]], day(), [["NOK/MWh", "litre", "Mm3"]]) == [NA] * 3


def test_revenue(using):
    hydro = using(river(), planned=True)
    assert hydro.REVENUE() == hydro.REVENUE("Station", day(-9), day(99)) == approx(WEEK)
    assert hydro.REVENUE("Station", day(4), day(5)) == approx(MWH * (80 * 50 + 100 * 60))
    assert [hydro.REVENUE("Lake"), hydro.REVENUE(None, day(7)), hydro.REVENUE(None, day(3), day(2))] == [
        NA
    ] * 3
    assert hydro.REVENUE(None, day(0.5)) == VALUE


def test_a_week_that_is_cut_counts_by_its_days(using):
    # With no room to store, 40 m3/s run at the mean price: 40 in the full week, and 20 in its three-day tail.
    hydro = using(river(10, {"Step": "week"}, {"Min": 50, "Max": 50}), planned=True)
    assert hydro.REVENUE(None, day(5), day(7)) == approx(40 * MWH * (2 * 40 + 1 * 20))


def test_a_pump_has_a_negative_revenue(using):
    pumps = [{"Pump": "Lift", "Pumps to": "Lake", "Max flow [m3/s]": 10, "Energy use [kWh/m3]": 2}]
    hydro = using(river(Pumps=pumps), planned=True)
    # Water for 2 kWh pays only at the price of 10, as it makes 0.5 kWh at 50.
    assert hydro.REVENUE("Lift") == approx(-10 * 4 * MWH * 10)
    assert hydro.REVENUE() == approx(hydro.REVENUE("Lift") + hydro.REVENUE("Station"))


def test_the_hour_that_comes_twice_is_the_first(using):
    first = date(2025, 10, 26)
    prices = [["Date", "Price [EUR/MWh]"]] + [
        [f"{datetime(2025, 10, 25, 22) + timedelta(hours=hour):%Y-%m-%dT%H:%M}Z", hour] for hour in range(25)
    ]
    settings = {"Start": first, "End": first, "Step": "hour", "Time zone": "Europe/Oslo"}
    hydro = using(
        river(1, settings, Prices=prices, Inflows=series({"Lake [m3/s]": [40, 40]}, first)), planned=True
    )
    assert hydro.PLAN("river", "price", [[day(hour / 24, first) for hour in (1, 2, 2.5, 3, 23)]]) == [
        1,
        2,
        2,
        4,
        24,
    ]


def test_dates_of_a_1904_workbook(using):
    hydro = using(river(), planned=True, date1904=True)
    assert hydro.PLAN("river", "price", day(2) - 1462) == 30
    assert hydro.PLAN("river", "date", day(2.5) - 1462) == day(2) - 1462


def test_they_follow_a_new_plan_and_a_renamed_sheet(using, home):
    hydro = using(river())
    assert hydro.REVENUE() == hydro.REVENUE() == NA
    assert (home / ".xlhydro/addin.log").read_text("utf-8").count("Click Optimize") == 1
    hydro.optimize()
    assert hydro.REVENUE() == approx(WEEK)
    hydro.book.sheets["Schedule"].name = "Ajo-ohjelma"
    hydro.book.sheets["Prices"].range("B8").value = 170
    hydro.optimize()
    assert hydro.REVENUE() == approx(WEEK + 100 * MWH * 100)


def test_a_reading_lapses_even_if_excel_sends_no_event(using, monkeypatch):
    hydro = using(river())
    assert hydro.LIMIT("Lake", "max level", day()) == 100
    hydro.book.sheets["Reservoirs"].range("D2").value = 90
    monkeypatch.setattr(hydro.module, "LONGEST_PAUSE_S", -1)
    assert hydro.LIMIT("Lake", "max level", day()) == 90


def test_a_thousand_look_ups_read_the_workbook_once(using, excel, monkeypatch):
    hydro = using(river(), planned=True)
    monkeypatch.setattr(hydro.module, "LONGEST_PAUSE_S", 1e9)

    excel.calls = excel.changes = 0
    hydro.PLAN("Lake", "volume", day())
    hydro.WATERVALUE("Lake", day())
    hydro.LIMIT("Lake", "min level", day())
    once = excel.calls
    # The interpreter is slow, so the calls that its wrappers made are sent again, for other days.
    for index in range(1000):
        module, name, sent = hydro.sent[index % 3]
        assert hydro.call_udf(module, name, [day(index % 7) if each == day() else each for each in sent]) >= 0
    assert 0 < excel.calls == once < 150 and excel.changes == 0


def test_a_formula_that_excel_has_not_reached_is_waited_for_and_not_taken_as_blank(using, excel, monkeypatch):
    hydro = using(river(lake={"Min": 12.5}))
    monkeypatch.setattr(hydro.module, "LONGEST_PAUSE_S", 1e9)
    sheet = excel.data(hydro.book, "Reservoirs")
    (place,) = (place for place, value in sheet.values.items() if value == 12.5)
    del sheet.values[place]
    sheet.values[1, 12] = "Notes"
    sheet.has_formulas, sheet.formulas = True, {place: "=Mine!A1", (2, 12): '=HYDRO_LIMIT("Lake", A9, A8)'}
    assert hydro.LIMIT("Lake", "min level", day()) == NA
    excel.calls = 0
    assert hydro.LIMIT("Lake", "min level", day()) == NA and excel.calls < 5
    assert hydro.CONVERT(1, "GWh", "MWh") == 1000
    sheet.values[place] = 12.5  # later in the same recalculation
    assert hydro.LIMIT("Lake", "min level", day()) == 12.5


def test_each_formula_reads_its_own_workbook(using):
    assert using(river(lake={"Max": 70})).LIMIT("Lake", "max level", day()) == 70
    assert using(river(lake={"Max": 80})).LIMIT("Lake", "max level", day()) == 80


def test_limit(using):
    def rule(name, kind, value, first=None, last=None, **more):
        return {"Object": name, "Rule": kind, "From": first, "To": last, "Value": value, **more}

    rules = [
        rule("Lake", "min level", 104, "12-01", "02-28", Unit="m"),
        rule("Lake", "min level", 10, START, START + timedelta(10), **{"Value at end": 30}),
        rule("Lake", "max fall", 20, Unit="cm/day"),
        rule("Station", "min flow", 5, "06-01", "08-31"),
        rule("Station", "max discharge", 60, START, START),
        rule("Station", "max discharge", 1, Active="no"),
    ]
    hydro = using(river(Rules=rules, Level_curves=LEVELS, lake={"Max change": 3}, Prices=None))
    assert hydro.LIMIT("Lake", "Min level", [[day(-60), day(), day(8)]]) == approx([0, 20, 26])
    assert hydro.LIMIT("Lake", "min level", day(8), [["m", "GWh", "%"]]) == approx([104.6, 13, 26])
    assert hydro.LIMIT("Station", "max discharge", [[day(), day(1)]]) == [60, 100]
    assert hydro.LIMIT("Station", "min flow", [[day(), day(0, date(2031, 7, 1))]], "Mm3/day") == [
        NA,
        approx(0.432),
    ]
    assert hydro.LIMIT("Lake", "max fall", day(), [[None, "m", "m/day"]]) == [NA, approx(0.2), approx(0.2)]
    assert hydro.LIMIT("Lake", "max change", day()) == 3
    assert hydro.LIMIT("Lake", [["min flow", "lowest"]], day()) == [NA, NA]


def test_power(using):
    curve = [
        ["Plant", "Discharge [m3/s]", "Power [MW]"],
        ["Station", 0, 0],
        ["Station", 60, 120],
        ["Station", 100, 180],
    ]
    hydro = using(
        river(plant={"Energy equivalent [kWh/m3]": None, "Spill loss [MW per m3/s]": 0.1}, Curves=curve)
    )
    assert hydro.POWER("Station", [[0, 30, 80, 100, 101, -1]]) == [0, 60, 150, 180, NUM, NUM]
    assert hydro.POWER("Station", 30, [[100, 1000]]) == [50, 0]
    assert hydro.POWER("Station", 30, None, 105) == hydro.POWER("Lake", 30) == NA


def test_power_follows_the_level_as_the_plan_has_it(using):
    head = {
        "Energy equivalent [kWh/m3]": None,
        "Head [m]": 50,
        "Tailwater level [m]": 57,
        "Friction loss [m]": 2,
    }
    hydro = using(river(plant=head, Level_curves=LEVELS), planned=True)
    # 9.81 x 0.95 x 0.95 x flow x (level - tailwater - friction at half load).
    assert hydro.POWER("Station", 50, 0, 109) == approx(9.81e-3 * 0.9025 * 50 * (52 - 0.5))
    level = hydro.LEVEL(
        "Lake", (hydro.PLAN("Lake", "volume", day(5)) + hydro.PLAN("Lake", "volume", day(6))) / 2
    )
    power = hydro.POWER("Station", hydro.PLAN("Station", "discharge", day(6)), 0, level)
    assert 24 * power == approx(hydro.PLAN("Station", "energy", day(6)))


def test_level_and_volume(using):
    hydro = using(river(Level_curves=LEVELS))
    assert hydro.LEVEL("Lake", [[10, 60]]) == approx([102, 108])
    assert hydro.LEVEL("Lake", 30, "GWh") == approx(108)
    assert hydro.VOLUME("Lake", 108, [["Mm3", "%", "DU", "m3/s"]]) == [60, 60, approx(60 / 0.0864), NA]
    assert using(river()).LEVEL("Lake", 10) == NA


def test_energy_equivalent(using):
    below = PLANT | {"Plant": "Mill", "Draws from": None, "Energy equivalent [kWh/m3]": 0.2}
    hydro = using(river(Reservoirs=[LAKE], Plants=[PLANT | {"Flows to": "Mill"}, below]))
    assert hydro.ENERGY_EQUIVALENT([["Station", "Mill", "Lake", "Pond"]]) == [0.5, 0.2, approx(0.7), NA]
    assert hydro.ENERGY_EQUIVALENT("Station", None, True) == approx(0.7)
    assert hydro.ENERGY_EQUIVALENT(360.0, [[1, None, 90]]) == [approx(0.981), approx(0.981 * 0.9025), NUM]
    assert hydro.ENERGY_EQUIVALENT("Station", 0.9) == VALUE


def test_convert(using, excel):
    hydro = using(river())
    excel.calls = 0
    assert hydro.CONVERT(1, "m³/s", [["cfs", "Mm3/week", "DU/day"]]) == approx([35.3146667, 0.6048, 1])
    assert hydro.CONVERT(1, "acre-ft", "m3") == approx(1233.48184)
    assert hydro.CONVERT(1, "Mm3", [["m3/s", "GWh", "buckets"]]) == [NA] * 3
    assert excel.calls == 0
    assert hydro.CONVERT(10, "%", "GWh", "Lake") == approx(5)


def test_bad_arguments_are_never_taken_as_zero(using):
    hydro = using(river(lake={"Max": "full"}))
    cells = [None, "many", "1,200", True, VBAErrorValue(2007), VBAErrorValue(2045), "2,5"]
    assert hydro.CONVERT([cells], "m", "cm") == [VALUE] * 4 + [("error", "#DIV/0!"), VALUE, 250]
    assert hydro.LIMIT("Lake", "max level", [[day(), 1e300, "soon"]]) == [VALUE, NUM, VALUE]


def test_what_if(using, monkeypatch):
    hydro = using(river(Rules=[{"Object": "Station", "Rule": "min flow", "Value": 0}]))
    starts, solve = [], differences.best_plan
    monkeypatch.setattr(
        differences,
        "best_plan",
        lambda case, start=None, **more: starts.append(start) or solve(case, start, **more),
    )
    before = [sheet.used_range.value for sheet in hydro.book.sheets]
    for name, changed, value, gain in (
        ("Station", "max discharge", 110.0, MWH * (10 * (70 - 50) + 10 * (60 - 50))),
        ("Station", "Max discharge", "110000 l/s", MWH * 300),
        ("Station", "Max discharge", 100.0, 0),
        ("Lake", "Start", 51.0, 500 * 50),
        ("Station", "Min discharge", 1.0, -MWH * (40 + 30 + 20 + 10)),  # a column that the sheet lacks
        ("Lake", "inflow factor", 1.05, MWH * 14 * 50),
        ("river", "inflow factor", 1.05, MWH * 14 * 50),
        ("river", "price factor", 1.5, WEEK / 2),
    ):
        assert hydro.WHATIF(name, changed, value) == approx(gain, abs=1e-3), changed
    assert hydro.WHATIF("Station", "min flow", 1.0) == approx(-MWH * 100)
    assert [start is None for start in starts] == [True] + [False] * 9
    assert hydro.WHATIF([["Pond", "Lake", "Lake"]], [["Max", "Colour", "price factor"]], 1.0) == [NA] * 3
    assert hydro.WHATIF("Station", "Max discharge", [[-1.0, "big"]]) == [VALUE] * 2
    assert [sheet.used_range.value for sheet in hydro.book.sheets] == before


def test_what_if_values_the_end_as_optimize_does(using, monkeypatch):
    def worth_80_a_mwh(book, case):
        lake = replace(case.river.reservoirs[0], end_value_per_mm3=80 * 500.0)
        return replace(case, river=replace(case.river, reservoirs=(lake,)))

    monkeypatch.setattr(what_if, "with_end_value", worth_80_a_mwh)
    assert using(river()).WHATIF("Lake", "Start", 51.0) == approx(80 * 500)


def test_optimize_from_ranges(using, excel):
    hydro = using(river())
    prices, excel.calls = [10.0, 20.0, 30.0, 40.0, 50.0, 60.0, 70.0], 0
    header, *rows = hydro.OPTIMIZE(column([*prices, None, None]), 40, 100, 100, 0.5, 50)
    table = dict(zip(header, zip(*rows, strict=True), strict=True))
    assert table["Discharge [m3/s]"] == approx([0, 0, 0, 0, 80, 100, 100])
    assert sum(table["Revenue"]) == approx(WEEK) and table["Water value [per MWh]"] == approx(
        [50] * 7, rel=1e-4
    )
    assert not any(table["Breach"]) and excel.calls == 0
    # Water that is left is worth 45 a MWh, so the three dearer days run at full.
    assert [row[0] for row in hydro.OPTIMIZE([prices], 40, 100, 100, 0.5, 50, None, 22_500)[1:]] == approx(
        [0] * 4 + [100] * 3
    )
    assert "end level" in hydro.OPTIMIZE([prices], 0, 100, 100, 0.5, 50, 60)[-1][-1]
    assert (
        hydro.OPTIMIZE([prices], [[1, 2]], 100, 100, 0.5, 50)
        == hydro.OPTIMIZE([[1, None, 2]], 1, 9, 9, 1, 5)
        == VALUE
    )
    assert (
        hydro.OPTIMIZE([prices], 40, 100, 100, 0.5, 101)
        == hydro.OPTIMIZE([prices], 40, 100, 0, 0.5, 50)
        == NUM
    )


@pytest.mark.parametrize(("step", "hours", "steps"), [("15min", 0.25, 96), ("hour", 1, 48), ("week", 168, 9)])
def test_optimize_from_ranges_agrees_with_a_workbook(using, step, hours, steps):
    draw, size = random.Random(steps), hours * 2.0
    prices, inflows = ([draw.uniform(low, high) for _ in range(steps)] for low, high in ((-5, 90), (10, 130)))
    sheets = river(
        int(hours * steps / 24),
        {"Step": step},
        {"Min": size / 10, "Max": size, "Start": size / 2, "End": size / 4},
        {"Min discharge [m3/s]": 5},
        Prices=series({"Price [EUR/MWh]": prices}, hours=hours),
        Inflows=series({"Lake [m3/s]": inflows}, hours=hours),
    )
    hydro = using(sheets)
    result = run_study("optimize", SavedWorkbook(hydro.path)).json
    _, *rows = hydro.OPTIMIZE(
        [prices], [inflows], size, 100, 0.5, size / 2, size / 4, None, step, 5, size / 10
    )
    assert sum(row[4] for row in rows) == approx(result["revenue"])
    assert [row[0] for row in rows] == approx(result["plants"]["Station"]["discharge_m3s"], abs=1e-6)


def test_the_plain_formulas_of_the_reference_give_the_same(using, tmp_path):
    hydro = using(river(), planned=True)
    formulas = re.findall(
        r"\| `(=(?:INDEX|SUMIFS).*)` \|", (packaged("docs") / "functions.md").read_text("utf-8")
    )
    mine = [["From", "To"], [START + timedelta(4), START + timedelta(5)]]
    path = river(Mine=mine).save(tmp_path / "mine.xlsx")
    assert cli.main(["optimize", str(path)]) == 0
    book = openpyxl.load_workbook(path)
    book["Mine"].append(formulas)
    book.save(path)
    calculated = SavedWorkbook(office.convert(path, "xlsx", tmp_path / "calculated")).grid("Mine")
    assert calculated.rows[2] == approx(
        [
            hydro.PLAN("Lake", "volume", day(4)),
            hydro.WATERVALUE("Lake", day(4)),
            hydro.REVENUE("Station", day(4), day(5)),
        ]
    )


def test_the_reference_has_each_signature():
    reference = (packaged("docs") / "functions.md").read_text("utf-8")
    for function in FUNCTIONS.values():
        names = (f"[{each.name}]" if each.optional else each.name for each in function.arguments)
        assert f"`{function.name}({', '.join(names)})`" in reference
