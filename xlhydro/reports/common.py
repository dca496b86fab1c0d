"""Words, dates and columns that the reports of all studies share."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

import numpy as np

from xlhydro.reports.sheets import Column, Format, Ink, Shape, Trace
from xlhydro.river.arrays import Floats, Ints, Times
from xlhydro.river.calendar import Horizon

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_STEP_WORDS = {"15min": "quarter hour", "hour": "hour", "day": "day", "week": "week"}
_MOST_POINTS = 1100
_MOST_DAYS_OF_FLOWS = 150
_MOST_CHARTED = 10


def amount(value: float) -> str:
    """A figure in a sentence: three digits or so, and no exponent."""
    digits = int(np.clip(2 - np.floor(np.log10(abs(value) or 1)), 0, 9))
    text = f"{value:,.{digits}f}"
    return text.rstrip("0").rstrip(".") if digits else text


def counted(count: int, noun: str) -> str:
    plural = "" if count == 1 else "es" if noun.endswith(("ch", "s")) else "s"
    return f"{count:,} {noun}{plural}"


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def date_text(when: date) -> str:
    """The same in every locale."""
    day = f"{when.day} {_MONTHS[when.month - 1]} {when.year}"
    return f"{day} {when:%H:%M}" if isinstance(when, datetime) else day


def period_text(first: date, last: date) -> str:
    return f"on {date_text(first)}" if first == last else f"from {date_text(first)} to {date_text(last)}"


def horizon_text(horizon: Horizon) -> str:
    zone = f", {horizon.zone} time" if horizon.zone else ""
    steps = counted(len(horizon), _STEP_WORDS[horizon.step])
    return f"{date_text(horizon.first_day)} to {date_text(horizon.last_day)}, {steps}{zone}"


def period_of(horizon: Horizon, first_step: int, last_step: int) -> tuple[date, date]:
    """The first and the last day of some steps; for steps within a day, the times at which those begin."""
    if horizon.splits_day_and_night:
        days = horizon.first_day_of_step[first_step], horizon.last_day_of_step[last_step]
        return horizon.first_day + timedelta(int(days[0])), horizon.first_day + timedelta(int(days[1]))
    return horizon.starts[first_step].item(), horizon.starts[last_step].item()


def time_format(horizon: Horizon) -> Format:
    return Format.DATE if horizon.splits_day_and_night else Format.DATE_TIME


def date_column(horizon: Horizon) -> Column:
    """When each step starts."""
    return Column("Date", horizon.starts, time_format(horizon))


def format_for(values: Floats | Sequence[float]) -> Format:
    """Enough decimals for the largest of some figures to show four digits or so."""
    sizes = np.abs(np.asarray(values, dtype=float))
    largest = sizes[np.isfinite(sizes)].max(initial=0.0)
    if largest >= 1000:
        return Format.WHOLE
    return Format.ONE if largest >= 50 or largest == 0 else Format.TWO if largest >= 2 else Format.THREE


def figures(header: str, values: Floats | Sequence[float], group: str = "") -> Column:
    """A column of numbers in a format that suits their size."""
    return Column(header, np.asarray(values, dtype=float), format_for(values), group)


def by_month(horizon: Horizon, amounts: Floats) -> tuple[Times, Floats]:
    """Sums by calendar month of [..., step]. A week that spans two is split by its days."""
    first = horizon.first_day_of_step
    daily = np.zeros((*amounts.shape[:-1], len(horizon.days)))
    if horizon.step == "week":
        lengths = horizon.last_day_of_step - first + 1
        daily[:] = np.repeat(amounts / lengths, lengths, axis=-1)
    else:
        daily[:] = np.add.reduceat(amounts, _starts_of_runs(first), axis=-1)
    months = horizon.days.astype("datetime64[M]")
    starts = _starts_of_runs(months.astype(np.int64))
    return months[starts].astype("datetime64[D]"), np.add.reduceat(daily, starts, axis=-1)


def fan_traces(bands: Floats, percents: Sequence[float]) -> list[Trace]:
    """An outer band, an inner band and the median, from five percentiles as [percentile, step]."""
    lowest, low, median, high, highest = bands
    first, second, _, fourth, fifth = percents
    return [
        Trace(f"Below {first:g} %", lowest, Ink.BAND, Shape.BASE),
        Trace(f"{first:g} to {second:g} %", low - lowest, Ink.BAND, Shape.AREA),
        Trace(f"{second:g} to {fourth:g} %", high - low, Ink.INNER_BAND, Shape.AREA),
        Trace(f"{fourth:g} to {fifth:g} %", highest - high, Ink.BAND, Shape.AREA),
        Trace("Median", median, Ink.MAIN),
    ]


def chosen(weights: Floats | Sequence[float], most: int = _MOST_CHARTED) -> list[int]:
    """Which objects of a large river get a chart: the weightiest, in the river's order."""
    return sorted(np.argsort(-np.asarray(weights, dtype=float), kind="stable")[:most].tolist())


class ChartTime:
    """A horizon's steps as the points of a chart: by day or by week where there are too many to draw.

    Production and flows jump from day to day, and hide a season's shape sooner than levels do.
    """

    def __init__(self, horizon: Horizon, of_flows: bool = False) -> None:
        self._hours, self._starts, self.means = horizon.hours, np.arange(len(horizon)), ""
        most_days = _MOST_DAYS_OF_FLOWS if of_flows else _MOST_POINTS
        if len(horizon) > _MOST_POINTS or (len(horizon.days) > most_days and horizon.step != "week"):
            days = 1 if len(horizon.days) <= most_days else 7
            self._starts = _starts_of_runs(horizon.first_day_of_step // days)
            if days == 7 and 0 < len(horizon.days) % 7 < 4:  # so short a week would draw a false plunge
                self._starts = self._starts[:-1]
            self.means = "daily" if days == 1 else "weekly"
        self.x: Times = horizon.starts[self._starts]

    def mean(self, values: Floats) -> Floats:
        return np.add.reduceat(values * self._hours, self._starts) / np.add.reduceat(
            self._hours, self._starts
        )

    def last(self, values: Floats) -> Floats:
        return values[np.append(self._starts[1:], len(values)) - 1]


def _starts_of_runs(labels: Ints) -> Ints:
    return np.flatnonzero(np.append(True, labels[1:] != labels[:-1]))
