"""A hidden sheet that gathers the names typed so far, since a drop-down can read only one column."""

from xlsxwriter import Workbook

from xlhydro.grids import column_letters
from xlhydro.inputs import schema
from xlhydro.starter.contents import Contents
from xlhydro.starter.look import HEADER_ROW
from xlhydro.starter.prompts import NameLists
from xlhydro.workbook.tabs import quoted

LISTS, LIST_ROWS = "Lists", 200
_ROWS_READ = 1000
_CELLS_ABOVE = 3  # a sheet's title, help and header, which are no names


def named_sheets() -> list[tuple[str, ...]]:
    """Each set of sheets whose names some column takes."""
    fields = [*schema.SETTINGS.values(), *(f for sheet in schema.SHEETS.values() for f in sheet.columns)]
    return list(dict.fromkeys(field.names for field in fields if field.names))


def list_name(sheets: tuple[str, ...]) -> str:
    return "Names_of_" + "_and_".join(sheets).replace(" ", "_")


def add_name_lists(book: Workbook, contents: Contents) -> NameLists:
    page = book.add_worksheet(LISTS)
    page.hide()
    lists = {sheets: list_name(sheets) for sheets in named_sheets() if contents.tables.keys() >= set(sheets)}
    for column, (sheets, name) in enumerate(lists.items()):
        firsts = (
            (contents.tables[sheet] or {}).get(schema.SHEETS[sheet].columns[0].name, ()) for sheet in sheets
        )
        names = [each or "" for first in firsts for each in first]
        for row in range(LIST_ROWS):
            page.write_formula(row, column, _nth_name(sheets), None, names[row] if row < len(names) else "")
        letter = column_letters(column)
        cells = f"{LISTS}!${letter}$1:${letter}${LIST_ROWS}"
        last = f'INDEX({cells},MAX(1,SUMPRODUCT(MAX(({cells}<>"")*ROW({cells})))))'
        book.define_name(name, f"={LISTS}!${letter}$1:{last}")
    return lists


def _nth_name(sheets: tuple[str, ...]) -> str:
    """A formula for the name that belongs in its own row, when the sheets' names are put end to end."""
    formula, before = "", ""
    for sheet in sheets:
        # From the title down, so that deleting rows breaks nothing. A whole column is slow outside Excel.
        cells = f"{quoted(sheet)}!$A$1:$A${_ROWS_READ}"
        count = f"(COUNTA({cells})-{_CELLS_ABOVE})"
        formula += f'IF(ROW(){before}<={count},INDEX({cells},ROW(){before}+{HEADER_ROW + 1})&"",'
        before += f"-{count}"
    return f'={formula}""{")" * len(sheets)}'
