"""Excel stays usable: a run lets it go, waits for the planner, can be cancelled, and never waits for ever."""

import ast
import subprocess
import sys
import threading
import time
import types
from pathlib import Path

import pytest
import xlwings

from tests.addin.test_buttons import click, said, settings
from tests.books import river
from xlhydro.addin import actions, launch, running, screen
from xlhydro.addin.buttons import press
from xlhydro.jobs.job import run_study
from xlhydro.workbook.desktop import patience
from xlhydro.workbook.desktop.patience import ExcelBusy
from xlhydro.workbook.live import LiveWorkbook
from xlhydro.workbook.results import fact_value


@pytest.fixture
def book(excel, tmp_path, monkeypatch):
    monkeypatch.setattr(screen, "_ASK_AGAIN_S", 0)
    book = excel.open(river().save(tmp_path / "a.xlsx"))
    book.sheets["Prices"].range("B2").value = [[100.0]] * 7
    return book


@pytest.fixture
def meanwhile(monkeypatch):
    """What the planner does as soon as Excel is theirs again."""

    def does(step):
        monkeypatch.setattr(actions, "run_study", lambda *given: (step(), run_study(*given))[1])

    return does


def revenue(book):
    return fact_value(LiveWorkbook(book).result_grid("Summary"), "Revenue [EUR]")


def test_the_plan_is_made_from_the_cells_as_they_were_at_the_click(excel, book, meanwhile):
    meanwhile(lambda: setattr(book.sheets["Prices"].range("B2"), "value", [[1.0]] * 7))
    click("Optimize", book)
    # Whenever it runs, all inflow makes 40 m3/s x 1.8 MW x 168 h, at 100 EUR.
    assert revenue(book) == pytest.approx(1_209_600)
    assert excel.ran == [("BeforeWrite",), ("AfterWrite", "a.xlsx")]


@pytest.mark.parametrize("busy", [True, False], ids=["every call is rejected", "only changes are refused"])
def test_the_result_waits_while_the_planner_types(excel, book, meanwhile, busy):
    refusals = []

    def typing(name):
        if len(refusals) < 40 and (busy or name.endswith("=")):
            assert "Summary" not in [sheet.name for sheet in book.impl._data.sheets]
            refusals.append(name)
            return ExcelBusy() if busy else True
        return False

    meanwhile(lambda: setattr(excel, "refuses", typing))
    click("Optimize", book)
    assert len(refusals) == 40 and not excel.alerts and revenue(book) == pytest.approx(1_209_600)
    assert book.sheets.active.name != "Summary" and "The results are on Summary" in excel.ran[-1][1]
    assert excel.app.interactive and settings(excel)[:2] == (True, "automatic")


def test_a_planner_who_has_moved_on_is_left_there_with_their_settings(excel, book, meanwhile, tmp_path):
    other = excel.open(river().save(tmp_path / "b.xlsx"))

    def work_elsewhere():
        other.sheets.active.range("C3").select()
        excel.app.calculation = "semiautomatic"

    meanwhile(work_elsewhere)
    click("Optimize", book)
    assert revenue(book) and excel.app.books.active.name == "b.xlsx"
    assert excel.app.calculation == "semiautomatic"


def test_a_workbook_that_was_closed_meanwhile_is_told_of(excel, book, meanwhile):
    meanwhile(lambda: setattr(excel, "refuses", lambda name: name == "Book.name"))
    click("Optimize", book)
    assert "a.xlsx was closed during the run" in said(excel) and excel.app.interactive


def test_whichever_call_of_the_freezing_is_refused_excel_is_left_usable(excel, book):
    for refused in range(1, 16):
        view, excel.calls = screen.Screen(book), 0
        excel.refuses = lambda name, refused=refused: excel.calls == refused
        try:
            with view.frozen():
                pass
        except OSError:
            pass
        excel.refuses = lambda name: False
        assert excel.app.interactive and excel.app.enable_events
        assert settings(excel)[:2] == (True, "automatic")


def test_cancel_stops_a_run_and_keeps_the_old_results(excel, book, meanwhile, home):
    click("Optimize", book)
    book.sheets["Prices"].range("B2").value = [[1.0]] * 7
    cancelling = threading.Thread(target=press, args=["cancel"])

    def cancel():
        cancelling.start()
        while not (home / ".xlhydro/excel-1.cancel").exists():
            time.sleep(0.01)

    meanwhile(cancel)
    click("Optimize", book)
    cancelling.join()
    assert revenue(book) == pytest.approx(1_209_600) and not excel.alerts
    assert excel.ran[-1] == ("ShowNote", "xlhydro: The run has stopped.")
    click("Cancel", book)
    assert excel.ran[-1] == ("ShowNote", "xlhydro: Nothing is running.")
    assert not list((home / ".xlhydro").glob("excel-*"))


