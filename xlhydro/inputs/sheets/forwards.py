"""The sheet Forwards: a price for the hours that Prices leaves open."""

from dataclasses import replace

import numpy as np

from xlhydro.inputs.series.dated import dated_table
from xlhydro.inputs.sheets.horizon import horizon_of
from xlhydro.inputs.sheets.network import river_of
from xlhydro.inputs.sheets.quoted import Named, areas_of, named_columns
from xlhydro.inputs.sheets.quotes import quotes_by_area
from xlhydro.inputs.sheets.sources import history_of
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.table import Row
from xlhydro.inputs.tables.timeline import period
from xlhydro.record.forwards import ForwardCurve, Quote, covered, shaped
from xlhydro.record.shapes import factor_shape, recorded_shape
from xlhydro.record.years import overlaid
from xlhydro.river.arrays import Flags, Floats, runs
from xlhydro.river.calendar import DAY, Horizon, to_local
from xlhydro.river.series import PriceSeries, Quoted, Series

_FACTORS = ("Day factor", "Night factor", "Weekend factor")
# By how much a quote may differ from the finer ones that cover it: as a share of it, and at least in money.
_QUIETLY, _AT_MOST, _ALWAYS = 0.02, 0.1, 1.0
_MOST_PERIODS = 4


def curves_of(book: Book) -> list[ForwardCurve]:
    """Those that were made when the prices were read."""
    return book.memo.get(ForwardCurve, [])


def last_quote(book: Book, area: str) -> Row | None:
    """The row of the contract that ends last, if an area's price comes from quotes."""
    rows = quotes_by_area(book).get(area)
    return rows[max(rows, key=lambda quote: quote.until)] if rows else None


def with_forwards(book: Book, own: PriceSeries | None, named: Named) -> tuple[PriceSeries | None, Named]:
    """The workbook's own price and the named ones, filled in from the quotes."""
    rows, plan = quotes_by_area(book), horizon_of(book)
    if not rows or plan is None:
        return own, named
    ends = np.array(
        [
            end
            for quotes in rows.values()
            for q in quotes
            for end in (q.since, q.until - np.timedelta64(1, "s"))
        ]
    )
    first, last = (day.item().date() for day in to_local(np.sort(ends)[[0, -1]], plan.zone))
    hours = replace(plan, first_day=first, last_day=last, step="hour")
    curves, named, system = book.memo.setdefault(ForwardCurve, []), dict(named), None
    record, recorded = history_of(book).price, named_columns(dated_table(book, "Records"))
    if "" in rows:
        curves.append(_curve(book, "", rows[""], hours, own, [record]))
        system = _filling(curves[-1])
    base = curves[0].price if curves else _by_the_hour(own, hours)
    for area in areas_of(river_of(book)):
        name = Quoted.AREA_PRICE, area
        series, past = named.get(name), recorded.get(name)
        if area in rows:
            quotes, prices = _whole_prices(rows[area], base), PriceSeries(series, series) if series else None
            curves.append(_curve(book, area, quotes, hours, prices, [past, record], base))
            series = named[name] = _over(series, _filling(curves[-1]))
        if system and series:
            named[name] = _following(book, area, series, curves[0].price, own, plan)
    if system:
        day = _over(own.day if own else None, system)
        night = _over(own.night, system) if own and own.night is not own.day else day
        own = PriceSeries(day, night, own.spill_penalty if own else None)
    return own, named


def _by_the_hour(prices: PriceSeries | None, hours: Horizon) -> Series | None:
    return Series(hours.edges, prices.day.by_part(hours, prices.night)[0]) if prices else None


def _filling(curve: ForwardCurve) -> Series:
    return Series(curve.price.edges, np.where(curve.is_open, curve.price.values, np.nan))


def _over(top: Series | None, below: Series) -> Series:
    return overlaid(top, below) if top else below


def _whole_prices(rows: dict[Quote, Row], base: Series | None) -> dict[Quote, Row]:
    """A differential is added to the mean of the workbook's own price."""
    whole = {}
    for quote, row in rows.items():
        mean = base.mean_over(np.array([quote.since, quote.until]))[0] if base else np.nan
        if not row["Differential"]:
            whole[quote] = row
        elif np.isnan(mean):
            row.refuse(
                "Differential", f"but {quote.name} has no price to add it to. Add a quote with no area."
            )
        else:
            whole[replace(quote, price=quote.price + float(mean))] = row
    return whole or rows


