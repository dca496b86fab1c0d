"""Cells and rows as XML."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, time, timedelta
from itertools import pairwise
from typing import Any

import numpy as np

from xlhydro.grids import Cell, CellError, column_letters
from xlhydro.workbook.layout.page import Body, Box, Line, Page, Strip
from xlhydro.workbook.layout.theme import PALE, Style
from xlhydro.workbook.layout.values import NUMBER, as_numbers, is_times, plain, serial
from xlhydro.workbook.xlsx import markup
from xlhydro.workbook.xlsx.styles import Styles

_ADDRESSED_CELLS = 100_000
_ROW = "\0"  # stands for the row's number; no text can hold it
_NEEDS_CODE = re.compile("_(?=x[0-9A-Fa-f]{4}_)|[\x00-\x08\x0b-\x1f\ufffe\uffff]")


def coded(text: str) -> str:
    """Text for XML, with what XML cannot hold in the `_x0001_` form that Excel reads."""
    return markup.escaped(_NEEDS_CODE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))


def cell_xml(attributes: str, value: Cell, from_1904: bool, number: str = NUMBER) -> str:
    """Text is inline, which leaves the planner's shared strings alone and can never become a formula."""
    if isinstance(value, date | time | timedelta):
        value, number = serial(value, from_1904), "%r"
    if value is None:
        return f"<c{attributes}/>"
    if isinstance(value, str):
        space = ' xml:space="preserve"' if value != value.strip() or "\n" in value else ""
        return f'<c{attributes} t="inlineStr"><is><t{space}>{coded(value)}</t></is></c>'
    if isinstance(value, CellError):
        return f'<c{attributes} t="e"><v>{value.code}</v></c>'
    if isinstance(value, bool):
        return f'<c{attributes} t="b"><v>{value:d}</v></c>'
    return f"<c{attributes}><v>{number % value}</v></c>"


def page_rows(page: Page, styles: Styles, from_1904: bool) -> list[str]:
    # The format lets cells go without addresses, which halves a big sheet's time and size. Small sheets
    # have them, for the sake of other programs that insist.
    addressed = page.height * len(page.widths) <= _ADDRESSED_CELLS
    places = [f' r="{column_letters(at)}{_ROW}"' * addressed for at in range(len(page.widths))]
    writer = _Rows(places, styles, from_1904)
    rows: list[str] = []
    for part in page.content:
        written = [writer.line(part)] if isinstance(part, Line) else writer.body(part)
        rows += (xml.replace(_ROW, str(row)) for row, xml in enumerate(written, part.row + 1))
    return rows


@dataclass(frozen=True)
class _Rows:
    places: list[str]  # each column's address attribute
    styles: Styles
    from_1904: bool

    def line(self, line: Line) -> str:
        cells: list[str] = []
        for box in line.boxes:
            cells += [self._gap(column) for column in range(len(cells), box.column)]
            cells.append(self._formula(box) if box.formula else self._cell(box.column, box.value, box.style))
            cells += [self._cell(box.column + more, None, box.style) for more in range(1, box.span)]
        return f'<row r="{_ROW}"{_height(line.points)}>{"".join(cells)}</row>'

    def body(self, body: Body) -> Iterator[str]:
        """Rows from one template, so that Python formats a whole row of numbers in one call."""
        for start, stop in pairwise(sorted({0, *(len(strip.values) for strip in body.strips)})):
            slots = [self._slot(at, strip, start, stop) for at, strip in enumerate(body.strips)]
            while not slots[-1][1]:
                slots.pop()
            template = f'<row r="{_ROW}"%s>{"".join(text for text, _ in slots)}</row>'
            heights = [_height(body.points.get(body.row + row)) for row in range(start, stop)]
            yield from map(
                template.__mod__, zip(heights, *(values for _, values in slots if values), strict=True)
            )

    def _slot(self, column: int, strip: Strip, start: int, stop: int) -> tuple[str, list[Any]]:
        """A strip's piece of the row template, and the values that fill it."""
        values = strip.values[start:stop]
        if not len(values):
            return self._gap(column), []
        numbers = as_numbers(values, self.from_1904)
        if numbers is None:
            start_tag = f'{self.places[column]} s="{self.styles.number(strip.style)}"'
            cells = [cell_xml(start_tag, plain(value), self.from_1904) for value in values]
        else:
            blank = self._cell(column, None, strip.style)
            filled = f"{blank[:-2]}><v>{'%r' if is_times(values) else NUMBER}</v></c>"
            if not (strip.marked or strip.shaded) and not np.isnan(numbers).any():
                return filled, numbers.tolist()
            cells = [filled % value if value == value else blank for value in numbers.tolist()]
        for row in strip.shaded:
            cells[row] = self._cell(column, values[row], replace(strip.style, fill=PALE))
        for row in strip.marked:
            cells[row] = self._cell(column, values[row], strip.marked_style)
        return "%s", cells

    def _cell(self, column: int, value: Any, style: Style) -> str:
        return cell_xml(
            f'{self.places[column]} s="{self.styles.number(style)}"', plain(value), self.from_1904
        )

    def _formula(self, box: Box) -> str:
        """With its value, for the programs that read a file without calculating it."""
        is_number = isinstance(box.value, float | int)
        kind, value = ("", NUMBER % box.value) if is_number else (' t="str"', coded(str(box.value or "")))
        start = f'<c{self.places[box.column]} s="{self.styles.number(box.style)}"{kind}>'
        return f"{start}<f>{markup.escaped(box.formula)}</f><v>{value}</v></c>"

    def _gap(self, column: int) -> str:
        return "" if self.places[column] else "<c/>"


def _height(points: float | None) -> str:
    return f' ht="{points:g}" customHeight="1"' if points else ""
