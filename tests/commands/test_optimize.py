"""`xlhydro optimize` from workbook to workbook.

The usual river: 40 m3/s for 7 days is 2.8 days at the turbines' 100 m3/s, which make 4,320 MWh a day. Prices
are 10, 20, ... 70, so the plan runs the last two days and 0.8 of the day before: 4,320 x (70 + 60 + 40).
"""

import json
import subprocess
import sys
from datetime import date, datetime, timedelta

import highspy
import pytest

import xlhydro
from tests import books, office
from xlhydro.cli import main
from xlhydro.grids import Patch
from xlhydro.workbook.results import fact_value, table_columns
from xlhydro.workbook.saved import SavedWorkbook

REVENUE = 4320 * 170
DAY_MM3 = 3.456  # of inflow


def optimize(capsys, path, *flags, status=0):
    assert main(["optimize", str(path), "--json", *map(str, flags)]) == status
    return json.loads(capsys.readouterr().out)


def columns(path, sheet, header):
    return table_columns(SavedWorkbook(path).result_grid(sheet), header)


@pytest.fixture
def book(tmp_path):
    return books.river().save(tmp_path / "plan.xlsx")


def test_the_json_has_the_plan(capsys, book):
    found = optimize(capsys, book)
    totals = [found[key] for key in ("objective", "revenue", "end_value", "penalty", "energy_mwh", "steps")]
    assert totals == pytest.approx([REVENUE, REVENUE, 0, 0, 2.8 * 4320, 7])
    assert found["breaches"] == []
    assert found["dates"][0] == "2025-01-06"
    assert found["plants"]["Station"]["discharge_m3s"] == pytest.approx([0, 0, 0, 0, 80, 100, 100])
    assert found["reservoirs"]["Lake"]["volume_mm3"][3] == pytest.approx(50 + 4 * DAY_MM3)
    # The next Mm3 makes 500 MWh on the day that is not yet full, at 50.
    assert found["reservoirs"]["Lake"]["water_value_per_mm3"] == pytest.approx([25_000] * 7)


def test_the_sheets_have_the_plan(capsys, book):
    optimize(capsys, book)
    summary = SavedWorkbook(book).result_grid("Summary")
    assert fact_value(summary, "Revenue [EUR]") == pytest.approx(REVENUE)
    assert fact_value(summary, "Achieved price [EUR/MWh]") == pytest.approx(170 / 2.8)
    assert fact_value(summary, "Mean price [EUR/MWh]") == pytest.approx(40)
    schedule = columns(book, "Schedule", "Date")
    assert schedule["Station day energy [MWh]"][-1] == pytest.approx(180 * 15)
    assert schedule["Station night energy [MWh]"][-1] == pytest.approx(180 * 9)
    assert columns(book, "Water values", "Date")["Lake global [EUR/MWh]"] == pytest.approx([50] * 7)
    targets = columns(book, "Targets", "From")
    assert (targets["To"], targets["Station release [m3/s]"]) == ([date(2025, 1, 12)], pytest.approx([40]))
    binding = columns(book, "Penalties", "Eased by")
    # One more m3/s makes 43.2 MWh a day, and moves it from a price of 50 to 60 and to 70.
    gains = dict(zip(binding["Rule"], binding["Would earn [EUR]"], strict=True))
    assert gains == pytest.approx({"end level": 25_000, "max discharge": 43.2 * 30})
    assert office.package_errors(book) == []


def test_a_week_that_spans_two_months_is_split_by_its_days(capsys, tmp_path):
    start = date(2025, 1, 27)
    flat = {"Prices": books.series({"Price [EUR/MWh]": [10.0] * 7}, start)}
    flat["Inflows"] = books.series({"Lake [m3/s]": [40.0] * 7}, start)
    river = books.river(settings={"Start": start, "End": start + timedelta(6), "Step": "week"}, **flat)
    optimize(capsys, path := river.save(tmp_path / "plan.xlsx"))
    assert columns(path, "Summary", "Month")["Energy [MWh]"] == pytest.approx([5 * 1728, 2 * 1728, 7 * 1728])


def test_the_summary_tells_what_changed(capsys, book):
    optimize(capsys, book)
    SavedWorkbook(book).patch([Patch("Prices", 7, 1, [[80.0]])])
    optimize(capsys, book)
    changed = columns(book, "Summary", "Before")
    assert dict(zip(changed["Figure"], changed["Change"], strict=True))["Revenue [EUR]"] == pytest.approx(
        43_200
    )


def test_after_a_roll_only_the_shared_days_are_compared(capsys, book):
    optimize(capsys, book)
    SavedWorkbook(book).patch([Patch("Settings", 2, 1, [[date(2025, 1, 11)]])])
    optimize(capsys, book)
    changed = columns(book, "Summary", "Before")
    # Before, both days ran full. Now there is water for 0.8 of the dearer one.
    assert (changed["Before"][0], changed["Now"][0]) == pytest.approx((4320 * 130, 4320 * 56))


