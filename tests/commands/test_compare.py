"""Compare. The lake has 280 m3/s-days to sell at prices of 10 to 70, and at most 100 a day: 100 go at 70,
100 at 60 and 80 at 50. One m3/s for a day makes 0.5 kWh/m3 x 86,400 m3 = 43.2 MWh.
"""

import json
from datetime import datetime, timedelta

import pytest

from tests.books import START, river
from xlhydro.cli import main
from xlhydro.errors import InputError
from xlhydro.jobs.job import run_study
from xlhydro.workbook.saved import SavedWorkbook

MWH = 43.2
BASE = MWH * (7000 + 6000 + 4000)
MONDAY, SATURDAY, SUNDAY = START, START + timedelta(5), START + timedelta(6)
OUTAGE = {"Outages": [{"Outage": "Overhaul", "Plant": "Station", "From": MONDAY, "To": MONDAY}]}
RULE = {"Object": "Station", "Rule": "max discharge", "From": MONDAY, "To": MONDAY, "Value": 0}
YEARLY = {"Rules": [RULE | {"From": "01-06", "To": "01-06"}]}
# With Sunday lost, its 100 go to Friday (20 at 50) and Thursday (80 at 40).
SUNDAY_LOST = MWH * (20 * 50 + 80 * 40 - 7000)


@pytest.fixture
def book(tmp_path):
    def save(rows, **sheets):
        cases = [["Case", "Object", "Input", "Value"], *map(list, rows)]
        return river(Cases=cases, **sheets).save(tmp_path / "plan.xlsx")

    return save


def compared(path):
    return run_study("compare", SavedWorkbook(path), workers=1).json["cases"]


def test_the_cases_stand_beside_the_workbook_as_it_is(book, capsys):
    path = book([
        ("Bigger", "Station", "Max discharge", 110),
        ("Wet and dear", "river", "inflow factor", "105 %"),
        (None, "river", "price factor", 2),
    ])  # fmt: skip
    assert main(["compare", str(path), "--json"]) == 0
    cases = json.loads(capsys.readouterr().out)["cases"]
    revenues = {"Base": BASE, "Bigger": BASE + MWH * (200 + 100), "Wet and dear": 2 * (BASE + MWH * 14 * 50)}
    for figure in ("revenue", "objective"):
        assert {name: case[figure] for name, case in cases.items()} == pytest.approx(revenues)
    wet = cases["Wet and dear"]
    assert wet["energy_mwh_change"] == pytest.approx(14 * MWH)
    assert wet["water_value_per_mwh_change"] == pytest.approx({"Lake": 50}, abs=0.01)
    shown = SavedWorkbook(path).result_grid("Compare").rows
    assert next(row for row in shown if row[0] == "Bigger")[1] == pytest.approx(MWH * 300)


def test_the_manuals_example(book):
    cases = compared(book([
        ("Dry week", "Lake", "inflow factor", 0.5),
        ("Larger turbine", "Station", "Max discharge", 125),
        ("Fish", "Station", "min flow", 10),
    ]))  # fmt: skip
    gains = [0, -(80 * 50 + 60 * 60), 25 * (20 + 10), -10 * (40 + 30 + 20 + 10)]
    assert [case["revenue_change"] / MWH for case in cases.values()] == pytest.approx(gains, abs=1e-3)
    values = [case["water_value_per_mwh"]["Lake"] for case in cases.values()]
    assert values == pytest.approx([50, 60, 50, 50], abs=0.01)


@pytest.mark.parametrize(
    ("sheets", "changes", "gain"),
    [
        (OUTAGE, [("Overhaul", "From", SUNDAY), ("Overhaul", "To", SUNDAY)], SUNDAY_LOST),
        (OUTAGE, [("Overhaul", "Shift", 6)], SUNDAY_LOST),
        (OUTAGE, [("Station", "outage Shift", "6 days")], SUNDAY_LOST),
        (
            {"Rules": [RULE]},
            [("Station", "max discharge From", SUNDAY), ("Station", "To", SUNDAY)],
            SUNDAY_LOST,
        ),
        ({"Rules": [RULE]}, [("Station", "Shift", 6)], SUNDAY_LOST),
        ({"Rules": [RULE, RULE]}, [("Rules!3", "Shift", 6)], SUNDAY_LOST),
        (YEARLY, [("Station", "max discharge Shift", 6)], SUNDAY_LOST),
        (YEARLY, [("Station", "From", SUNDAY), ("Station", "To", "12 Jan")], SUNDAY_LOST),
        (
            {"Rules": [RULE | {"From": SUNDAY, "To": SUNDAY}]},
            [("Station", "max discharge Active", "no")],
            -SUNDAY_LOST,
        ),
        # A rule that the workbook lacks: 1 m3/s on each of the four cheap days, taken from Friday.
        ({}, [("Station", "min flow", 1)], -MWH * (40 + 30 + 20 + 10)),
        ({}, [("Station", "outage From", SUNDAY), ("Station", "outage To", SUNDAY)], SUNDAY_LOST),
    ],
)
def test_rules_and_outages_can_be_moved_added_and_turned_off(book, sheets, changes, gain):
    cases = compared(book([("Other", *change) for change in changes], **sheets))
    assert cases["Other"]["objective_change"] == pytest.approx(gain, abs=0.01)


def test_every_case_starts_from_the_reading_unless_it_tries_a_start(book):
    records = [["Date", "Lake volume [Mm3]"], [datetime(2025, 1, 6), 51]]
    rows = [("Same", "Station", "Max discharge", 100), ("Low", "Lake", "Start", 50)]
    rows += [("Typed", "river", "Start from", "Reservoirs")]
    cases = compared(book(rows, Records=records, settings={"Start from": "readings"}))
    gains = [case["revenue"] - BASE for case in cases.values()]
    assert gains == pytest.approx([500 * 50, 500 * 50, 0, 0], abs=0.01)


def test_spill_and_breaches_are_compared(book):
    rows = [
        ("Flood", "Lake", "inflow factor", 3),
        (None, "Lake", "Max", 50),
        ("Dry", "Station", "min flow", 900),
    ]
    cases = compared(book(rows))
    assert cases["Flood"]["spill_mm3_change"] == pytest.approx(20 * 7 * 0.0864)
    assert cases["Dry"]["breaches_change"] > 0 == cases["Flood"]["breaches"]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (("A", "Staton", "Max discharge", 1), 'Cases!B2.*Did you mean "Station"'),
        (("A", "Station", "Colour", 1), "Cases!C2.*no input of Station"),
        (("A", "Station", "Max discharge", "big"), 'Cases!D2: In the case "A", on Plants.*not a number'),
        (("A", "river", "price factor", -1), "Cases!D2.*at least 0"),
        (("A", "river", "Step", "week"), "same in all cases"),
        (("A", "Station", "Shift", 7), "any of Rules!C2 and Rules!C3.*Rules!2"),
        (("A", "Lake", "Shift", 7), "no such dates"),
        (("base", "river", "price factor", 1), "Cases!A2.*as it stands"),
        ((None, None, None, None), "There is no case"),
    ],
)
def test_a_faulty_case_names_its_cell(book, row, words):
    with pytest.raises(InputError, match=words):
        compared(book([row], Rules=[RULE, RULE]))
