"""What the planner sees of a run in Excel: the status bar, messages and the selected cell."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from xlhydro.addin.running import Cancelled, Run
from xlhydro.errors import Problem, XlhydroError
from xlhydro.system import log
from xlhydro.system.machine import ADDIN_NAME
from xlhydro.workbook.desktop import native
from xlhydro.workbook.desktop.patience import is_busy, patience

T = TypeVar("T")

TITLE = "xlhydro"
MOST_LINES = 10
_PROGRESS_EVERY_S = 0.5
_ASK_AGAIN_S = 0.25
_LONGEST_PROMPT = 950  # VBA's InputBox shows about 1,024 characters
_TIMED_OUT = -1712  # macOS' error for an answer that takes over a minute
_WHILE_WRITING = {"calculation": "manual", "screen_updating": False, "enable_events": False}


class Screen:
    """`release` gives Excel back to the planner. Without it Excel waits for the whole run."""

    def __init__(self, book: Any, release: Callable[[], None] | None = None) -> None:
        self.book, self.app, self.book_name = book, book.app, book.name
        self.run = Run(self.app.pid)
        self.has_moved_on = False  # the planner has gone on working, and is not to be taken elsewhere
        self._release, self._is_let_go, self._left_at = release, False, ""
        self._doing, self._shown_at, self._has_note = "", 0.0, False

    @property
    def can_let_go(self) -> bool:
        return self._release is not None

    def let_go(self) -> None:
        assert self._release
        self._left_at, self._is_let_go = self._selection(), True
        self._release()

    def when_free(self, step: Callable[[], T]) -> T:
        """A step that is safe to repeat, once the planner has left the cell or the dialog."""
        while True:
            try:
                return step()
            except Exception as error:
                if not (self._is_let_go and is_busy(error)):
                    raise
            self._pause()

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """For writing: Excel takes no keys, and neither redraws nor recalculates after each block."""
        while True:
            with self.run.writing():  # so that Cancel cannot end the process while Excel is shut
                if self._shut_out():
                    with self._set_for_writing():
                        yield
                    return
            self._pause()

    @contextmanager
    def _set_for_writing(self) -> Iterator[None]:
        settings: dict[str, Any] = {} if native.is_mac() else {"interactive": True}
        in_use = None
        try:
            self._macro("BeforeWrite")
            self.has_moved_on |= self._is_let_go and self._selection() != self._left_at
            in_use = self.app.books.active if self.has_moved_on else None
            for name, value in _WHILE_WRITING.items():
                settings = {name: getattr(self.app, name)} | settings
                setattr(self.app, name, value)
            yield
        finally:
            self._macro("AfterWrite", self.book_name)
            if in_use is not None:
                native.insist("going back", lambda: in_use.activate())
            for name, value in settings.items():
                native.insist(name, partial(setattr, self.app, name, value))

    def _shut_out(self) -> bool:
        """False while the planner is typing in a cell: Excel then refuses to ignore the keyboard."""
        if not self._is_let_go:
            if not native.is_mac():
                with native.for_looks("to ignore the keyboard"):
                    self.app.interactive = False
            return True
        with patience(busy_s=0):
            try:
                self.book_name = self.book.name
            except Exception as error:
                if is_busy(error):
                    return False
                raise XlhydroError(
                    f"{self.book_name} was closed during the run, so it has no results."
                ) from error
            with suppress(Exception):
                if not native.is_mac():
                    self.app.interactive = False
                return True
        return False

    def _pause(self) -> None:
        self.has_moved_on = True
        self.progress("Waiting for you to finish the cell or close the dialog")
        time.sleep(_ASK_AGAIN_S)

    def _selection(self) -> str:
        with suppress(Exception):  # a chart has no address
            return str(self.app.selection.get_address(external=True))
        return ""

    def _macro(self, name: str, *given: str) -> bool:
        return native.insist(f"the macro {name}", lambda: self.app.macro(f"{ADDIN_NAME}!{name}")(*given))

    def progress(self, doing: str, done: int = 0, total: int = 0) -> None:
        """Each call into Excel is slow, so a count is shown only now and then. Raises Cancelled."""
        if doing == self._doing and time.monotonic() - self._shown_at < _PROGRESS_EVERY_S:
            return
        self.run.stop_if_cancelled()
        self._doing, self._shown_at = doing, time.monotonic()
        with suppress(Exception), patience(busy_s=0, answer_s=5):  # Excel is busy while the planner types
            self.app.status_bar = f"{TITLE}: {doing}" + (f", {done:,} of {total:,}" if total else "")

    def note(self, text: str) -> None:
        """In the status bar, where it stays for a while after the run."""
        self._has_note = self._macro("ShowNote", f"{TITLE}: {text}"[:250])

    def clear_status(self) -> None:
        if not self._has_note:
            native.insist("to clear the status bar", lambda: setattr(self.app, "status_bar", False))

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

    def choose(self, question: str, choices: Sequence[str]) -> str:
        """Asks until the answer is one of the choices, in any letter case."""
        known = {choice.lower(): choice for choice in choices}
        while (answer := self.ask(question, choices).lower()) not in known:
            continue
        return known[answer]

    def show_problems(self, problems: Sequence[Problem]) -> None:
        """Select the first cell that is at fault, and list the problems."""
        self.has_moved_on |= self._is_let_go and self._selection() != self._left_at
        for problem in sorted(problems, key=lambda problem: not problem.cell):
            if self.go_to(problem.sheet, problem.cell):
                break
        self.warn("Nothing was changed. Please mend this first:", *map(str, problems))

    def go_to(self, sheet: str, cell: str = "") -> bool:
        """Show a sheet, and select a cell. It may be missing, hidden or protected, or be a file's name."""
        if not sheet or self.has_moved_on:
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
