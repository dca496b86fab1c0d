"""`xlhydro owners` and `xlhydro scenarios`, from workbook to workbook.

The usual river: a day at full load takes 8.64 Mm3 and makes 4,320 MWh. Prices are 10, 20, ... 70.
"""

import csv
import json
from datetime import date, timedelta

import numpy as np
import pytest

from tests import books, office
from tests.books import START
from xlhydro.cli import main
from xlhydro.errors import SolverError
from xlhydro.grids import Patch
from xlhydro.inputs import schema
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.case import read_case
from xlhydro.jobs.job import run_study
from xlhydro.studies.scenarios import plans
from xlhydro.workbook.results import fact_value, table_columns
from xlhydro.workbook.saved import SavedWorkbook

HEADER = ["Owner", "Object", "Share", "Start", "May borrow discharge"]
# Each ends on 25 Mm3 and gets 12.096 of inflow, so A has 4 of its half days to run and B has 1.6.
OWNERS = [HEADER, ["A", "Lake", 0.5, 30.184], ["B", "Lake", 0.5, 19.816]]
ALONE = {"A": 2160 * (70 + 60 + 50 + 40), "B": 2160 * (70 + 0.6 * 60)}
JOINT = 4320 * (70 + 60 + 0.8 * 50)
FORECASTS = [
    ["Scenario", "Date", "Lake [m3/s]"],
    *([name, START + timedelta(day), flow] for name, flow in (("dry", 20), ("wet", 50)) for day in range(7)),
]


def run(capsys, study, path, *flags, status=0):
    assert main([study, str(path), "--json", *flags]) == status
    return json.loads(capsys.readouterr().out)


def columns(path, sheet, header):
    return table_columns(SavedWorkbook(path).result_grid(sheet), header)


def test_owners_get_their_plans_values_and_compensation(capsys, tmp_path):
    path = books.river(Owners=OWNERS).save(tmp_path / "plan.xlsx")
    found = run(capsys, "owners", path)
    assert (found["converged"], found["rounds"], found["breaches"]) == (True, 2, [])
    assert {name: each["revenue"] for name, each in found["owners"].items()} == pytest.approx(ALONE)
    one = found["owners"]["A"]
    assert one["plants"]["Station"]["discharge_m3s"] == pytest.approx([0, 0, 0, 50, 50, 50, 50], abs=1e-6)
    assert one["reservoirs"]["Lake"]["global_water_value_per_mwh"][0] == pytest.approx(30)
    gain = JOINT - sum(ALONE.values())
    assert found["cost_of_separation"] == pytest.approx(gain)
    assert one["compensation"] == pytest.approx(ALONE["A"] + gain / 2 - JOINT / 2)
    assert columns(path, "Owner schedules", "Date")["B Lake volume [Mm3]"][-1] == pytest.approx(25)
    assert columns(path, "Owner values", "Date")["B Lake water value [EUR/Mm3]"][0] == pytest.approx(30_000)
    assert columns(path, "Owner river", "Date")["Station discharge [m3/s]"][-2:] == pytest.approx([80, 100])


def test_owners_combine_with_scenarios_sweeps_and_wishes(capsys, tmp_path):
    sheets = books.river(
        Owners=OWNERS,
        Scenarios=FORECASTS,
        Sweeps=[["Owner", "Vary", "From", "To", "Points"], ["B", "start", 19.816, 30.184, 2]],
        Wishes=[["Owner", "Reservoir", "Date", "Level"], ["A", "Lake", START, 50], ["B", "Lake", START, 48]],
        settings={"Owner scenarios": "yes"},
    )
    path = sheets.save(tmp_path / "plan.xlsx")
    found = run(capsys, "owners", path)
    # A has 2.6 half days when dry and 4.7 when wet, so its next Mm3 goes at 50 or at 30.
    value = {
        name: each["owners"]["A"]["water_value_per_mm3"]["Lake"] for name, each in found["scenarios"].items()
    }
    assert value == pytest.approx({"dry": 25_000, "wet": 15_000})
    assert found["scenario_mean"]["owners"]["A"]["water_value_per_mm3"]["Lake"] == pytest.approx(20_000)
    level = found["sweeps"][0]["points"][1]["owners"]
    assert level["B"]["revenue"] == pytest.approx(2160 * (160 + 220 + 0.7 * 30) / 2)
    assert found["operator"]["reservoirs"]["Lake"]["volume_mm3"][0] == pytest.approx(49)
    assert columns(path, "Operator schedule", "Date")["Lake mean wish [Mm3]"][0] == pytest.approx(49)
    assert columns(path, "Owner scenarios", "Scenario")["Settled"] == ["yes", "yes"]
    assert not office.package_errors(path)
    assert "scenarios" not in run(capsys, "owners", path, "--no-scenarios")


