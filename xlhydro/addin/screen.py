"""What the planner sees of a run in Excel: the status bar, messages and the selected cell."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from xlhydro.errors import Problem
from xlhydro.system import log
from xlhydro.system.machine import ADDIN_NAME
from xlhydro.workbook.desktop import native

TITLE = "xlhydro"
MOST_LINES = 10
_PROGRESS_EVERY_S = 0.5
_LONGEST_PROMPT = 950  # VBA's InputBox shows about 1,024 characters
_OFF_WHILE_WRITING = ("screen_updating", "display_alerts", "enable_events")
_TIMED_OUT = -1712  # macOS' error for an answer that takes over a minute


class Cancelled(Exception):
    """The planner has closed a dialog, and wants nothing done."""


class Screen:
    def __init__(self, book: Any) -> None:
        self.book, self.app = book, book.app
        self._doing, self._shown_at = "", 0.0

    @contextmanager
    def restored(self) -> Iterator[None]:
        """Leave Excel's settings as they were found, whatever happens."""
        settings = {name: getattr(self.app, name) for name in ("calculation", *_OFF_WHILE_WRITING)}
        try:
            yield
        finally:
            for name, value in (*settings.items(), ("status_bar", False)):
                with suppress(Exception):  # one that Excel refuses must not keep the others from it
                    setattr(self.app, name, value)

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """For writing: otherwise Excel redraws and recalculates after each block."""
        with self.restored():
            self.app.calculation = "manual"
            for name in _OFF_WHILE_WRITING:
                setattr(self.app, name, False)
            yield

    def progress(self, doing: str, done: int = 0, total: int = 0) -> None:
        """Each call into Excel is slow, so a count is shown only now and then."""
        if doing == self._doing and time.monotonic() - self._shown_at < _PROGRESS_EVERY_S:
            return
        self._doing, self._shown_at = doing, time.monotonic()
        with suppress(Exception):  # Excel is busy while the planner clicks in it
            self.app.status_bar = f"{TITLE}: {doing}" + (f", {done:,} of {total:,}" if total else "")

    def inform(self, *lines: str) -> None:
        self._show(lines, "info")

    def warn(self, *lines: str) -> None:
        self._show(lines, "critical")

    def _show(self, lines: Sequence[str], mode: str) -> None:
        try:
            self.app.alert(_message(lines), TITLE, "ok", mode)
        except Exception as error:
            # The box stays up for a planner who has gone for coffee, and the run has not failed.
            if getattr(error, "errornumber", None) != _TIMED_OUT:
                raise

    def confirm(self, *lines: str) -> bool:
        """Yes or no."""
        answer = self.app.alert(_message(lines), TITLE, "yes_no_cancel", "info")
        if answer == "cancel":
            raise Cancelled
        return answer == "yes"

    def ask(self, question: str, choices: Sequence[str] = ()) -> str:
        """What the planner types, or the choice whose number that is."""
        prompt = f"{question}\n" + "".join(f"\n{number}  {name}" for number, name in enumerate(choices, 1))
        if len(prompt) > _LONGEST_PROMPT:
            prompt = prompt[:_LONGEST_PROMPT].rpartition("\n")[0] + "\n... and more: type the name."
        answer = str(native.run_dialog(self.app, f"{ADDIN_NAME}!AskForText", prompt) or "").strip()
        if not answer:
            raise Cancelled
        numbered = {str(number): name for number, name in enumerate(choices, 1)}
        return answer if answer in choices else numbered.get(answer, answer)

    def show_problems(self, problems: Sequence[Problem]) -> None:
        """Select the first cell that is at fault, and list the problems."""
        for problem in sorted(problems, key=lambda problem: not problem.cell):
            if self.go_to(problem.sheet, problem.cell):
                break
        self.warn("Nothing was changed. Please mend this first:", *map(str, problems))

    def go_to(self, sheet: str, cell: str = "") -> bool:
        """Show a sheet, and select a cell. It may be missing, hidden or protected, or be a file's name."""
        if not sheet:
            return False
        try:
            found = self.book.sheets[sheet]
            found.activate()
            if cell:
                found.range(cell).select()
        except Exception:
            return False
        return True


def _message(lines: Sequence[str]) -> str:
    """A message box does not scroll, so what does not fit goes to the log."""
    if len(lines) <= MOST_LINES:
        return "\n\n".join(lines)
    log.note("\n".join(lines))
    rest = f"There are {len(lines) - MOST_LINES + 1} more. All are listed in {log.addin_log()}."
    return "\n\n".join([*lines[: MOST_LINES - 1], rest])