def _following(
    book: Book, area: str, series: Series, system: Series, own: PriceSeries | None, plan: Horizon
) -> Series:
    """Where an area has neither prices nor quotes, it keeps its mean difference from the workbook's own."""
    hours = replace(plan, step="hour")
    base = _over(_by_the_hour(own, hours), system)
    mine, theirs = series.mean_over(hours.edges), base.mean_over(hours.edges)
    if np.isnan(mine - theirs).all() or not (lacking := np.isnan(mine) & ~np.isnan(theirs)).any():
        return series
    apart = float(np.nanmean(mine - theirs))
    book.warn(
        "Forwards",
        f"{area} has no price and no quote for {periods_of(hours, lacking)}. There it keeps its mean "
        f"difference from the workbook's own price, {apart:+.2f} {book.currency}/MWh.",
    )
    return overlaid(series, Series(base.edges, base.values + apart))


def _curve(
    book: Book,
    area: str,
    rows: dict[Quote, Row],
    hours: Horizon,
    given: PriceSeries | None,
    records: list[Series | None],
    base: Series | None = None,
) -> ForwardCurve:
    """The first of `records` is the area's own. The others may lend their shape, and so may `base`."""
    plan = horizon_of(book)
    assert plan
    known = given.day.by_part(hours, given.night)[0] if given else np.full(len(hours), np.nan)
    is_open, is_past = np.isnan(known), hours.edges[:-1] < plan.midnights[0]
    if records[0]:
        known = np.where(is_open & is_past, records[0].mean_over(hours.edges), known)
    quotes = _not_covered(book, rows, hours)
    shape, source = _shape(book, rows, hours, _with_past_prices(records, given, plan))
    shifted = any(row["Differential"] for row in rows.values())
    has_own = records[0] or any(row.given(column) for row in rows.values() for column in _FACTORS)
    if base and (shifted or not has_own):
        # An area then has the seasons of the workbook's own price, which may be quoted more finely.
        followed = base.mean_over(hours.edges)
        shape, source = np.where(np.isnan(followed), shape, followed), source and "the workbook's own price"
    price, strained = shaped(quotes, hours, shape, known, scale=not shifted)
    is_open &= ~np.isnan(price)
    curve = ForwardCurve(area, tuple(rows), Series(hours.edges, price), is_open, source or "nothing")
    what, planned = (
        f"The price of {area}" if area else "The price",
        ~is_past & (hours.edges[1:] <= plan.edges[-1]),
    )
    if not (is_open & planned).any():
        book.note("Forwards", f"{what} takes nothing from the quotes on the planned days.")
        return curve
    book.note("Forwards", f"{what} comes from the quotes for {periods_of(hours, is_open & planned)}.")
    if source:
        book.note("Forwards", f"{what} is shaped by {source}.")
    else:
        book.warn(
            "Forwards",
            "The quotes are held flat within each day, which understates what a plant that can peak earns. "
            "Put a year of hourly prices on Records, or give Day factor and Night factor on Forwards.",
        )
    for quote in quotes:
        _tell_of(book, quote, rows[quote], curve, known, hours, quote in strained)
    return curve


def _with_past_prices(records: list[Series | None], given: PriceSeries | None, plan: Horizon) -> list[Series]:
    """A planner who keeps adding to Prices has a record there."""
    found = [record for record in records if record]
    if given and given.day is given.night and given.day.edges[0] <= plan.midnights[0] - 7 * DAY:
        past = np.where(given.day.edges[:-1] < plan.midnights[0], given.day.values, np.nan)
        found.append(Series(given.day.edges, past))
    return found


def periods_of(hours: Horizon, flags: Flags) -> str:
    spans = [period(hours.edges[start], hours.edges[end], hours.zone) for start, end in runs(flags)]
    more = f" and {len(spans) - _MOST_PERIODS:,} more periods" if len(spans) > _MOST_PERIODS else ""
    return ", ".join(spans[:_MOST_PERIODS]) + more


