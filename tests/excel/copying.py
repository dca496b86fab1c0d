"""Copying between workbooks, and the links that it leaves, as Excel's documentation describes them."""

import re
from copy import deepcopy
from dataclasses import replace

from tests.excel.contents import SheetData

_OTHER_SHEET = re.compile(r"(?<![\]\w'])(\[[^\]]*\])?('(?:[^']|'')+'|\w+)!")


def _carried(text, source, target):
    """A reference to another sheet keeps pointing at the workbook that it was copied from."""

    def linked(found):
        book = found[1] or f"[{source.path.name}]"
        return f"{'' if book == f'[{target.path.name}]' else book}{found[2]}!"

    return _OTHER_SHEET.sub(linked, text)


def _charts(excel, sheet, source, target):
    if not excel._settings["CopyObjectsWithCells"]:
        return []
    return [each | {"ranges": _carried(each["ranges"], source, target)} for each in sheet.charts]


def copy_sheet(excel, sheet, source, target):
    """Gives the copy, which the caller puts in place."""
    if target.settings.get("ProtectStructure"):
        raise OSError("Copy method of Worksheet class failed")
    taken = sheet.name.lower() in [each.name.lower() for each in target.sheets]
    formulas = {place: _carried(text, source, target) for place, text in sheet.formulas.items()}
    charts = _charts(excel, sheet, source, target)
    return replace(deepcopy(sheet), name=sheet.name + " (2)" * taken, formulas=formulas, charts=charts)


def copy_cells(excel, sheet: SheetData, source, onto: SheetData, target):
    """All of a sheet's cells. What the window, the printer and the tab know of a sheet stays behind."""
    if onto.settings.get("ProtectContents"):
        raise OSError("The cell or chart you're trying to change is on a protected sheet.")
    if sheet.filtered_rows or onto.filtered_rows:
        raise OSError("This action won't work on multiple selections.")
    onto.values, onto.formats = dict(sheet.values), dict(sheet.formats)
    onto.looks, onto.merges, onto.has_formulas = list(sheet.looks), list(sheet.merges), sheet.has_formulas
    onto.formulas = {place: _carried(text, source, target) for place, text in sheet.formulas.items()}
    for chart in _charts(excel, sheet, source, target):
        renamed = {"name": f"Chart {len(onto.charts) + 1}"} if excel.renames_charts else {}
        onto.charts.append(chart | renamed)


def links(book):
    texts = [text for sheet in book.sheets for text in sheet.formulas.values()]
    texts += [chart["ranges"] for sheet in book.sheets for chart in sheet.charts]
    return sorted({found[1][1:-1] for text in texts for found in _OTHER_SHEET.finditer(text) if found[1]})


def change_link(book, name):
    """To the workbook itself."""
    for sheet in book.sheets:
        sheet.formulas = {place: text.replace(f"[{name}]", "") for place, text in sheet.formulas.items()}
        for chart in sheet.charts:
            chart["ranges"] = chart["ranges"].replace(f"[{name}]", "")


def break_link(book, name):
    for sheet in book.sheets:
        sheet.formulas = {place: text for place, text in sheet.formulas.items() if f"[{name}]" not in text}
        for chart in sheet.charts:
            chart["ranges"] = "" if f"[{name}]" in chart["ranges"] else chart["ranges"]
