"""`doctor --excel`, on the Excel that is kept in memory."""

import pytest

from tests.addin.udf_server import Formulas
from tests.books import river
from tests.machines import machine_in
from xlhydro.addin.buttons import press
from xlhydro.addin.doctor import trial
from xlhydro.system.machine import LINUX, MACOS, WINDOWS

STEPS = ["Demo", "Excel", "Add-in loads", "Optimize", "Function"]


@pytest.fixture
def tried(excel, tmp_path, monkeypatch):
    hydro, quits = Formulas(monkeypatch), []
    monkeypatch.setattr(trial.xw, "App", lambda visible: excel.app)
    monkeypatch.setattr(
        trial, "write_new", lambda path, _: path.parent.mkdir(parents=True) or river().save(path)
    )
    monkeypatch.setattr(type(excel.app), "quit", lambda _: quits.append(True))

    def optimize():
        excel.app.books.active.set_mock_caller()
        press("optimize")

    def calculate(app):
        hydro.use(app.books.active)
        cell = hydro.book.sheets["Trial"].range("A1")
        cell.value = hydro.REVENUE()

    monkeypatch.setattr(type(excel.app), "calculate", calculate)
    excel.macros["xlhydro.xlam!HydroOptimize"] = optimize
    excel.macros["xlhydro.xlam!PythonIsThere"] = lambda: True
    excel.open(river().save(tmp_path / "loaded.xlsx")).impl._data.path = tmp_path / "xlhydro.xlam"

    def run(system):
        machine = machine_in(tmp_path, system)
        findings = list(trial.try_in_excel(machine))
        assert len(excel.app.books) == 1 and not list(machine.home.rglob("*trial*"))
        assert quits == [True] * (system != LINUX)
        return [(finding.topic, finding.verdict) for finding in findings]

    return run


def test_on_windows_every_step_is_taken(tried):
    assert tried(WINDOWS) == [(step, "ok") for step in STEPS]


def test_on_macos_no_function_is_tried(tried):
    assert tried(MACOS) == list(zip(STEPS, ["ok"] * 4 + ["note"], strict=True))


def test_it_stops_at_the_step_that_fails(tried, excel):
    excel.macros["xlhydro.xlam!HydroOptimize"] = lambda: None
    assert tried(WINDOWS) == list(zip(STEPS, ["ok"] * 3 + ["FAULT"], strict=False))


def test_a_function_that_excel_does_not_know_is_a_fault(tried, excel, monkeypatch):
    monkeypatch.setattr(type(excel.app), "calculate", lambda _: None)
    assert tried(WINDOWS)[-1] == ("Function", "FAULT")


def test_linux_has_no_excel_to_try(tried):
    assert tried(LINUX) == [("Excel", "FAULT")]
