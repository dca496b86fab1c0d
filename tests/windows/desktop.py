"""This process plays Excel for Windows, to the Pythons that the add-in starts.

The add-in's VBA runs in an interpreter, and the cells are those of the Excel in memory. All between them is
real: the command lines, cmd.exe, xlwings' DLL, its UDF server and Windows engine, pywin32 and COM.
"""

import ctypes
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path
from types import SimpleNamespace

import pythoncom
import pywintypes
import win32api
import win32con
import win32event
import win32gui
from win32com.client import Dispatch

from tests.addin import vba_host
from tests.addin.test_bridge import running
from tests.excel import Excel, contents
from tests.excel.books import Book
from tests.windows import com, object_model
from xlhydro.addin.exits import leave_excel_alone
from xlhydro.system import log
from xlhydro.system.machine import ADDIN_NAME
from xlhydro.system.scratch import is_running
from xlhydro.workbook.live import LiveWorkbook
from xlhydro.workbook.results import fact_value

PATIENCE_S = 600
_WM_GETOBJECT, _NATIVE_OBJECT_MODEL = 0x3D, 0xFFFFFFF0
_DIALOG = "#32770"
leave_excel_alone()


class _Variant(ctypes.Structure):
    _fields_ = (("kind", ctypes.c_uint64), ("pointer", ctypes.c_void_p), ("rest", ctypes.c_void_p))


