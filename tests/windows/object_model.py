"""The Excel in memory under the names of Excel's object model: what xlwings' Windows engine does, in reverse.

Only the members that xlwings itself has a name for are here. Any other goes to the stand-in's `api`.
"""

import re
from types import SimpleNamespace

from tests.windows.com import Served

CALCULATION = {"automatic": -4105, "manual": -4135, "semiautomatic": 2}


def _facing(value):
    kind = next((_KINDS[each.__name__] for each in type(value).__mro__ if each.__name__ in _KINDS), None)
    return kind(value) if kind else value


def _inner(value):
    return value._inner if isinstance(value, Object) else value


def _property(name):
    return property(
        lambda self: _facing(getattr(self._inner, name)),
        lambda self, value: setattr(self._inner, name, _inner(value)),
    )


def _method(name):
    return lambda self: _facing(getattr(self._inner, name)())


class Object(Served):
    """A subclass lists the members that differ only in spelling, as UsedRange from used_range."""

    def __init__(self, inner):
        self._inner = inner

    def __init_subclass__(cls, properties="", methods=""):
        for make, names in ((_property, properties), (_method, methods)):
            for name in names.split():
                setattr(cls, name, make(re.sub("(?<=.)(?=[A-Z])", "_", name).lower()))

    _rest = property(lambda self: getattr(self._inner, "api", None))
    Application = property(lambda self: Application(self._inner._excel.app.impl))


class Application(
    Object,
    properties="DisplayAlerts EnableEvents Hwnd Interactive ScreenUpdating StatusBar Version",
    methods="Calculate",
):
    Workbooks = _property("books")
    Selection = property(lambda self: _facing(self._inner.selection) or self.ActiveSheet.Range("A1"))
    ActiveWorkbook = property(lambda self: self.Workbooks._active)
    ActiveSheet = property(lambda self: self.ActiveWorkbook.ActiveSheet)

    @property
    def Calculation(self):
        return CALCULATION[self._inner.calculation]

    @Calculation.setter
    def Calculation(self, number):
        self._inner.calculation = {code: name for name, code in CALCULATION.items()}[number]

    def Run(self, Macro, *arguments):
        return self._inner.run(Macro, arguments)


class Collection(Object):
    Count = property(lambda self: len(self._inner))
    _active = _property("active")

    def Item(self, Index):
        return _facing(self._inner(Index))

    __call__ = Item

    def __iter__(self):
        return map(_facing, self._inner)


class Workbooks(Collection):
    def Open(self, Filename, *options):
        return _facing(self._inner.open(Filename))


class Workbook(Object, properties="Name Names", methods="Activate"):
    Worksheets, FullName = _property("sheets"), _property("fullname")
    ActiveSheet = property(lambda self: self.Worksheets._active)

    def Close(self, SaveChanges=None):
        self._inner.close()

    def Windows(self, Index):
        return self.ActiveSheet._rest


class Worksheets(Collection):
    Parent = _property("_book")

    def Add(self, Before=None, After=None):
        return _facing(self._inner.add(_inner(Before), _inner(After)))


class Worksheet(Object, properties="Cells Index Name Names UsedRange", methods="Activate Delete Select"):
    Parent, ListObjects = _property("book"), _property("tables")
    Visible = property(lambda self: -int(self._inner.visible), _property("visible").fset)

    def Range(self, Cell1, Cell2=None):
        return _facing(self._inner.range(_inner(Cell1), _inner(Cell2)))

    def ChartObjects(self):
        return _facing(self._inner.charts)

    def PivotTables(self):
        return _facing(self._inner.pivot_tables)

    def Copy(self, Before=None, After=None):
        assert Before or After, "Excel would copy the sheet into a new workbook."
        self._inner.copy(_inner(Before), _inner(After))

    def Move(self, Before):
        sheets = self._inner._book._data.sheets
        sheets.remove(self._inner._data)
        sheets.insert(sheets.index(Before._inner._data), self._inner._data)


class Range(
    Object,
    properties="Address Column ColumnWidth Formula MergeArea MergeCells NumberFormat Row",
    methods="ClearContents ClearFormats Select",
):
    _iid = "{00020846-0000-0000-C000-000000000046}"  # by which xlwings knows a range among a UDF's arguments
    Value, Worksheet = _property("raw_value"), _property("sheet")
    Count = property(lambda self: len(self._inner))
    Rows = property(lambda self: SimpleNamespace(Count=self._inner.shape[0]))
    Columns = property(lambda self: SimpleNamespace(Count=self._inner.shape[1]))

    def __call__(self, *place):
        return _facing(self._inner(*place))

    def GetAddress(self, RowAbsolute, ColumnAbsolute, ReferenceStyle, External):
        return f"{self._inner.sheet.name}!{self._inner.address}"

    def Copy(self, Destination=None):
        self._inner.copy(SimpleNamespace(impl=Destination._inner))


class Names(Collection):
    def Item(self, Index):
        found = list(self._inner)[Index - 1] if isinstance(Index, int) else self._inner(Index)
        if found is None:
            raise KeyError(Index)
        return _facing(found)

    __call__ = Item

    def Add(self, Name, RefersTo):
        return _facing(self._inner.add(Name, RefersTo))


class Name(Object, properties="Name RefersTo", methods="Delete"):
    pass


class ChartObject(Object, properties="Name", methods="Delete"):
    Chart = property(lambda self: SimpleNamespace())


class ListObject(Object, properties="Range ShowTotals"):
    def Resize(self, Range):
        self._inner.resize(SimpleNamespace(impl=Range._inner))


# By the name of the stand-in's class.
_KINDS = {
    "App": Application,
    "Books": Workbooks,
    "Book": Workbook,
    "Sheets": Worksheets,
    "Sheet": Worksheet,
    "Range": Range,
    "Names": Names,
    "Name": Name,
    "Chart": ChartObject,
    "Table": ListObject,
    "Collection": Collection,
}
