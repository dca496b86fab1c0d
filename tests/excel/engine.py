"""The application, and the engine that xlwings is given."""

from datetime import datetime
from functools import partial

import numpy as np
import xlwings

from tests.excel import contents, macros
from tests.excel.books import Book
from tests.excel.objects import Api, Collection, Counted, stored

# Excel's `International` settings, as far as the number formats need them.
_AMERICAN = {19: "y", 21: "d"}
_FINNISH = {19: "v", 21: "p"}


class Books(Collection):
    app = property(lambda self: self._app)
    active = property(lambda self: self._app._books[-1])

    def _members(self):
        return self._app._books

    def open(self, fullname, *options):
        self._app._books.append(Book(self._excel, app=self._app, data=contents.load(fullname)))
        return self._app._books[-1]


class AppApi(Api):
    @property
    def ActiveWindow(self):
        return Api(self._excel, self._app._books[-1]._data.active.settings)

    @property
    def International(self):
        return tuple((_FINNISH if self._excel.finnish else _AMERICAN).get(number) for number in range(1, 46))


class App(Counted):
    pid = hwnd = 1
    version = "16.0"
    visible, interactive = stored("visible", True), stored("interactive", True)
    screen_updating, display_alerts = stored("screen_updating", True), stored("display_alerts", True)
    enable_events, calculation = stored("enable_events", True), stored("calculation", "automatic")
    engine = property(lambda self: self._engine)
    api = property(lambda self: AppApi(self._excel, self._excel._settings, app=self))
    books = property(lambda self: Books(self._excel, app=self))
    selection = property(lambda self: self._excel._selection)

    @property
    def status_bar(self):
        return self._excel.statuses[-1] if self._excel.statuses else False

    @status_bar.setter
    def status_bar(self, text):
        self._excel.statuses.append(text)

    def activate(self, steal_focus=False):
        """There is no window to bring forward."""

    def calculate(self):
        self._excel.calculations += 1

    def run(self, macro, args):
        return self._excel.macros[macro](*args)

    def alert(self, prompt, title, buttons, mode, callback):
        self._excel.alerts.append({"prompt": prompt, "title": title, "buttons": buttons, "mode": mode})
        return self._excel.answers.pop(0) if self._excel.answers else "ok"


class Apps(list):
    def keys(self):
        return [app.pid for app in self]

    def __getitem__(self, pid):
        return {app.pid: app for app in self}[pid]


class Engine:
    name, type = "excel", "desktop"

    def __init__(self, excel):
        self.apps = Apps([App(excel, engine=self, books=[], data={})])

    @staticmethod
    def prepare_xl_data_element(value, options):
        if isinstance(value, np.datetime64):
            return value.astype("datetime64[us]").item()
        if value is None or value != value:
            return ""
        return float(value) if isinstance(value, np.number) else value

    @staticmethod
    def clean_value_data(rows, datetime_builder, empty_as, number_builder, err_to_str):
        codes = {number: code for code, number in contents.ERRORS.items()}

        def clean(value):
            if isinstance(value, datetime):
                parts = ("year", "month", "day", "hour", "minute", "second", "microsecond")
                return datetime_builder(**{part: getattr(value, part) for part in parts}, tzinfo=None)
            if type(value) is int and value in codes:
                return codes[value] if err_to_str else None
            if isinstance(value, float) and number_builder:
                return number_builder(value)
            return empty_as if value in ("", None) else value

        return [[clean(value) for value in row] for row in rows]


class Excel:
    """xlwings' active engine for the length of a `with`. A Finnish one has its own letters for dates."""

    def __init__(self, finnish=False):
        self.finnish = finnish
        self.calls = self.changes = self.calculations = 0
        self.alerts, self.answers, self.statuses = [], [], []
        # What stands in for each, by its full name.
        self.macros = {
            f"xlhydro.xlam!{name}": partial(macros.run, self, name)
            for name in ("ListSheets", "ListNames", "SetNames", "CopyCells")
        }
        self.ran = []  # the add-in's other macros, which tests/addin/test_vba.py runs, with their arguments
        for name in ("BeforeWrite", "AfterWrite", "ShowNote"):
            self.macros[f"xlhydro.xlam!{name}"] = lambda *given, name=name: self.ran.append((name, *given))
        self.refuses_formula = lambda formula: False  # of a defined name
        self.selected = self._selection = None  # such as "Plants!C5"
        self.refuses = lambda name: False  # asked of each call, such as "Range.copy" or "PageSetup.Zoom="
        self.renames_charts = False  # that come with copied cells
        self._settings = {"CopyObjectsWithCells": True}
        self._engine = xlwings.Engine(impl=Engine(self))
        self.app = self._engine.apps.active

    def _call(self, name):
        self.calls += 1
        if refusal := self.refuses(name):
            raise refusal if isinstance(refusal, Exception) else OSError(f"Excel refuses {name}")

    def __enter__(self):
        self._before = dict(vars(xlwings.engines))
        vars(xlwings.engines).update(active=self._engine, engines=[], engines_by_name={})
        xlwings.engines.add(self._engine)
        return self

    def __exit__(self, *failure):
        vars(xlwings.engines).update(self._before)
        if hasattr(xlwings.Book, "_mock_caller"):
            del xlwings.Book._mock_caller

    def open(self, path):
        book = self.app.books.open(path)
        book.set_mock_caller()
        self.calls = self.changes = 0
        return book

    @staticmethod
    def data(book, tab):
        """What a sheet holds, to look at without a call."""
        return next(sheet for sheet in book.impl._data.sheets if sheet.name == tab)
