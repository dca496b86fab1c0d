"""The river as it was read, drawn so that a missing link shows."""

from collections.abc import Iterator

import numpy as np

from xlhydro.reports.common import amount, counted
from xlhydro.reports.sheets import Diagram, Node, Sheet, Text, Tone
from xlhydro.river.case import Case
from xlhydro.river.network import Plant, Reservoir

_OUT = "Out of the river"


def river_sheet(case: Case, when: str) -> Sheet:
    """A reservoir stands above its main outlet. Its other outlets stand above where they flow to."""
    river, lakes = case.river, len(case.river.reservoirs)
    place = {plant.name: lakes + at for at, plant in enumerate(river.plants)}
    place_of_node = {name: at if at < lakes else place[name] for name, at in river.nodes.items()}
    nodes, ends = [], []
    for lake in river.reservoirs:
        outlet = river.main_outlet(lake.name)
        lines, tone = _fed(case, lake.name, list(_of_reservoir(case, lake)))
        nodes.append(Node(lake.name, lines, place[outlet.name] if outlet else None, True, tone))
    for plant in river.plants:
        lines, tone = list(_of_plant(case, plant)), Tone.PLAIN
        if not plant.draws_from:
            lines, tone = _fed(case, plant.name, lines)
        if not plant.flows_to:
            ends.append(Node(_OUT, (), None))
        into = place_of_node[plant.flows_to] if plant.flows_to else lakes + len(river.plants) + len(ends) - 1
        nodes.append(Node(plant.name, lines, into, tone=tone))
    leaves = f"Water runs downwards, and leaves the river in {counted(len(ends), 'place')}."
    hint = ' If that is too many, a plant lacks its "Flows to".' * (len(ends) > 1)
    blocks = (Text(leaves + hint), Diagram([*nodes, *ends]))
    return Sheet("River", "The river as it was read", when, blocks, one_page=True)


def _fed(case: Case, node: str, lines: list[str]) -> tuple[list[str], Tone]:
    river = case.river
    inflow_m3s = float(np.average(case.inflow_m3s[river.nodes[node]], weights=case.horizon.hours))
    above = [plant for plant in river.plants if node in (plant.flows_to, plant.spills_to)]
    if inflow_m3s:
        return [*lines, f"Inflow {amount(inflow_m3s)} m3/s"], Tone.PLAIN
    if above or any(pump.pumps_to == node for pump in river.pumps):
        return lines, Tone.PLAIN
    return [*lines, "No water comes here"], Tone.BAD


def _of_reservoir(case: Case, lake: Reservoir) -> Iterator[str]:
    river = case.river
    low, high = river.volume_in(lake, [lake.min_mm3, lake.max_mm3], lake.unit)
    yield f"{round(low, 2):g} to {round(high, 2):g} {lake.unit}"
    for plant in river.outlets(lake.name):
        if plant is not river.main_outlet(lake.name):
            yield f"Also feeds {plant.name}"
    if not river.outlets(lake.name):
        yield "No plant draws from it"
    for pump in river.pumps:
        if pump.pumps_to == lake.name:
            yield f"Pumped from {pump.draws_from or 'outside'}"


def _of_plant(case: Case, plant: Plant) -> Iterator[str]:
    flow = f", {amount(plant.max_discharge_m3s)} m3/s" if np.isfinite(plant.max_discharge_m3s) else ""
    yield (f"{amount(max(plant.curve.y))} MW" if plant.curve else "Gate") + flow
    if plant.draws_from and plant is not case.river.main_outlet(plant.draws_from):
        yield f"From {plant.draws_from}"
    if plant.spills_to != plant.flows_to:
        yield f"Spills to {plant.spills_to}" if plant.spills_to else "Spills out of the river"
    if plant.delay_h and plant.flows_to:
        yield f"{amount(plant.delay_h)} h to the next"
