"""What xlwings does to every Excel when a Python that has imported it ends, and what we do in its place."""

import atexit
import sys
from contextlib import suppress

import xlwings as xw

from xlhydro.system.machine import ADDIN_NAME


def leave_excel_alone() -> None:
    """To be called wherever xlwings is loaded."""
    if windows := sys.modules.get("xlwings._xlwindows"):
        # It would kill each Excel that shows no workbook, and with it any file in Protected View.
        windows.Apps.cleanup = staticmethod(lambda: None)
    if mac := sys.modules.get("xlwings._xlmac"):
        # It would run a macro named CleanUp, and Excel looks for that in the planner's workbook first.
        atexit.unregister(mac.cleanup)


def end_on_macos() -> None:
    """There the button's macro has long returned, and the status bar still says that Python is running."""
    with suppress(Exception):
        xw.apps.active.macro(f"{ADDIN_NAME}!CleanUp")()
