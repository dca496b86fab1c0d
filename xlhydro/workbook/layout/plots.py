"""A chart with its colours and axes settled, and the place of its numbers."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, cycle
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from xlhydro.reports.sheets import Chart, Format, Ink, Shape, Trace, Values
from xlhydro.workbook.layout import theme
from xlhydro.workbook.layout.values import fitting_format, is_numbers, is_times, tidy

# Our charts' names start so. Any other drawing on a result sheet is the planner's, and stays.
CHART_NAME = "xlhydro chart"
NAMES_ROW = 4  # on the sheet of chart data; the numbers start below it
_MOST_SERIES = 255  # that Excel allows in a chart
_LABELS = 9  # at most, along the bottom
_SPACED_LABELS = 7
_DAY_SECONDS = 86_400


@dataclass(frozen=True, eq=False)
class PlotSeries:
    name: str
    values: NDArray[np.float64]
    shape: Shape
    colour: str
    points: float  # the width of a line
    dashed: bool
    right_axis: bool

    @property
    def marker_size(self) -> int:
        return 3 if len(self.values) > 100 else 6


@dataclass(frozen=True)
class Scale:
    title: str
    number_format: str
    low: float
    high: float
    step: float


@dataclass(frozen=True)
class Bottom:
    """The axis along the bottom, with a label at every `step` of `unit`, or of points where there is none."""

    kind: Literal["dates", "labels", "numbers"]
    title: str
    number_format: str = "General"
    step: int = 1
    unit: str = ""
    base_unit: str = "days"


@dataclass(frozen=True, eq=False)
class Plot:
    title: str
    column: int  # of x on the sheet of chart data; the series follow it
    x: Values
    x_format: str
    series: Sequence[PlotSeries]  # in the order of drawing
    bottom: Bottom
    left: Scale
    right: Scale | None

    @property
    def has_legend(self) -> bool:
        return sum(series.shape is not Shape.BASE for series in self.series) > 1


def plot(chart: Chart, column: int) -> Plot:
    x = tidy(chart.x)
    series = _series(chart, scatter=is_numbers(x))
    if any(len(each.values) != len(x) for each in series):
        raise ValueError(f'the traces of the chart "{chart.title}" are not as long as its x')
    if len(series) > _MOST_SERIES:
        title = f"{chart.title} (the first {_MOST_SERIES} of {len(series)})"
        return plot(replace(chart, title=title, traces=chart.traces[:_MOST_SERIES]), column)
    left = _scale(chart.y_title, [each for each in series if not each.right_axis], chart.from_zero)
    on_right = [each for each in series if each.right_axis]
    right = _matching_scale(chart.right_title, on_right, left) if on_right else None
    bottom = _bottom(chart.x_title, x, columns=any(each.shape is Shape.COLUMN for each in series))
    return Plot(chart.title, column, x, fitting_format(x, Format.TEXT), series, bottom, left, right)


def _series(chart: Chart, scatter: bool) -> list[PlotSeries]:
    named = {theme.INKS[trace.ink] for trace in chart.traces if trace.ink is not Ink.NEXT}
    unused = cycle(colour for colour in theme.AMONG_EQUALS if colour not in named)
    has_left = any(not trace.right_axis and not np.isnan(_numbers(trace)).all() for trace in chart.traces)
    has_area = any(trace.shape is Shape.AREA for trace in chart.traces)
    crowded = len(chart.x) > 1000 or len(chart.traces) > 8

    def settled(trace: Trace) -> PlotSeries:
        shape = Shape.LINE if scatter and trace.shape is not Shape.POINTS else trace.shape
        if shape is Shape.LINE and len(chart.x) == 1:
            shape = Shape.POINTS  # a line through one point cannot be seen
        inks = theme.AREA_INKS if shape is Shape.AREA else theme.INKS
        colour = next(unused) if trace.ink is Ink.NEXT and shape is not Shape.BASE else inks.get(trace.ink)
        thin = crowded or trace.ink in (Ink.LIMIT, Ink.PRICE, Ink.BAND, Ink.INNER_BAND)
        right = trace.right_axis and has_left and shape in (Shape.LINE, Shape.POINTS)
        values = _numbers(trace)
        points = 0.75 if right and trace.ink is Ink.PRICE and not has_area else 1 if thin else 1.75
        dashed = trace.ink is Ink.LIMIT
        return PlotSeries(trace.name, values, shape, colour or theme.WHITE, points, dashed, right)

    layers = {Shape.BASE: 0, Shape.AREA: 0, Shape.COLUMN: 1}
    series = list(map(settled, chart.traces))
    # A limit that is never set would be a name in the legend with no line.
    series = [each for each in series if not np.isnan(each.values).all()]
    return sorted(series, key=lambda each: (each.right_axis, layers.get(each.shape, 2)))


def _numbers(trace: Trace) -> NDArray[np.float64]:
    return np.asarray(tidy(trace.values), float)


def _scale(title: str, series: Sequence[PlotSeries], from_zero: bool) -> Scale:
    low, high = _span(series, from_zero)
    step = next(_steps((high - low) / 7, (1, 2, 5)))
    return _stepped(title, _steps_below(low, step), math.ceil(high / step + 0.02 * (high != 0)), step)


def _matching_scale(title: str, series: Sequence[PlotSeries], left: Scale) -> Scale:
    """With as many steps as the left scale, so that its labels stand on the same gridlines."""
    low, high = _span(series, from_zero=True)
    gaps = round((left.high - left.low) / left.step)
    steps = _steps((high - low) / gaps, (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8))
    step = next(step for step in steps if (_steps_below(low, step) + gaps) * step >= high)
    return _stepped(title, _steps_below(low, step), _steps_below(low, step) + gaps, step)


def _span(series: Sequence[PlotSeries], from_zero: bool) -> tuple[float, float]:
    areas = [np.nan_to_num(each.values) for each in series if each.shape in (Shape.AREA, Shape.BASE)]
    others = [each.values for each in series if each.shape not in (Shape.AREA, Shape.BASE)]
    drawn = np.concatenate([*others, np.cumsum(areas, axis=0).ravel()])
    drawn = drawn[~np.isnan(drawn)]
    low, high = (float(drawn.min()), float(drawn.max())) if len(drawn) else (0.0, 0.0)
    if from_zero:
        low, high = min(low, 0), max(high, 0)
    if high - low < 1e-6 * max(1, abs(high)):
        return (
            (0, 1) if abs(high) < 1e-6 else (low - max(1, abs(low) / 1000), high + max(1, abs(high) / 1000))
        )
    return low, high


def _steps(least: float, factors: Sequence[float]) -> Iterator[float]:
    """Round numbers from `least` upwards."""
    powers = count(math.floor(math.log10(least)))
    return (step for power in powers for factor in factors if (step := float(f"{factor}e{power}")) >= least)


def _steps_below(low: float, step: float) -> int:
    return math.floor(low / step + 1e-6)  # a solver's -1e-12 must not add a whole step below zero


def _stepped(title: str, first: int, last: int, step: float) -> Scale:
    decimals = len(f"{step:.12f}".rstrip("0").partition(".")[2])
    number_format = "#,##0" + ("." + "0" * decimals) * (decimals > 0)
    return Scale(title, number_format, round(first * step, decimals), round(last * step, decimals), step)


def _bottom(title: str, x: Values, columns: bool) -> Bottom:
    if is_numbers(x):
        known = np.asarray(x)[np.isfinite(np.asarray(x))]
        is_wide = len(known) > 0 and np.ptp(known) >= 20  # so that its labels are whole numbers
        return Bottom("numbers", title, Format.WHOLE.value if is_wide else "General")
    if not is_times(x):
        return Bottom("labels", title, step=math.ceil(len(x) / 24))
    times: NDArray[Any] = np.asarray(x)
    gaps = np.diff(times) / np.timedelta64(1, "s")
    gap = float(np.sort(gaps)[len(gaps) // 2]) if len(gaps) and np.isfinite(gaps).all() else _DAY_SECONDS
    days = gap * len(times) / _DAY_SECONDS
    monthly = len(times) > 1 and bool((times == times.astype("datetime64[M]")).all())
    # Excel's date axis knows nothing shorter than a day, and makes columns one day wide.
    if gap < _DAY_SECONDS or columns:
        return _spaced_labels(title, len(times), max(gap, 1), days, monthly)
    base_unit = "months" if monthly else "days"
    if days <= 100 and not monthly:
        step = next(
            step
            for step in (1, 2, 7, 14)
            if (days / step <= _LABELS and step * _DAY_SECONDS >= gap) or step == 14
        )
        return Bottom("dates", title, "d mmm", step, "days")
    if days <= 4 * 366:
        step = next(step for step in (1, 2, 3, 6) if days / 30.5 / step <= _LABELS)
        return Bottom("dates", title, "mmm yyyy", step, "months", base_unit)
    return Bottom("dates", title, "yyyy", math.ceil(days / 366 / 12), "years", base_unit)


def _spaced_labels(title: str, points: int, gap: float, days: float, monthly: bool) -> Bottom:
    if days <= 2 and gap < _DAY_SECONDS:
        hours = next(hours for hours in (1, 3, 6, 12) if 24 * days / hours <= 6)
        return Bottom("labels", title, "  d mmm hh:mm  ", max(1, round(hours * 3600 / gap)))
    step = math.ceil(points / _SPACED_LABELS)
    if gap < _DAY_SECONDS:
        step = round(math.ceil(days / _SPACED_LABELS) * _DAY_SECONDS / gap)
    # LibreOffice ignores the step and packs the labels tight, so they bring their own margins.
    return Bottom("labels", title, "   mmm yyyy   " if monthly or days > 400 else "    d mmm    ", step)
