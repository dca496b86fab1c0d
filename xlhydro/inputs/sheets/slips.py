"""Warnings about values that are possible, but more likely a slip of unit."""

import numpy as np

from xlhydro.inputs.cells.numbers import NO_DATA_CODES
from xlhydro.inputs.tables.book import Book
from xlhydro.river.case import Case
from xlhydro.river.rules import LEVEL_KINDS, RESERVOIR_KINDS, Kind, Rule
from xlhydro.river.units import MM3_PER_M3S_HOUR

# A long mean price per MWh outside these is unheard of. Crowns are worth a tenth.
_USUAL_PRICES = {
    **dict.fromkeys(("EUR", "USD", "CAD", "GBP", "CHF", "NZD", "AUD"), (0.5, 5_000)),
    **dict.fromkeys(("SEK", "NOK", "DKK"), (3.0, 50_000)),
}
_MANY_TIMES = 30


def warn_of_slips(book: Book, case: Case) -> None:
    _inflows(book, case)
    _prices(book, case)
    _reservoirs(book, case)
    for rule in case.river.rules:
        _rule(book, case, rule)


def _inflows(book: Book, case: Case) -> None:
    means = np.average(case.inflow_m3s, axis=1, weights=case.horizon.hours)
    capacities = [sum(plant.max_discharge_m3s for plant in case.river.outlets(n)) for n in case.river.nodes]
    for node, mean, capacity in zip(case.river.nodes, means, capacities, strict=True):
        if capacity and abs(mean) > _MANY_TIMES * capacity:
            book.warn(
                "Inflows",
                f"The mean inflow of {node}, {mean:,.0f} m3/s, "
                f"is {abs(mean) / capacity:,.0f} times the capacity "
                "of its plants. Check the unit.",
            )
    for node, inflow in zip(case.river.nodes, case.inflow_m3s, strict=True):
        if (coded := np.isin(inflow.round(6), NO_DATA_CODES)).any():
            book.warn("Inflows", f"An inflow of {node} is {inflow[coded][0]:g}. Is that a code for no value?")
    smallest = min(filter(None, capacities), default=np.inf)
    if 0 < (total := np.abs(means).sum()) < smallest / 500 < np.inf:
        text = (
            f"All inflow together is {total:.2g} m3/s, under 0.2 % of the smallest capacity. Check the unit."
        )
        book.warn("Inflows", text)


def _prices(book: Book, case: Case) -> None:
    currency = case.settings.currency
    typical = float(np.abs(case.prices.mean(case.horizon)).mean())
    low, high = _USUAL_PRICES.get(currency, (0, np.inf))
    if typical and not low <= typical <= high:
        book.warn("Prices", f"The prices are about {typical:,.4g} {currency}/MWh. Check the unit.")


def _reservoirs(book: Book, case: Case) -> None:
    for lake in case.river.reservoirs:
        capacity = sum(plant.max_discharge_m3s for plant in case.river.outlets(lake.name))
        years = lake.max_mm3 / (capacity * MM3_PER_M3S_HOUR * 8760) if capacity else 0
        if years > 100:
            text = f"{lake.name} holds what its plants discharge in {years:,.0f} years. Check its unit."
            book.warn("Reservoirs", text)


def _rule(book: Book, case: Case, rule: Rule) -> None:
    if rule.kind in LEVEL_KINDS and not rule.in_metres:
        most = case.river.reservoir(rule.object).max_mm3
        if rule.value > most * (3 if rule.kind is Kind.MAX_LEVEL else 1 + 1e-9):
            text = (
                f"{rule.value:,.6g} Mm3 is above the Max of {rule.object}, {most:,.6g} Mm3. Check the unit."
            )
            book.warn("Rules", f"{rule.cell}: {text}")
    elif rule.kind not in (*RESERVOIR_KINDS, Kind.MAX_POWER):
        most = case.river.plant(rule.object).max_discharge_m3s
        times = {Kind.MIN_DISCHARGE: 1, Kind.MIN_FLOW: _MANY_TIMES, Kind.MIN_BYPASS: _MANY_TIMES}
        if most and rule.value > most * times.get(rule.kind, np.inf):
            text = (
                f"{rule.value:,.6g} m3/s is above the capacity of {rule.object}, {most:,.6g} m3/s. "
                "Check the unit."
            )
            book.warn("Rules", f"{rule.cell}: {text}")
