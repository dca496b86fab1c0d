"""A report's blocks, placed from top to bottom."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from xlhydro.reports.sheets import Block, Chart, Diagram, Fact, Facts, Report, Sheet, Table, Text, Tone
from xlhydro.workbook import limits
from xlhydro.workbook.layout import theme
from xlhydro.workbook.layout.diagram import diagram_lines, diagram_widths
from xlhydro.workbook.layout.naming import legal_name, text_constant
from xlhydro.workbook.layout.page import Body, Box, Frame, Line, Named, Page, Printing, Strip
from xlhydro.workbook.layout.plots import NAMES_ROW, Plot, plot
from xlhydro.workbook.layout.printing import pages_wide, printing
from xlhydro.workbook.layout.tables import (
    PADDING,
    WIDEST,
    Styled,
    header_line,
    header_width,
    styled_columns,
    table_content,
)
from xlhydro.workbook.layout.theme import Style
from xlhydro.workbook.layout.values import fitting_format, line_count, plain, shown_width, text_width

_TEXT_WIDTH = 100  # sentences run at least this wide
_WIDEST_TEXT = 180
_SPARE_WIDTH = 12
_WIDEST_FACT = 22
_CHART_GAP_POINTS = 10


def pages(report: Report) -> list[Page]:
    plots: list[Plot] = []
    laid_out = [_Composer(sheet, plots).page() for sheet in report.sheets]
    if plots:
        laid_out.append(_chart_data(report.chart_data, plots))
    if len({page.name for page in laid_out}) < len(laid_out):
        raise ValueError("two sheets of the report have the same name")
    for page in laid_out:
        _check_size(page.name, page.height, len(page.widths))
    return laid_out


def emptied(name: str) -> Page:
    """What becomes of a result sheet that the new report lacks. Deleting it would break formulas."""
    note = Text("The latest run has nothing for this sheet. You may delete it.")
    return _Composer(Sheet(name, name, "", [note]), []).page()


def _check_size(name: str, height: int, width: int) -> None:
    if height > limits.EXCEL_ROWS:
        raise limits.refusal(
            f'The sheet "{name}" would need {height:,} rows, and Excel has {limits.EXCEL_ROWS:,}: '
            "choose a longer step or a shorter horizon."
        )
    if width > limits.EXCEL_COLUMNS:
        raise limits.refusal(
            f'The sheet "{name}" would need {width:,} columns, and Excel has {limits.EXCEL_COLUMNS:,}: '
            "plan fewer objects in one workbook."
        )


class _Composer:
    """Fills one page row by row, and adds its charts to the report's `plots`."""

    def __init__(self, sheet: Sheet, plots: list[Plot]) -> None:
        self.sheet, self.plots = sheet, plots
        tables = [block for block in sheet.blocks if isinstance(block, Table)]
        _check_size(sheet.name, 0, max((len(table.columns) for table in tables), default=0))
        self.blocks = [block for block in sheet.blocks if not isinstance(block, Chart) or _has_data(block)]
        self.columns = {id(table): styled_columns(table) for table in tables}
        self.widths, self.span = _widths(self.blocks, list(self.columns.values()))
        self.content: list[Line | Body] = []
        self.frames: list[Frame] = []
        self.together: list[range] = []
        self.header_rows: tuple[int, int] | None = None
        self.named: list[Named] = []
        self.alarm_row: int | None = None
        self.row = 0

    def page(self) -> Page:
        self._line([Box(0, self.sheet.title, theme.TITLE)], 27)
        if self.sheet.unless:
            self._text(Text(self.sheet.subtitle, unless=self.sheet.unless), theme.NOTE)
        else:
            self._sentence(self.sheet.subtitle, theme.NOTE)
        for before, block in zip([None, *self.blocks], self.blocks, strict=False):
            if isinstance(block, Chart):
                self._chart(block, beside=isinstance(before, Chart) and not self.frames[-1].left_points)
                continue
            self.row += _is_set_apart(before, block)
            start = self.row
            if isinstance(block, Text):
                self._text(block, theme.TONES[block.tone])
            elif isinstance(block, Facts):
                self._facts(block)
            elif isinstance(block, Diagram):
                self.content += diagram_lines(self.row, block)
                self.row = self.content[-1].row + 1
            else:
                self._table(block)
            self.together.append(range(start, self.row))
        points = {part.row: part.points for part in self.content if isinstance(part, Line)}
        for body in (part for part in self.content if isinstance(part, Body)):
            points.update(body.points)
        header_rows = self.header_rows if len(self.columns) == 1 and not self.frames else None
        paper = printing(sum(self.widths), points, self.together, header_rows)
        if self.sheet.one_page:
            height = sum(points.get(row, theme.ROW_POINTS) for row in range(self.row))
            paper = Printing(sum(self.widths) * theme.COLUMN_POINTS > height, 1, (), one_page=True)
        return Page(
            self.sheet.name,
            self.content,
            self.widths,
            self.frames,
            self._frozen(points),
            paper,
            self.named,
            self.sheet.hidden,
            self.alarm_row,
        )

    def _frozen(self, points: dict[int, float]) -> tuple[int, int]:
        if len(self.columns) != 1 or not self.header_rows:
            return 0, 0
        rows = self.header_rows[1] + 1
        # A header far down the sheet would leave no room to scroll in.
        if sum(points.get(row, theme.ROW_POINTS) for row in range(rows)) > 230:
            return 0, 0
        return rows, int(sum(self.widths) > 150 and self.widths[0] < 40)

    def _line(self, boxes: Sequence[Box], points: float) -> None:
        self.content.append(Line(self.row, boxes, min(points, 409)))
        self.row += 1

    def _running(self, column: int, text: str, style: Style) -> tuple[Box, float]:
        """A text that runs to the right edge, and the points of height that it takes."""
        span = max(1, self.span - column)
        room = sum(self.widths[column : column + span]) - 2 - style.indent
        lines = line_count(text, room * 10 / style.size / (theme.BOLD_WIDTH if style.bold else 1))
        if lines == 1 and not (style.fill or style.bottom):
            return Box(column, plain(text), style), 1.3 * style.size
        return Box(column, plain(text), replace(style, wrap=True), span), 1.3 * style.size * lines

    def _sentence(self, text: str, style: Style, padding: float = 2) -> None:
        if text:
            box, points = self._running(0, text, style)
            self._line([box], round(points + padding))

    def _text(self, block: Text, style: Style) -> None:
        box, points = self._running(0, block.text, style)
        if block.unless:
            formula = f'IF({block.unless}="",{text_constant(block.text)},{block.unless})'
            box, self.alarm_row = replace(box, formula=formula, span=self.span), self.row
        self._line([box], round(points + (2 if block.tone is Tone.PLAIN else 10)))

    def _name(self, label: str, column: int, rows: range) -> None:
        if self.sheet.prefix and any(map(str.isalnum, label)):
            self.named.append(Named(legal_name(self.sheet.prefix, label), column, rows))

    def _facts(self, block: Facts) -> None:
        self._sentence(block.title, theme.HEADING, padding=5)
        for fact in block.facts:
            label = Style(bottom=theme.HAIRLINE, wrap=text_width(fact.label) > WIDEST)
            points = 13.0 * line_count(fact.label, WIDEST)
            value = plain(fact.value)
            style = Style(
                fitting_format([value], fact.format),
                bold=True,
                align="right",
                bottom=theme.HAIRLINE,
            )
            boxes = [Box(0, fact.label, label), Box(1, value, style)]
            if _is_long_text(fact) and not fact.remark:
                boxes[1], needed = self._running(1, str(value), Style(bottom=theme.HAIRLINE))
                points = max(points, needed)
            elif _is_long_text(fact):
                boxes[1] = Box(1, value, replace(style, wrap=True))
                points = max(points, 13 * line_count(str(value), self.widths[1] / theme.BOLD_WIDTH - 1))
            boxes[1] = replace(boxes[1], formula=fact.formula)
            self._name(fact.label.partition(" [")[0], 1, range(self.row, self.row + 1))
            if fact.remark:
                remark, needed = self._running(2, fact.remark, replace(theme.NOTE, indent=1))
                boxes.append(remark)
                points = max(points, needed)
            self._line(boxes, round(points + 3))

    def _table(self, table: Table) -> None:
        if table.aside:
            room = text_width(table.title) * theme.BOLD_WIDTH * theme.HEADING.size / 10
            beside = max(2, int(np.searchsorted(np.cumsum(self.widths), room)) + 1)
            self._line([Box(0, table.title, theme.HEADING), Box(beside, table.aside, theme.NOTE)], 21)
        else:
            self._sentence(table.title, theme.HEADING, padding=5)
        self._sentence(table.note, theme.NOTE)
        if not _has_rows(self.columns[id(table)]):
            self._sentence(table.if_empty, Style())
            return
        content = table_content(self.row, table, self.columns[id(table)], self.widths)
        body = next(part for part in content if isinstance(part, Body))
        self.content += content
        self.header_rows = (self.row, body.row - 1)
        self.row = body.row + body.height + table.total_row
        for at, column in enumerate(() if table.title else table.columns):
            self._name(column.header, at, range(body.row, body.row + body.height))

    def _chart(self, chart: Chart, beside: bool) -> None:
        column = self.plots[-1].column + len(self.plots[-1].series) + 2 if self.plots else 0
        self.plots.append(plot(chart, column))
        if beside:
            self.frames.append(
                Frame(self.plots[-1], self.frames[-1].row, theme.CHART_POINTS + _CHART_GAP_POINTS)
            )
            return
        self.frames.append(Frame(self.plots[-1], self.row + 1, 0))
        self.row += 1 + theme.CHART_ROWS
        self.together.append(range(self.frames[-1].row, self.row))


