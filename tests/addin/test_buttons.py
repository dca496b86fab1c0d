"""From a click in the VBA, through the real xlwings API, to the cells."""

import re
import subprocess
import sys
import webbrowser
from dataclasses import replace
from datetime import datetime, timedelta
from types import SimpleNamespace
from unittest.mock import Mock, patch

import pytest
import xlwings as xw
from filelock import FileLock

from tests.addin import vba_host
from tests.books import START, river, series
from xlhydro import cli
from xlhydro.addin import actions, buttons, launch, screen
from xlhydro.addin.buttons import press
from xlhydro.addin.packaged import packaged
from xlhydro.addin.screen import Screen
from xlhydro.grids import NOT_CALCULATED
from xlhydro.jobs import STUDIES
from xlhydro.jobs.job import run_study
from xlhydro.starter.demo import demo
from xlhydro.starter.writer import write_new
from xlhydro.system.machine import PYTHON_FLAGS
from xlhydro.workbook.live import LiveWorkbook
from xlhydro.workbook.results import fact_value, table_columns
from xlhydro.workbook.saved import SavedWorkbook

PLAN_SHEETS = ("Summary", "Charts", "Schedule", "Targets", "Penalties", "Water values", "Log", "Chart data")


@pytest.fixture(autouse=True)
def _one_moment(monkeypatch):
    class Clock(datetime):
        now = staticmethod(lambda: datetime(2025, 1, 5, 12))

    monkeypatch.setattr("xlhydro.jobs.fingerprint.datetime", Clock)


def click(button, book, chosen_file="", item=""):
    """A study runs as it does in the background, but in this process."""
    ribbon = vba_host.Excel()
    ribbon.names["activeworkbook"], ribbon.chosen_file = vba_host.workbook(book.name), str(chosen_file)
    ribbon.python = lambda command: exec(command, {})
    with patch.multiple(launch, launch=lambda *given: press(*given, True), end_the_launcher=lambda: None):
        ribbon.click(f"HydroRibbon.On{button}", item)


def cells(grid):
    filled = ((row, column, cell) for row, line in enumerate(grid.rows) for column, cell in enumerate(line))
    return {(row, column): cell for row, column, cell in filled if cell not in (None, "")}


def assert_same_cells(live, saved):
    """A file holds 16 digits of a number."""
    exact = cells(saved)
    close = {
        place: pytest.approx(cell, rel=1e-14) for place, cell in exact.items() if isinstance(cell, float)
    }
    # In a file that XlsxWriter made, a formula's saved 0 is not believed.
    zeros = {place: 0 for place, cell in exact.items() if cell == NOT_CALCULATED}
    assert exact and cells(live) == exact | close | zeros


def settings(excel):
    return excel.app.screen_updating, excel.app.calculation, excel.app.status_bar


def said(excel):
    return "\n".join(alert["prompt"] for alert in excel.alerts)


@pytest.mark.parametrize(
    "changes", [{}, {"settings": {"Step": "hour"}, "plant": {"Min discharge [m3/s]": 90}}]
)
def test_optimize_gives_cell_for_cell_what_the_file_route_gives(excel, tmp_path, changes):
    path = river(**changes).save(tmp_path / "Kemi & Oulu = 59 % ä.xlsx")
    book = excel.open(path)
    for _ in range(2):  # the second rewrites the sheets, and compares with the first
        click("Optimize", book)
        assert cli.main(["optimize", str(path)]) == 0
        for name in PLAN_SHEETS:
            assert_same_cells(LiveWorkbook(book).result_grid(name), SavedWorkbook(path).result_grid(name))
    assert not excel.alerts and book.sheets.active.name == "Summary"
    live, saved = (
        [(sheet.name, sheet.formulas) for sheet in each.impl._data.sheets]
        for each in (book, excel.open(path))
    )
    assert live == saved and dict(live)["Summary"]
    assert "xlhydro: Solving" in excel.statuses and settings(excel) == (True, "automatic", False)


def test_either_route_goes_on_from_the_other(excel, tmp_path):
    path = river().save(tmp_path / "a.xlsx")
    cli.main(["optimize", str(path)])
    book = excel.open(path)
    tabs = book.sheet_names
    click("Optimize", book)
    book.save(tmp_path / "b.xlsx")
    cli.main(["optimize", str(tmp_path / "b.xlsx")])
    assert book.sheet_names == excel.open(tmp_path / "b.xlsx").sheet_names == tabs


