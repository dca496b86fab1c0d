"""A plot as a chart part. The order of the elements is the schema's, which Excel insists on."""

from itertools import groupby

from xlhydro.grids import column_letters
from xlhydro.reports.sheets import Shape, Values
from xlhydro.workbook.layout import theme
from xlhydro.workbook.layout.plots import NAMES_ROW, Bottom, Plot, PlotSeries, Scale
from xlhydro.workbook.layout.values import NUMBER, as_numbers, plain
from xlhydro.workbook.tabs import quoted
from xlhydro.workbook.xlsx import markup
from xlhydro.workbook.xlsx.markup import escaped

EMU_PER_POINT = 12_700
_AXES = {False: (50010001, 50010002), True: (50020001, 50020002)}  # bottom and side, by `right_axis`
_KINDS = {
    Shape.AREA: "area",
    Shape.BASE: "area",
    Shape.COLUMN: "bar",
    Shape.LINE: "line",
    Shape.POINTS: "line",
}
_NO_LINE = "<a:ln><a:noFill/></a:ln>"


def chart_xml(plot: Plot, data_tab: str, from_1904: bool) -> str:
    def kind(numbered: tuple[int, PlotSeries]) -> tuple[str, bool]:
        return "scatter" if plot.bottom.kind == "numbers" else _KINDS[numbered[1].shape], numbered[
            1
        ].right_axis

    groups = []
    for (name, right), members in groupby(enumerate(plot.series), kind):
        series = [
            _series(plot, at, name, data_tab, from_1904, first=not within)
            for within, (at, _) in enumerate(members)
        ]
        groups.append(_group(name, "".join(series), right))
    axes = _bottom_axis(plot.bottom, right=False) + _side_axis(plot, plot.left, right=False)
    if plot.right:
        axes += _side_axis(plot, plot.right, right=True) + _bottom_axis(plot.bottom, right=True)
    return (
        f'{markup.HEAD}<c:chartSpace xmlns:c="{markup.DRAWING}/chart" xmlns:a="{markup.DRAWING}/main">'
        f"{_values(date1904=int(from_1904), roundedCorners=0)}<c:chart>"
        f"{_title(plot.title, _font(11, theme.NAVY, bold=True))}"
        f"{_values(autoTitleDeleted=int(not plot.title))}"
        f"<c:plotArea><c:layout/>{''.join(groups)}{axes}</c:plotArea>"
        f"{_legend(plot)}{_values(plotVisOnly=0, dispBlanksAs='gap')}</c:chart>"
        f"<c:spPr>{_fill(theme.WHITE)}{_line(theme.HAIRLINE)}</c:spPr>{_text()}</c:chartSpace>"
    )


def _values(**values: object) -> str:
    return "".join(f'<c:{name} val="{value}"/>' for name, value in values.items() if value is not None)


def _group(kind: str, series: str, right: bool) -> str:
    before, after = {
        "area": (_values(grouping="stacked"), ""),
        "bar": (_values(barDir="col", grouping="clustered"), _values(gapWidth=60)),
        "line": (_values(grouping="standard"), _values(marker=1)),
        "scatter": (_values(scatterStyle="lineMarker"), ""),
    }[kind]
    axes = "".join(_values(axId=number) for number in _AXES[right])
    return f"<c:{kind}Chart>{before}{_values(varyColors=0)}{series}{after}{axes}</c:{kind}Chart>"


def _series(plot: Plot, at: int, kind: str, data_tab: str, from_1904: bool, first: bool) -> str:
    def cells(column: int) -> str:
        letters = column_letters(column)
        return f"{quoted(data_tab)}!${letters}${NAMES_ROW + 2}:${letters}${NAMES_ROW + 1 + len(plot.x)}"

    series, column = plot.series[at], plot.column + 1 + at
    name = _texts(f"{quoted(data_tab)}!${column_letters(column)}${NAMES_ROW + 1}", [series.name])
    # A group's series share one x, so one saved copy of it is enough.
    x = _data(cells(plot.column), plot.x, plot.x_format, from_1904, saved=first or kind == "scatter")
    y = _data(cells(column), series.values, "#,##0.00", from_1904, saved=True)
    data = (
        f"<c:xVal>{x}</c:xVal><c:yVal>{y}</c:yVal>"
        if kind == "scatter"
        else f"<c:cat>{x}</c:cat><c:val>{y}</c:val>"
    )
    smooth = _values(smooth=0) if kind in ("line", "scatter") else ""
    return f"<c:ser>{_values(idx=at, order=at)}<c:tx>{name}</c:tx>{_look(series)}{data}{smooth}</c:ser>"


def _look(series: PlotSeries) -> str:
    filled = f"<c:spPr>{_fill(series.colour)}{_NO_LINE}</c:spPr>"
    match series.shape:
        case Shape.BASE:
            return f"<c:spPr><a:noFill/>{_NO_LINE}</c:spPr>"
        case Shape.AREA:
            return filled
        case Shape.COLUMN:
            return filled + _values(invertIfNegative=0)
        case Shape.POINTS:
            marker = _values(symbol="circle", size=series.marker_size)
            return f"<c:spPr>{_NO_LINE}</c:spPr><c:marker>{marker}{filled}</c:marker>"
    line = _line(series.colour, series.points, series.dashed)
    return f"<c:spPr>{line}</c:spPr><c:marker>{_values(symbol='none')}</c:marker>"


