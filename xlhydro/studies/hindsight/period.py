"""Which days of the record can be studied, and what is lacking on the others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from xlhydro.record.ledger import Ledger
from xlhydro.record.repairs import day_after
from xlhydro.record.years import same_days
from xlhydro.river.arrays import Flags, Floats, runs
from xlhydro.river.calendar import Horizon
from xlhydro.river.network import River
from xlhydro.river.rules import MonthDay
from xlhydro.river.series import History, PriceSeries

_YEAR_DAYS = 365


@dataclass(frozen=True, eq=False)
class Lack:
    what: str
    column: str  # the header that would give it
    days: Flags


def lacking_for_plans(ledger: Ledger, prices: PriceSeries, days: Horizon) -> list[Lack]:
    """Prices and inflow."""
    inflows = (
        Lack(
            f"the inflow of {node}", f"{node} inflow [m3/s]", _unknown(ledger, ledger.inflow_m3s[node], days)
        )
        for node in ledger.river.downstream_order
    )
    return [_price(prices, days), *inflows]


def lacking_for_actual(ledger: Ledger, history: History, prices: PriceSeries, days: Horizon) -> list[Lack]:
    """All that was done. What is unknown only because of a gap further up is not named again."""
    river, found = ledger.river, []
    for pump in river.pumps:
        unknown = _unknown(ledger, ledger.pumped_m3s[pump.name], days)
        found.append(Lack(f"the pumping of {pump.name}", f"{pump.name} pumping [m3/s]", unknown))
    volumes = np.isnan(ledger.volumes_at(days.edges))
    for node in river.downstream_order:
        index, explained = river.nodes[node], _any(found, days)
        for plant in river.outlets(node):
            name, unknown = plant.name, _unknown(ledger, ledger.discharge_m3s[plant.name], days)
            own = plant.draws_from or {(name, "production"), (name, "discharge")} & history.series.keys()
            column = f"{name} production [MWh]" if plant.curve else f"{name} discharge [m3/s]"
            found.append(
                Lack(f"the production or discharge of {name}", column, unknown & (~explained | bool(own)))
            )
        if index < len(river.reservoirs):
            unknown = (
                volumes[index, :-1] | volumes[index, 1:] | _unknown(ledger, ledger.inflow_m3s[node], days)
            )
            unknown &= ~_any(found, days) | (not len(ledger.readings[node]))
            found.append(Lack(f"readings of {node}", f"{node} volume [Mm3]", unknown))
    return [_price(prices, days), *found]


def covered(lacks: Sequence[Lack], days: Horizon) -> Flags:
    return ~_any(lacks, days)


def last_year(whole: Flags, days: Horizon, first: date | None, last: date | None) -> tuple[date, date]:
    """A period of covered days that keeps whichever end is given; else the last year without a gap."""
    stretches = [(day_after(days.first_day, a), day_after(days.first_day, b - 1)) for a, b in runs(whole)]
    if first:
        return first, max(first, stretches[-1][1])
    if last:
        stretches = [(since, last) for since, until in stretches if since <= last <= until] or [(last, last)]
    since, until = max(stretches, key=lambda run: (min((run[1] - run[0]).days, _YEAR_DAYS - 1), run[1]))
    return max(since, same_days(np.array([day_after(until)], "datetime64[D]"), -1)[0].item()), until


def seasons(horizon: Horizon, starts: Sequence[MonthDay]) -> list[Horizon]:
    later = (day for day in horizon.days[1:].tolist() if MonthDay(day.month, day.day) in starts)
    firsts = [horizon.first_day, *later]
    lasts = [*(day_after(day, -1) for day in firsts[1:]), horizon.last_day]
    return [replace(horizon, first_day=a, last_day=b) for a, b in zip(firsts, lasts, strict=True)]


def largest_discharges(ledger: Ledger, until: np.datetime64 | None = None) -> Iterator[tuple[str, float]]:
    """Of each plant that has been seen to run, over any row of the record."""
    rows = (
        len(ledger.edges) if until is None else max(int(np.searchsorted(ledger.edges, until, "right")) - 1, 0)
    )
    for plant in ledger.river.plants:
        largest = float(np.fmax.reduce(ledger.discharge_m3s[plant.name][:rows], initial=0.0))
        if plant.curve and largest > 0:
            yield plant.name, largest


def held_to(river: River, capacity_m3s: dict[str, float]) -> River:
    plants = (
        replace(plant, max_discharge_m3s=most, curve=plant.curve.up_to(most))
        if plant.curve and (most := capacity_m3s.get(plant.name, np.inf)) < plant.max_discharge_m3s
        else plant
        for plant in river.plants
    )
    return replace(river, plants=tuple(plants))


def _price(prices: PriceSeries, days: Horizon) -> Lack:
    daily = prices.over(days)
    return Lack("the price", "Price", np.isnan(daily.per_mwh.sum(axis=0)))


def _unknown(ledger: Ledger, values: Floats, days: Horizon) -> Flags:
    return np.isnan(ledger.series(values).mean_over(days.edges))


def _any(lacks: Sequence[Lack], days: Horizon) -> Flags:
    return np.logical_or.reduce([np.zeros(len(days), bool), *(lack.days for lack in lacks)])