def test_unsaved_edits_count_and_only_the_clicked_workbook_is_touched(excel, tmp_path):
    book = excel.open(river().save(tmp_path / "a.xlsx"))
    other = excel.open(river().save(tmp_path / "b.xlsx"))
    book.sheets["Prices"].range("B2").value = [[100.0]] * 7
    click("Optimize", book)
    # Whenever it runs, all inflow makes 40 m3/s x 1.8 MW x 168 h, at 100 EUR.
    assert fact_value(LiveWorkbook(book).result_grid("Summary"), "Revenue [EUR]") == pytest.approx(1_209_600)
    assert "Summary" not in other.sheet_names


def test_each_run_of_the_demo_takes_at_most_300_calls_into_excel(excel, tmp_path, monkeypatch):
    monkeypatch.setattr(screen, "_PROGRESS_EVERY_S", 1e9)
    write_new(path := tmp_path / "demo.xlsx", demo())
    book = excel.open(path)
    for _ in range(2):
        excel.calls = 0
        click("Optimize", book)
        assert not excel.alerts and 100 < excel.calls <= 300


def test_an_input_error_selects_its_cell_and_changes_nothing(excel, tmp_path):
    book = excel.open(river(plant={"Flows to": "Lakke"}, Prices=None).save(tmp_path / "a.xlsx"))
    tabs = book.sheet_names
    for button in ("Optimize", "Check"):
        excel.selected, excel.alerts[:] = None, []
        click(button, book)
        assert excel.selected == "Plants!E2" and book.sheet_names == tabs
        assert 'Did you mean "Lake"?' in said(excel) and '"Prices" is missing' in said(excel)


def test_too_many_problems_for_a_box_go_to_the_log(excel, tmp_path, home):
    rules = [{"Object": f"Pond {number}", "Rule": "min level", "Value": 1} for number in range(30)]
    click("Optimize", excel.open(river(Rules=rules).save(tmp_path / "a.xlsx")))
    assert "Pond 29" not in said(excel) and "There are 22 more" in said(excel)
    assert "Pond 29" in (home / ".xlhydro/addin.log").read_text("utf-8")


@pytest.mark.parametrize("calculation", ["automatic", "manual", "semiautomatic"])
def test_a_crash_while_writing_restores_excel_and_shows_no_traceback(
    excel, tmp_path, home, monkeypatch, calculation
):
    def crash(workbook, report):
        assert settings(excel)[:2] == (False, "manual")
        print("noise", file=sys.stderr)
        raise ZeroDivisionError("deep down")

    book = excel.open(river().save(tmp_path / "a.xlsx"))
    excel.app.calculation = calculation
    monkeypatch.setattr(LiveWorkbook, "write", crash)
    click("Optimize", book)
    assert settings(excel) == (True, calculation, False)
    assert "addin.log" in said(excel) and "deep down" not in said(excel)
    kept = (home / ".xlhydro/addin.log").read_text("utf-8")
    assert all(text in kept for text in ("Traceback", "ZeroDivisionError: deep down", "noise"))


def test_with_no_way_into_excel_the_message_is_left_for_xlwings_to_show(tmp_path):
    script = "from xlhydro.addin.buttons import press; press('optimize', '0061', '')"
    finished = subprocess.run([sys.executable, "-E", "-P", "-c", script], capture_output=True, text=True)
    assert (
        finished.returncode == 1
        and "could not finish" in finished.stderr
        and "Traceback" not in finished.stderr
    )


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_study_can_start_workers_from_the_command_that_runpython_makes(tmp_path):
    script = (
        "import os; from xlhydro.addin.buttons import _output_to_log\n"
        "from xlhydro.studies.runs import Runner\n"
        "with _output_to_log(), Runner(2) as runner:\n"
        "    pids = runner.run('', os.readlink, dict.fromkeys('ab', '/proc/self'), heavy=True).results\n"
        "assert len(pids) == 2 and str(os.getpid()) not in pids.values()"
    )
    # A module in the current folder, which may be the workbook's, must not be what a worker imports.
    (tmp_path / "pickle.py").write_text("raise SystemExit('from beside the workbook')")
    command = [sys.executable, *PYTHON_FLAGS, "-B", "-c", script, "--wb=xlhydro.xlam", "--from_xl=1"]
    finished = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (finished.returncode, finished.stderr) == (0, "")


class AppleEventError(Exception):
    def __init__(self, errornumber):
        self.errornumber = errornumber


