"""A page's values and formats on a live sheet."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, islice
from typing import Any

import numpy as np

from xlhydro.grids import Cell
from xlhydro.workbook.desktop import native
from xlhydro.workbook.desktop.blocks import area, write_block
from xlhydro.workbook.desktop.dialect import Dialect
from xlhydro.workbook.layout import theme
from xlhydro.workbook.layout.page import Body, Line, Page, Strip
from xlhydro.workbook.layout.theme import Style
from xlhydro.workbook.layout.values import NUMBER, is_numbers, plain

MOST_HIGHLIGHTS = 100  # stretches of marked cells on a sheet, at three calls each
_PLAIN = Style()
_CELL_MARGIN = 0.71  # a width in the file includes it, and one given to Excel does not


def clear(sheet: Any) -> None:
    """Empty a result sheet. Deleting it, or its rows, would turn the planner's formulas into #REF!."""
    used = sheet.used_range
    used.unmerge()
    used.clear_contents()
    used.clear_formats()
    used.rows.autofit()  # a row with a height of its own would still count as used


def write_values(sheet: Any, page: Page) -> None:
    write_block(sheet, 0, 0, _values(page))


def paint(sheet: Any, page: Page, dialect: Dialect) -> None:
    """Format a sheet that has been cleared."""
    whole = area(sheet, 0, 0, page.height - 1, len(page.widths) - 1)
    whole.font.set(name=theme.FONT, size=_PLAIN.size, color=f"#{_PLAIN.colour}")
    whole.horizontal_alignment, whole.vertical_alignment, whole.wrap_text = _PLAIN.align, "center", False
    for part in page.content:
        if isinstance(part, Line):
            _paint_line(sheet, part, dialect)
        elif part.height:
            _paint_body(sheet, part, dialect)
    heights = {part.row: part.points for part in page.content if isinstance(part, Line)}
    for first, last, points in _stretches([heights.get(row) for row in range(max(heights) + 1)]):
        if points:
            area(sheet, first, 0, last, 0).row_height = points


def highlight(sheet: Any, page: Page) -> None:
    for corners, style in islice(_highlights(page), MOST_HIGHLIGHTS):
        cells = area(sheet, *corners)
        cells.color, cells.font.color = f"#{style.fill}", f"#{style.colour}"


def has_too_many_highlights(page: Page) -> bool:
    return len(list(_highlights(page))) > MOST_HIGHLIGHTS


def remove_highlights(sheet: Any, page: Page) -> None:
    for body in (part for part in page.content if isinstance(part, Body) and part.height):
        cells = area(sheet, body.row, 0, body.row + body.height - 1, len(body.strips) - 1)
        cells.color = None
        cells.font.set(color=f"#{_PLAIN.colour}")


def set_widths(sheet: Any, widths: Sequence[float]) -> None:
    for first, last, width in _stretches(widths):
        area(sheet, 0, first, 0, last).column_width = width - _CELL_MARGIN


def _values(page: Page) -> list[list[Cell]]:
    cells = np.full((page.height, len(page.widths)), None, object)
    for part in page.content:
        if isinstance(part, Line):
            for box in part.boxes:
                cells[part.row, box.column] = _rounded(plain(box.value))
        else:
            for column, strip in enumerate(part.strips):
                cells[part.row : part.row + len(strip.values), column] = _strip_values(strip)
    return cells.tolist()


def _strip_values(strip: Strip) -> list[Cell]:
    if is_numbers(strip.values):
        return [
            float(NUMBER % value) if value == value else None for value in np.asarray(strip.values).tolist()
        ]
    return [_rounded(plain(value)) for value in strip.values]


def _rounded(value: Cell) -> Cell:
    """To the digits that the file route writes, so that both give the same cells."""
    return float(NUMBER % value) if isinstance(value, float) else value


def _paint_line(sheet: Any, line: Line, dialect: Dialect) -> None:
    styles = [_PLAIN] * (line.boxes[-1].column + line.boxes[-1].span)
    for box in line.boxes:
        styles[box.column : box.column + box.span] = [box.style] * box.span
        if box.span > 1:
            area(sheet, line.row, box.column, line.row, box.column + box.span - 1).merge()
    _paint_rows(sheet, line.row, line.row, styles, dialect)


def _paint_body(sheet: Any, body: Body, dialect: Dialect) -> None:
    last = body.row + body.height - 1
    _paint_rows(sheet, body.row, last, [strip.style for strip in body.strips], dialect)
    if body.points:
        area(sheet, body.row, 0, last, len(body.strips) - 1).rows.autofit()


def _paint_rows(sheet: Any, top: int, bottom: int, styles: Sequence[Style], dialect: Dialect) -> None:
    """Each trait is set once for each stretch of columns that share it."""
    inside = ["inside_horizontal"] * (bottom > top)
    setters: dict[str, Callable[[Any, Any], None]] = {
        "number_format": lambda cells, code: setattr(cells, "number_format", dialect.code(code)),
        "size": lambda cells, size: cells.font.set(size=size),
        "bold": lambda cells, bold: cells.font.set(bold=bold),
        "colour": lambda cells, colour: cells.font.set(color=f"#{colour}"),
        "fill": lambda cells, colour: setattr(cells, "color", f"#{colour}"),
        "align": lambda cells, align: setattr(cells, "horizontal_alignment", align),
        "indent": lambda cells, indent: native.put(cells.api, "IndentLevel", indent),
        "wrap": lambda cells, wrap: setattr(cells, "wrap_text", wrap),
        "left": lambda cells, colour: _rule(
            cells, ["edge_left"] + ["inside_vertical"] * (cells.shape[1] > 1), colour
        ),
        "top": lambda cells, colour: _rule(cells, ["edge_top"], colour),
        "bottom": lambda cells, colour: _rule(cells, ["edge_bottom", *inside], colour),
    }
    for trait, setter in setters.items():
        for first, last, value in _stretches([getattr(style, trait) for style in styles]):
            if value != getattr(_PLAIN, trait):
                setter(area(sheet, top, first, bottom, last), value)


def _rule(cells: Any, sides: list[str], colour: str) -> None:
    with native.for_looks("a border"):
        cells.borders.set(sides, line_style="continuous", color=f"#{colour}")


def _highlights(page: Page) -> Iterator[tuple[tuple[int, int, int, int], Style]]:
    for body in (part for part in page.content if isinstance(part, Body)):
        for column, strip in enumerate(body.strips):
            for first, last, _ in _stretches([row - at for at, row in enumerate(strip.marked)]):
                rows = body.row + strip.marked[first], body.row + strip.marked[last]
                yield (rows[0], column, rows[1], column), strip.marked_style


def _stretches(values: Sequence[Any]) -> Iterator[tuple[int, int, Any]]:
    """The first and last place of each run of equal values, and the value."""
    first = 0
    for value, run in groupby(values):
        length = len(list(run))
        yield first, first + length - 1, value
        first += length
