"""Warnings about values that are possible, but more likely a slip."""

import numpy as np

from xlhydro.inputs.cells.numbers import NO_DATA_CODES
from xlhydro.inputs.cells.words import listed
from xlhydro.inputs.tables.book import Book
from xlhydro.river.case import Case
from xlhydro.river.network import River
from xlhydro.river.rules import LEVEL_KINDS, RESERVOIR_KINDS, Kind, Rule
from xlhydro.river.units import MM3_PER_M3S_HOUR, MW_PER_M3S_AT_1_KWH_M3, energy_equivalent_kwh_m3

# A long mean price per MWh outside these is unheard of. Crowns are worth a tenth.
_USUAL_PRICES = {
    **dict.fromkeys(("EUR", "USD", "CAD", "GBP", "CHF", "NZD", "AUD"), (0.5, 5_000)),
    **dict.fromkeys(("SEK", "NOK", "DKK"), (3.0, 50_000)),
}
_MANY_TIMES = 30
_TRICKLE = 0.05  # of a plant's capacity
_ROUNDING = 1.05  # a head is often given in round metres, or at a low level


def warn_of_slips(book: Book, case: Case) -> None:
    _inflows(book, case)
    _prices(book, case)
    _reservoirs(book, case)
    _dry_plants(book, case)
    _heads(book, case)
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


def _dry_plants(book: Book, case: Case) -> None:
    """A forgotten "Flows to" sends a plant's water out of the river, and leaves the next one dry."""
    river, rows = case.river, {row["Plant"]: row for row in book.table("Plants")}
    means = np.average(np.abs(case.inflow_m3s), axis=1, weights=case.horizon.hours)
    fed = {name for plant in river.plants for name, _ in plant.routes}
    fed |= {pump.pumps_to for pump in river.pumps}
    loose = [row for row in rows.values() if not row.given("Flows to")]
    for node, at in river.nodes.items():
        plants = [plant for plant in river.outlets(node) if plant.curve and plant.name in rows]
        if node in fed or not plants:
            continue
        below = _plants_below(river, node)
        suspects = [row for row in loose if row["Plant"] not in below]
        is_lake, capacity = bool(plants[0].draws_from), sum(plant.max_discharge_m3s for plant in plants)
        if means[at] == 0 and (suspects or not is_lake):
            what = "gets no water but what is stored" if is_lake else "gets no water"
            text = f"{plants[0].name} {what}: nothing flows to {node}, and it has no inflow."
        elif suspects and not is_lake and means[at] < _TRICKLE * capacity < np.inf:
            text = f"{node} gets almost no water: none flows to it, and its inflow is {means[at]:.2g} m3/s."
        else:
            continue
        if suspects:
            place, names = suspects[0].place("Flows to"), listed((row["Plant"] for row in suspects), most=5)
            book.warn("Plants", f'{place}: {text} Is "Flows to" of {names} meant to be blank?')
        else:
            place = rows[plants[0].name].place("Plant")
            book.warn("Plants", f'{place}: {text} Check "Flows to" of the plant above.')


def _plants_below(river: River, node: str) -> set[str]:
    reached = {node}
    for each in river.downstream_order:
        if each in reached:
            reached |= {name for plant in river.outlets(each) for name, _ in plant.routes if name}
    return {plant.name for plant in river.plants if plant.intake in reached}


def _heads(book: Book, case: Case) -> None:
    """No plant makes more of a cubic metre than it gives up in falling."""
    plants = {plant.name: plant for plant in case.river.plants}
    for row in book.table("Plants"):
        plant = plants.get(row["Plant"])
        if not (plant and plant.curve and row["Head"]):
            continue
        made = max(mw / m3s for m3s, mw in zip(plant.curve.x, plant.curve.y, strict=True) if m3s)
        made, most = made / MW_PER_M3S_AT_1_KWH_M3, energy_equivalent_kwh_m3(row["Head"], 1.0)
        if made > _ROUNDING * most:
            place = row.place("Energy equivalent" if row.given("Energy equivalent") else "Head")
            text = f"{made:.3g} kWh/m3, but {row['Head']:g} m of head gives at most {most:.3g}."
            book.warn("Plants", f"{place}: {plant.name} makes {text} Check both, and their units.")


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
