"""A workbook of format 1 plans as it did, though a sheet of the planner's own bears a newer sheet's name."""

import json
from datetime import timedelta

import pytest

from tests.books import START, river
from xlhydro.cli import main
from xlhydro.errors import InputError
from xlhydro.inputs import schema
from xlhydro.workbook.saved import SavedWorkbook

LAST = START + timedelta(6)
JOB = {"Outage": "Overhaul", "Plant": "Station", "From": LAST, "To": LAST}
# A week's 40 m3/s is 2.8 days of 180 MW: at 70, at 60 and the rest at 50.
REVENUE = 180 * 24 * (70 + 60 + 0.8 * 50)
WITHOUT_THE_LAST_DAY = 180 * 24 * (60 + 50 + 0.8 * 40)
OWN = [
    ("Outages", JOB | {"Who": "us"}),
    ("Outages", JOB | {"Plant": "Unit 2", "Cost": 9000}),
    ("Reserves", {"Product": "FCR", "Plant": "Station", "Direction": "both", "Max": 5, "Sold to": "grid"}),
    ("Capacity_curves", {"Plant": "Station", "Level": 3, "Max discharge": 50, "Measured by": "us"}),
    ("Forwards", {"Product": "Base load", "Price": 45, "Counterparty": "bank"}),
    ("Cases", {"Case": "a", "Object": "b", "Input": "c", "Value": 4, "Result": 5}),
]


def optimize(path, capsys):
    assert main(["optimize", str(path), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(("name", "row"), OWN)
def test_a_list_with_a_column_of_its_own_is_left_alone(name, row, tmp_path, capsys):
    path, tab = river(**{name: [row]}).save(tmp_path / "river.xlsx"), name.replace("_", " ")
    before = SavedWorkbook(path).grid(tab).rows
    assert optimize(path, capsys)["revenue"] == pytest.approx(REVENUE)
    assert SavedWorkbook(path).grid(tab).rows == before
    assert main(["check", str(path)]) == 0
    assert "taken as your own and not read" in "".join(capsys.readouterr())


@pytest.mark.parametrize(
    "sheets",
    [
        river(Outages=[JOB]),
        river(Outages=[JOB | {"Notes": "as agreed"}]),
        river(Outages=[[*JOB, None, "Who"], [*JOB.values(), None, "us"]]),
        river(Outages=[["Outages"], [schema.SHEETS["Outages"].help], [*JOB, "Who"], [*JOB.values(), "us"]]),
        river(settings={"Format": 2}, Outages=[JOB | {"Who": "us"}]),
    ],
)
def test_what_is_plainly_ours_is_read(sheets, tmp_path, capsys):
    found = optimize(sheets.save(tmp_path / "river.xlsx"), capsys)
    assert (found["revenue"], found["warnings"]) == (pytest.approx(WITHOUT_THE_LAST_DAY), [])


def test_a_misspelt_column_is_still_refused():
    with pytest.raises(InputError, match='Did you mean "Length"'):
        river(Outages=[JOB | {"Lenght": 1}]).case()


def test_pasted_quotes_are_read_with_the_exchanges_columns():
    case = river(Prices=None, Forwards=[{"Product": "W02-25", "Price": 45, "Open interest": 7}]).case()
    assert case.prices.per_mwh.mean() == pytest.approx(45)


def test_a_fault_on_a_sheet_that_may_be_theirs_says_once_how_to_keep_it():
    jobs = [JOB | {"Plant": "Unit 1"}, JOB | {"Outage": "Paint", "Plant": "Unit 2"}]
    with pytest.raises(InputError) as error:
        river(Outages=jobs, Guide=[["Guide"]]).case()
    assert ["another name" in problem.message for problem in error.value.problems] == [True, False]


def test_the_first_plan_after_one_with_no_record_says_that_the_sheet_is_read(tmp_path, capsys, monkeypatch):
    path = river(Outages=[JOB]).save(tmp_path / "river.xlsx")
    optimize(path, capsys)
    assert optimize(path, capsys)["warnings"] == []
    monkeypatch.setattr("xlhydro.jobs.optimize.stamp_sheet_name", lambda name: "No such sheet")
    (warning,) = optimize(path, capsys)["warnings"]
    assert warning.startswith('The sheet "Outages" is read as an input')


def test_upgrade_says_that_it_has_the_sheet_read(tmp_path, capsys):
    given = {"Within step": "day and night", "Start from": "Reservoirs"}
    path = river(settings=given, Outages=[JOB | {"Who": "us"}]).save(tmp_path / "river.xlsx")
    assert main(["upgrade", str(path)]) == 0
    told = " ".join(capsys.readouterr().out.split())
    assert 'The sheet "Outages" is now read as an input' in told
    assert f"from {REVENUE:,.0f} to {WITHOUT_THE_LAST_DAY:,.0f} EUR" in told
