"""xlwings' own UDF machinery, with stand-ins for the parts of Windows that it imports."""

import importlib.util
import sys
from types import SimpleNamespace
from unittest.mock import MagicMock

import xlwings as xw

from tests.addin import vba_host


def _load(name):
    """A private copy of a module, so that none made with stand-ins is left for other tests."""
    spec = importlib.util.find_spec(name)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


class Formulas:
    """Calls a function as a cell does: the wrapper in VBA, xlwings' `call_udf`, and its converters."""

    def __init__(self, monkeypatch):
        for name in ("pythoncom", "pywintypes", "win32com", "win32com.client", "xlwings.com_server"):
            monkeypatch.setitem(sys.modules, name, MagicMock())
        windows = SimpleNamespace(
            Range=lambda xl: xl["Cell"][0].impl if xl else SimpleNamespace(),
            is_range_instance=lambda value: isinstance(value, vba_host.Thing),
        )
        monkeypatch.setattr(xw, "_xlwindows", windows, raising=False)
        self._udfs = _load("xlwings.udfs")
        monkeypatch.setattr(xw, "func", self._udfs.xlfunc)
        monkeypatch.setattr(xw, "arg", self._udfs.xlarg)
        self.module = _load("xlhydro.addin.udf")
        self._udfs.udf_modules["xlhydro.addin.udf"] = {"module": self.module, "filetime": None}
        self.ribbon, self.sent = vba_host.Excel(), []
        self.ribbon.udf = self.call_udf
        self.ribbon.python = lambda command: exec(command, {})

    def call_udf(self, module, name, arguments):
        self.sent.append((module, name, arguments))
        rows = self._udfs.call_udf(module, name, arguments)
        # As xlwings' COM server does.
        return rows if len(rows) > 1 else rows[0] if len(rows[0]) > 1 else rows[0][0]

    def use(self, book, date1904=False):
        self.book = book
        self.ribbon.names["activeworkbook"] = vba_host.workbook(
            book.name, book.sheets[0].range("A1"), date1904
        )

    def optimize(self):
        self.ribbon.vba.run("HydroOptimize")

    def __getattr__(self, name):
        return lambda *arguments: self.ribbon.formula(f"HYDRO_{name}", *arguments)