def _is_set_apart(before: Block | None, block: Block) -> bool:
    """Whether a blank row stands between two blocks."""
    return not isinstance(before, Text) or not (isinstance(block, Text) or before.in_gap)


def _has_data(chart: Chart) -> bool:
    return any(np.isfinite(np.asarray(trace.values, float)).any() for trace in chart.traces)


def _has_rows(columns: Sequence[Styled]) -> bool:
    return bool(columns) and len(columns[0].strip.values) > 0


def _is_long_text(fact: Fact) -> bool:
    return isinstance(fact.value, str) and text_width(fact.value) > _WIDEST_FACT


def _widths(blocks: Sequence[Block], tables: Sequence[Sequence[Styled]]) -> tuple[list[float], int]:
    """Column widths that suit every block, and the number of columns that a sentence runs over."""
    needs = [[column.width for column in columns] for columns in tables if _has_rows(columns)]
    needs += [diagram_widths(block) for block in blocks if isinstance(block, Diagram)]
    facts = [fact for block in blocks if isinstance(block, Facts) for fact in block.facts]
    widths = [float(math.ceil(max(each))) for each in zip_longest(*needs, *_fact_widths(facts), fillvalue=0)]
    charts = min(2, sum(isinstance(block, Chart) for block in blocks))
    least = max(_TEXT_WIDTH, charts * (theme.CHART_POINTS + _CHART_GAP_POINTS) / theme.COLUMN_POINTS)
    if any(fact.remark for fact in facts):
        least = max(least, sum(widths[:2]) + 40)
    while sum(widths) < least:
        widths.append(float(math.ceil(min(_SPARE_WIDTH, least - sum(widths)))))
    most = min(_WIDEST_TEXT, sum(widths) / pages_wide(sum(widths)))  # it is printed on one page
    return widths, max(1, int(np.searchsorted(np.cumsum(widths), max(least, most), "right")))


