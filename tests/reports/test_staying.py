"""Results stay put: what a formula read before a run, it reads after it."""

from datetime import date, timedelta

import openpyxl
import pytest

from tests import books
from tests.books import LAKE, PLANT
from tests.histories import FIRST, lake_book
from xlhydro.grids import Grid, Patch
from xlhydro.jobs.job import run_study
from xlhydro.reports.sheets import Column, Report, Sheet, Table
from xlhydro.reports.staying import in_place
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


def cells_of(path, study, sheet, **sheets):
    """After these sheets have been overwritten and the study run: the rows of one of its sheets."""
    workbook = SavedWorkbook(path)
    workbook.patch([Patch(name, 0, 0, rows) for name, rows in sheets.items()])
    options = {} if study == "hindsight" else {"workers": 1}
    workbook.write(run_study(study, workbook, **options).report)
    return list(map(tuple, SavedWorkbook(path).result_grid(sheet).rows))


def totals(rows):
    return [at for at, row in enumerate(rows) if row and row[0] == "Total"]


def past(days, skip=0, **settings):
    """Half load at 50 EUR/MWh, which is 108,000 EUR a day."""
    columns = {
        "Price [EUR/MWh]": [50] * 120,
        "Lake volume [Mm3]": [300] * 121,
        "Station production [MWh]": [2160] * 120,
    }
    return lake_book(columns, days, skip, settings, Mine=[[books.CellError("#N/A")]])


@pytest.mark.parametrize("study", ["hindsight", "backtest"])
def test_the_totals_of_the_past_keep_their_cells_when_the_period_changes(tmp_path, study):
    path, sheet = past(10).save(tmp_path / "past.xlsx"), study.capitalize()
    places = totals(cells_of(path, study, sheet))
    longer = cells_of(path, study, sheet, Settings=past(70, **{"Margins to try": "5 %"}).rows["Settings"])
    assert totals(longer) == places
    assert [longer[at][1] for at in places] == pytest.approx([70 * 108_000] * 2)
    assert {"By season, continued", "By month, continued"} <= {row[0] for row in longer if row}
    later = cells_of(path, study, sheet, Settings=past(10, skip=70).rows["Settings"])
    month = f"{FIRST + timedelta(70):%Y-%m}"
    assert later[places[1] - 1][:2] == (month, pytest.approx(10 * 108_000))
    assert [row[:2] for row in later[-2:]] == [("-", "")] * 2


def test_a_backtest_keeps_the_row_of_each_margin(tmp_path):
    path = past(10, **{"Margins to try": "5 %", "Safety margin": 0}).save(tmp_path / "past.xlsx")
    before = [row and row[0] for row in cells_of(path, "backtest", "Backtest")]
    settings = past(10, **{"Margins to try": "2 %", "Safety margin": "5 %"}).rows["Settings"]
    after = [row and row[0] for row in cells_of(path, "backtest", "Backtest", Settings=settings)]
    assert (after.index("0 %"), after.index("5 % (yours)")) == (
        before.index("0 % (yours)"),
        before.index("5 %"),
    )
    assert after.index("2 %") > after.index("By month") == before.index("By month")


def test_the_steps_of_the_past_keep_their_columns_when_a_plant_comes(tmp_path):
    path = past(10).save(tmp_path / "past.xlsx")
    before = cells_of(path, "hindsight", "Hindsight steps")[3]
    plants = books.table(PLANT | {"Flows to": "Tail"}, TAIL)
    after = cells_of(path, "hindsight", "Hindsight steps", Plants=plants)[3]
    assert after[: len(before)] == before
    assert "Tail inflow [m3/s]" in after


def test_a_mean_with_penalties_never_takes_the_cell_of_a_plain_water_value(tmp_path):
    def forecasts(**flows):
        days = [books.START + timedelta(day) for day in range(7)]
        return [["Scenario", "Date", "Lake [m3/s]"], *([n, day, flows[n]] for n in flows for day in days)]

    river = books.river(Scenarios=forecasts(dry=20, wet=50), Mine=[[books.CellError("#N/A")]])
    path = river.save(tmp_path / "plan.xlsx")
    before = [row[:2] for row in cells_of(path, "scenarios", "Scenario summary")]
    rows = cells_of(path, "scenarios", "Scenario summary", Scenarios=forecasts(dry=-5, wet=50))
    plain = before.index(("Lake mean water value [EUR/Mm3]", pytest.approx(25_000)))
    labels = [row and row[0] for row in rows]
    assert rows[plain][:2] == (before[plain][0], "")
    assert labels.index("Spread") == [row and row[0] for row in before].index("Spread")
    assert labels.count("How often each rule is broken") == 1
    assert rows[labels.index("Lake mean water value without penalties [EUR/Mm3]")][1] == pytest.approx(20_000)


def test_a_later_table_whose_title_has_changed_leaves_nothing_behind():
    rows = [["Title"], ["Run"], [], ["Kept"], ["Name"], ["A"], [], ["Over 9 years"], ["Name"], ["B"]]
    blocks = [Table([Column("Name", ["A"])], title) for title in ("Kept", "Over 10 years")]
    report = in_place(
        Report([Sheet("Result", "Title", "Run", blocks, staying=1)]), lambda name: Grid(name, rows)
    )
    assert [block.title for block in report.sheets[0].blocks] == ["Kept", "Over 10 years"]


def test_a_table_with_no_title_keeps_its_rows_below_one_that_grows():
    rows = [["Title"], ["Run"], [], ["Week"], ["Plant"], ["A"], [], ["Lake"], ["L"]]
    blocks = [Table([Column("Plant", ["B", "A"])], "Week"), Table([Column("Lake", ["K", "L"])])]
    report = in_place(
        Report([Sheet("Result", "Title", "Run", blocks, staying=2)]), lambda name: Grid(name, rows)
    )
    assert [(block.title, *block.columns[0].values) for block in report.sheets[0].blocks] == [
        *(("Week", "A"), ("", "L"), ("Week, continued", "B"), ("More figures", "K"))
    ]
