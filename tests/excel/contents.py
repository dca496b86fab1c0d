"""What the Excel in memory holds, and how Excel takes and gives values."""

import re
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from html import unescape
from pathlib import Path
from zipfile import ZipFile

import openpyxl
from openpyxl.utils import coordinate_to_tuple, range_boundaries
from openpyxl.workbook.defined_name import DefinedName

WHOLE_SHEET = (1, 1, 1_048_576, 16_384)
DAY_ZERO = datetime(1899, 12, 30)
ERRORS = {
    "#NULL!": -2146826288,
    "#DIV/0!": -2146826281,
    "#VALUE!": -2146826273,
    "#REF!": -2146826265,
    "#NAME?": -2146826259,
    "#NUM!": -2146826252,
    "#N/A": -2146826246,
    "#SPILL!": -2146826243,
}


@dataclass(eq=False)
class SheetData:
    """Rows and columns count from 1. An area is (top, left, bottom, right)."""

    name: str
    visible: bool = True
    has_formulas: bool = False
    values: dict = field(default_factory=dict)  # floats, texts, booleans, and whole numbers for errors
    formulas: dict = field(default_factory=dict)
    formats: dict = field(default_factory=dict)  # number formats
    looks: list = field(default_factory=list)  # (area, trait, value), the latest last
    merges: list = field(default_factory=list)
    names: dict = field(default_factory=dict)  # name to {"refers_to": ..., "Visible": ...}
    charts: list = field(default_factory=list)
    tables: list = field(default_factory=list)  # each {"area": ..., "show_totals": ...}
    pivot_tables: list = field(default_factory=list)
    filtered_rows: set = field(default_factory=set)  # those that a filter hides
    settings: dict = field(default_factory=dict)  # what was set through `api`, by its path

    def look(self, row, column, trait):
        found = (
            value for area, name, value in reversed(self.looks) if name == trait and holds(area, row, column)
        )
        return next(found, None)

    def enter(self, place, value):
        """Store a value as if it were typed."""
        self.formulas.pop(place, None)
        if isinstance(value, str) and value.startswith("'"):
            value = value[1:]
        elif isinstance(value, str) and value.startswith("="):
            self.formulas[place] = value
            value, self.has_formulas = ERRORS["#NAME?"], True  # we cannot calculate it
        elif isinstance(value, str):
            value = float(value) if re.fullmatch(r"[-+]?\d+(\.\d*)?", value) else ERRORS.get(value, value)
        elif isinstance(value, date):
            self.formats.setdefault(place, "m/d/yyyy h:mm")
            value = serial(value)
        elif value is not None and not isinstance(value, bool):
            value = float(value)
        if value is None or value == "":
            self.values.pop(place, None)
        else:
            self.values[place] = value

    def value(self, place):
        """As COM gives it, which depends on the number format."""
        value, code = self.values.get(place), self.formats.get(place)
        if code and isinstance(value, float):
            if re.search("[dy]", re.sub(r'"[^"]*"|\[[^\]]*\]', "", code)):
                return (DAY_ZERO + timedelta(milliseconds=round(value * 86_400_000))).replace(tzinfo=UTC)
            if re.search("[€$]", code):
                return round(Decimal(value), 4)
        return value


@dataclass(eq=False)
class BookData:
    path: Path
    sheets: list
    active: SheetData
    names: dict = field(default_factory=dict)
    settings: dict = field(default_factory=dict)


def holds(area, row, column):
    return area[0] <= row <= area[2] and area[1] <= column <= area[3]


def overlap(one, other):
    return one[0] <= other[2] and other[0] <= one[2] and one[1] <= other[3] and other[1] <= one[3]


def area_of(address):
    left, top, right, bottom = range_boundaries(address.replace("$", ""))
    return top or 1, left or 1, bottom or 1_048_576, right or 16_384


def serial(value):
    if isinstance(value, time):
        value = datetime.combine(DAY_ZERO, value)
    if isinstance(value, date):
        value = datetime(*value.timetuple()[:6], getattr(value, "microsecond", 0)) - DAY_ZERO
    return value / timedelta(days=1)


