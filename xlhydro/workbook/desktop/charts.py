"""A page's charts on a live sheet."""

import re
from typing import Any

from xlhydro.grids import address
from xlhydro.reports.sheets import Shape
from xlhydro.workbook.desktop import native
from xlhydro.workbook.desktop.blocks import area
from xlhydro.workbook.desktop.dialect import Dialect
from xlhydro.workbook.desktop.native import Colour, Constant
from xlhydro.workbook.layout import theme
from xlhydro.workbook.layout.page import Frame
from xlhydro.workbook.layout.plots import CHART_NAME, NAMES_ROW, Bottom, Plot, PlotSeries, Scale

_TYPES = {
    Shape.LINE: "line",
    Shape.POINTS: "line_markers",
    Shape.AREA: "area_stacked",
    Shape.BASE: "area_stacked",
    Shape.COLUMN: "column_clustered",
}
_SCATTER_TYPES = {Shape.LINE: "xy_scatter_lines_no_markers", Shape.POINTS: "xy_scatter"}


def own_charts(sheet: Any) -> list[str]:
    return [name for chart in sheet.charts if re.fullmatch(rf"{CHART_NAME} \d+", name := chart.name)]


def remove_charts(sheet: Any) -> None:
    for name in own_charts(sheet):
        sheet.charts[name].delete()


def rescale(sheet: Any, frame: Frame, number: int) -> None:
    chart, plot = sheet.charts[f"{CHART_NAME} {number}"], frame.plot
    for name, scale in (("value_axis", plot.left), ("secondary_value_axis", plot.right)):
        if scale:
            with native.for_looks("a chart's scale"):
                axis = getattr(chart, name)
                if scale.low > 0:  # the new bottom may lie above the old top
                    axis.set(maximum_scale=None)
                axis.set(minimum_scale=scale.low, maximum_scale=scale.high, major_unit=scale.step)


def add_chart(sheet: Any, data_sheet: Any, frame: Frame, number: int, dialect: Dialect) -> None:
    plot, last_row = frame.plot, NAMES_ROW + len(frame.plot.x)
    top, bottom = (sheet.range(address(row, 0)).top for row in (frame.row, frame.row + theme.CHART_ROWS))
    # Without x, and as lines: Excel would otherwise guess whether the first column is a series.
    chart = sheet.charts.add(
        left=frame.left_points,
        top=top,
        width=theme.CHART_POINTS,
        height=bottom - top,
        chart_type="line",
        source=area(data_sheet, NAMES_ROW, plot.column + 1, last_row, plot.column + len(plot.series)),
        plot_by="columns",
        name=f"{CHART_NAME} {number}",
    )
    scatter = plot.bottom.kind == "numbers"
    if scatter:
        chart.chart_type = _SCATTER_TYPES[Shape.LINE]
    chart.set_x_axis_values(area(data_sheet, NAMES_ROW + 1, plot.column, last_row, plot.column))
    for at, series in enumerate(plot.series):
        with native.for_looks(f'the style of "{series.name}"'):
            _style_series(chart.series[at], series, (_SCATTER_TYPES if scatter else _TYPES)[series.shape])
    chart.title = plot.title or None
    with native.for_looks("a chart's title"):
        native.put(chart.api[1], "ChartTitle.Font.Size", 11)
        native.put(chart.api[1], "ChartTitle.Font.Color", Colour(theme.NAVY))
    _set_bottom(chart.category_axis, plot.bottom, dialect)
    _set_scale(chart.value_axis, plot.left, dialect)
    if plot.right:
        with native.for_looks("a chart's right axis"):
            _set_scale(chart.secondary_value_axis, plot.right, dialect)
    _set_legend(chart, plot)


def _style_series(live: Any, series: PlotSeries, chart_type: str) -> None:
    colour = f"#{series.colour}"
    live.set(chart_type=chart_type, **({"axis_group": "secondary"} if series.right_axis else {}))
    match series.shape:
        case Shape.LINE:
            live.line_color = colour
            native.put(live.api, "Format.Line.Weight", series.points)
            if series.dashed:
                native.put(live.api, "Format.Line.DashStyle", Constant("line_dash_style_dash"))
        case Shape.POINTS:
            native.put(live.api, "Format.Line.Visible", False)
            colours = {"marker_foreground_color": colour, "marker_background_color": colour}
            live.set(marker_style="circle", marker_size=series.marker_size, **colours)
        case Shape.BASE:
            native.put(live.api, "Format.Fill.Visible", False)
        case _:
            live.fill_color = colour


def _set_bottom(axis: Any, bottom: Bottom, dialect: Dialect) -> None:
    settings: dict[str, object] = {}
    if bottom.kind == "dates":
        settings = {
            "CategoryType": Constant("time_scale"),
            "BaseUnit": Constant(bottom.base_unit),
            "MajorUnitScale": Constant(bottom.unit),
            "MajorUnit": bottom.step,
        }
    elif bottom.kind == "labels":
        settings = {
            "CategoryType": Constant("category_scale"),
            "TickLabelSpacing": bottom.step,
            "TickMarkSpacing": bottom.step,
        }
    with native.for_looks("a chart's bottom axis"):
        axis.set(visible=True, title=bottom.title or None)
        api = axis.api
        for name, value in (settings | {"TickLabelPosition": Constant("tick_label_position_low")}).items():
            native.put(api, name, value)
        if bottom.number_format != "General":
            axis.number_format = dialect.code(bottom.number_format)


def _set_scale(axis: Any, scale: Scale, dialect: Dialect) -> None:
    with native.for_looks("a chart's scale"):
        axis.set(
            visible=True,
            title=scale.title or None,
            minimum_scale=scale.low,
            maximum_scale=scale.high,
            major_unit=scale.step,
            number_format=dialect.code(scale.number_format),
        )


def _set_legend(chart: Any, plot: Plot) -> None:
    with native.for_looks("a chart's legend"):
        chart.legend.visible = plot.has_legend
        if plot.has_legend:
            chart.legend.position = "bottom"
            for at in reversed(range(len(plot.series))):
                if plot.series[at].shape is Shape.BASE:
                    native.call(native.item(chart.api[1], "Legend.LegendEntries", at + 1), "Delete")
