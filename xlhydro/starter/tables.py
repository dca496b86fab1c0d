"""The input sheets as forms: a table for each that the schema declares, and the list of settings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import zip_longest

from xlhydro.grids import Cell
from xlhydro.inputs import schema
from xlhydro.inputs.cells.words import letters, split_header
from xlhydro.inputs.schema import Field, InputSheet, Type
from xlhydro.starter import look
from xlhydro.starter.contents import Columns
from xlhydro.starter.look import HEADER_ROW
from xlhydro.starter.prompts import NameLists, help_only, prompt_of
from xlhydro.starter.topics import BASICS, settings_by_topic, sheets_by_topic
from xlhydro.starter.wording import choices_of, help_of
from xlhydro.workbook.forms import Form
from xlhydro.workbook.layout import theme

NOTES = Field("Notes", Type.TEXT, "Your own remarks, which are not read.")
_ROWS = 2000  # with drop-downs
_SPARE_COLUMNS = 8  # ready for the headers that the planner names
_NOTE_LETTERS = 95
_MOST_DECIMALS = 4


def _titled(sheet: InputSheet, subtitle: str, frozen_columns: int) -> Form:
    colour = theme.NAVY if sheet in sheets_by_topic()[BASICS] else theme.RULE
    form = Form(sheet.name, heights={0: 26}, frozen=(HEADER_ROW + 1, frozen_columns), colour=colour)
    form.cells.update({(0, 0): (sheet.name, theme.TITLE), (1, 0): (subtitle, look.REMARK)})
    return form


def table_form(sheet: InputSheet, given: Columns | None, currency: str, lists: NameLists) -> Form:
    """With data, only the columns that have some. Without, all of them."""
    form, columns = _titled(sheet, sheet.help, 1), _columns(sheet, given, currency)
    if sheet.other_columns:
        text = f"{sheet.help} {sheet.other_columns}"
        form.cells[1, 0] = text, replace(look.REMARK, wrap=True)
        form.merges.append((1, 0, 1, _SPARE_COLUMNS))
        form.heights[1] = look.height_points(text, _NOTE_LETTERS)
    form.heights[HEADER_ROW] = 3 * look.LINE_POINTS + 3
    for at, (header, field, values) in enumerate(columns):
        style = replace(look.aligned(look.PLAIN, field), number_format=_number_format(field, values))
        form.columns.append((_width(header, field, values), style))
        style = look.NEEDED_HEADER if field.required else look.OPTIONAL_HEADER
        form.cells[HEADER_ROW, at] = header or None, look.aligned(style, field)
        form.prompts.append(help_only(field, (HEADER_ROW, at, HEADER_ROW, at)))
        # Help that pops up in every cell would hide the numbers of a series.
        if sheet.columns[0].type is not Type.MOMENT or field.names or choices_of(field):
            form.prompts.append(prompt_of(field, (HEADER_ROW + 1, at, HEADER_ROW + _ROWS, at), lists))
    return replace(form, body=list(zip_longest(*(values for _, _, values in columns))))


def _columns(
    sheet: InputSheet, given: Columns | None, currency: str
) -> list[tuple[str, Field, Sequence[Cell]]]:
    own = Field("", Type.NUMBER, sheet.other_columns) if sheet.other_columns else NOTES
    if not given:
        fields = [*sheet.columns, *[own] * (_SPARE_COLUMNS if sheet.other_columns else 0)]
        return [(field.header(currency), field, ()) for field in fields]
    declared = {letters(field.name): field for field in sheet.columns}
    found = {name: declared.get(letters(split_header(name)[0]), own) for name in given}
    order = {field: at for at, field in enumerate(sheet.columns)}
    return [
        (field.header(currency) if name == field.name else name, field, given[name])
        for name, field in sorted(found.items(), key=lambda item: order.get(item[1], len(order)))
    ]


def _number_format(field: Field, values: Sequence[Cell]) -> str:
    """As many decimals as the column's values have, and no time of day where they have none."""
    if values and all(type(value) is date for value in values):
        return look.DATE
    numbers = {value for value in values if isinstance(value, int | float)}
    if field.type is not Type.NUMBER or not numbers:
        return look.number_format(field)
    decimals = max(len(f"{value:.10g}".partition(".")[2]) for value in numbers)
    return f"#,##0.{'0' * min(decimals, _MOST_DECIMALS)}".rstrip(".")


def _width(header: str, field: Field, values: Sequence[Cell]) -> int:
    """Room for the longest word of the header and for the longest text below it."""
    texts = [*header.split(), *choices_of(field), *(v for v in values if isinstance(v, str))]
    least = {Type.TEXT: 18, Type.MOMENT: 18}.get(field.type, 12)
    return min(max([least, *(len(text) + 4 for text in texts)]), _NOTE_LETTERS) + 1


def settings_form(values: Mapping[str, Cell]) -> Form:
    sheet = schema.SHEETS["Settings"]
    form = _titled(sheet, f"{sheet.help} Those in bold are required.", 0)
    widths = (max(map(len, schema.SETTINGS)) + 4, 22, _NOTE_LETTERS)
    for at, (field, width) in enumerate(zip((*sheet.columns, NOTES), widths, strict=True)):
        form.columns.append((width, look.PLAIN))
        form.cells[HEADER_ROW, at] = field.name, look.NEEDED_HEADER
    form.heights[HEADER_ROW] = look.LINE_POINTS + 5
    list_settings(form, values, HEADER_ROW + 1, (0, 1, 2))
    return form


def list_settings(form: Form, values: Mapping[str, Cell], row: int, columns: Sequence[int]) -> None:
    """From a row on, under the headings of their topics. `columns`: of name, value and, if any, help."""
    topics = settings_by_topic()
    topics["Others"] = [Field(name, Type.TEXT, "") for name in values if name not in schema.SETTINGS]
    for topic, settings in topics.items():
        if not (listed := [field for field in settings if field.name in values]):
            continue
        form.heights[row] = 2 * look.LINE_POINTS
        form.cells.update({(row, at): (text, look.HEADING) for at, text in zip_longest(columns, [topic])})
        for field in listed:
            row += 1
            # No currency is named, as that would be refused once Currency is changed.
            note = help_of(field) + (f" Unit: {field.unit_in('Currency')}." if field.unit else "")
            cells = (
                (field.name, replace(look.PLAIN, bold=field.required)),
                (values[field.name], replace(look.ENTRY, number_format=look.number_format(field))),
                (note, look.NOTE),
            )
            form.cells.update({(row, at): cell for at, cell in zip(columns, cells, strict=False)})
            form.heights[row] = look.height_points(note if columns[2:] and note else "-", _NOTE_LETTERS)
            form.prompts.append(prompt_of(field, (row, columns[1], row, columns[1]), {}))
        row += 1
