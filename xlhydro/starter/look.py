"""The look of the input sheets, in the palette of the results."""

import textwrap
from dataclasses import replace

from xlhydro.inputs.schema import Field, Type
from xlhydro.workbook.layout import theme
from xlhydro.workbook.layout.theme import Style

HEADER_ROW = 3  # under the title, the help and a blank row
LINE_POINTS = 15

PLAIN = Style(size=11)
PROSE = replace(PLAIN, wrap=True)
REMARK = replace(PLAIN, colour=theme.GREY)
NOTE = replace(REMARK, wrap=True, indent=1)
HEADING = replace(PLAIN, bold=True, colour=theme.NAVY, bottom=theme.NAVY)
ENTRY = replace(PROSE, fill=theme.PALE, indent=1, left=theme.RULE, top=theme.RULE, bottom=theme.RULE)
OPTIONAL_HEADER = replace(ENTRY, bold=True, colour=theme.NAVY, indent=0)
NEEDED_HEADER = replace(OPTIONAL_HEADER, colour=theme.WHITE, fill=theme.NAVY)

DATE, DATE_TIME = "yyyy-mm-dd", "yyyy-mm-dd hh:mm"
# As text, so that Excel makes no date of the yearly day 06-01, the hours 07-22 or the name 1-2.
_TEXT_TYPES = (Type.TEXT, Type.DAY, Type.HOURS, Type.LENGTH)
_NUMBER_TYPES = (Type.NUMBER, Type.INTEGER, Type.SHARE, Type.AMOUNT)
_NUMBER_FORMATS = {
    **dict.fromkeys(_TEXT_TYPES, "@"),
    Type.SHARE: "0.0%",
    Type.DATE: DATE,
    Type.MOMENT: DATE_TIME,
}


def number_format(field: Field) -> str:
    if field.name == "Value" and field.type is Type.TEXT:  # it holds what any other cell may
        return "General"
    return _NUMBER_FORMATS.get(field.type, "General")


def aligned(style: Style, field: Field) -> Style:
    return replace(style, align="right") if field.type in _NUMBER_TYPES else replace(style, indent=1)


def height_points(text: str, width: int) -> int:
    """Of a row with wrapped text, which Excel does not fit by itself. Prose is narrower than digits."""
    return LINE_POINTS * len(textwrap.wrap(text, round(1.1 * width))) + 4
