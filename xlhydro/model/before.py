"""What the plants did before the horizon began."""

from xlhydro.river import units
from xlhydro.river.case import Case, Parcel


def flows_before_m3s(case: Case) -> list[float]:
    """Each plant's `Flow before start`, or where that is blank its natural flow in the first step."""
    river = case.river
    arriving = dict(zip(river.nodes, case.inflow_m3s[:, 0].tolist(), strict=True))
    natural: dict[str, float] = {}
    for node in river.downstream_order:
        outlets = river.outlets(node)
        # Plants on one reservoir share its flow by capacity. A gate with no limit takes none from them.
        sizes = [
            plant.max_discharge_m3s if plant.max_discharge_m3s < float("inf") else 0.0 for plant in outlets
        ]
        for plant, size in zip(outlets, sizes, strict=True):
            natural[plant.name] = max(arriving[node], 0.0) * (
                size / sum(sizes) if any(sizes) else 1 / len(sizes)
            )
            if plant.flows_to:
                arriving[plant.flows_to] += natural[plant.name]
    return [natural[p.name] if p.flow_before_m3s is None else p.flow_before_m3s for p in river.plants]


def in_transit_at_start(case: Case) -> tuple[Parcel, ...]:
    if case.start.in_transit is not None:
        return case.start.in_transit
    parcels = []
    for plant, flow in zip(case.river.plants, flows_before_m3s(case), strict=True):
        # What was more than the turbines can take went by the spillway.
        main, aside = (plant.flows_to, plant.delay_h), (plant.spills_to, plant.spill_delay_h)
        spilled = 0.0 if main == aside else max(flow - plant.max_discharge_m3s, 0.0)
        for (node, delay_h), m3s in ((main, flow - spilled), *[(aside, spilled)] * bool(spilled)):
            if node and delay_h > 0:
                parcels.append(Parcel(node, 0.0, delay_h, m3s * delay_h * units.MM3_PER_M3S_HOUR))
    return tuple(parcels)


def day_before_m3s(case: Case, plant: int) -> tuple[float, float] | None:
    """The least and the most discharge on the day before the start, if that is known."""
    if case.start.last_day_m3s is not None:
        return case.start.last_day_m3s[plant]
    before = discharge_before_m3s(case, plant)
    return None if before is None else (before, before)


def discharge_before_m3s(case: Case, plant: int) -> float | None:
    """What a limit on discharge changes starts from, if that is known."""
    if case.start.discharge_m3s is not None:
        return case.start.discharge_m3s[plant]
    given = case.river.plants[plant].flow_before_m3s
    # What was more than the turbines can take was spill.
    return None if given is None else min(given, case.river.plants[plant].max_discharge_m3s)