def _fact_widths(facts: Sequence[Fact]) -> Iterator[list[float]]:
    for fact in facts:
        value = [plain(fact.value)]
        width = min(
            theme.BOLD_WIDTH * shown_width(value, fitting_format(value, fact.format)), _WIDEST_FACT + 2
        )
        runs_on = _is_long_text(fact) and not fact.remark
        yield [min(text_width(fact.label), WIDEST) + PADDING, PADDING + (7 if runs_on else width)]


def _chart_data(name: str, plots: Sequence[Plot]) -> Page:
    """Each chart's numbers as one block."""
    titles, headers, strips, widths = [], [], [], []
    for each in plots:
        titles.append(Box(each.column, each.title, replace(theme.HEADING, size=10)))
        columns = [
            (
                each.bottom.title or ("Date" if each.x_format != "General" else ""),
                Strip(each.x, Style(each.x_format)),
            )
        ]
        columns += [
            (series.name, Strip(series.values, Style("#,##0.00", align="right"))) for series in each.series
        ]
        for at, (header, strip) in enumerate(columns, each.column):
            headers.append(Box(at, header or None, replace(theme.HEADER, align=strip.style.align)))
            width = max(shown_width(strip.values, strip.style.number_format), header_width(header), 8)
            widths.append(float(math.ceil(min(width, WIDEST) + PADDING)))
            strips.append(strip)
        widths.append(3)
        strips.append(Strip([], Style()))
    content: list[Line | Body] = [
        Line(0, [Box(0, name, theme.TITLE)], 27),
        Line(1, [Box(0, "The numbers behind the charts.", theme.NOTE)]),
        Line(NAMES_ROW - 1, titles),
        header_line(NAMES_ROW, headers, widths),
        Body(NAMES_ROW + 1, strips[:-1]),
    ]
    paper = printing(sum(widths), {}, [], (NAMES_ROW - 1, NAMES_ROW))
    return Page(name, content, widths[:-1], [], (NAMES_ROW + 1, 0), paper, hidden=True)
