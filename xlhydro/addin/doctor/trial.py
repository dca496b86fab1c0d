"""`doctor --excel`: the real Excel, taken through the demo, the Optimize macro and a worksheet function."""

import math
import shutil
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import xlwings as xw

from xlhydro.addin import exits
from xlhydro.addin.doctor.finding import Finding, fault, note, ok
from xlhydro.addin.ribbon import BUTTONS
from xlhydro.jobs.job import run_study
from xlhydro.reports.plan.earlier import SUMMARY
from xlhydro.starter.demo import demo
from xlhydro.starter.writer import write_new
from xlhydro.system import log
from xlhydro.system.machine import ADDIN_NAME, LINUX, MACOS, Machine
from xlhydro.workbook.desktop.patience import limit_calls
from xlhydro.workbook.live import LiveWorkbook
from xlhydro.workbook.results import fact_value
from xlhydro.workbook.saved import SavedWorkbook

PATIENCE_S = 300.0


class _Trial:
    """Each step says what it saw, or raises."""

    def __init__(self, machine: Machine, folder: Path) -> None:
        self.machine, self.path = machine, folder / "xlhydro-trial.xlsx"
        self.app: Any = None
        self.book: Any = None
        self.expected: dict[str, Any] = {}

    def plan_the_demo(self) -> str:
        write_new(self.path, demo())
        outcome = run_study("optimize", SavedWorkbook(self.path))
        self.expected = {fact.label: fact.value for fact in outcome.facts}
        return "The demo was planned without Excel, to compare with."

    def start_excel(self) -> str:
        # An Excel of its own, so that no open workbook is touched.
        self.app = xw.App(visible=True)
        self.book = self.app.books.open(self.path)
        return f"Excel {self.app.version} has opened the demo."

    def load_the_addin(self) -> str:
        # Excel for Windows skips XLSTART when a program starts it. Excel for Mac loads it, and hides it.
        if self.machine.system == MACOS:
            self.app.macro(f"{ADDIN_NAME}!PythonIsThere")()
        else:
            try:
                self.app.books[ADDIN_NAME]
            except KeyError:
                self.app.books.open(self.machine.addin)
        self.book.activate()
        return f"{ADDIN_NAME} is loaded."

    def press_optimize(self) -> str:
        self.app.macro(f"{ADDIN_NAME}!{BUTTONS[0].macro}")()
        # On macOS the macro returns while Python is still at work.
        deadline = time.monotonic() + PATIENCE_S
        while self.machine.system == MACOS and self._is_at_work() and time.monotonic() < deadline:
            time.sleep(1)
        summary = LiveWorkbook(self.book).result_grid(SUMMARY)
        if summary is None:
            raise RuntimeError("The macro wrote no plan.")
        self._compare(fact_value(summary, self._label("Objective")), "Objective")
        return "The button gives the same objective as the command line."

    def call_a_function(self) -> str:
        cell = self.book.sheets.add("Trial").range("A1")
        cell.formula = "=HYDRO_REVENUE()"
        self.app.calculate()
        self._compare(cell.options(err_to_str=True).value, "Revenue")
        return "=HYDRO_REVENUE() gives the plan's revenue."

    def close(self) -> None:
        with suppress(Exception):
            self.book.close()
        with suppress(Exception):
            self.app.quit()

    def _is_at_work(self) -> bool:
        return str(self.app.status_bar).startswith(("xlhydro", "Running"))

    def _label(self, figure: str) -> str:
        return next(label for label in self.expected if label.startswith(f"{figure} ["))

    def _compare(self, found: object, figure: str) -> None:
        expected = self.expected[self._label(figure)]
        if not (isinstance(found, float) and math.isclose(found, expected, rel_tol=1e-6)):
            raise RuntimeError(f"{figure} is {found} in Excel, where {expected:.0f} was expected.")


def try_in_excel(machine: Machine) -> Iterator[Finding]:
    """A finding for each step, up to the first that fails."""
    if machine.system == LINUX:
        yield fault("Excel", "There is no Excel for this system.", "Run this on Windows or macOS.")
        return
    exits.leave_excel_alone()
    limit_calls()
    # On macOS the config's folder is inside Excel's sandbox, where it opens files without asking.
    folder = machine.config.parent / "xlhydro-trial"
    shutil.rmtree(folder, ignore_errors=True)
    trial = _Trial(machine, folder)
    allow = " Allow Python to control it in System Settings > Privacy & Security > Automation."
    see_above = f"Mend the faults above, if any. The details are in {log.addin_log()}."
    steps = [
        ("Demo", trial.plan_the_demo, see_above),
        (
            "Excel",
            trial.start_excel,
            "See that desktop Excel starts by hand." + allow * (machine.system == MACOS),
        ),
        ("Add-in loads", trial.load_the_addin, "Run xlhydro addin install, and let Excel run its macros."),
        ("Optimize", trial.press_optimize, see_above),
        ("Function", trial.call_a_function, see_above),
    ]
    try:
        for topic, step, remedy in steps:
            if step == trial.call_a_function and machine.system == MACOS:
                yield note(topic, "The worksheet functions are for Windows only.")
                continue
            try:
                yield ok(topic, step())
            except Exception as error:
                log.note(f"The trial in Excel stopped at {topic}.", error)
                yield fault(topic, str(error) or type(error).__name__, remedy)
                return
    finally:
        trial.close()
        shutil.rmtree(folder, ignore_errors=True)