def _not_covered(book: Book, rows: dict[Quote, Row], hours: Horizon) -> list[Quote]:
    implied = covered(list(rows), hours)
    for quote, price in implied.items():
        row, apart = rows[quote], abs(price - quote.price)
        said = f"the other quotes give {quote.name} a mean of {price:,.2f}"
        if apart > max(_AT_MOST * abs(quote.price), _ALWAYS):
            row.refuse("Price", f"but {said}, so they cannot all hold. Check them, or remove this row.")
        else:
            tell = book.warn if apart > _QUIETLY * abs(quote.price) else book.note
            tell("Forwards", f"{row.place('Price')}: {said}, so its own {quote.price:,.2f} is not used.")
    return [quote for quote in rows if quote not in implied]


def _shape(book: Book, rows: dict[Quote, Row], hours: Horizon, records: list[Series]) -> tuple[Floats, str]:
    """Factors on Forwards go first, then the record, then the factors on Prices."""
    typed = np.full((len(_FACTORS), len(hours)), np.nan)
    for quote in sorted(rows, key=lambda quote: quote.since - quote.until):
        if any(map(rows[quote].given, _FACTORS)):
            day, night, weekend = (rows[quote][column] for column in _FACTORS)
            typed[:, quote.span(hours)] = np.array([day or 1.0, night or 1.0, weekend], float)[:, None]
    borrowed = next(filter(None, (recorded_shape(record, hours) for record in records)), None)
    shape, source = borrowed or _shape_on_prices(book, hours)
    if (has_factors := ~np.isnan(typed[0])).any():
        shape = np.where(has_factors, factor_shape(hours, *typed) * np.abs(shape).mean(), shape)
        if all(has_factors[quote.span(hours)].all() for quote in rows):
            source = ""
        source = ", and elsewhere by ".join(filter(None, ("the factors on Forwards", source)))
    # A shape is scaled only so far, so factors must start near the quotes' level.
    level = np.mean([abs(quote.price) for quote in rows]) or 1.0
    return shape if borrowed else shape * level, source


def _shape_on_prices(book: Book, hours: Horizon) -> tuple[Floats, str]:
    """Where a factor is blank, and after the last row, the one before it holds."""
    factors = []
    for name in _FACTORS[:2]:
        column = dated_table(book, "Prices").declared(name)
        if column is None or not len(given := np.flatnonzero(~np.isnan(column.values))):
            return np.ones(len(hours)), ""
        latest = np.searchsorted(column.edges[given], hours.edges[:-1], side="right") - 1
        factors.append(column.values[given[np.maximum(latest, 0)]])
    return factor_shape(hours, factors[0], factors[1], np.full(len(hours), np.nan)), "the factors on Prices"


def _tell_of(
    book: Book, quote: Quote, row: Row, curve: ForwardCurve, known: Floats, hours: Horizon, strained: bool
) -> None:
    span, place = quote.span(hours), row.place("Price")
    is_open = np.isnan(known[span])
    if not is_open.any():
        return
    rest = float(curve.price.values[span][is_open].mean())
    if strained:
        text = (
            f"so little of {quote.name} is open that it is not repriced: the rest of it has the quote itself."
        )
        book.warn("Forwards", f"{place}: {text}")
    elif abs(curve.mean_of(quote) - quote.price) > 1e-6 * (1 + abs(quote.price)):
        text = f"the other prices give {quote.name} a mean of {curve.mean_of(quote):,.2f}, so it is not used."
        book.note("Forwards", f"{place}: {text}")
    elif not is_open.all():
        tell = book.warn if abs(rest - quote.price) > abs(quote.price) / 2 else book.note
        text = f"with the prices that are given for part of {quote.name}, the rest has a mean of {rest:,.2f}."
        tell("Forwards", f"{place}: {text}")
    own = is_open.copy()
    for other in curve.quotes:
        if other.until - other.since < quote.until - quote.since:
            inner = other.span(hours)
            own[max(inner.start - span.start, 0) : max(inner.stop - span.start, 0)] = False
    left = float(curve.price.values[span][own].mean()) if own.any() else quote.price
    if quote.price > 0 and not 0 < left < 3 * quote.price and not own.all():
        text = f"the finer quotes leave the rest of {quote.name} a mean of {left:,.2f}. Check them."
        book.warn("Forwards", f"{place}: {text}")
