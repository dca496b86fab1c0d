"""Where RunPython comes in: a click on the ribbon, from start to end."""

import io
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any

import xlwings as xw

from xlhydro.addin import actions, exits, launch
from xlhydro.addin.running import Cancelled
from xlhydro.addin.screen import TITLE, Screen
from xlhydro.errors import InputError, XlhydroError
from xlhydro.system import log
from xlhydro.system.machine import run_program
from xlhydro.workbook.desktop import native
from xlhydro.workbook.desktop.patience import limit_calls

_NOT_PERMITTED = -1743  # macOS' error for a program that may not control another
_ALERT = ("on run texts", "display alert (item 1 of texts) message (item 2 of texts)", "end run")


def press(button: str, book_name_hex: str = "", chosen_hex: str = "", is_launched: bool = False) -> None:
    """Do what a button stands for. Names come in hexadecimal, so that they can mean nothing to a shell.

    `is_launched`: `launch` has started this process, and holds Excel until it is told to end.
    """
    exits.leave_excel_alone()
    limit_calls()
    screen, complaint = None, None
    # On macOS Excel does not wait in the first place.
    release = launch.end_the_launcher if is_launched else (lambda: None) if _is_on_its_own() else None
    with _output_to_log():
        try:
            screen = Screen(_calling_book(_plain(book_name_hex)), release)
            if button == "cancel":
                screen.note("The run has stopped." if screen.run.cancel() else "Nothing is running.")
            elif button == "help":
                actions.show_help(screen)
            else:
                _act(button, screen, _plain(chosen_hex), may_be_ended=release is not None)
        except Exception as error:
            log.note(f"The button {button} stopped.", error)
            complaint = _tell(screen, error)
    if _is_on_its_own():
        exits.end_on_macos()
        if complaint:  # Excel is out of reach, so nothing there can show it
            with suppress(XlhydroError):
                run_program(["osascript", "-e", "\n".join(_ALERT), TITLE, complaint])
    elif complaint:
        # xlwings shows what a Python that fails has printed.
        sys.exit(complaint)


def _plain(digits: str) -> str:
    return bytes.fromhex(digits).decode("utf-16-be", "surrogatepass")


def _act(button: str, screen: Screen, chosen: str, may_be_ended: bool) -> None:
    with screen.run.alone(may_be_ended):
        try:
            with suppress(Cancelled):
                actions.act(button, screen, chosen)
        finally:
            screen.clear_status()


def _is_on_its_own() -> bool:
    """On macOS Excel starts Python and does not wait for it."""
    return sys.platform == "darwin" and "--from_xl=1" in sys.argv


def _calling_book(name: str) -> Any:
    """To xlwings the caller is the add-in itself, which on macOS it cannot find."""
    if _is_on_its_own():
        return xw.apps.active.books[name]
    caller = xw.Book.caller()
    return caller.app.books[name] if name else caller


def _tell(screen: Screen | None, error: Exception) -> str | None:
    """Say what went wrong in Excel. If even that fails, give the message back."""
    if isinstance(error, XlhydroError | OSError):
        message = str(error)
    elif isinstance(error, MemoryError):
        message = "There is not enough memory. Shorten the horizon, or lengthen the step."
    elif getattr(error, "errornumber", None) == _NOT_PERMITTED:
        message = "Allow xlhydro to control Excel, in System Settings > Privacy & Security > Automation."
    else:
        message = (
            "xlhydro could not finish. If Excel was busy, or a cell was being edited, try again. "
            f"The details are in {log.addin_log()}."
        )
    if screen:
        with suppress(Exception):
            screen.show_problems(error.problems) if isinstance(error, InputError) else screen.warn(message)
            return None
    return message


@contextmanager
def _output_to_log() -> Iterator[None]:
    """On macOS xlwings shows anything on standard error, even a warning, as a failure."""
    printed = io.StringIO()
    refusals, to_printed = logging.getLogger(native.__name__), logging.StreamHandler(printed)
    refusals.setLevel(logging.INFO)
    refusals.addHandler(to_printed)
    try:
        with redirect_stdout(printed), redirect_stderr(printed):
            yield
    finally:
        refusals.removeHandler(to_printed)
    if printed.getvalue().strip():
        log.note(printed.getvalue())