def test_cancel_ends_a_process_that_is_deep_in_a_solve_but_lets_a_write_finish(home):
    script = (
        "import sys, time; from xlhydro.addin import running\n"
        "running._GRACE_S = 0; run = running.Run(7)\n"
        "with run.alone(may_be_ended=True):\n"
        "    with run.writing():\n"
        "        print('writing', flush=True); time.sleep(1); print('written', flush=True)\n"
        "    time.sleep(60); print('solved')"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "writing\n"
        assert running.Run(7).cancel() and process.stdout.read() == "written\n"


def test_the_launcher_ends_when_the_cells_are_read_and_the_run_goes_on(tmp_path, monkeypatch):
    run = (
        "import pathlib, time; from xlhydro.addin.launch import end_the_launcher\n"
        f"folder = pathlib.Path({str(tmp_path)!r}); end_the_launcher()\n"
        "while not (folder / 'go').exists(): time.sleep(0.01)\n"
        "print('to nobody', flush=True); (folder / 'done').touch()"
    )
    start, started = subprocess.Popen, []
    monkeypatch.setattr(
        subprocess,
        "Popen",
        lambda _, **how: started.append(start([sys.executable, "-c", run], **how)) or started[0],
    )
    try:
        launch.launch("optimize", "0061")
        started[0].stdout.close()
        assert started[0].poll() is None
    finally:
        (tmp_path / "go").touch()
    assert started[0].wait() == 0 and (tmp_path / "done").exists()


def test_the_launcher_passes_on_why_a_run_could_not_reach_excel(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["-c"])
    monkeypatch.setattr(launch, "PYTHON_FLAGS", ())  # or it would not find a checkout that is not installed
    with pytest.raises(SystemExit, match="could not finish"):
        launch.launch("optimize", "0061")


class ComError(Exception):
    def __init__(self, hresult, code=None):
        super().__init__(hresult, "", code and (0, "", "", "", 0, code), None)
        self.hresult, self.excepinfo = hresult, self.args[2]


@pytest.fixture
def wrapped(monkeypatch):
    """xlwings' own wrapper of COM objects, from its source for Windows, with our limits."""
    source = ast.parse((Path(xlwings.__file__).parent / "_xlwindows.py").read_text("utf-8"))
    source.body = [
        each for each in source.body if getattr(each, "name", "").startswith(("COMRetry", "ExcelBusy"))
    ]
    windows, errors = types.ModuleType("windows"), types.SimpleNamespace(com_error=ComError)
    vars(windows).update(dict.fromkeys(["CDispatch", "CoClassBaseClass", "DispatchBaseClass"], ComError))
    vars(windows).update(N_COM_ATTEMPTS=0, types=types, pywintypes=errors)
    exec(compile(source, "_xlwindows.py", "exec"), vars(windows))
    monkeypatch.setitem(sys.modules, "xlwings._xlwindows", windows)
    monkeypatch.setattr(patience, "_PAUSE_S", 0.001)
    patience.limit_calls()
    return windows.COMRetryObjectWrapper


@pytest.mark.parametrize("error", [ComError(-2147418111), ComError(-2147352567, -2146777998)])
@pytest.mark.parametrize(
    "use",
    [lambda it: it.Value, lambda it: setattr(it, "Value", 1), lambda it: it.Copy(), lambda it: it(1), list],
)
def test_a_busy_excel_is_asked_again_but_not_for_ever(wrapped, error, use):
    class Busy:
        left = 3

        def Copy(self, *_):
            Busy.left -= 1
            if Busy.left >= 0:
                raise error
            return iter(())

        Value, __call__, __iter__ = property(Copy, Copy), Copy, Copy

    use(wrapped(Busy()))
    assert Busy.left < 0
    Busy.left = 10**9
    with patience.patience(busy_s=0.02, answer_s=1), pytest.raises(ExcelBusy):
        use(wrapped(Busy()))


def test_a_rejection_that_pywin32_passes_off_as_a_missing_property_is_busy_too(wrapped):
    def rejected(*_):
        raise ComError(-2147418111)

    class Late:
        __slots__, _oleobj_ = (), types.SimpleNamespace(GetIDsOfNames=rejected)

    with patience.patience(busy_s=0.01, answer_s=1), pytest.raises(ExcelBusy):
        wrapped(Late()).StatusBar = "xlhydro"


def test_a_call_that_excel_refuses_outright_is_not_repeated(wrapped):
    calls = []

    def refuse():
        calls.append(1)
        raise ComError(-2147352567, -2146827284)

    with pytest.raises(ComError):
        wrapped(refuse)()
    assert calls == [1]
