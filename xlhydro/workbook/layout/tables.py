"""A table's header, body and total, and the column widths that it needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from xlhydro.reports.sheets import Column, Table, Values
from xlhydro.workbook.layout import theme
from xlhydro.workbook.layout.page import Body, Box, Line, Strip
from xlhydro.workbook.layout.theme import Style
from xlhydro.workbook.layout.values import (
    DATE_FORMATS,
    fitting_format,
    is_numbers,
    line_count,
    plain,
    shown_width,
    text_width,
    tidy,
)

WIDEST = 80  # longer texts wrap
PADDING = 2.5  # a cell's margins and indent
_RULED_ROWS = 200  # a longer table is a series, and reads better without a rule under each row


@dataclass(frozen=True, eq=False)
class Styled:
    """A column with its values made tidy and its look settled."""

    header: str
    group: str
    header_style: Style
    strip: Strip
    width: float


def styled_columns(table: Table) -> list[Styled]:
    if len({len(column.values) for column in table.columns}) > 1:
        raise ValueError(f'the columns of the table "{table.title}" differ in length')
    columns: list[Styled] = []
    for number, (_, group) in enumerate(groupby(table.columns, lambda column: column.group)):
        header = replace(theme.HEADER, fill=theme.SLATE if number % 2 else theme.NAVY)
        for within, column in enumerate(group):
            edge = theme.RULE if number and not within else ""
            columns.append(_styled(column, replace(header, left=edge), first=not columns))
    shaded = [] if table.shaded is None else np.flatnonzero(table.shaded).tolist()
    return [replace(column, strip=replace(column.strip, shaded=shaded)) for column in columns]


def _styled(column: Column, header: Style, first: bool) -> Styled:
    values = tidy(column.values)
    number_format = fitting_format(values, column.format)
    width = shown_width(values, number_format)
    on_right = number_format not in DATE_FORMATS and (is_numbers(values) or number_format != "General")
    style = Style(
        number_format,
        align="right" if on_right else "left",
        indent=int(not (on_right or first)),
        wrap=width > WIDEST or _has_line_break(values),
        left=header.left,
        bottom=theme.HAIRLINE if len(values) <= _RULED_ROWS else "",
    )
    marked = [] if column.marked is None else np.flatnonzero(column.marked).tolist()
    strip = Strip(values, style, marked, replace(style, colour=theme.MARKED.colour, fill=theme.MARKED.fill))
    width = min(max(width, header_width(column.header), 7), WIDEST) + PADDING
    return Styled(
        column.header, column.group, replace(header, align=style.align, indent=style.indent), strip, width
    )


def _has_line_break(values: Values) -> bool:
    return isinstance(values, list) and any(isinstance(value, str) and "\n" in value for value in values)


def header_width(header: str) -> float:
    """Room for a header on two lines, or on three if it is long, with no word cut."""
    width = max(map(text_width, header.split()), default=0)
    while width < WIDEST and line_count(header, width) > (2 if width < 15 else 3):
        width += 1
    return theme.BOLD_WIDTH * width


def header_line(row: int, boxes: Sequence[Box], widths: Sequence[float]) -> Line:
    lines = (line_count(str(box.value), (widths[box.column] - PADDING) / theme.BOLD_WIDTH) for box in boxes)
    return Line(row, boxes, min(7 + 13 * max(lines, default=1), 409))


def table_content(
    row: int, table: Table, columns: Sequence[Styled], widths: Sequence[float]
) -> list[Line | Body]:
    content: list[Line | Body] = []
    if any(column.group not in column.header for column in columns):
        content.append(_group_line(row, columns))
    boxes = [Box(at, column.header, column.header_style) for at, column in enumerate(columns)]
    content.append(header_line(row + len(content), boxes, widths))
    strips = [column.strip for column in columns]
    row += len(content)
    if not table.total_row:
        return [*content, Body(row, strips, _wrapped_rows(row, strips, widths))]
    above = [_without_last(strip) for strip in strips]
    body = Body(row, above, _wrapped_rows(row, above, widths))
    total = [Box(at, plain(strip.values[-1]), _total_style(strip)) for at, strip in enumerate(strips)]
    return [*content, body, Line(row + body.height, total, 17)]


def _wrapped_rows(first: int, strips: Sequence[Strip], widths: Sequence[float]) -> dict[int, float]:
    """The heights of rows with several lines. Not every program fits them when it opens a file."""
    points: dict[int, float] = {}
    for strip, width in zip(strips, widths, strict=False):
        for row, value in enumerate(strip.values if strip.style.wrap else (), first):
            if isinstance(value, str) and (lines := line_count(value, width - PADDING)) > 1:
                points[row] = max(points.get(row, 0), min(4 + 13 * lines, 409))
    return points


def _group_line(row: int, columns: Sequence[Styled]) -> Line:
    boxes = []
    for group, members in groupby(enumerate(columns), lambda each: each[1].group):
        (at, first), *rest = members
        style = replace(
            first.header_style, align="left", indent=1, wrap=False, bottom=theme.RULE if group else ""
        )
        boxes.append(Box(at, group or None, style, 1 + len(rest)))
    return Line(row, boxes, 18)


def _without_last(strip: Strip) -> Strip:
    last = len(strip.values) - 1
    return replace(strip, values=strip.values[:last], marked=[at for at in strip.marked if at < last])


def _total_style(strip: Strip) -> Style:
    style = strip.marked_style if len(strip.values) - 1 in strip.marked else strip.style
    return replace(style, bold=True, fill=style.fill or theme.PALE, top=theme.NAVY, bottom="")
