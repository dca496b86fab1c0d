"""The add-in's macros that list sheets and names, run from their own VBA on the Excel in memory."""

from functools import cache, partial

from pyopenvba import interpreter as vba
from pyopenvba.exceptions import VBARuntimeError

from tests.excel import copying
from tests.excel.books import Names
from xlhydro.addin.packaged import packaged


class _Object(vba.VBAObject):
    def __init__(self, **members):
        self.members = {name.lower(): value for name, value in members.items()}

    def vba_get(self, name, args=(), named=None):
        member = self.members[name.lower()]
        return member(*args) if callable(member) else member


class _Name(_Object):
    def __init__(self, name):
        data = self.data = name._data
        super().__init__(
            Name=name._key(), RefersTo=data["refers_to"], Comment=data["Comment"], Delete=name._delete
        )

    def vba_set(self, name, value, args=(), named=None, by_ref=False):
        self.data[name] = value


class _Names(_Object):
    def __init__(self, excel, book):
        self.excel, self.names = excel, Names(excel, owners=[book._data, *book._data.sheets])
        super().__init__(Add=self.add, Item=lambda text: _Name(self.names._find(text)))

    def add(self, text, formula, visible):
        if self.excel.refuses_formula(formula):
            raise VBARuntimeError(1004, "There's a problem with this formula.")
        name = self.names._add(text, formula)
        name._data["Visible"] = visible
        return _Name(name)

    def vba_iterate(self):
        return map(_Name, self.names._members())


class _Host(vba.HostBridge):
    excel = None

    def global_object(self, name):
        app = self.excel.app.impl
        if name == "application":
            return _Object(Caller=vba.VBAErrorValue(2023), EnableEvents=app._data.get("enable_events", True))
        if name == "workbooks":
            return _Object(Item=partial(_workbook, self.excel))
        return super().global_object(name)


class _Each(_Object):
    def __init__(self, members):
        self.each = members
        super().__init__(Item=lambda name: next(each for each in members if each.members["name"] == name))

    def vba_iterate(self):
        return iter(self.each)


def _cells(excel, book, sheet):
    def copy(onto):
        try:
            if excel.refuses("Range.copy"):
                raise OSError("Copy method of Range class failed")
            copying.copy_cells(excel, sheet, book._data, *onto.members["place"])
        except OSError as error:
            raise VBARuntimeError(1004, str(error)) from None
        return True

    return _Object(Copy=copy, Place=(sheet, book._data))


def _workbook(excel, name):
    book = next(each for each in excel.app.impl._books if each._key() == name)
    sheets = [
        _Object(
            Name=sheet.name,
            ProtectContents=bool(sheet.settings.get("ProtectContents")),
            FilterMode=bool(sheet.filtered_rows),
            UsedRange=_Object(HasFormula=vba.NULL if sheet.has_formulas else False),
            Cells=_cells(excel, book, sheet),
            ListObjects=_Object(Count=len(sheet.tables)),
            PivotTables=_Object(Count=len(sheet.pivot_tables)),
        )
        for sheet in book._data.sheets
    ]
    return _Object(Names=_Names(excel, book), Worksheets=_Each(sheets))


@cache
def _interpreter():
    interpreter = vba.Interpreter(host := _Host())
    interpreter.add_module((packaged("install") / "vba/HydroLists.bas").read_text("ascii"), name="HydroLists")
    return interpreter, host


def run(excel, macro, *arguments):
    interpreter, host = _interpreter()
    host.excel = excel
    return interpreter.run(macro, list(arguments))
