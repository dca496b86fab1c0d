"""What could be expected on a past day, from nothing but what was on record then."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from xlhydro.record.gaps import USUAL_GAP_H
from xlhydro.record.ledger import work_back
from xlhydro.record.prices import as_one, completed
from xlhydro.record.repairs import day_after, day_of, days_of, known_at
from xlhydro.record.years import same_days
from xlhydro.river.arrays import Floats, Ints, Times
from xlhydro.river.calendar import STEP_HOURS, Horizon
from xlhydro.river.case import Case
from xlhydro.river.network import River
from xlhydro.river.series import History, Prices, PriceSeries, Quoted, Series
from xlhydro.studies.rough import is_long

# By the day on which they were made: prices, and inflow by node.
Saved = Mapping[date, tuple[PriceSeries | None, Mapping[str, Series]]]

REPLAN_DAYS = 7
_RECENT_DAYS = 7
_STALE_DAYS = 35
_LEAST_PAIRS, _BY_CHANCE = 50, 0.15  # of days on which the price moved as it did on an earlier one
_REWORKED_DAYS = 120  # far enough back for a late reading to settle the inflow before it


@dataclass(frozen=True, eq=False)
class Forecast:
    """From one day to the end of the period."""

    horizon: Horizon
    inflow_m3s: Floats
    prices: Prices
    usual_end_mm3: Floats  # [reservoir]: the mean of earlier years at the period's end; NaN if there is none
    saved: bool = False  # whether a saved forecast went into it
    blind: bool = False  # whether some of it had no earlier year to go by


@dataclass(frozen=True, eq=False)
class Forecaster:
    years: int | None = None
    inflow_half_life_days: float = 10.0
    price_half_life_days: float = 60.0
    saved: Saved = field(default_factory=dict)
    longest_gap_h: float = USUAL_GAP_H


def rolled_horizons(horizon: Horizon) -> Iterator[Horizon]:
    for days in range(0, len(horizon.days), REPLAN_DAYS):
        yield replace(horizon, first_day=day_after(horizon.first_day, days))


def perfect_forecasts(real: Case) -> Iterator[Forecast]:
    """Nothing new is learnt, so a long plan by the hour is made only once."""
    ends = np.array([lake.end_mm3 for lake in real.river.reservoirs])
    for horizon in [real.horizon] if is_long(real) else rolled_horizons(real.horizon):
        rest = real.cut(horizon.first_day, horizon.last_day, real.start)
        yield Forecast(horizon, rest.inflow_m3s, rest.prices, ends)


def honest_forecasts(
    real: Case, river: River, history: History, prices: PriceSeries, method: Forecaster
) -> Iterator[Forecast]:
    """One for each week. Of `real` they see the horizon, and the first day if nothing earlier is known."""
    horizon = real.horizon
    first = min(days_of(history, horizon.zone).first_day, day_of(prices.day.edges[0], horizon.zone))
    days = replace(horizon, first_day=min(first, horizon.first_day), step="day")
    water, market = _Water(river, history, days, method), _Market(prices, history.price, days, horizon.step)
    first_day = horizon.first_day_of_step == 0
    for ahead in rolled_horizons(horizon):
        today = (ahead.first_day - days.first_day).days
        water.learn(today)
        inflow = _Years(water.inflow_m3s, days.days, today, method.years)
        daily = inflow.expected(method.inflow_half_life_days, real.inflow_m3s[:, first_day].mean(axis=1))
        # A dry spell does not make a river run backwards.
        daily = np.maximum(daily, np.fmin(inflow.normal[:, -daily.shape[1] :], 0.0))
        by_step = np.array([Series(ahead.midnights, row).mean_over(ahead.edges) for row in daily])
        expected, is_blind = market.expected(ahead, method)
        ends = _Years(water.volume_mm3, days.days, len(days) - 1, method.years).normal[:, -1]
        # The spill penalty and the obligations are no forecasts.
        agreed = real.cut(ahead.first_day, ahead.last_day, real.start).prices
        forecast = Forecast(
            ahead, by_step, completed(expected, agreed), ends, blind=inflow.is_blind or is_blind
        )
        yield _with_saved(forecast, river, method.saved)


class _Water:
    """Inflow by day and volumes at the end of each, worked back again as the record grows."""

    def __init__(self, river: River, history: History, days: Horizon, method: Forecaster) -> None:
        self._longest_gap_h = method.longest_gap_h
        self._river, self._history, self._days, self._since = river, history, days, 0
        self.inflow_m3s = np.full((len(river.nodes), len(days)), np.nan)
        self.volume_mm3 = np.full((len(river.reservoirs), len(days)), np.nan)

    def learn(self, today: int) -> None:
        since, days = self._since, self._days
        self._since = max(today - _REWORKED_DAYS, 0)
        if not today:
            return
        window = replace(days, first_day=_day(days, since), last_day=_day(days, today - 1))
        known = known_at(self._history, days.midnights[today])
        ledger = work_back(self._river, known, window, self._longest_gap_h)
        inflow = [
            ledger.series(ledger.inflow_m3s[node]).mean_over(window.edges) for node in self._river.nodes
        ]
        # The window's first readings have none before them, so the older figures are better there.
        fresh = np.arange(since, today) >= (since + _REWORKED_DAYS // 2 if since else 0)
        for table, new in (
            (self.inflow_m3s, inflow),
            (self.volume_mm3, ledger.volumes_at(window.edges[1:])),
        ):
            table[:, since:today] = np.where(fresh, new, table[:, since:today])


class _Market:
    """Prices as [part of the day, day]. The parts are day and night, or the steps within a day."""

    def __init__(self, prices: PriceSeries, recorded: Series | None, days: Horizon, step: str) -> None:
        self._days, self._slots = days, round(24 / STEP_HOURS[step]) if STEP_HOURS[step] < 24 else 0
        self._table = self._tabled(prices.day, prices.night)
        # An area is forecast by its difference from the workbook's own price.
        self._others = {
            key: self._tabled(series, series) - (self._table if key[0] is Quoted.AREA_PRICE else 0.0)
            for key, series in prices.others.items()
            if key[0] is not Quoted.OBLIGATION
        }
        # A row is known once it is over, and a bridged gap once the row after it is.
        rows = recorded or prices.day
        self._known_until = np.append(days.midnights[0], rows.edges[1:][~np.isnan(rows.values)])
        self._known_until.sort()

    def expected(self, ahead: Horizon, method: Forecaster) -> tuple[Prices, bool]:
        """And whether some of the workbook's own price had no earlier year to go by."""
        days, today = self._days, (ahead.first_day - self._days.first_day).days
        until = self._known_until[np.searchsorted(self._known_until, days.midnights[today], "right") - 1]

        def forecast(table: Floats) -> tuple[Floats, bool]:
            known = np.where(days.midnights[1:] <= until, table, np.nan)
            years = _Years(known, days.days, today, method.years, _keeps_weekdays(known, days.days))
            return self._by_step(
                years.expected(method.price_half_life_days, table[:, today]), ahead
            ), years.is_blind

        per_mwh, is_blind = forecast(self._table)
        others = {}
        for key, table in self._others.items():
            found = forecast(table)[0]
            others[key] = per_mwh + found if key[0] is Quoted.AREA_PRICE else np.maximum(found, 0.0)
        return Prices(per_mwh, None, others), is_blind

    def _tabled(self, day: Series, night: Series) -> Floats:
        if not self._slots:
            return day.by_part(self._days, night)
        cuts = self._slot_edges(self._days.midnights)
        return as_one(day, night, self._days).mean_over(cuts).reshape(-1, self._slots).T

    def _by_step(self, table: Floats, ahead: Horizon) -> Floats:
        if self._slots:
            return Series(self._slot_edges(ahead.midnights), table.T.ravel()).by_part(ahead)
        return Prices(table).moved(replace(ahead, step="day"), ahead).per_mwh

    def _slot_edges(self, midnights: Times) -> Times:
        starts = midnights[:-1, None] + np.diff(midnights)[:, None] * np.arange(self._slots) // self._slots
        return np.append(starts.ravel(), midnights[-1])


