"""The built add-in's own VBA in an interpreter, with stand-ins for Excel and for xlwings' VBA."""

import tempfile
from functools import cache
from pathlib import Path

from pyopenvba import ExcelFile
from pyopenvba import interpreter as vba
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.interpreter._preprocess import strip_directives

from xlhydro.addin.build import addin_bytes

_CONSTANTS = ExcelApplication().interpreter.host
AUTOMATIC, MANUAL = -4105, -4135
COM_ERROR = -2146828288  # plus Excel's number, is how an error value reaches Python
ERRORS = {
    2000: "#NULL!",
    2007: "#DIV/0!",
    2015: "#VALUE!",
    2023: "#REF!",
    2029: "#NAME?",
    2036: "#NUM!",
    2042: "#N/A",
}


@cache
def built():
    return addin_bytes()


@cache
def modules():
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "xlhydro.xlam").write_bytes(built())
        with ExcelFile(path) as addin:
            return addin.vba_modules()


class Thing(vba.VBAObject):
    """An object whose members are given by name; a function is a method."""

    def __init__(self, kind="Object", **members):
        self.vba_type_name = kind
        self.members = {name.lower(): value for name, value in members.items()}

    def __getitem__(self, name):
        return self.members[name.lower()]

    def __setitem__(self, name, value):
        self.members[name.lower()] = value

    def vba_get(self, name, args=(), named=None):
        member = self[name]
        result = member(*args, **(named or {})) if callable(member) else member
        return vba.EMPTY if result is None else result

    def vba_iterate(self):
        return iter(self["each"])

    def vba_set(self, name, value, args=(), named=None, by_ref=False):
        assert name.lower() in self.members, name
        self[name] = value


def workbook(name, cell=None, date1904=False):
    corner = Thing("Range", Cell=[cell])
    return Thing("Workbook", Name=name, Date1904=date1904, Worksheets=lambda _: Thing(Range=lambda _: corner))


def to_vba(value):
    """Rows as a two-dimensional array, and a list as one of one dimension."""
    if not isinstance(value, list | tuple):
        return vba.EMPTY if value is None else value
    if not isinstance(value[0], list | tuple):
        return vba.VBAArray([(0, len(value) - 1)], items=list(map(to_vba, value)))
    array = vba.VBAArray([(0, len(value) - 1), (0, len(value[0]) - 1)])
    for row, cells in enumerate(value):
        for column, cell in enumerate(cells):
            array.set([row, column], to_vba(cell))
    return array


def from_vba(value):
    """As COM hands a value to Python."""
    if isinstance(value, vba.VBAArray):
        spans = [range(low, high + 1) for low, high in value.bounds]
        if len(spans) == 1:
            return tuple(from_vba(value.get([at])) for at in spans[0])
        return tuple(tuple(from_vba(value.get([row, column])) for column in spans[1]) for row in spans[0])
    if isinstance(value, vba.VBAErrorValue):
        return COM_ERROR + value.number
    return None if value is vba.EMPTY else value


class Excel(vba.HostBridge):
    def __init__(self, mac=False):
        self.commands, self.events, self.descriptions = [], [], {}
        self.python = self.commands.append  # what RunPython does
        self.udf = None  # what CallUDF does
        self.chosen_file = "C:\\Data\\prices.csv"
        self.interpreter_path = "python.exe"
        self.application = Thing(
            "Application",
            ScreenUpdating=True,
            EnableEvents=True,
            Interactive=True,
            DisplayAlerts=True,
            OnTime=lambda when, macro: self.events.append(macro),
            Calculation=AUTOMATIC,
            StatusBar=False,
            EnableCancelKey=0,
            Caller=vba.VBAErrorValue(2023),
            Calculate=lambda: self.events.append("Calculate"),
            GetOpenFilename=lambda *_: self.chosen_file,
            GetSaveAsFilename=lambda *_: self.chosen_file,
            MacroOptions=lambda **options: self.descriptions.update(
                {_lower(options)["macro"]: _lower(options)}
            ),
        )
        self.names = {
            "application": self.application,
            "activeworkbook": workbook("River.xlsx"),
            "thisworkbook": Thing("Workbook", Name="xlhydro.xlam", Saved=False),
            "workbooks": Thing(Add=lambda: self.names.update(activeworkbook=workbook("Book1")), Each=[]),
            "xlwings": Thing(
                RunPython=lambda command: self.python(command),
                GetConfig=lambda _: self.interpreter_path,
                FileExists=bool,
                CleanUp=lambda: self.events.append("CleanUp"),
                XLPy=Thing(CallUDF=lambda *arguments: to_vba(self.udf(*map(from_vba, arguments)))),
            ),
        }
        self.vba = vba.Interpreter(self)
        for name in ("HydroRibbon", "HydroRuns", "HydroFunctions", "ThisWorkbook"):
            # The interpreter knows no events, so the tests call their handlers.
            source = strip_directives(modules()[name], constants={"Mac": int(mac)}).replace("WithEvents ", "")
            self.vba.add_module(source, name=name, kind="document" if name == "ThisWorkbook" else "standard")
        self.vba.bind_document("ThisWorkbook", self.names["thisworkbook"])

    def global_object(self, name):
        return self.names.get(name, super().global_object(name))

    def constant(self, name):
        return _CONSTANTS.constant(name)

    @property
    def messages(self):
        return [text for _, text, _, _ in self.vba.dialogs]

    def click(self, callback, tag=""):
        self.vba.run(callback, [Thing("IRibbonControl", Tag=tag)])

    def formula(self, name, *arguments, book=None):
        """What a cell of `book` shows. A list is a range, and an error comes as ("error", "#N/A")."""
        self.application["Caller"] = Thing(
            "Range", Worksheet=Thing(Parent=book or self.names["activeworkbook"])
        )
        given = [
            Thing("Range", Value2=to_vba(each))
            if isinstance(each, list)
            else vba.MISSING
            if each is None
            else each
            for each in arguments
        ]
        return _shown(from_vba(self.vba.run(name, given)))


def _lower(options):
    return {name.lower(): from_vba(value) for name, value in options.items()}


def _shown(value):
    if isinstance(value, tuple):
        return list(map(_shown, value))
    return ("error", ERRORS[value - COM_ERROR]) if isinstance(value, int) and value < -2e9 else value