@pytest.fixture
def mac(excel, tmp_path, monkeypatch):
    """A workbook in an Excel that has no caller, and the macros and programs that Python then runs."""
    book, ran = excel.open(river().save(tmp_path / "a.xlsx")), []
    del xw.Book._mock_caller
    monkeypatch.setattr(buttons, "sys", SimpleNamespace(platform="darwin", argv=["--from_xl=1"]))
    monkeypatch.setattr(buttons, "run_program", ran.append)
    excel.macros["xlhydro.xlam!CleanUp"] = lambda: ran.append("CleanUp")
    return book, ran


def test_on_macos_the_workbook_is_found_without_the_caller(excel, mac):
    book, ran = mac
    click("Check", book)
    assert said(excel).startswith("No problems: 1 reservoir and 1 plant") and ran == ["CleanUp"]


def test_on_macos_a_message_left_unanswered_is_no_failure(excel, mac, monkeypatch, home):
    book, ran = mac
    monkeypatch.setattr(type(excel.app), "alert", alert := Mock(side_effect=AppleEventError(-1712)))
    click("Check", book)
    assert alert.call_count == 1 and ran == ["CleanUp"] and not (home / ".xlhydro/addin.log").exists()


def test_on_macos_a_refused_permission_is_told_without_excel(mac, monkeypatch):
    book, ran = mac
    monkeypatch.setattr(buttons, "_calling_book", Mock(side_effect=AppleEventError(-1743)))
    click("Check", book)
    assert ran[-1][0] == "osascript" and "Privacy & Security > Automation" in ran[-1][-1]


@pytest.mark.parametrize(
    "door",
    [
        "from xlhydro.addin.buttons import press; press('help', '0061')",
        "import xlhydro.addin.udf",
        "from xlhydro.cli import main; main(['doctor'])",
    ],
)
def test_xlwings_does_not_kill_an_excel_or_run_a_macro_when_python_ends(door):
    script = (
        "import atexit, sys, types, xlwings\n"
        "windows = types.SimpleNamespace(Apps=type('Apps', (), {'cleanup': lambda: print('KILLED')}))\n"
        "mac = types.SimpleNamespace(cleanup=atexit.register(lambda: print('RAN CleanUp')))\n"
        "atexit.register(lambda: windows.Apps.cleanup() or print('ended'))\n"
        "sys.modules.update({'xlwings._xlwindows': windows, 'xlwings._xlmac': mac})\n"
    )
    printed = subprocess.run([sys.executable, "-c", script + door], capture_output=True, text=True)
    assert printed.stdout.endswith("ended\n") and "KILLED" not in printed.stdout
    assert "AttributeError" not in printed.stderr and "ImportError" not in printed.stderr


def test_what_excel_refuses_is_logged_and_the_plan_is_written(excel, tmp_path, home):
    book = excel.open(river().save(tmp_path / "a.xlsx"))
    excel.refuses = lambda name: name.endswith(".copy")
    press("optimize")
    assert "plain values" in said(excel) and book.sheets.active.name == "Summary"
    assert "Excel refuses Sheet.copy" in (home / ".xlhydro/addin.log").read_text("utf-8")


def test_a_second_click_waits_for_the_first(excel, tmp_path, home):
    book = excel.open(river().save(tmp_path / "a.xlsx"))
    with FileLock(home / ".xlhydro/excel-1.lock"):
        click("Optimize", book)
    assert "still at work" in said(excel) and "Summary" not in book.sheet_names


def test_each_study_button_runs_its_study_and_tells_of_failed_runs(excel, tmp_path, monkeypatch):
    book = excel.open(river().save(tmp_path / "a.xlsx"))
    outcome = run_study("optimize", LiveWorkbook(book))
    brief = replace(outcome.report, sheets=outcome.report.sheets[:1])
    monkeypatch.setattr(
        actions, "run_study", lambda name, *_: replace(outcome, report=brief, failures=[name])
    )
    for study in STUDIES:
        click(study.name.title(), book)
        assert excel.alerts.pop()["prompt"].endswith(f"failed:\n\n{study.name}") and callable(
            study.module.run
        )


def test_progress_is_not_a_call_for_each_run(excel, tmp_path):
    screen = Screen(excel.open(river().save(tmp_path / "a.xlsx")))
    for done in range(1000):
        screen.progress("Planning years", done, 1000)
    assert excel.statuses[0] == "xlhydro: Planning years, 0 of 1,000" and len(excel.statuses) < 100


def test_new_opens_the_template_and_overwrites_nothing(excel, tmp_path):
    path = river().save(tmp_path / "a.xlsx")
    book, before = excel.open(path), path.read_bytes()
    click("New", book, path)
    assert "is there already" in said(excel) and path.read_bytes() == before
    click("New", book, tmp_path / "Ny älv")
    assert {"Settings", "Plants", "Prices"} < set(excel.app.books["Ny älv.xlsx"].sheet_names)


