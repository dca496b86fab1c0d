"""Results stay put: what a formula read before a run, it reads after it."""

from datetime import date

import openpyxl
import pytest

from tests import books
from tests.books import LAKE, PLANT
from xlhydro.grids import Patch
from xlhydro.jobs.job import run_study
from xlhydro.workbook.results import table_columns
from xlhydro.workbook.saved import SavedWorkbook

OWNERS = [{"Owner": "A", "Share": "60 %"}, {"Owner": "B", "Share": "40 %"}]
TAIL = {"Plant": "Tail", "Max discharge [m3/s]": 100, "Energy equivalent [kWh/m3]": 0.1}


def optimize(path, **sheets):
    """After these sheets have been overwritten from their first cell."""
    workbook = SavedWorkbook(path)
    workbook.patch([Patch(name, 0, 0, rows) for name, rows in sheets.items()])
    workbook.write(run_study("optimize", workbook).report)
    return SavedWorkbook(path)


def meanings(workbook):
    """By row of the Summary: its block and its label."""
    found, block = {}, ""
    for at, row in enumerate(workbook.result_grid("Summary").rows[5:], 6):
        if str(row[0]).startswith("Since"):
            break
        block = row[0] if str(row[0]).startswith(("By ", "More")) else block
        found[at] = (block, row[0])
    return found


def book(tmp_path, with_formula):
    river = books.river(100, settings={"End": date(2025, 2, 10)}, Owners=OWNERS)
    if with_formula:
        river.rows["Mine"] = [[books.CellError("#N/A")]]  # is saved as a formula
    return river.save(tmp_path / "plan.xlsx")


def longer_and_larger():
    settings = books.river(100).rows["Settings"]
    return {
        "Settings": settings,
        "Plants": books.table(TAIL | {"Draws from": "", "Flows to": ""}, PLANT | {"Flows to": "Tail"}),
    }


def test_a_second_run_with_warnings_moves_nothing(tmp_path):
    path = book(tmp_path, with_formula=False)
    first = meanings(optimize(path))
    second = optimize(path, Reservoirs=books.table(LAKE | {"Start": 101}))
    assert "Reservoirs!E2" in second.result_grid("Summary").rows[4][0]
    assert first.items() <= meanings(second).items()
    assert [first[row][1] for row in (6, 7, 13, 14, 16)] == [
        *("Revenue [EUR]", "Energy [MWh]", "Objective [EUR]", "Optimized", "By plant")
    ]


def test_with_formulas_about_a_longer_plan_and_a_new_plant_continue_below(tmp_path):
    path = book(tmp_path, with_formula=True)
    first = meanings(optimize(path))
    SavedWorkbook(path).patch([Patch("Summary", 14, 8, [["My note, in a blank row"]])])
    second = meanings(workbook := optimize(path, **longer_and_larger()))
    assert first.items() <= second.items()
    assert {("By plant, continued", "Tail"), ("By month, continued", date(2025, 4, 1))} <= set(
        second.values()
    )
    total = next(row for row, meaning in second.items() if meaning == ("By month", "Total"))
    rows = workbook.result_grid("Summary").rows
    assert rows[total - 1][1] == pytest.approx(rows[5][1])
    assert meanings(optimize(path)) == second
    shorter = meanings(optimize(path, Settings=books.river(7).rows["Settings"]))
    assert (shorter[total], shorter[total - 1]) == (("By month", "Total"), ("By month", "-"))


def test_without_formulas_the_summary_is_laid_out_afresh_but_for_its_headline(tmp_path):
    path = book(tmp_path, with_formula=False)
    first = meanings(optimize(path))
    pump = {"Pump": "Lift", "Pumps to": "Lake", "Max flow [m3/s]": 1, "Energy use [kWh/m3]": 1}
    second = meanings(optimize(path, Pumps=books.table(pump), **longer_and_larger()))
    assert [second[row] for row in range(6, 15)] == [first[row] for row in range(6, 15)]
    assert {("By plant", "Tail"), ("More figures", "Pumping cost [EUR]")} <= set(second.values())


@pytest.mark.parametrize(("sheet", "first"), [("Schedule", "Date"), ("Targets", "From")])
def test_a_column_keeps_its_place_when_plants_come_and_go(tmp_path, sheet, first):
    path = book(tmp_path, with_formula=False)
    before = list(table_columns(optimize(path).result_grid(sheet), first))
    plants = books.table(PLANT | {"Plant": "Other"})
    after = table_columns(optimize(path, Plants=plants).result_grid(sheet), first)
    assert list(after)[: len(before)] == before
    gone, new = (next(header for header in after if header.startswith(name)) for name in ("Station", "Other"))
    assert (set(after[gone]), None in after[new]) == ({None}, False)


def test_names_follow_the_plan(tmp_path):
    path = book(tmp_path, with_formula=False)
    optimize(path)
    optimize(path, **longer_and_larger())
    saved = openpyxl.load_workbook(path)

    def cells(name):
        [(sheet, place)] = saved.defined_names[name].destinations
        return saved[sheet][place]

    assert len(cells("Schedule_Tail_discharge_m3s")) == len(cells("Water_Lake_global_per_MWh")) == 100
    assert sum(cell.value for (cell,) in cells("Schedule_Revenue")) == pytest.approx(
        cells("Plan_Revenue").value
    )
