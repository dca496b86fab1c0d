"""Books, sheets, names and tables of the Excel in memory."""

import re

from tests.excel import contents, copying
from tests.excel.charts import Charts, Shapes
from tests.excel.objects import Api, Collection, Counted, stored
from tests.excel.ranges import Range


class Name(Counted):
    refers_to = stored("refers_to")
    api = property(lambda self: Api(self._excel, self._data))
    name = property(lambda self: self._key())

    def _key(self):
        tab = self._owner.name if isinstance(self._owner, contents.SheetData) else ""
        tab = tab if re.fullmatch(r"\w*", tab) else "'" + tab.replace("'", "''") + "'"
        return f"{tab}!{self._name}" if tab else self._name

    def delete(self):
        self._delete()

    def _delete(self):
        self._changing()
        del self._owner.names[self._name]


class Names(Collection):
    def _members(self):
        return [self._name(owner, name) for owner in self._owners for name in owner.names]

    def _name(self, owner, name):
        return Name(self._excel, owner=owner, name=name, data=owner.names[name])

    def snapshot(self):
        return [(member.name, member) for member in self]

    def _find(self, text):
        bare = text.replace("'", "").lower()
        return next((each for each in self._members() if each._key().replace("'", "").lower() == bare), None)

    def __call__(self, text):
        self._excel._call("Names.item")
        return self._find(text)

    def contains(self, name):
        return self._find(name) is not None

    def add(self, name, refers_to):
        if self._excel.refuses_formula(refers_to):
            raise OSError("There's a problem with this formula.")
        return self._add(name, refers_to)

    def _add(self, name, refers_to):
        self._changing()
        tab, _, name = name.rpartition("!")
        tab = tab[1:-1].replace("''", "'") if tab.startswith("'") else tab
        owner = next(each for each in self._owners if not tab or getattr(each, "name", "") == tab)
        name = next((each for each in owner.names if each.lower() == name.lower()), name)
        owner.names.setdefault(name, {"Visible": True, "Comment": ""})["refers_to"] = refers_to
        return self._name(owner, name)


class Table(Counted):
    show_totals = stored("show_totals")
    show_autofilter = stored("show_autofilter", True)
    api = property(lambda self: Api(self._excel, {"AutoFilter.FilterMode": self._is_filtered()}))
    range = property(lambda self: Range(self._sheet, self._data["area"]))

    def _is_filtered(self):
        top, _, bottom, _ = self._data["area"]
        return any(top <= row <= bottom for row in self._sheet._data.filtered_rows)

    def resize(self, cells):
        self._changing()
        self._data["area"] = cells.impl._area


class Listed(Collection):
    def _members(self):
        return self._listed


class SheetApi(Api):
    # Of a table's filter the sheet tells only while a cell of the table is selected.
    FilterMode = property(lambda self: bool(self._data.filtered_rows and not self._data.tables))
    Shapes = property(lambda self: Shapes(self._excel, sheet=self._data))

    def ShowAllData(self):
        if not self._data.filtered_rows:
            raise OSError("ShowAllData method of Worksheet class failed")
        self._data.filtered_rows = set()


