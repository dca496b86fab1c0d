"""A report in a temporary workbook, written by the saved-file writer, for Excel to copy from."""

import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from html import unescape
from pathlib import Path

import xlsxwriter

from xlhydro.grids import Cell
from xlhydro.reports.sheets import Report
from xlhydro.workbook.desktop.names import Changes, is_same, typed
from xlhydro.workbook.names import Defined
from xlhydro.workbook.saved import SavedWorkbook
from xlhydro.workbook.tabs import MARK_NAME, Mark
from xlhydro.workbook.xlsx import markup, worksheet
from xlhydro.workbook.xlsx.book import BookPart
from xlhydro.workbook.xlsx.package import Package
from xlhydro.workbook.xlsx.reading import addressed, has_formulas, position


@dataclass(frozen=True)
class Outline:
    """What the writer must know of the open workbook to make the sheets that it would make in its file."""

    tabs: Sequence[str]
    from_1904: bool
    font: Mapping[str, object]  # of the Normal style, by which column widths are measured
    marks: Mapping[str, Mark] = field(default_factory=dict)
    built_on: Collection[str] = ()  # marked tabs with an Excel table or a pivot table
    names: Mapping[str, Defined] = field(default_factory=dict)


@dataclass(frozen=True)
class DraftSheet:
    mark: Mark
    rows: Sequence[Sequence[Cell]]
    formulas: Mapping[tuple[int, int], str]  # by row and column, as they are typed
    shell: str  # its XML without the cells
    title_rows: str  # those that each printed page repeats, as $4:$5
    hidden: bool
    has_charts: bool
    spare: str  # a blank tab for the old cells, if the open workbook has this sheet


@dataclass(frozen=True)
class Draft:
    path: Path
    sheets: Mapping[str, DraftSheet]  # by tab, the report's first sheet first
    first_tab: str
    names: Changes
    released: Sequence[str]  # tabs that bear a mark but are the planner's now
    messages: tuple[str, ...]


def write_draft(folder: Path, outline: Outline, report: Report) -> Draft:
    stored = {each.name: each.formula for each in report.names}
    # The writer knows a name of ours that has lost its comment by its formula, as a file has it.
    known = {
        name: replace(old, formula=stored[name]) if is_same(old.formula, stored.get(name, "")) else old
        for name, old in outline.names.items()
    }
    path = write_blank(folder, replace(outline, names=known))
    saved = SavedWorkbook(path)
    messages = saved.write(report).messages
    book = BookPart(Package(path.name, path.read_bytes()))
    marks, study = book.marks(), report.sheets[0].name
    listed = map(markup.attributes, (found[0] for found in markup.children(_xml(book), "sheets", "sheet")))
    hidden = {each["name"] for each in listed if each.get("state", "visible") != "visible"}
    written = [tab for tab in book.tabs if tab in marks and marks[tab].study == study]
    sheets = {}
    for number, tab in enumerate(sorted(written, key=lambda tab: marks[tab].name != study)):
        spare = f"{path.stem} {number}" if tab in outline.tabs else ""
        if spare:
            book.add_sheet(spare, worksheet.EMPTY)
        part = book.tabs[tab].part
        shell, rows = worksheet.split_cells(book.package.text(part))
        has_charts = bool(book.package.related(part, "drawing"))
        cells, formulas, titles = saved.grid(tab).rows, dict(_formulas(rows)), _title_rows(book, tab)
        sheets[tab] = DraftSheet(marks[tab], cells, formulas, shell, titles, tab in hidden, has_charts, spare)
    # They are set in the open workbook itself, as a copied sheet would bring a second of each.
    names = _name_changes(outline.names, book.names())
    book.rename(dict.fromkeys(book.names()))
    path.write_bytes(book.package.to_bytes())
    released = [tab for tab in outline.marks if tab not in marks]
    return Draft(path, sheets, next(iter(book.tabs)), names, released, messages)


def write_blank(folder: Path, outline: Outline) -> Path:
    """With every tab of the open workbook, empty: formulas and charts point at them by name."""
    # Excel cannot open two workbooks of one name, and a killed run may have left its own open.
    path = folder / f"xlhydro-{os.urandom(4).hex()}.xlsx"
    options = {"date_1904": outline.from_1904, "default_format_properties": outline.font, "in_memory": True}
    with xlsxwriter.Workbook(path, options) as blank:
        for tab in outline.tabs:
            sheet = blank.add_worksheet(tab)
            if tab in outline.built_on:
                sheet.add_table("A1:A2")
    book = BookPart(Package(path.name, path.read_bytes()))
    for tab, mark in outline.marks.items():
        book.define(tab, MARK_NAME, mark.formula(), hidden=True)
    book.rename(outline.names)
    path.write_bytes(book.package.to_bytes())
    return path


def _xml(book: BookPart) -> str:
    return book.package.text(book.part)


def _title_rows(book: BookPart, tab: str) -> str:
    index = list(book.tabs).index(tab)
    found = re.search(rf'Print_Titles" localSheetId="{index}">[^<]*!(\$\d+:\$\d+)<', _xml(book))
    return found[1] if found else ""


def _name_changes(before: Mapping[str, Defined], after: Mapping[str, Defined]) -> Changes:
    changes: dict[str, Defined | None] = {name: None for name in before if name not in after}
    for name, new in after.items():
        old = before.get(name)
        if not (old and old.comment == new.comment and is_same(old.formula, new.formula)):
            changes[name] = replace(new, formula=typed(new.formula))
    return changes


def _formulas(rows: str) -> Iterator[tuple[tuple[int, int], str]]:
    if has_formulas(rows):
        for found in re.finditer(r"(<c\s[^>]*>)<f(?:\s[^>]*)?>([^<]*)</f>", addressed(rows)):
            yield position(markup.attributes(found[1])["r"]), "=" + typed(unescape(found[2]))