class _Years:
    """A table of [row, day], seen from `today` as the mean of the same days in earlier years."""

    def __init__(
        self, known: Floats, days: Times, today: int, years: int | None, weekdays: bool = False
    ) -> None:
        self._past = known[:, max(today - _STALE_DAYS, 0) : today]
        self._last_year = known[:, max(today - 365, 0) : today]
        wanted = np.arange(today - self._past.shape[1], len(days))
        back = np.arange(1, len(days) // 364 + 1)[:, None]
        earlier = _earlier(days, wanted, back, weekdays)
        values = np.where(earlier >= 0, known[:, np.maximum(earlier, 0)], np.nan)
        if years:
            values = np.where(np.isfinite(values).cumsum(axis=1) <= years, values, np.nan)
        self.normal = _mean(values, axis=1)
        self.is_blind = bool(np.isnan(self.normal[:, self._past.shape[1] :]).any())

    def expected(self, half_life_days: float, first_day: Floats) -> Floats:
        """The normal, plus how far the last week was from it, fading. With none, the past year's mean."""
        was, ahead = np.split(self.normal, [self._past.shape[1]], axis=1)
        lead_days = np.arange(1, ahead.shape[1] + 1)
        left = 0.5 ** (lead_days / half_life_days) if half_life_days else 0.0 * lead_days
        level = _mean(self._last_year, axis=1)[:, None]
        flat = np.where(np.isnan(level), first_day[:, None], level + _recent(self._past - level) * left)
        return np.where(np.isnan(ahead), flat, ahead + _recent(self._past - was) * left)


def _earlier(days: Times, wanted: Ints, years_back: Ints, weekdays: bool = False) -> Ints:
    return (same_days(days[wanted], -years_back, weekdays) - days[0]).astype(int)


def _recent(values: Floats) -> Floats:
    """The mean of each row's last known week, as a column; 0 if there is none."""
    latest = np.isfinite(values)[:, ::-1].cumsum(axis=1)[:, ::-1] <= _RECENT_DAYS
    return np.nan_to_num(_mean(np.where(latest, values, np.nan), axis=1))[:, None]


def _mean(values: Floats, axis: int) -> Floats:
    count = np.isfinite(values).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(count, count, np.nan)


def _keeps_weekdays(prices: Floats, days: Times) -> bool:
    """Whether prices go by the day of the week, so that a Sunday must be set beside earlier Sundays."""
    change = np.sign(np.diff(prices.mean(axis=0), prepend=np.nan))

    def likeness(earlier: Ints) -> float:
        both = (change * change[np.maximum(earlier, 0)])[earlier >= 0]
        return float(np.nanmean(both)) if np.isfinite(both).sum() > _LEAST_PAIRS else 0.0

    every = np.arange(len(days))
    return likeness(every - 7) > max(_BY_CHANCE, likeness(_earlier(days, every, np.array(1))))


def _day(days: Horizon, index: int) -> date:
    return day_after(days.first_day, index)


def _with_saved(forecast: Forecast, river: River, saved: Saved) -> Forecast:
    """Each step takes the newest saved value that had been made by then."""
    horizon, inflow, used = forecast.horizon, forecast.inflow_m3s.copy(), False
    prices = forecast.prices
    for made in sorted(day for day in saved if day <= horizon.first_day):
        price, inflows = saved[made]
        current = {node: series for node, series in inflows.items() if series.edges[-1] > horizon.edges[0]}
        found = [(inflow[river.nodes[node]], each.mean_over(horizon.edges)) for node, each in current.items()]
        if price and price.day.edges[-1] > horizon.edges[0]:
            given = price.over(horizon)
            own = Prices(np.where(np.isnan(given.per_mwh), prices.per_mwh, given.per_mwh))
            prices = completed(own, prices)
            used |= bool(np.isfinite(given.per_mwh).any())
            found += [
                (prices.others[key], each) for key, each in given.others.items() if key in prices.others
            ]
        for old, values in found:
            np.copyto(old, values, where=np.isfinite(values))
            used |= bool(np.isfinite(values).any())
    return replace(forecast, inflow_m3s=inflow, prices=prices, saved=used)
