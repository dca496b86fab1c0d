"""A report's sheets, grafted into the planner's file."""

from xlhydro.reports.sheets import Report
from xlhydro.workbook.layout.page import Page
from xlhydro.workbook.layout.signature import signature
from xlhydro.workbook.names import name_changes
from xlhydro.workbook.placing import place
from xlhydro.workbook.tabs import MARK_NAME, quoted
from xlhydro.workbook.xlsx import drawing, worksheet
from xlhydro.workbook.xlsx.book import BookPart
from xlhydro.workbook.xlsx.reading import has_formulas
from xlhydro.workbook.xlsx.styles import Styles


def graft(book: BookPart, report: Report) -> tuple[str, ...]:
    """Edit the book's package, and return what the planner should be told."""
    package, marks = book.package, book.marks()
    built_on = [
        tab
        for tab in marks
        if any(each.kind in ("table", "pivotTable") for each in package.relations(book.tabs[tab].part))
    ]
    placing = place(report, book.tabs, marks, built_on)
    for tab in placing.released:
        book.define(tab, MARK_NAME, None)
    rewritten = [book.tabs[tab].part for tab in placing.pages if tab in book.tabs]
    drawing.remove_charts(package, rewritten, placing.data_tab)
    styles, first = Styles(book), next(iter(placing.pages))
    to_front = report.in_front and first not in book.tabs
    for tab, (mark, page) in placing.pages.items():
        if tab not in book.tabs:
            book.add_sheet(tab, worksheet.EMPTY)
            if page.hidden:
                book.hide(tab)
        part = book.tabs[tab].part
        shell, old_rows = worksheet.split_cells(package.text(part, limited=False))
        if has_formulas(old_rows):
            book.drop_calculation_chain()
        shell = drawing.add_charts(package, part, shell, page, placing.data_tab, book.from_1904)
        package.put(part, worksheet.worksheet_xml(shell, page, styles, book.from_1904, report.colour))
        book.define(tab, MARK_NAME, mark.formula(signature(page).text), hidden=True)
        book.define(tab, "_xlnm.Print_Titles", _print_titles(tab, page))
        book.define(tab, "_xlnm._FilterDatabase", None)
    styles.save()
    book.add_view_if_missing()
    if to_front:
        book.order_tabs([first, *(tab for tab in book.tabs if tab != first)])
    changes, kept = name_changes(report, placing, book.names())
    book.rename(changes)
    book.recalculate_on_load()
    return placing.messages + kept


def _print_titles(tab: str, page: Page) -> str | None:
    if not page.printing.header_rows:
        return None
    first, last = page.printing.header_rows
    columns = f"{quoted(tab)}!$A:$A," if page.frozen[1] else ""
    return f"{columns}{quoted(tab)}!${first + 1}:${last + 1}"
