"""The buttons and the worksheet functions, through xlwings' own Windows engine and DLL."""

import os
import shutil
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import pytest

from tests import books
from tests.windows import com
from tests.windows.desktop import Desktop
from xlhydro import cli
from xlhydro.starter.demo import demo
from xlhydro.starter.writer import write_new
from xlhydro.system.machine import this_machine
from xlhydro.workbook.live import LiveWorkbook
from xlhydro.workbook.results import table_columns
from xlhydro.workbook.saved import SavedWorkbook

# The week's 280 m3/s-days go on the dearest days, and each gives 86,400 m3 at 0.5 kWh.
MWH_A_DAY = 43.2
AT_100_M3S, AT_70_M3S = 100 * 70 + 100 * 60 + 80 * 50, 70 * (70 + 60 + 50 + 40)


@pytest.fixture
def desktop():
    with Desktop() as running:
        yield running
        assert not running.refused()


def schedule(workbook):
    return table_columns(workbook.result_grid("Schedule"), "Date")


def test_optimize_writes_a_plan_and_then_another_and_the_functions_follow(desktop, tmp_path):
    river = books.river(plant={"Plant": "Stråkforsen"})
    book = desktop.open(river.save(tmp_path / "Älv & å 100%.xlsx"))
    assert desktop.formula("HYDRO_REVENUE") == ("error", "#N/A")

    desktop.run_macro("HydroOptimize")
    assert desktop.fact(book, "Revenue") == pytest.approx(MWH_A_DAY * AT_100_M3S)
    assert schedule(LiveWorkbook(book))["Date"] == [books.START + timedelta(day) for day in range(7)]
    assert desktop.formula("HYDRO_REVENUE") == pytest.approx(MWH_A_DAY * AT_100_M3S)
    spilled = desktop.formula("HYDRO_PLAN", "stråkforsen", "discharge")
    assert [flow for (flow,) in spilled] == pytest.approx([0, 0, 0, 0, 80, 100, 100], abs=1e-6)
    assert desktop.formula("HYDRO_POWER", "Stråkforsen", [[50.0, 100.0]]) == pytest.approx([90, 180])
    gain = desktop.formula("HYDRO_WHATIF", "Stråkforsen", "Max discharge", 70.0)
    assert gain == pytest.approx(MWH_A_DAY * (AT_70_M3S - AT_100_M3S))

    book.sheets["Plants"].range("C2").value = 70
    desktop.run_macro("HydroOptimize")
    assert desktop.fact(book, "Revenue") == pytest.approx(MWH_A_DAY * AT_70_M3S)
    assert desktop.formula("HYDRO_REVENUE") == pytest.approx(MWH_A_DAY * AT_70_M3S)
    assert desktop.messages == []
    app = book.app
    assert (app.calculation, app.screen_updating, app.status_bar) == ("automatic", True, False)
    assert [each.name for each in app.books] == ["xlhydro.xlam", book.name]
    assert not list(Path(os.environ["USERPROFILE"]).rglob(".xlhydro-*"))


def test_a_click_lets_excel_go_and_the_result_waits_while_the_planner_types(desktop, tmp_path):
    book = desktop.open(books.river().save(tmp_path / "a.xlsx"))
    desktop.click("Optimize")
    book.sheets["Plants"].range("C2").value = 70  # too late for this run
    with com.rejecting() as rejected:
        desktop.wait_until(lambda: len(rejected) > 40)
    assert LiveWorkbook(book).result_grid("Summary") is None
    desktop.wait_until(lambda: any(name == "AfterWrite" for name, *_ in desktop.excel.ran))
    desktop.wait_until(lambda: not list(this_machine().folder.glob("excel-*.lock")))
    assert desktop.fact(book, "Revenue") == pytest.approx(MWH_A_DAY * AT_100_M3S)
    assert desktop.messages == [] and book.app.interactive


def test_a_call_that_excel_keeps_rejecting_is_given_up(desktop):
    script = f"""
import xlwings
from xlhydro.addin.exits import leave_excel_alone
from xlhydro.workbook.desktop import patience
leave_excel_alone()
patience.limit_calls()
app = xlwings.apps[{os.getpid()}]
print(app.version, flush=True)
input()
try:
    with patience.patience(busy_s=1, answer_s=600):
        app.status_bar = "too late"
except patience.ExcelBusy:
    print("given up", flush=True)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdin=-1, stdout=-1, text=True) as caller:
        assert desktop.meanwhile(caller.stdout.readline) == "16.0\n"
        with com.rejecting():
            print(file=caller.stdin, flush=True)
            assert desktop.meanwhile(caller.stdout.readline) == "given up\n"
        desktop.wait_until(lambda: caller.poll() is not None)
    assert desktop.excel.statuses == []


def test_the_demo_gets_the_plan_that_the_command_line_gives(desktop, tmp_path):
    write_new(path := tmp_path / "demo.xlsx", demo())
    book = desktop.open(shutil.copyfile(path, tmp_path / "live.xlsx"))
    for _ in ("new sheets", "over the old"):
        com.calls.clear()
        desktop.run_macro("HydroOptimize")
        # Some of xlwings' 300 calls take several over COM. The status bar's number depends on the clock.
        assert len(com.calls) - com.calls.count("StatusBar") <= 350
    assert cli.main(["optimize", str(path)]) == 0
    live, saved = schedule(LiveWorkbook(book)), schedule(SavedWorkbook(path))
    assert desktop.messages == [] and list(live) == list(saved) and live.pop("Date") == saved["Date"]
    assert live == {name: pytest.approx(saved[name], rel=1e-9, abs=1e-9) for name in live}


def test_bad_input_is_shown_in_a_message_box_and_its_cell_selected(desktop, tmp_path):
    book = desktop.open(books.river(lake={"Max": "fullt på høsten"}).save(tmp_path / "a.xlsx"))
    desktop.run_macro("HydroOptimize")
    (message,) = desktop.messages
    assert "Reservoirs!D2" in message and "fullt på høsten" in message
    assert desktop.excel.selected == "Reservoirs!D2" and LiveWorkbook(book).result_grid("Summary") is None


def test_import_writes_dates_and_numbers_that_come_back_as_they_went(desktop, tmp_path):
    rows = [f"{books.START + timedelta(day)},{101 + day}" for day in range(9)]
    (download := tmp_path / "priser på el.csv").write_text("\n".join(["Date,Price [EUR/MWh]", *rows]))
    book = desktop.open(books.river().save(tmp_path / "a.xlsx"))
    desktop.ribbon.chosen_file = str(download)
    desktop.excel.macros["xlhydro.xlam!AskForText"] = lambda question: "Price"
    desktop.run_macro("HydroImport")
    expected = [[books.START + timedelta(day), 101 + day] for day in range(9)]
    assert [list(row) for row in LiveWorkbook(book).grid("Prices").rows[1:]] == expected