def _data(cells: str, values: Values, number_format: str, from_1904: bool, saved: bool) -> str:
    """A reference with a saved copy of its values, which previews and Protected View draw from."""
    numbers = as_numbers(values, from_1904)
    if numbers is None:
        return _texts(cells, values)
    cache = ""
    if saved:
        point = f'<c:pt idx="%d"><c:v>{NUMBER}</c:v></c:pt>'
        points = "".join([point % each for each in enumerate(numbers.tolist()) if each[1] == each[1]])
        code = f"<c:formatCode>{escaped(number_format)}</c:formatCode>"
        cache = f"<c:numCache>{code}{_values(ptCount=len(numbers))}{points}</c:numCache>"
    return f"<c:numRef><c:f>{escaped(cells)}</c:f>{cache}</c:numRef>"


def _texts(cells: str, values: Values) -> str:
    points = "".join(
        f'<c:pt idx="{at}"><c:v>{escaped(str(value))}</c:v></c:pt>'
        for at, value in enumerate(map(plain, values))
        if value is not None
    )
    cache = f"<c:strCache>{_values(ptCount=len(values))}{points}</c:strCache>"
    return f"<c:strRef><c:f>{escaped(cells)}</c:f>{cache}</c:strRef>"


def _bottom_axis(bottom: Bottom, right: bool) -> str:
    """The right axis needs a bottom axis of its own, which is not shown."""
    own, crossing = _AXES[right]
    name, ending = "valAx", _values(crossBetween="midCat")
    if bottom.kind == "labels":
        name, ending = "catAx", _values(auto=0, lblAlgn="ctr", lblOffset=100)
        ending += _values(tickLblSkip=bottom.step, tickMarkSkip=bottom.step, noMultiLvlLbl=1)
    elif bottom.kind == "dates":
        name, ending = "dateAx", _values(auto=0, lblOffset=100, baseTimeUnit=bottom.base_unit)
        ending += _values(majorUnit=bottom.step, majorTimeUnit=bottom.unit)
    # Dates stand level, and names may slant if they must. At exactly 0 LibreOffice lets labels overlap.
    level = ' rot="60" vert="horz"' if bottom.kind == "labels" and bottom.number_format != "General" else ""
    marks = "none" if bottom.kind == "labels" else "out"
    return (
        f"<c:{name}>{_values(axId=own)}<c:scaling>{_values(orientation='minMax')}</c:scaling>"
        f"{_values(delete=int(right), axPos='b')}{_title('' if right else bottom.title, _font())}"
        f"{_ticks(bottom.number_format, marks, 'low')}<c:spPr>{_line(theme.RULE)}</c:spPr>{_text(level)}"
        f"{_values(crossAx=crossing, crosses='autoZero')}{ending}</c:{name}>"
    )


def _side_axis(plot: Plot, scale: Scale, right: bool) -> str:
    crossing, own = _AXES[right]
    grid = "" if right else f"<c:majorGridlines><c:spPr>{_line(theme.HAIRLINE)}</c:spPr></c:majorGridlines>"
    columns = any(each.shape is Shape.COLUMN for each in plot.series)
    between = columns or (len(plot.x) == 1 and plot.bottom.kind != "numbers")
    title = _title(scale.title, _font(), ' rot="-5400000" vert="horz"')
    return (
        f"<c:valAx>{_values(axId=own)}"
        f"<c:scaling>{_values(orientation='minMax', max=scale.high, min=scale.low)}</c:scaling>"
        f"{_values(delete=0, axPos='r' if right else 'l')}{grid}{title}"
        f"{_ticks(scale.number_format, 'none', 'nextTo' if right else 'low')}"
        f"<c:spPr>{_NO_LINE}</c:spPr>{_text()}"
        f"{_values(crossAx=crossing, crosses='max' if right else 'autoZero')}"
        f"{_values(crossBetween='between' if between else 'midCat', majorUnit=scale.step)}</c:valAx>"
    )


def _ticks(number_format: str, marks: str, labels: str) -> str:
    code = f'<c:numFmt formatCode="{escaped(number_format)}" sourceLinked="0"/>'
    return code + _values(majorTickMark=marks, minorTickMark="none", tickLblPos=labels)


def _legend(plot: Plot) -> str:
    if not plot.has_legend:
        return ""
    unseen = "".join(
        f"<c:legendEntry>{_values(idx=at, delete=1)}</c:legendEntry>"
        for at, series in enumerate(plot.series)
        if series.shape is Shape.BASE
    )
    return f"<c:legend>{_values(legendPos='b')}{unseen}{_values(overlay=0)}{_text()}</c:legend>"


def _title(text: str, font: str, turn: str = "") -> str:
    if not text:
        return ""
    run = f"<a:r>{font.replace('a:defRPr', 'a:rPr')}<a:t>{escaped(text)}</a:t></a:r>"
    rich = f"<a:bodyPr{turn}/><a:lstStyle/><a:p><a:pPr>{font}</a:pPr>{run}</a:p>"
    return f"<c:title><c:tx><c:rich>{rich}</c:rich></c:tx>{_values(overlay=0)}</c:title>"


def _text(turn: str = "") -> str:
    paragraph = f'<a:p><a:pPr>{_font()}</a:pPr><a:endParaRPr lang="en-US"/></a:p>'
    return f"<c:txPr><a:bodyPr{turn}/><a:lstStyle/>{paragraph}</c:txPr>"


def _font(size: int = 9, colour: str = theme.GREY, bold: bool = False) -> str:
    face = f'<a:latin typeface="{theme.FONT}"/>'
    return f'<a:defRPr sz="{100 * size}" b="{bold:d}">{_fill(colour)}{face}</a:defRPr>'


def _fill(colour: str) -> str:
    return f'<a:solidFill><a:srgbClr val="{colour}"/></a:solidFill>'


def _line(colour: str, points: float = 0.75, dashed: bool = False) -> str:
    dash = '<a:prstDash val="dash"/>' if dashed else ""
    return f'<a:ln w="{round(points * EMU_PER_POINT)}">{_fill(colour)}{dash}<a:round/></a:ln>'
