"""The HYDRO.* names of a saved plan, evaluated by IronCalc, against the add-in's Python functions."""

from datetime import date
from itertools import product

import ironcalc
import openpyxl
import pytest
from pytest import approx

from tests import office
from tests.addin.test_buttons import click, said
from tests.addin.test_functions import LEVELS, WEEK, day
from tests.books import LAKE, PLANT, river
from tests.workbook.samples import edited
from xlhydro import cli
from xlhydro.addin.functions import FUNCTIONS
from xlhydro.addin.functions.calling import call
from xlhydro.addin.functions.reading import Reading
from xlhydro.workbook.saved import SavedWorkbook


def planned(path, sheets):
    assert cli.main(["optimize", str(sheets.save(path))]) == 0
    return path


def evaluated(path, formulas, rows=1):
    """What each formula shows, or the rows that it spills."""
    model = ironcalc.load_from_xlsx(str(path), "en", "UTC", "en")
    model.add_sheet("Trial")
    sheet = len(model.get_worksheets_properties()) - 1
    for column, formula in enumerate(formulas, 1):
        model.set_user_input(sheet, 1, column, formula)
    model.evaluate()
    shown = [
        [model.get_cell_value(sheet, row + 1, column + 1) for row in range(rows)]
        for column in range(len(formulas))
    ]
    return [cells if rows > 1 else cells[0] for cells in shown]


def formula(name, *arguments):
    typed = (
        "" if each is None else f'"{each}"' if isinstance(each, str) else repr(each) for each in arguments
    )
    return f"=HYDRO.{name}({','.join(typed)})"


def assert_both_agree(path, calls, rows=1):
    """Gives the answers."""
    reading, answers = Reading(lambda: SavedWorkbook(path)), []
    for (name, *given), found in zip(
        calls, evaluated(path, [formula(*each) for each in calls], rows), strict=True
    ):
        cells = [row[0] for row in call(FUNCTIONS[f"HYDRO_{name}"], reading, [[[each]] for each in given])]
        close = [each if isinstance(each, str) else approx(each, rel=1e-9, abs=1e-9) for each in cells]
        assert (found if rows > 1 else [found]) == close, (name, given)
        answers.append(found)
    return answers


def with_a_pump(days, settings):
    return river(
        days,
        settings,
        Reservoirs=[LAKE, LAKE | {"Reservoir": "Lake 2*"}],
        Plants=[PLANT | {"Flows to": "Lake 2*"}, PLANT | {"Plant": "Mill", "Draws from": "Lake 2*"}],
        Pumps=[{"Name": "Lift", "Pumps to": "Lake", "Max flow [m3/s]": 10, "Energy use [kWh/m3]": 1.2}],
        Level_curves=LEVELS,
    )


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("step", "days", "steps"), [("15min", 2, 192), ("hour", 3, 72), ("day", 10, 10), ("week", 10, 2)]
)
def test_the_look_ups_agree_at_every_step_length(tmp_path, version, step, days, steps):
    path = planned(tmp_path / "a.xlsx", with_a_pump(days, {"Step": step, "Format": version}))
    moments = [day(each) for each in (-0.01, 0, 1 / 24, 1 + 7 / 96, 1.5, days - 0.001, days)]
    figures = [
        *product(["Lake", "lake 2*"], ["volume", "level", "volume [Mm3]", "max"]),
        *product(["Station ", "Mill"], ["Discharge", "energy", "night energy", "revenue", "spill"]),
        *product(["Lift"], ["pumped", "energy used", "cost", "revenue"]),
        *product(["river"], ["price", "energy", "revenue", "date"]),
        ("Lake?", "volume"),
    ]
    periods = [(), (day(1),), (None, day(0)), (day(1), day(8)), (day(-9), day(99)), (day(days),)]
    units = [(), ("MWh",), ("local",), ("EUR/Mm3",), ("EUR/MWh",), ("NOK/MWh",)]
    answers = assert_both_agree(
        path,
        [
            *(("PLAN", *figure, moment) for figure in figures for moment in moments),
            *(
                ("WATERVALUE", lake, at, *unit)
                for lake, at, unit in product(["Lake", "Mill"], moments, units)
            ),
            *(
                ("REVENUE", name, *period)
                for name, period in product([None, "Mill", "Lift", "Lake"], periods)
            ),
            ("REVENUE",),
            ("REVENUE", "Mill", day(0.5)),
        ],
    )
    assert sum(isinstance(each, float) and each != 0 for each in answers) > 100
    whole = [("PLAN", "Mill", "energy"), ("PLAN", "river", "date"), ("WATERVALUE", "Lake", None, "MWh")]
    assert_both_agree(path, whole, steps)


def test_an_hour_that_comes_twice_is_the_first(tmp_path):
    start = date(2025, 10, 25)
    prices = [
        ["Date", "Price [EUR/MWh]"],
        *([f"2025-10-{24 + at // 24}T{at % 24:02}:00Z", at] for at in range(96)),
    ]
    inflows = [["Date", "Lake [m3/s]"], *([date(2025, 10, each), 40] for each in (25, 26))]
    settings = {"Step": "hour", "Time zone": "Europe/Helsinki", "Start": start, "End": date(2025, 10, 26)}
    path = planned(tmp_path / "a.xlsx", river(2, settings, Prices=prices, Inflows=inflows))
    hours = [("PLAN", "river", "price", day(1 + hour / 24, start)) for hour in (2, 3, 3.5, 4)]
    # 03:00 in summer time is midnight UTC, hour 48 of the prices. Hour 49 is the second 03:00.
    assert assert_both_agree(path, [*hours, ("REVENUE", None, day(1, start))])[:4] == [47, 48, 48, 50]


