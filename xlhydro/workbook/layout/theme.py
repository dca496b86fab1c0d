"""The look of the result sheets: one font and one palette."""

from dataclasses import dataclass
from typing import Literal

from xlhydro.reports.sheets import Ink, Tone

FONT = "Calibri"
NAVY = "1F3A5F"
SLATE = "3D5A80"
DARK = "262626"
GREY = "666666"
RULE = "BFC7D1"
HAIRLINE = "E3E7EC"
PALE = "EEF2F7"
SAND = "F3EBDD"
WHITE = "FFFFFF"


@dataclass(frozen=True)
class Style:
    number_format: str = "General"
    size: int = 10
    bold: bool = False
    colour: str = DARK
    fill: str = ""
    align: Literal["left", "center", "right"] = "left"
    indent: int = 0
    wrap: bool = False
    # The colours of thin borders.
    left: str = ""
    top: str = ""
    bottom: str = ""


TITLE = Style(size=16, bold=True, colour=NAVY)
HEADING = Style(size=12, bold=True, colour=NAVY)
NOTE = Style(colour=GREY)
HEADER = Style(bold=True, colour=WHITE, fill=NAVY, wrap=True)
TONES = {
    Tone.PLAIN: Style(),
    Tone.GOOD: Style(size=11, bold=True, colour="1E5C36", fill="E3F1E7", indent=1),
    Tone.WARNING: Style(size=11, bold=True, colour="7A5200", fill="FDF1D6", indent=1),
    Tone.BAD: Style(size=11, bold=True, colour="9C2A1F", fill="FBE3E0", indent=1),
}
MARKED = TONES[Tone.BAD]
ALARM = Style(size=11, bold=True, colour=WHITE, fill="9C2A1F", indent=1, wrap=True)

INKS = {
    Ink.MAIN: "2B6CB0",
    Ink.SECOND: "2A9D8F",
    Ink.PRICE: "D9892B",
    Ink.SPILL: "C8553D",
    Ink.LIMIT: "6B7280",
    Ink.ACTUAL: DARK,
    Ink.BAND: "D6E4F3",
    Ink.INNER_BAND: "A9C6E6",
}
# Lighter under a line, so that the line can be seen.
AREA_INKS = INKS | {Ink.MAIN: "A3C4E6", Ink.SECOND: "8CCBC3"}
AMONG_EQUALS = (
    *("2B6CB0", "2A9D8F", "D9892B", "7B5EA7", "C8553D", "7FB2E0"),
    *("6A994E", "8D6E63", NAVY, "D98CB3", "9AA5B1", "B5A642"),
)
# One for each study. None is that of the input sheets.
TAB_COLOURS = (
    *("2E8B57", "D9892B", "7B5EA7", "8D6E63", "B5A642", "9AA5B1"),
    *("C8553D", "7FB2E0", "D98CB3", "2A9D8F", "6A994E", "4A4E69"),
)

BOLD_WIDTH = 1.04
ROW_POINTS = 15.0
COLUMN_POINTS = 5.25  # of one unit of column width, with Excel's default font
CHART_POINTS = 441.0  # two abreast fit a laptop's screen
CHART_ROWS = 17