class Sheet(Counted):
    book = property(lambda self: self._book)
    api = property(lambda self: SheetApi(self._excel, self._data.settings, data=self._data))
    index = property(lambda self: self._book._data.sheets.index(self._data) + 1)
    names = property(lambda self: Names(self._excel, owners=[self._data]))
    charts = property(lambda self: Charts(self._excel, sheet=self._data))
    pivot_tables = property(lambda self: Listed(self._excel, listed=self._data.pivot_tables))
    cells = property(lambda self: Range(self, contents.WHOLE_SHEET))
    visible = property(
        lambda self: self._data.visible, lambda self, value: setattr(self._data, "visible", value)
    )
    show_gridlines = property(
        lambda self: self._data.settings.get("DisplayGridlines", True),
        lambda self, value: self._data.settings.update(DisplayGridlines=value),
    )

    def _key(self):
        return self._data.name

    @property
    def name(self):
        return self._data.name

    @name.setter
    def name(self, name):
        others = [sheet.name.lower() for sheet in self._book._data.sheets if sheet is not self._data]
        if re.search(r"[\[\]:*?/\\]|^'|'$", name) or len(name) > 31 or name.lower() in ["history", *others]:
            raise OSError("You typed an invalid name for a sheet or chart.")
        self._data.name = name

    @property
    def tables(self):
        return Listed(
            self._excel, listed=[Table(self._excel, sheet=self, data=each) for each in self._data.tables]
        )

    @property
    def used_range(self):
        areas = [area for area, trait, _ in self._data.looks if trait not in ("column_width", "page_break")]
        places = [*self._data.values, *self._data.formats]
        places += [corner for area in areas + self._data.merges for corner in (area[:2], area[2:])]
        rows, columns = zip(*places or [(1, 1)], strict=True)
        return Range(self, (min(rows), min(columns), max(rows), max(columns)))

    def range(self, first, last=None):
        if isinstance(first, int):
            first, last = (first, last), None
        areas = [_area(corner) for corner in (first, last) if corner is not None]
        top, left, bottom, right = zip(*areas, strict=True)
        return Range(self, (min(top), min(left), max(bottom), max(right)))

    def activate(self):
        if not self._data.visible:
            raise OSError("Activate method of Worksheet class failed")
        self._changing()
        self._book._data.active = self._data
        self._book._bring_forward()

    select = activate

    def clear_contents(self):
        self.cells.clear_contents()

    def copy(self, before, after):
        self._changing()
        book = (before or after)._book._data
        book.active = copying.copy_sheet(self._excel, self._data, self._book._data, book)
        book.sheets.insert(book.sheets.index((before or after)._data) + bool(after), book.active)
        (before or after)._book._bring_forward()

    def delete(self):
        self._changing()
        book = self._book._data
        book.sheets.remove(self._data)
        book.active = book.sheets[0] if book.active is self._data else book.active
        for sheet in book.sheets:
            gone = rf"'?{re.escape(self._data.name)}'?!"
            sheet.formulas = {place: re.sub(gone, "#REF!", text) for place, text in sheet.formulas.items()}


def _area(corner):
    if isinstance(corner, str):
        return contents.area_of(corner)
    if isinstance(corner, Range):
        return corner._area
    row, column, height, width = (*corner, 1, 1)[:4]
    return row, column, row + height - 1, column + width - 1


class Sheets(Collection):
    active = property(lambda self: self._sheet(self._book._data.active))

    def _sheet(self, data):
        return Sheet(self._excel, book=self._book, data=data)

    def _members(self):
        return [self._sheet(data) for data in self._book._data.sheets]

    def add(self, before=None, after=None, name=None):
        book = self._book._data
        if book.settings.get("ProtectStructure"):
            raise OSError("Add method of Sheets class failed")
        sheet = self._sheet(contents.SheetData(f"Sheet{len(book.sheets) + 1}"))
        sheet.name = name or sheet._data.name
        book.sheets.insert(after.index if after else (before or self.active).index - 1, sheet._data)
        book.active = sheet._data
        return sheet


class BookApi(Api):
    FullName = property(lambda self: str(self._data.path))

    def PivotCaches(self):
        return Api(self._excel, {"Count": sum(len(sheet.pivot_tables) for sheet in self._data.sheets)})

    def Styles(self, Index):
        return Api(self._excel, {"Font.Name": "Calibri", "Font.Size": 11.0})

    def LinkSources(self, Type=1):
        return tuple(copying.links(self._data)) or None

    def ChangeLink(self, Name, NewName, Type=1):
        assert NewName == str(self._data.path) and Name in copying.links(self._data)
        copying.change_link(self._data, Name)

    def BreakLink(self, Name, Type):
        copying.break_link(self._data, Name)


class Book(Counted):
    app = property(lambda self: self._app)
    api = property(lambda self: BookApi(self._excel, self._data.settings, data=self._data))
    name = property(lambda self: self._key())
    fullname = property(lambda self: str(self._data.path))
    sheets = property(lambda self: Sheets(self._excel, book=self))
    names = property(lambda self: Names(self._excel, owners=[self._data, *self._data.sheets]))

    def _key(self):
        return self._data.path.name

    def activate(self):
        self._bring_forward()

    def _bring_forward(self):
        self._app._books.append(self._app._books.pop(self._app._books.index(self)))

    def save(self, path=None, password=None):
        contents.save(self._data, path or self._data.path)

    def close(self):
        self._app._books.remove(self)
