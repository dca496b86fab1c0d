"""The same river with larger or smaller reservoirs."""

from dataclasses import replace

from xlhydro.river.case import Case
from xlhydro.river.curves import Curve
from xlhydro.river.network import Reservoir
from xlhydro.river.rules import RESERVOIR_KINDS, Rule


def resized(case: Case, size: float) -> Case:
    """Every volume of every reservoir times `size`. Levels in metres, plants and inflow stay as they are."""
    reservoirs = tuple(_reservoir(lake, size) for lake in case.river.reservoirs)
    rules = tuple(_rule(rule, size) for rule in case.river.rules)
    start = replace(case.start, volume_mm3=tuple(size * volume for volume in case.start.volume_mm3))
    plants = tuple(replace(p, capacity_curve=_scaled(p.capacity_curve, size)) for p in case.river.plants)
    river = replace(case.river, reservoirs=reservoirs, plants=plants, rules=rules)
    return replace(case, river=river, start=start)


def _scaled(of_volume: Curve | None, size: float) -> Curve | None:
    return of_volume and Curve(tuple(size * x for x in of_volume.x), of_volume.y)


def _reservoir(lake: Reservoir, size: float) -> Reservoir:
    return replace(
        lake,
        min_mm3=size * lake.min_mm3,
        max_mm3=size * lake.max_mm3,
        end_mm3=size * lake.end_mm3,
        level_curve=_scaled(lake.level_curve, size),
    )


def _rule(rule: Rule, size: float) -> Rule:
    if rule.kind not in RESERVOIR_KINDS or rule.in_metres:
        return rule
    return replace(rule, value=size * rule.value, value_at_end=rule.value_at_end and size * rule.value_at_end)
