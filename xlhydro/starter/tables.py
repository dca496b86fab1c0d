"""The input sheets: a table for each that the schema declares, and the list of settings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

from xlhydro.grids import Cell
from xlhydro.inputs import schema
from xlhydro.inputs.schema import Field, InputSheet, Type
from xlhydro.starter import look
from xlhydro.starter.checks import add_check, check_of, help_only
from xlhydro.starter.contents import Columns
from xlhydro.starter.look import HEADER_ROW, Look, Pages
from xlhydro.starter.topics import settings_by_topic
from xlhydro.starter.wording import choices_of, help_of

_CURRENCY = schema.SETTINGS["Currency"].default
_HEADER = range(HEADER_ROW, HEADER_ROW + 1)
_BODY = range(HEADER_ROW + 1, HEADER_ROW + 2001)
_SPARE_COLUMNS = 8  # ready for the headers that the planner names
_NOTE_LETTERS = 95
_NOTES = Field("Notes", Type.TEXT, "Your own remarks, which are not read.")


def add_table(pages: Pages, sheet: InputSheet, given: Columns | None, tab_colour: str) -> None:
    """With data, only the columns that have some. Without, all of them."""
    page = pages.add(sheet.name, sheet.name, sheet.help, tab_colour)
    if sheet.other_columns:
        text = f"{sheet.help} {sheet.other_columns}"
        page.merge_range(1, 0, 1, _SPARE_COLUMNS, text, pages.format(look.PROSE, look.REMARK))
        page.set_row(1, look.height_points(text, _NOTE_LETTERS))
    fields = _fields(sheet, given)
    is_series = any(field.type is Type.MOMENT for field in fields)
    page.set_row(HEADER_ROW, 3 * look.LINE_POINTS + 3)
    for column, field in enumerate(fields):
        values, here = (given or {}).get(field.name, ()), range(column, column + 1)
        cell_look = look.look_of(field) | _digits(field, values)
        header_look = look.NEEDED_HEADER if field.required else look.OPTIONAL_HEADER
        page.set_column(column, column, _width(field, values), pages.format(cell_look))
        page.write(
            HEADER_ROW, column, field.header(_CURRENCY), pages.format(header_look, look.side_of(field))
        )
        page.write_column(HEADER_ROW + 1, column, values)
        add_check(page, _HEADER, here, help_only(field.name or "Your own column", help_of(field)))
        # Help that pops up in every cell would hide the numbers of a series.
        if not is_series or field.names or choices_of(field):
            add_check(page, _BODY, here, check_of(field))
    page.freeze_panes(HEADER_ROW + 1, 1)
    page.set_selection(HEADER_ROW + 1, 0, HEADER_ROW + 1, 0)
    page.repeat_rows(HEADER_ROW)


def _fields(sheet: InputSheet, given: Columns | None) -> list[Field]:
    if given is None:
        spare = Field("", Type.NUMBER, sheet.other_columns)
        return [*sheet.columns, *[spare] * (_SPARE_COLUMNS if sheet.other_columns else 0)]
    declared = {field.name: field for field in sheet.columns if field.required or field.name in given}
    own = Field("", Type.NUMBER, sheet.other_columns) if sheet.other_columns else _NOTES
    return [*declared.values(), *(replace(own, name=name) for name in given if name not in declared)]


def _digits(field: Field, values: Sequence[Cell]) -> Look:
    """As many decimals as the column's values have, and no time of day where they have none."""
    if values and all(type(value) is date for value in values):
        return {"num_format": look.DATE}
    if field.type is not Type.NUMBER or not values:
        return {}
    decimals = max(len(f"{value:.10g}".partition(".")[2]) for value in set(values) if value is not None)
    return {"num_format": f"#,##0.{'0' * decimals}".rstrip(".")}


def _width(field: Field, values: Sequence[Cell]) -> int:
    """Room for the longest word of the header and for the longest text below it."""
    texts = [*field.header(_CURRENCY).split(), *choices_of(field), *(v for v in values if isinstance(v, str))]
    least = {Type.TEXT: 18, Type.MOMENT: 18}.get(field.type, 12)
    return max([least, *(len(text) + 4 for text in texts)])


def add_settings(pages: Pages, values: Mapping[str, Cell], tab_colour: str) -> None:
    sheet = schema.SHEETS["Settings"]
    page = pages.add(sheet.name, sheet.name, f"{sheet.help} Those in bold are required.", tab_colour)
    page.hide_gridlines(2)
    widths = [max(map(len, schema.SETTINGS)) + 4, 22, _NOTE_LETTERS]
    headers = [*(column.name for column in sheet.columns), _NOTES.name]
    for column, (header, width) in enumerate(zip(headers, widths, strict=True)):
        page.set_column(column, column, width)
        page.write_string(HEADER_ROW, column, header, pages.format(look.NEEDED_HEADER))
    row = HEADER_ROW + 1
    for topic, settings in settings_by_topic().items():
        page.set_row(row, 2 * look.LINE_POINTS)
        page.write_row(row, 0, [topic, None, None], pages.format(look.HEADING))
        for at, field in enumerate(settings, row + 1):
            # No currency is named, as that would be refused once Currency is changed.
            note = help_of(field) + (f" Unit: {field.unit_in('Currency')}." if field.unit else "")
            page.set_row(at, look.height_points(note, _NOTE_LETTERS))
            page.write_string(at, 0, field.name, pages.format(look.PROSE, {"bold": field.required}))
            page.write(at, 1, values.get(field.name), pages.format(look.look_of(field), look.ENTRY))
            page.write_string(at, 2, note, pages.format(look.PROSE, look.REMARK, look.side_of(_NOTES)))
            add_check(page, range(at, at + 1), range(1, 2), check_of(field) | {"show_input": False})
        row += len(settings) + 1
    page.freeze_panes(HEADER_ROW + 1, 0)