def test_a_flood_gives_a_plan_and_a_breach_in_words(capsys, tmp_path):
    path = books.river(
        lake={"End": None},
        plant={"Max discharge [m3/s]": 10, "Max spill [m3/s]": 10},
        Rules=[{"Object": "Lake", "Rule": "max level", "Value": 52, "Unit": "Mm3", "Penalty": 1}],
    ).save(tmp_path / "plan.xlsx")
    [breach] = optimize(capsys, path, "--strict", status=3)["breaches"]
    # Half the inflow stays, 1.728 Mm3 a day, and 2 Mm3 of it fit.
    assert [breach[key] for key in ("object", "rule", "first", "last", "unit")] == [
        *("Lake", "max level", "2025-01-07", "2025-01-12", "Mm3")
    ]
    assert (breach["worst"], breach["cost"]) == pytest.approx((7 * 1.728 - 2, 27 * 1.728 - 12))
    [told] = columns(path, "Penalties", "Worst")["What happens"]
    assert told.startswith("Lake is up to 10.1 Mm3 above its max level from 7 Jan 2025 to 12 Jan 2025: ")
    assert told.endswith("inflow exceeds what Station can discharge and spill.")
    assert optimize(capsys, path)["breaches"] == [breach]


def test_bad_input_is_told_all_at_once_and_changes_nothing(capsys, tmp_path):
    path = books.river(lake={"Max": "lots"}, plant={"Draws from": "Lame"}).save(tmp_path / "plan.xlsx")
    before = path.read_bytes()
    assert main(["optimize", str(path)]) == 2
    printed = capsys.readouterr()
    assert (printed.out, path.read_bytes()) == ("", before)
    assert "Reservoirs!D2" in printed.err and "Plants!B2" in printed.err
    problems = optimize(capsys, path, status=2)["problems"]
    assert {(each["sheet"], each["cell"]) for each in problems} == {("Reservoirs", "D2"), ("Plants", "B2")}


def test_output_leaves_the_book_alone(capsys, book):
    before, other = book.read_bytes(), book.with_name("other.xlsx")
    assert optimize(capsys, book, "--output", other)["output"] == str(other)
    assert book.read_bytes() == before
    assert len(columns(other, "Schedule", "Date")["Date"]) == 7


@pytest.mark.parametrize("name", ["Station", "2 Äng =øre", "end"])
def test_the_exported_lp_has_the_same_optimum(capsys, tmp_path, monkeypatch, name):
    river = books.river(lake={"Max change": 20}, plant={"Plant": name})
    optimize(capsys, river.save(tmp_path / "plan.xlsx"), "--export-lp", tmp_path / "plan.lp")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    monkeypatch.chdir(tmp_path)  # on Windows HiGHS cannot open a path with letters beyond ASCII
    highs.readModel("plan.lp")
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(REVENUE)
    assert "balance_Lake_20250106:" in (tmp_path / "plan.lp").read_text()


def test_the_lp_is_never_written_over_a_workbook(capsys, book):
    before = book.read_bytes()
    assert "plan.lp" in optimize(capsys, book, "--export-lp", book, status=2)["error"]
    assert book.read_bytes() == before


def test_a_solver_that_is_missing_is_named(capsys, tmp_path, monkeypatch):
    monkeypatch.setattr("xlhydro.model.solvers.through_pulp._INTERFACES", {"Gurobi": ()})
    path = books.river(settings={"Solver": "Gurobi"}).save(tmp_path / "plan.xlsx")
    assert "Gurobi, which is not installed" in optimize(capsys, path, status=1)["error"]


def test_a_rolling_start_warns_of_a_newer_reading(capsys, tmp_path):
    first = date.today() - timedelta(2)
    river = books.river(
        settings={"Start": "today", "End": None, "Length": "3 days"},
        Prices=books.series({"Price [EUR/MWh]": [10.0] * 9}, first),
        Inflows=books.series({"Lake [m3/s]": [40.0] * 9}, first),
        History=books.series({"Lake volume [Mm3]": [61.0, 62.0]}, first),
    )
    [warning] = optimize(capsys, river.save(tmp_path / "plan.xlsx"))["warnings"]
    assert "50 Mm3, but its latest reading in History is 62 Mm3" in warning


def test_the_command_loads_no_slow_library(book):
    code = (
        "import sys; from xlhydro.cli import main; main(sys.argv[1:]);"
        "print([m for m in ('pandas', 'scipy', 'xlwings', 'pulp', 'dask', 'rich') if m in sys.modules])"
    )
    done = subprocess.run([sys.executable, "-c", code, "optimize", book], capture_output=True, text=True)
    assert "734,400" in done.stdout
    assert done.stdout.splitlines()[-1] == "[]"


def test_the_api_gives_data_frames_and_writes_only_when_told(book):
    before = book.read_bytes()
    result = xlhydro.optimize(book)
    assert (result.revenue, result.written_to, book.read_bytes()) == (pytest.approx(REVENUE), None, before)
    assert result.schedule.loc[datetime(2025, 1, 10), "Station discharge [m3/s]"] == pytest.approx(80)
    assert result.water_values["Lake water value [EUR/Mm3]"].tolist() == pytest.approx([25_000] * 7)
    assert result.breaches.empty
    assert xlhydro.optimize(str(book), output=book).written_to == book
    with pytest.raises(xlhydro.InputError, match=r"missing\.xlsx"):
        xlhydro.optimize(book.with_name("missing.xlsx"))


@pytest.mark.parametrize("name", ["eight-plants-year", "skellefte-week", "skellefte-year", "bulken"])
def test_known_optima(capsys, shared, tmp_path, name):
    known = json.loads((shared / "cases/optima.json").read_text())[f"{name}.xlsx"]["objective"]
    found = optimize(capsys, shared / f"cases/{name}.xlsx", "--output", tmp_path / "plan.xlsx")
    assert found["objective"] == pytest.approx(known, rel=1e-7)
    assert (found["breaches"], found["replay"]["clean"]) == ([], True)