def test_the_curves_agree(tmp_path):
    head = {"Head [m]": 50, "Tailwater level [m]": 55, "Friction loss [m]": 2, "Spill loss [MW/(m3/s)]": 0.1}
    curve = [
        ["Plant", "Discharge [m3/s]", "Power [MW]"],
        ["Station", 0, 0],
        ["Station", 60, 30],
        ["Station", 100, 44],
    ]
    plants = [
        {"Plant": "Station", "Draws from": "Lake", "Max discharge [m3/s]": 100, "Nameplate [MW]": 45, **head},
        PLANT | {"Plant": "Mill"},
    ]
    path = planned(tmp_path / "a.xlsx", river(Plants=plants, Curves=curve, Level_curves=LEVELS))
    units = [(), ("DU",), ("%",), ("GWh",), ("acre-ft",), ("litre",)]
    answers = assert_both_agree(
        path,
        [
            ("LEVEL", "Lake", 60),
            ("POWER", "Mill", 50),
            *(("LEVEL", "lake", volume, *unit) for volume, unit in product([-5, 0, 20, 33.3, 140], units)),
            *(("VOLUME", "Lake", level, *unit) for level, unit in product([99, 104, 111, 120], units)),
            *(
                ("POWER", plant, flow, *more)
                for plant, flow, more in product(
                    ["Station", "Mill"], [0, 45, 60, 100], [(), (30,), (None, 120), (900, 101)]
                )
            ),
            *(("POWER", "Station", *wrong) for wrong in [(101,), (-1,), (5, -1), ("much",)]),
            ("LEVEL", "Pond", 1),
        ],
    )
    # Half way from 20 Mm3 at 104 m to 100 Mm3 at 112 m; and 0.5 kWh/m3 is 1.8 MW per m3/s.
    assert answers[:2] == approx([108, 90])


def test_a_range_of_dates_or_amounts_gives_an_answer_for_each(tmp_path):
    path = planned(tmp_path / "a.xlsx", river(Level_curves=LEVELS))
    formulas = [f'=HYDRO.PLAN("river","price",{day()}+{{0;6;7}})', '=HYDRO.LEVEL("Lake",{10;20;60})']
    assert evaluated(path, formulas, 3) == [[10, 70, "#N/A"], [102, 104, 108]]


def test_the_names_follow_a_renamed_sheet_and_leave_the_planners_own_alone(excel, tmp_path):
    path = river(Schedule=[["Mine"]]).save(tmp_path / "a.xlsx")
    own = '<definedNames><definedName name="hydro.level">42</definedName></definedNames>'
    edited(path, {"xl/workbook.xml": lambda xml: xml.replace("</sheets>", f"</sheets>{own}")})
    book = excel.open(path)
    for _ in range(2):
        click("Optimize", book)
        assert cli.main(["optimize", str(path)]) == 0
    assert evaluated(path, ["=HYDRO.REVENUE()"]) == approx([WEEK])
    live, saved = book.impl._data.names, excel.open(path).impl._data.names
    assert live == saved and live["HYDRO.PLAN"]["refers_to"].startswith(
        "=LAMBDA(object_name,quantity,[at_date],"
    )
    assert live["hydro.level"]["refers_to"] == "=42" and "HYDRO.LEVEL" not in live
    assert '"hydro.level" is one of yours' in said(excel) and office.package_errors(path) == []
    assert all(len(each["refers_to"]) < 8192 for each in live.values())


def test_a_column_that_an_earlier_plan_left_empty_is_passed_over(tmp_path):
    path = planned(tmp_path / "a.xlsx", river())
    book = openpyxl.load_workbook(path)
    book.create_sheet("Mine")["A1"], book["Prices"]["B1"] = "=Schedule!B5", "Price [NOK/MWh]"
    book["Settings"]["B6"] = "NOK"
    book.save(path)
    assert cli.main(["optimize", str(path)]) == 0
    assert "Price [EUR/MWh]" in SavedWorkbook(path).result_grid("Schedule").rows[3]
    calls = [("PLAN", "river", "price", day(1)), ("REVENUE",), ("PLAN", "river", "price [EUR/MWh]", day(1))]
    assert assert_both_agree(path, calls) == [20, approx(WEEK), "#N/A"]


def test_the_names_are_still_ours_after_libreoffice_has_dropped_their_comments(tmp_path, capsys):
    path = office.convert(planned(tmp_path / "a.xlsx", river()), "xlsx", tmp_path / "resaved")
    assert cli.main(["optimize", str(path)]) == 0 and "one of yours" not in capsys.readouterr().err


def test_an_excel_that_knows_no_lambda_gets_the_plan_without_a_word(excel, tmp_path):
    book = excel.open(river().save(tmp_path / "a.xlsx"))
    excel.refuses_formula = lambda formula: "LAMBDA" in formula
    click("Optimize", book)
    assert (
        not excel.alerts
        and "Plan_Revenue" in book.impl._data.names
        and "HYDRO.PLAN" not in book.impl._data.names
    )