@pytest.mark.parametrize("button", ["New", "Import"])
def test_a_web_address_from_a_file_dialog_is_refused(excel, tmp_path, monkeypatch, button):
    monkeypatch.chdir(tmp_path)
    click(button, excel.open(river().save(tmp_path / "a.xlsx")), "https://cloud.invalid/Documents/River.xlsx")
    assert "is a web address" in said(excel) and [path.name for path in tmp_path.iterdir()] == ["a.xlsx"]


def test_help_opens_the_manual_whose_links_all_lead_somewhere(excel, tmp_path, home, monkeypatch):
    opened = []
    monkeypatch.setattr(webbrowser, "open", lambda address: opened.append(address) or True)
    click("Help", excel.open(river().save(tmp_path / "a.xlsx")))
    manual = home / ".xlhydro/manual"
    assert opened == [(manual / "excel.html").as_uri()]
    assert len(list(manual.iterdir())) == len(list(packaged("docs").glob("*.md")))
    for name in ("excel.html", "functions.html", "refresh.html"):
        page = (manual / name).read_text("utf-8")
        assert "<table>" in page
        for target, anchor in re.findall(r'href="([\w.-]*)(?:#([\w-]+))?"', page):
            assert (f'id="{anchor}"' if anchor else "<h1>") in (manual / (target or name)).read_text("utf-8")


def typing(excel, *answers):
    """Answer the questions in turn, through the add-in's own input box."""
    ribbon = vba_host.Excel()
    ribbon.vba.answers += answers
    excel.macros["xlhydro.xlam!AskForText"] = lambda prompt: ribbon.vba.run("AskForText", [prompt])
    return ribbon


def download(folder, text):
    (path := folder / "ladattu ä.csv").write_text(text, "utf-8")
    return path


def test_import_asks_for_the_column_and_merges_as_the_command_does(excel, tmp_path):
    path = river().save(tmp_path / "a.xlsx")
    days = (START + timedelta(day) for day in range(5, 10))
    file = download(
        tmp_path, "Date;FI [EUR/MWh];SE1 [EUR/MWh]\n" + "".join(f"{day};1,5;{day.day}\n" for day in days)
    )
    book, box, excel.answers[:] = excel.open(path), typing(excel, "2"), ["yes"]
    click("Import", book, file)
    assert "2  SE1" in box.messages[0] and "Unit: EUR/MWh" in said(excel) and "Mean: 13" in said(excel)
    assert book.sheets["Prices"].range("B2:B11").value == [10, 20, 30, 40, 50, 11, 12, 13, 14, 15]
    assert cli.main(["import", str(file), "--column", "SE1", "--into", str(path)]) == 0
    assert_same_cells(LiveWorkbook(book).grid("Prices"), SavedWorkbook(path).grid("Prices"))


def test_import_asks_all_that_a_file_leaves_open(excel, tmp_path):
    book = excel.open(river(History=series({"Lake inflow [m3/s]": [1.0]})).save(tmp_path / "a.xlsx"))
    file = download(tmp_path, "When;Gauge\n07/01/2025;1,200\n08/01/2025;1,300\n")
    questions = {
        "dates": ["7", "1"],
        "numbers": ["comma"],
        "no unit": ["m3/s"],
        "Which series": ["Lakke", "Lake", "History Lake inflow"],
    }
    excel.macros["xlhydro.xlam!AskForText"] = lambda prompt: next(
        left.pop(0) for topic, left in questions.items() if topic in prompt
    )
    excel.answers[:] = ["no", "yes"]
    click("Import", book, file)
    assert not any(questions.values()), said(excel)
    assert table_columns(LiveWorkbook(book).grid("History"), "Date")["Lake inflow [m3/s]"] == [1.0, 1.2, 1.3]
    assert book.sheets["Inflows"].range("B3").value == 40


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Date,A [m3/s],B [m3/s]\n2025-01-06,1,2\n", ""),
        ("Date,Price [EUR/MWh]\n2025-01-06,1\n", "Merge it"),
        ("Hello", "No table"),
    ],
)
def test_an_import_that_is_cancelled_or_refused_changes_nothing(excel, tmp_path, text, message):
    book = excel.open(river().save(tmp_path / "a.xlsx"))
    before = [sheet.used_range.value for sheet in book.sheets]
    typing(excel, "")
    excel.answers[:] = ["cancel"]
    click("Import", book, download(tmp_path, text))
    assert [sheet.used_range.value for sheet in book.sheets] == before
    assert message in said(excel) and len(excel.alerts) == bool(message)
