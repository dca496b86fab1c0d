"""Drop-downs and pop-up help, which Excel keeps together as a cell's data validation."""

import textwrap
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from xlhydro.grids import column_letters
from xlhydro.inputs import schema
from xlhydro.inputs.schema import Field, Type
from xlhydro.starter.contents import Contents
from xlhydro.starter.look import HEADER_ROW
from xlhydro.starter.wording import choices_of, help_of, is_closed, range_of
from xlhydro.workbook.tabs import quoted

Check = dict[str, Any]

_LISTS = "Lists"
_LIST_ROWS = 200
_CELLS_ABOVE = 3  # a sheet's title, help and header, which are no names
_TITLE_LETTERS, _HELP_LETTERS = 32, 255  # Excel's limits


def add_check(page: Worksheet, rows: range, columns: range, check: Check) -> None:
    if page.data_validation(rows[0], columns[0], rows[-1], columns[-1], check):
        raise ValueError(f"Excel would refuse the drop-down or the help of {check['input_title']}")


def help_only(title: str, text: str) -> Check:
    return {
        "validate": "any",
        "input_title": textwrap.shorten(title, _TITLE_LETTERS, placeholder="…"),
        "input_message": textwrap.shorten(text, _HELP_LETTERS, placeholder="…"),
    }


def check_of(field: Field) -> Check:
    """It only ever warns, since the reader takes more spellings than a list can hold."""
    check = help_only(field.name, help_of(field)) | {"error_type": "warning"}
    if field.names:
        return check | {"validate": "list", "source": f"={_list_name(field.names)}", "show_error": False}
    if choices := choices_of(field):
        return check | {"validate": "list", "source": list(choices), "show_error": is_closed(field)}
    if field.type in (Type.NUMBER, Type.INTEGER) and range_of(field):
        bounds: Check = {"criteria": "between", "minimum": field.minimum, "maximum": field.maximum}
        if field.maximum is None:
            bounds = {"criteria": ">=", "value": field.minimum}
        elif field.minimum is None:
            bounds = {"criteria": "<=", "value": field.maximum}
        return check | bounds | {"validate": "decimal", "error_message": f"A number, {range_of(field)}."}
    return check


def add_name_lists(book: Workbook, contents: Contents) -> None:
    """A hidden sheet that gathers the names typed so far, since a drop-down can read only one column."""
    fields = [*schema.SETTINGS.values(), *(f for sheet in schema.SHEETS.values() for f in sheet.columns)]
    page = book.add_worksheet(_LISTS)
    page.hide()
    for column, sheets in enumerate(dict.fromkeys(field.names for field in fields if field.names)):
        present = [sheet for sheet in sheets if book.get_worksheet_by_name(sheet)]
        tables = [(contents.tables.get(name, {}), schema.SHEETS[name].columns[0]) for name in present]
        names = [name for table, first in tables for name in table.get(first.name, ())]
        for row in range(_LIST_ROWS):
            page.write_formula(row, column, _nth_name(present), None, names[row] if row < len(names) else "")
        letter = column_letters(column)
        cells = f"{_LISTS}!${letter}$1:${letter}${_LIST_ROWS}"
        last = f'INDEX({cells},MAX(1,SUMPRODUCT(MAX(({cells}<>"")*ROW({cells})))))'
        book.define_name(_list_name(sheets), f"={_LISTS}!${letter}$1:{last}")


def _nth_name(sheets: list[str]) -> str:
    """A formula for the name that belongs in its own row, when the sheets' names are put end to end."""
    formula, before = "", ""
    for sheet in sheets:
        # The whole column, so that deleting rows breaks nothing.
        cells = f"{quoted(sheet)}!$A:$A"
        count = f"(COUNTA({cells})-{_CELLS_ABOVE})"
        formula += f'IF(ROW(){before}<={count},INDEX({cells},ROW(){before}+{HEADER_ROW + 1})&"",'
        before += f"-{count}"
    return f'={formula}""{")" * len(sheets)}'


def _list_name(sheets: tuple[str, ...]) -> str:
    return "Names_of_" + "_and_".join(sheets).replace(" ", "_")
