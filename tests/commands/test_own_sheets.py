"""A workbook of format 1 plans as it did, though a planner's own sheet or column bears a newer name."""

import json
from dataclasses import replace
from datetime import timedelta

import pytest

from tests.books import START, river
from xlhydro.cli import main
from xlhydro.errors import InputError
from xlhydro.grids import Patch
from xlhydro.inputs import schema
from xlhydro.jobs.job import run_study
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


def planned_by_the_first_release(sheets, path):
    """Its results had no record of their inputs."""
    report = run_study("optimize", SavedWorkbook(river().save(path))).report
    shown = [sheet for sheet in report.sheets if sheet.name != "Summary inputs"]
    SavedWorkbook(sheets.save(path)).write(replace(report, sheets=shown))
    return path


def check(path, capsys):
    assert main(["check", str(path), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("sheets", "part"),
    [
        (river(Outages=[JOB]), 'The sheet "Outages"'),
        (river(Records=[{"Date": START, "Lake volume [Mm3]": 50}]), 'The sheet "Records"'),
        (river(plant={"Fee [EUR/MWh]": 2}), 'The column "Fee [EUR/MWh]" of Plants'),
    ],
)
def test_what_acts_is_a_warning_until_the_next_plan_and_a_note_from_then_on(sheets, part, tmp_path, capsys):
    path = planned_by_the_first_release(sheets, tmp_path / "river.xlsx")
    for command in (check, optimize):
        (warning,) = command(path, capsys)["warnings"]
        assert warning.startswith(f"{part} is read as an input, which it was not for the last plan.")
    found = check(path, capsys)
    assert found["warnings"] == []
    assert any(note.startswith(f"{part} is read as an input.") for note in found["notes"])


UNUSABLE = [
    river(Outages=[JOB | {"Plant": "G1"}, JOB | {"Outage": "Paint", "To": "not settled"}]),
    river(Reserves=[{"Product": "FCR", "Plant": "Station", "Direction": "both", "Max": 5}]),
    river(Forwards=[{"Product": "Q2-25", "Sold": 5, "Price [NOK/MWh]": 450}]),
    river(Cases=[{"Case": "Appeal", "Object": "dam", "Input": "a letter"}]),
    river(Records=[{"Date": START, "Lake": "flood"}]),
    river(lake={"Area": "North"}),
    river(plant={"Spillway": "two, radial"}),
    river(plant={"Bypass": 2}),
    river(plant={"Price area": "SE2"}),
    river(plant={"Fee [EUR/year]": 9000}),
]


@pytest.mark.parametrize("sheets", UNUSABLE)
def test_what_was_there_before_and_cannot_be_used_stays_the_planners_own(sheets, tmp_path, capsys):
    path = planned_by_the_first_release(sheets, tmp_path / "river.xlsx")
    for _ in range(2):
        assert optimize(path, capsys)["revenue"] == pytest.approx(REVENUE)
    found = check(path, capsys)
    assert "is taken as your own and not read" in found["warnings"][0]
    assert found["stale"] == []


@pytest.mark.parametrize(
    "jobs", [[JOB | {"Plant": "Staton"}], [JOB, JOB | {"Outage": "Paint", "To": "not settled"}]]
)
def test_a_slip_in_a_list_that_could_act_is_refused(jobs, tmp_path, capsys):
    path = planned_by_the_first_release(river(Outages=jobs), tmp_path / "river.xlsx")
    assert main(["optimize", str(path)]) == 2
    assert "give it another name" in " ".join(capsys.readouterr().err.split())


def test_a_faulty_column_that_is_added_later_is_refused(tmp_path, capsys):
    path = planned_by_the_first_release(river(lake={"Area": "North"}), tmp_path / "river.xlsx")
    optimize(path, capsys)
    SavedWorkbook(path).patch([Patch("Plants", 0, 4, [["Price area"], ["SE2"]])])
    assert main(["optimize", str(path)]) == 2
    assert "Plants!E2" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("tab", "download", "series"),
    [
        ("Records", "Date,Volume [Mm3]\n2025-01-05,50\n2025-01-06,51\n", "Lake volume"),
        ("Forwards", "Product,Price [EUR/MWh]\nQ2-25,45\nQ3-25,40\n", "Forwards"),
    ],
)
def test_import_does_not_write_over_a_sheet_of_the_planners_own(tab, download, series, tmp_path, capsys):
    path = river(**{tab: [["Mine", "too"], [1, 2]]}).save(tmp_path / "river.xlsx")
    before, file = path.read_bytes(), tmp_path / "download.csv"
    file.write_text(download)
    assert main(["import", str(file), "--into", str(path), "--series", series]) == 2
    assert "was left alone" in " ".join(capsys.readouterr().err.split())
    assert path.read_bytes() == before


def test_a_sheet_with_the_name_of_a_newer_result_is_kept(tmp_path, capsys):
    names = ("Order", "River", "Function data", "Summary inputs")
    sheets = river(**{name: [["Mine", 1]] for name in names})
    path = planned_by_the_first_release(sheets, tmp_path / "river.xlsx")
    assert optimize(path, capsys)["revenue"] == pytest.approx(REVENUE)
    assert all(SavedWorkbook(path).grid(name).rows == [["Mine", 1]] for name in names)
    assert check(path, capsys)["stale"] == []


def test_upgrade_says_that_it_has_the_sheet_read(tmp_path, capsys):
    given = {"Within step": "day and night", "Start from": "Reservoirs"}
    path = river(settings=given, Outages=[JOB | {"Who": "us"}]).save(tmp_path / "river.xlsx")
    assert main(["upgrade", str(path)]) == 0
    told = " ".join(capsys.readouterr().out.split())
    assert 'The sheet "Outages" is now read as an input' in told
    assert f"from {REVENUE:,.0f} to {WITHOUT_THE_LAST_DAY:,.0f} EUR" in told