def test_no_result_sheet_bears_the_name_of_an_input_sheet_or_of_another_studys(tmp_path):
    sheets = books.river(
        Owners=OWNERS,
        Scenarios=FORECASTS,
        Sweeps=[["Owner", "Vary", "From", "To", "Points"], ["B", "share", 20, 40, 2]],
        Wishes=[["Owner", "Reservoir", "Date", "Level"], ["A", "Lake", START, 50]],
    )
    sheets = SavedWorkbook(sheets.save(tmp_path / "plan.xlsx"))
    reports = [run_study("owners", sheets, scenarios=True).report]
    reports += [run_study(study, sheets).report for study in ("scenarios", "optimize")]
    names = [name for report in reports for name in (report.chart_data, *(s.name for s in report.sheets))]
    names += [name for sheet in schema.SHEETS.values() for name in (sheet.name, *sheet.aliases)]
    assert len(set(map(str.lower, names))) == len(names)


def test_optimize_splits_energy_and_revenue_by_owner(capsys, tmp_path):
    path = books.river(Owners=[HEADER, ["A", None, 0.7], ["B", None, 0.3]]).save(tmp_path / "plan.xlsx")
    found = run(capsys, "optimize", path)["owners"]
    assert found["B"] == pytest.approx({"revenue": 0.3 * JOINT, "energy_mwh": 0.3 * 2.8 * 4320})
    assert columns(path, "Summary", "Owner")["Revenue [EUR]"][:2] == pytest.approx([0.7 * JOINT, 0.3 * JOINT])


@pytest.mark.parametrize("command", ["owners", "optimize", "check"])
def test_bad_shares_leave_the_workbook_untouched(capsys, tmp_path, command):
    path = books.river(Owners=[HEADER, ["A", None, 0.7], ["B", None, 0.4]]).save(tmp_path / "plan.xlsx")
    before = path.read_bytes()
    assert main([command, str(path)]) == 2
    assert "Owners!C3 (40 %)" in capsys.readouterr().err
    assert path.read_bytes() == before


def test_owners_needs_its_sheet(capsys, tmp_path):
    assert main(["owners", str(books.river().save(tmp_path / "plan.xlsx"))]) == 2
    assert 'The sheet "Owners" is missing' in capsys.readouterr().err


def test_a_river_with_no_reservoir_serves_both_studies(capsys, tmp_path):
    sheets = books.river(
        Reservoirs=None,
        Plants=[books.PLANT | {"Plant": "Lake", "Draws from": None}],
        Owners=[HEADER, ["A", None, 0.7, None, "yes"], ["B", None, 0.3]],
        Scenarios=FORECASTS,
        Sweeps=[["Owner", "Vary", "From", "To", "Points"], ["B", "share", 20, 40, 2]],
    )
    path = sheets.save(tmp_path / "plan.xlsx")
    assert run(capsys, "owners", path, "--scenarios")["owners"]["B"]["revenue"] == pytest.approx(
        0.3 * 0.4 * 4320 * 280
    )
    assert run(capsys, "scenarios", path)["scenarios"]["wet"]["revenue"] == pytest.approx(0.5 * 4320 * 280)


def test_scenarios_give_each_optimum_the_mean_water_value_and_curves(capsys, tmp_path):
    path = books.river(Scenarios=FORECASTS).save(tmp_path / "plan.xlsx")
    found = run(capsys, "scenarios", path)
    revenue = {"dry": 4320 * (70 + 0.4 * 60), "wet": 4320 * (70 + 60 + 50 + 0.5 * 40)}
    assert {name: each["revenue"] for name, each in found["scenarios"].items()} == pytest.approx(revenue)
    assert found["water_value_per_mm3"] == pytest.approx({"Lake": (30_000 + 20_000) / 2})
    curve = found["curves"]["Lake"]
    assert (curve["start_mm3"][2], curve["water_value_per_mm3"][2]) == pytest.approx((50, 25_000))
    assert curve["penalty_driven"][0]  # an empty lake cannot end on 50
    summary = SavedWorkbook(path).result_grid("Scenario summary")
    assert fact_value(summary, "Mean revenue [EUR]") == pytest.approx(sum(revenue.values()) / 2)
    assert columns(path, "Scenario steps", "Date")["Production max [MW]"][-1] == pytest.approx(180)
    assert not office.package_errors(path)


