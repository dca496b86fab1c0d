"""The quotes beside the curve that was made of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xlhydro.record.forwards import ForwardCurve
from xlhydro.record.years import overlaid
from xlhydro.reports.figures import Figure, Rows
from xlhydro.reports.sheets import Block, Chart, Format, Ink, Shape, Sheet, Trace
from xlhydro.river.calendar import HOUR, Horizon, to_local
from xlhydro.river.case import Case
from xlhydro.river.series import Quoted, Series

_DAYS_IN_DETAIL = 14


def quote_rows(curves: Sequence[ForwardCurve], zone: str, currency: str) -> Rows:
    quotes = [(curve, quote) for curve in curves for quote in sorted(curve.quotes, key=lambda q: q.since)]
    ends = np.array([(quote.since, quote.until - HOUR) for _, quote in quotes], "datetime64[s]").ravel()
    first, last = to_local(ends, zone).astype("datetime64[D]").reshape(-1, 2).T
    prices = np.array([quote.price for _, quote in quotes])
    means = np.array([curve.mean_of(quote) for curve, quote in quotes])
    areas = [curve.area for curve, _ in quotes]
    return Rows(
        Figure("product", "Product", [quote.name for _, quote in quotes]),
        Figure("area", "Price area" * any(areas), areas),
        Figure("first", "From", first.tolist(), Format.DATE),
        Figure("last", "To", last.tolist(), Format.DATE),
        Figure("quote_per_mwh", f"Quote [{currency}/MWh]", prices, Format.TWO),
        Figure(
            "curve_per_mwh",
            f"Mean of the curve [{currency}/MWh]",
            means,
            Format.TWO,
            marked=np.abs(means - prices) > 0.005,
        ),
    )


def forward_sheet(curves: Sequence[ForwardCurve], case: Case, when: str) -> Sheet:
    horizon, currency = case.horizon, case.settings.currency
    blocks: list[Block] = []
    for curve in curves:
        planned = case.prices.others[Quoted.AREA_PRICE, curve.area] if curve.area else case.prices.per_mwh
        whole = overlaid(curve.price, Series(horizon.edges, horizon.mean(planned)))
        blocks += _charts(curve, whole, horizon, f"{currency}/MWh")
    note = "The curve includes what Prices gives. The Log says why a marked mean differs from its quote."
    blocks.append(quote_rows(curves, horizon.zone, currency).table("Quotes", note))
    return Sheet("Forward curve", "Forward curve", when, blocks)


def _charts(curve: ForwardCurve, whole: Series, horizon: Horizon, unit: str) -> list[Chart]:
    of = f" of {curve.area}" if curve.area else ""
    days, hours = replace(horizon, step="day"), replace(horizon, step="hour")
    price, quoted = whole.mean_over(hours.edges), np.full(len(days), np.nan)
    for quote in sorted(curve.quotes, key=lambda quote: quote.since - quote.until):  # the shortest is shown
        quoted[(quote.since < days.edges[1:]) & (days.edges[:-1] < quote.until)] = quote.price
    starts = np.searchsorted(hours.edges, days.edges[:-1])
    low, high = np.minimum.reduceat(price, starts), np.maximum.reduceat(price, starts)
    traces = [
        Trace("Lowest hour", low, Ink.BAND, Shape.BASE),
        Trace("Lowest to highest hour", high - low, Ink.BAND, Shape.AREA),
        Trace("Mean of the day", whole.mean_over(days.edges), Ink.MAIN),
        Trace("Quote", quoted, Ink.PRICE),
    ]
    charts = [Chart(f"Quotes and curve{of}", days.starts, traces, unit)]
    is_open = Series(curve.price.edges, curve.is_open.astype(float)).mean_over(hours.edges) > 0
    if is_open.any():
        shown = slice(is_open.argmax(), is_open.argmax() + 24 * _DAYS_IN_DETAIL)
        trace = Trace("Curve, by the hour", price[shown], Ink.MAIN)
        charts.append(Chart(f"The first quoted days{of}, by the hour", hours.starts[shown], [trace], unit))
    return charts