class Desktop:
    def __init__(self, python=Path(sys.executable)):
        self.python, self.excel, self.ribbon = python, Excel(), vba_host.Excel()
        self.messages = []  # what each message box said
        self._server = None

    def __enter__(self):
        self._tidying = ExitStack()
        self._tidying.enter_context(self.excel)
        self._window = self._open_windows()
        app = self.excel.app.impl
        app.hwnd = self._window
        addin = contents.BookData(Path(ADDIN_NAME), [sheet := contents.SheetData("Sheet1")], sheet)
        app._books.append(Book(self.excel, app=app, data=addin))
        self._bridge = running(str(self.python), mac=False)[0]
        self._bridge.host.application["Hwnd"] = self._window
        self._bridge.host.names["world"].members.update(variable=os.environ.get, run=self._shell)
        self.ribbon.python = lambda command: self._bridge.run("RunPython", [command])
        self.ribbon.udf = self._call_udf
        com.refusals.clear()
        return self

    def __exit__(self, *failure):
        print(*com.refusals, *self.messages, self._log(), sep="\n")  # pytest shows it if the test fails
        if self._server:  # Excel's end would end it
            number = self._server.Var(self._server.Eval("__import__('os').getpid()"))
            self._server = None
            self._activate(-1)
            with suppress(OSError):
                os.kill(number, signal.SIGTERM)
            self.wait_until(lambda: not is_running(number))
        self._tidying.close()

    def refused(self):
        """What the add-in did without, and only noted. A gap in the stand-in would pass unseen that way."""
        return [line for line in self._log().splitlines() if "Excel refused" in line]

    def _log(self):
        return log.addin_log().read_text("utf-8") if log.addin_log().exists() else ""

    def open(self, path):
        book = self.excel.app.books.open(path)
        self.ribbon.names["activeworkbook"] = vba_host.workbook(book.name, book.sheets[0].range("A1"))
        return book

    def run_macro(self, name):
        self.ribbon.vba.run(name, [])
        assert not self.ribbon.messages

    def click(self, button):
        self.ribbon.click(f"HydroRibbon.On{button}")
        assert not self.ribbon.messages

    def formula(self, name, *arguments):
        return self.ribbon.formula(name, *arguments)

    def fact(self, book, figure):
        return fact_value(LiveWorkbook(book).result_grid("Summary"), f"{figure} [EUR]")

    def meanwhile(self, work):
        """Excel answers other programs while it waits."""
        with ThreadPoolExecutor() as pool:
            future = pool.submit(work)
            self.wait_until(future.done)
            return future.result()

    def wait_until(self, is_done):
        deadline = time.monotonic() + PATIENCE_S
        while not is_done():
            assert time.monotonic() < deadline, "Python did not end."
            self._pump_for(0.1)
            self._close_message_box()

    def _pump_for(self, seconds):
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            win32event.MsgWaitForMultipleObjects((), False, 20, win32event.QS_ALLINPUT)
            pythoncom.PumpWaitingMessages()

    def _close_message_box(self):
        with suppress(pywintypes.error):
            box = win32gui.FindWindow(_DIALOG, "xlhydro")
            if box and win32gui.IsWindowVisible(box):
                text = ctypes.create_unicode_buffer(9999)
                ctypes.windll.user32.GetDlgItemTextW(box, 0xFFFF, text, len(text))
                self.messages.append(text.value)
                yes = ctypes.windll.user32.GetDlgItem(box, win32con.IDYES)
                win32gui.SendMessage(box, win32con.WM_COMMAND, win32con.IDYES if yes else win32con.IDOK, 0)

    def _shell(self, command, *options):
        """WScript.Shell's Run."""
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as process:
            try:
                self.wait_until(lambda: process.poll() is not None)
            finally:
                process.kill()
        complaints = Path(os.environ["TEMP"], "xlwings-1.log")
        assert process.returncode == 0, complaints.read_text(errors="replace")
        return 0

    def _call_udf(self, module, name, arguments):
        self._server = self._server or self._activate(1)
        sent = [
            com.serve(object_model.Range(each["Cell"][0].impl)) if isinstance(each, vba_host.Thing) else each
            for each in arguments
        ]
        try:
            return self._server.CallUDF(module, name, sent)
        except pywintypes.com_error as error:  # the VBA would only show #VALUE!
            com.refusals.append(str(error))
            raise

    def _activate(self, mode):
        """The function XLPy of xlwings' VBA, and with -1 its KillPy."""
        library = ctypes.WinDLL(next(dll for at in self.python.parents[:2] for dll in at.glob("xlwings64*")))
        self._tidying.callback(win32api.FreeLibrary, library._handle)
        result, command = _Variant(), self._bridge.run("XLPyCommand").encode("mbcs")
        if library.XLPyDLLActivateAuto(ctypes.byref(result), command, mode):
            raise OSError(ctypes.wstring_at(result.pointer))
        return mode > 0 and Dispatch(pythoncom.ObjectFromAddress(result.pointer, pythoncom.IID_IDispatch))

    def _open_windows(self):
        """xlwings finds Excel by three nested windows, and asks the innermost for its object."""
        windows = []
        for name in ("XLMAIN", "XLDESK", "EXCEL7"):
            kind = win32gui.WNDCLASS()
            kind.lpszClassName, kind.hInstance = name, win32api.GetModuleHandle()
            kind.lpfnWndProc = {_WM_GETOBJECT: self._give_object}
            win32gui.RegisterClass(kind)
            self._tidying.callback(win32gui.UnregisterClass, name, kind.hInstance)
            style, parent = (win32con.WS_CHILD, windows[-1]) if windows else (win32con.WS_OVERLAPPED, 0)
            windows.append(
                win32gui.CreateWindow(name, "", style, 0, 0, 9, 9, parent, 0, kind.hInstance, None)
            )
        self._tidying.callback(win32gui.DestroyWindow, windows[0])
        return windows[0]

    def _give_object(self, window, message, flags, which):
        if which & 0xFFFFFFFF != _NATIVE_OBJECT_MODEL:
            return 0
        application = object_model.Application(self.excel.app.impl)
        served = com.serve(com.Served(SimpleNamespace(Application=application)))
        pointer = ctypes.c_void_p(int(repr(served).rpartition(" ")[2].rstrip(">"), 16))
        give = ctypes.windll.oleacc.LresultFromObject
        give.restype = ctypes.c_ssize_t
        return give(bytes(pythoncom.IID_IDispatch), ctypes.c_size_t(flags), pointer)