def test_a_penalty_is_kept_out_of_the_water_value_to_plan_by(capsys, tmp_path):
    drought = [["drought", START + timedelta(day), -5] for day in range(7)]  # cannot end on 50
    sheets = books.river(Scenarios=FORECASTS + drought, settings={"Breach penalty": 1e6, "Curve points": 0})
    path = sheets.save(tmp_path / "plan.xlsx")
    assert main(["scenarios", str(path)]) == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines() if "water value" in line]
    assert [(words[4], words[-1]) for words in lines] == [("without", "25,000"), ("with", "350,000")]
    table = columns(path, "Scenario summary", "Reservoir")
    assert table["Global without penalties [EUR/MWh]"][0] == pytest.approx(50)
    assert table["Mean with penalties [EUR/Mm3]"][0] == pytest.approx(350_000)


def test_end_targets_follow_wetness_and_broken_rules_are_counted(capsys, tmp_path):
    settings = {"Dry end filling": "70 %", "Wet end filling": "75 %", "Curve points": 0}
    path = books.river(Scenarios=FORECASTS, settings=settings).save(tmp_path / "plan.xlsx")
    found = run(capsys, "scenarios", path, "--strict", status=3)
    ends = [each["end_volume_mm3"]["Lake"] for each in found["scenarios"].values()]
    assert ends == pytest.approx([50 + 20 * 7 * 0.0864, 75])
    assert found["broken_rules"] == [{"object": "Lake", "rule": "end level", "scenarios": ["dry"]}]
    assert columns(path, "Scenario summary", "Object")["Share"] == [0.5]


def test_a_failed_scenario_is_named_and_the_rest_is_written(capsys, tmp_path, monkeypatch):
    real = plans.best_plan

    def fails_when_wet(case, *arguments, **more):
        if case.inflow_m3s.max() > 45:
            raise SolverError("no optimum")
        return real(case, *arguments, **more)

    monkeypatch.setattr(plans, "best_plan", fails_when_wet)
    path = books.river(Scenarios=FORECASTS).save(tmp_path / "plan.xlsx")
    found = run(capsys, "scenarios", path, status=1)
    assert (list(found["scenarios"]), found["failed"]) == (["dry"], {"wet": "no optimum"})
    assert columns(path, "Scenario summary", "What happened")["What happened"] == [
        "wet gave no result: no optimum"
    ]


def test_the_thesis_table_with_borrowed_room_and_negative_water_values():
    """Table 2.2 of M. Busuttil, MSc thesis, NTNU, 2010. Its water values are in thousands of NOK per Mm3."""
    prices = [172.3, 177.9, 168.3, 194.6, 204.6, 209, 180.1, 165.9, 108.7]
    prices += [107.8, 101.8, 127.1, 126.8, 129.3, 173.2, 195.8, 207, 211]
    inflow = [
        24,
        16.6,
        30.8,
        27.4,
        26.8,
        30.6,
        27,
        26.4,
        18.9,
        17.5,
        17.4,
        19.2,
        13.2,
        7,
        8.2,
        11.2,
        9.2,
        5.4,
    ]
    first, spill_penalty = date(2007, 5, 21), np.linspace(1.8, 0.1, 18).tolist()
    sheets = books.river(
        settings={"Start": first, "End": date(2007, 9, 23), "Step": "week", "Currency": "NOK"},
        lake={"Start": 30, "End": 85},
        plant={"Max discharge [m3/s]": 16.8 / 0.6048, "Energy equivalent [kWh/m3]": 1},
        Prices=books.series(
            {"Price [NOK/MWh]": prices, "Spill penalty [NOK/MWh]": spill_penalty}, first, 168
        ),
        Inflows=books.series({"Lake [Mm3/week]": inflow}, first, 168),
        Owners=[HEADER, ["S", "Lake", 0.5, 3], ["A", "Lake", 0.5, 27]],
    )
    found = run_study("owners", sheets).json["owners"]
    autumn = [126.8, 129.3, 173.2, 195.8, 207, 207]
    published = {"S": [101.8] * 12 + autumn, "A": [-1.1] * 8 + [-1, -0.9, -0.8, -0.7] + autumn}
    for name, values in published.items():
        assert found[name]["reservoirs"]["Lake"]["water_value_per_mm3"] / 1000 == pytest.approx(
            values, abs=0.05
        )
    assert found["A"]["borrowed"][0]["room_mm3"].max() == pytest.approx(9.8, abs=0.1)


