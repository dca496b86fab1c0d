"""What a workbook gets on demand: a sheet, a setting, or all that a study reads. Nothing is taken away."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from xlhydro.errors import InputError, Problem
from xlhydro.grids import column_letters
from xlhydro.inputs import schema
from xlhydro.inputs.cells.words import is_blank, letters, listed, suggestion
from xlhydro.inputs.tables.book import Book
from xlhydro.starter.guide import GUIDE
from xlhydro.starter.lists import LIST_ROWS, LISTS, list_name, named_sheets
from xlhydro.starter.look import ENTRY, HEADER_ROW
from xlhydro.starter.prompts import NameLists
from xlhydro.starter.tables import NOTES, list_settings, table_form
from xlhydro.starter.topics import needs_of_studies
from xlhydro.workbook.forms import Form
from xlhydro.workbook.protocol import Workbook, Written
from xlhydro.workbook.tabs import quoted


@dataclass(frozen=True)
class Added:
    sentence: str
    tab: str  # where to look
    written: Written | None  # None: all was there


def add(workbook: Workbook, *names: str) -> Added:
    """Each name is that of a sheet, a setting or a study."""
    book, wanted = Book(workbook), dict.fromkeys(each for name in names for each in _meant(name))
    sheets = [name for name in wanted if name in schema.SHEETS and not _tab(book, name)]
    settings = [name for name in wanted if name in schema.SETTINGS and not book.setting_cell(name)]
    if "Settings" in sheets or (settings and len(book.table("Settings").headers) < 2):
        raise _no_settings()
    lists = _name_lists(book, sheets)
    forms = [table_form(schema.SHEETS[name], None, book.currency, lists) for name in sheets]
    forms += [_more_settings(book, dict.fromkeys(settings))] if settings else []
    if not forms:
        first = next(iter(wanted))
        tab = book.tab(first if first in schema.SHEETS else "Settings") or ""
        return Added(f"{workbook.name} has {listed(names, 'and')} already: see the sheet {tab}.", tab, None)
    parts = [
        f"the {what}{'s' * (len(each) > 1)} {listed(each, 'and')}"
        for what, each in (("sheet", sheets), ("setting", settings))
        if each
    ]
    return Added(f"Added {', and '.join(parts)}.", forms[0].tab, workbook.put_forms(forms))


def set_newest_format(workbook: Workbook) -> Written:
    """The settings whose blanks change their meaning are listed too, so that the planner can go back."""
    book = Book(workbook)
    table, cell = book.table("Settings"), book.setting_cell("Format")
    if len(table.headers) < 2:
        raise _no_settings()
    values = {"Format": schema.FORMAT, "Within step": None, "Start from": None}
    form = _more_settings(
        book, {name: value for name, value in values.items() if not book.setting_cell(name)}
    )
    if cell:
        column = table.headers["Value"].column
        form.cells[int(cell.removeprefix(column_letters(column))) - 1, column] = schema.FORMAT, ENTRY
    return workbook.put_forms([form])


def _no_settings() -> InputError:
    remedy = 'It needs a sheet Settings with the columns "Setting" and "Value". `xlhydro new` writes one.'
    return InputError([Problem(f"This is no xlhydro workbook. {remedy}")])


def _meant(name: str) -> Iterable[str]:
    known: dict[str, Sequence[str]] = {each: [each] for each in schema.SETTINGS}
    for sheet in schema.SHEETS.values():
        known |= dict.fromkeys(filter(None, (sheet.name, sheet.former_name, *sheet.aliases)), (sheet.name,))
    found = {letters(each): parts for each, parts in (known | needs_of_studies()).items()}.get(letters(name))
    if found is None:
        close = suggestion(name, [*schema.SHEETS, *needs_of_studies()])
        raise InputError([Problem(f'"{name}" is no sheet, setting or study. {close}')])
    return found


def _tab(book: Book, sheet: str) -> str | None:
    """Refuses where a sheet of the planner's own bears the name."""
    tab = book.tab(sheet)
    if tab and (book.table(sheet).headers or sheet == "Settings"):
        return tab
    if taken := next((tab for tab in book.grids.sheet_names() if letters(tab) == letters(sheet)), tab):
        text = (
            f"This sheet is not laid out as {sheet}, and was left alone. Rename or delete it, and add again."
        )
        raise InputError([Problem(text, taken)])
    return None


def _more_settings(book: Book, values: dict[str, int | None]) -> Form:
    table = book.table("Settings")
    form, columns = Form(table.name), [table.headers[name].column for name in ("Setting", "Value")]
    columns += [header.column for header in table.others if header.text == NOTES.name][:1]
    last = max(at for at, row in enumerate(table.cells) if not all(map(is_blank, row)))
    list_settings(form, values, last + 1, columns)
    return form


def _name_lists(book: Book, new: Sequence[str]) -> NameLists:
    """The first column of a sheet. Names from two sheets are listed only in a workbook that we made."""
    lists, is_ours = {}, {GUIDE, LISTS} <= set(book.grids.sheet_names())
    for sheets in named_sheets():
        first = schema.SHEETS[sheets[0]]
        header = book.table(first.name).headers.get(first.columns[0].name)
        if len(sheets) > 1:
            lists[sheets] = list_name(sheets) * (is_ours and all(map(book.tab, sheets)))
        elif header or first.name in new:
            table = book.table(first.name)
            row, letter = (
                (table.first_row, column_letters(header.column)) if header else (HEADER_ROW + 1, "A")
            )
            lists[sheets] = f"{quoted(table.name)}!${letter}${row + 1}:${letter}${row + LIST_ROWS}"
    return lists