def load(path):
    source = openpyxl.load_workbook(path, data_only=True)
    sheets = [_load_sheet(sheet, path) for sheet in source.worksheets]
    formulas = openpyxl.load_workbook(path, read_only=True)
    for sheet in sheets:
        xml = formulas._archive.read(formulas[sheet.name]._worksheet_path).decode()
        sheet.has_formulas = bool(re.search("<f[ >]", xml))
        for cell, formula in re.findall(r'<c r="(\w+)"[^>]*><f[^>]*>([^<]+)</f>', xml):
            sheet.formulas[coordinate_to_tuple(cell)] = _typed(unescape(formula))
    formulas.close()
    active = next((sheet for sheet in sheets if sheet.name == source.active.title), sheets[0])
    settings = {"Path": str(Path(path).parent), "Date1904": source.epoch.year == 1904}
    return BookData(Path(path), sheets, active, _load_names(source), settings)


def _typed(stored):
    return "=" + re.sub(r"_xl(fn|pm|ws)\.", "", re.sub(r"_xlop\.(\w+)", r"[\1]", stored))


def _load_names(owner):
    return {
        name: {"refers_to": _typed(each.value), "Visible": not each.hidden, "Comment": each.comment or ""}
        for name, each in owner.defined_names.items()
    }


def _load_sheet(source, path):
    sheet = SheetData(source.title, source.sheet_state == "visible", names=_load_names(source))
    for place, cell in source._cells.items():
        if cell.number_format != "General":
            sheet.formats[place] = cell.number_format
        if cell.fill.fill_type:
            sheet.looks.append(((*place, *place), "fill", cell.fill.fgColor.rgb))
        if cell.data_type == "e":
            sheet.values[place] = ERRORS[cell.value]
        elif isinstance(cell.value, date | time | timedelta):
            sheet.values[place] = serial(cell.value)
        elif cell.value is not None:
            sheet.values[place] = cell.value if isinstance(cell.value, str | bool) else float(cell.value)
    sheet.merges = [area_of(str(merge)) for merge in source.merged_cells.ranges]
    sheet.tables = [
        {"area": area_of(each.ref), "show_totals": bool(each.totalsRowCount)}
        for each in source.tables.values()
    ]
    sheet.settings["ProtectContents"] = bool(source.protection.sheet)
    sheet.charts = _charts(source, path)
    row, column = coordinate_to_tuple(source.freeze_panes or "A1")
    sheet.settings |= {"SplitRow": row - 1, "SplitColumn": column - 1, "FreezePanes": (row, column) != (1, 1)}
    if source.auto_filter.ref:
        sheet.filtered_rows = {row for row, each in source.row_dimensions.items() if each.hidden}
    return sheet


def _charts(source, path):
    with ZipFile(path) as archive:
        drawings = [
            archive.read(each.target).decode() for each in source._rels if each.Type.endswith("/drawing")
        ]
    names = re.findall(r'nvGraphicFramePr><xdr:cNvPr [^>]*?name="([^"]*)"', "".join(drawings))
    ranges = [
        " ".join((series.val or series.yVal).numRef.f for series in chart.series) for chart in source._charts
    ]
    return [{"name": name, "ranges": shown} for name, shown in zip(names, ranges, strict=False)]


def save(book, path):
    """Values, number formats, merges and names: not looks or charts."""
    target = openpyxl.Workbook()
    target.remove(target.active)
    codes = {number: code for code, number in ERRORS.items()}
    for data in book.sheets:
        sheet = target.create_sheet(data.name)
        for place, value in data.values.items():
            cell = sheet.cell(*place, codes[value] if type(value) is int else value)
            cell.data_type = "s" if isinstance(value, str) else cell.data_type
        for place, code in data.formats.items():
            sheet.cell(*place).number_format = code
        for top, left, bottom, right in data.merges:
            sheet.merge_cells(None, top, left, bottom, right)
        for name, each in data.names.items():
            sheet.defined_names[name] = DefinedName(
                name, attr_text=each["refers_to"][1:], hidden=not each["Visible"]
            )
    target.save(path)