PUBLISHED = [f"one-reservoir-{n}" for n in ("15", "19", "25-borrowing", "26-winter")]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("name", [*PUBLISHED, "two-reservoirs-41", "three-reservoirs-21"])
def test_the_published_cases_whichever_owner_goes_first(shared, name, order):
    workbook = SavedWorkbook(shared / "cases" / "owners" / f"{name}.xlsx")
    sheets = books.Sheets({sheet: list(workbook.grid(sheet).rows) for sheet in workbook.sheet_names()})
    sheets.rows["Owners"][1:] = sheets.rows["Owners"][1:][::order]
    case, found = read_case(Book(workbook)), run_study("owners", sheets).json
    with (shared / "cases" / "owners" / f"{name}.csv").open() as file:
        table = list(csv.DictReader(file))
    assert (found["converged"], found["breaches"]) == (True, [])
    for owner, ours in found["owners"].items():
        revenue = 0.0
        for plant in case.river.plants:
            rows = [row for row in table if (row["owner"], row["reservoir"]) == (owner, plant.draws_from)]
            values = [float(row["water_value_nok_per_mm3"]) for row in rows]
            assert ours["reservoirs"][plant.draws_from]["water_value_per_mm3"] == pytest.approx(
                values, abs=200
            )
            discharge = [float(row["discharge_mm3_per_week"]) for row in rows]
            revenue += 1000 * plant.energy_equivalent_kwh_m3 * case.prices.per_mwh[0] @ discharge
        assert ours["revenue"] == pytest.approx(revenue, rel=0.01)
    if name == "two-reservoirs-41":
        lake = found["owners"]["S"]["reservoirs"]["Roskrepp"]
        per_mwh = [lake[f"{kind}_water_value_per_mwh"][0] for kind in ("global", "local")]
        assert per_mwh == pytest.approx([198.8, 204.5], abs=0.5)


def test_a_local_value_over_scenarios_counts_only_what_the_owner_keeps(tmp_path):
    """A keeps half of what its water makes. It has 19.816 + 6.048 - 25 Mm3 for the day that pays 70."""
    shares = [["A", "Lake", 0.5, 19.816], ["B", "Lake", 0.5], ["A", "Station", 0.25], ["B", "Station", 0.75]]
    sheets = books.river(Owners=[HEADER, *shares], Scenarios=FORECASTS[:8])
    sheets.rows["Inflows"] = books.series({"Lake [m3/s]": [20] * 7})
    summary = run_study("owners", sheets, scenarios=True, workers=1).report.sheets[0]
    tables = [each for each in summary.blocks if getattr(each, "title", "").startswith("Water values")]
    local = [column.values[0] for table in tables for column in table.columns if "Local" in column.header]
    assert local == pytest.approx([70, 70])


def test_the_cells_of_the_owners_stay_when_one_begins_to_borrow(capsys, tmp_path):
    def layout():
        run(capsys, "owners", path)
        book = SavedWorkbook(path)
        labels = [row[0] if row else None for row in book.result_grid("Owner summary").rows]
        return labels.index("Compensation in the joint plan"), list(columns(path, "Owner schedules", "Date"))

    path = books.river(Owners=OWNERS, Mine=[[books.CellError("#N/A")]]).save(tmp_path / "plan.xlsx")
    row, headers = layout()
    more = [["A", "Lake", 0.5, 30.184, "yes"], ["B", "Lake", 0.25, 19.816], ["C", "Lake", 0.25, 0]]
    SavedWorkbook(path).patch([Patch("Owners", 1, 0, more)])
    new_row, new_headers = layout()
    assert (new_row, new_headers[: len(headers)]) == (row, headers)
    assert "A Station turbines from C [m3/s]" in new_headers


def test_an_owners_row_keeps_its_reservoir_when_another_comes_before_it(capsys, tmp_path):
    def rows():
        run(capsys, "owners", path)
        return [tuple(row[:3]) for row in SavedWorkbook(path).result_grid("Owner accounts").rows]

    owners = [HEADER, ["A", None, 0.5], ["B", None, 0.5]]
    path = books.river(Owners=owners, Mine=[[books.CellError("#N/A")]]).save(tmp_path / "plan.xlsx")
    at = rows().index(("A", "Lake", 25))
    lakes = books.table(books.LAKE | {"Reservoir": "Tarn", "Start": 60}, books.LAKE)
    plants = books.table(books.PLANT, books.PLANT | {"Plant": "Mill", "Draws from": "Tarn"})
    SavedWorkbook(path).patch([Patch("Reservoirs", 0, 0, lakes), Patch("Plants", 0, 0, plants)])
    after = rows()
    assert after[at : at + 2] == [("A", "Lake", 25), ("B", "Lake", 25)]
    assert ("A", "Tarn", 30) in after
