"""The terms of the rule `fill first`: its seasons, and what a lake may release until it has filled."""

import numpy as np

from xlhydro.river.arrays import Floats, Ints, runs
from xlhydro.river.case import Case
from xlhydro.river.limits import Limit, tightest
from xlhydro.river.network import Plant
from xlhydro.river.rules import Kind


def seasons(limit: Limit) -> list[Ints]:
    """The steps of each unbroken run in which it holds."""
    return [np.arange(first, stop) for first, stop in runs(limit.holds)]


def demanded_m3s(case: Case, lake: str) -> Floats:
    """What minimum flows demand of a lake: at its own plants, or at the run-of-river plants below them."""
    river, total = case.river, np.zeros(len(case.horizon))
    own, below = [_least_m3s(case, plant) for plant in river.outlets(lake)], [total]
    for plant in river.outlets(lake):
        joining, node = total, plant.flows_to
        while node and river.nodes[node] >= len(river.reservoirs):
            joining = joining + case.inflow_m3s[river.nodes[node]]
            below.append(_least_m3s(case, river.plant(node)) - joining)
            node = river.plant(node).flows_to
    return np.max([sum(own, total), *below], axis=0)


def _least_m3s(case: Case, plant: Plant) -> Floats:
    discharge, bypass, *flows = (
        np.maximum(tightest(case.limits, plant.name, kind, len(case.horizon)), 0.0)
        for kind in (Kind.MIN_DISCHARGE, Kind.MIN_BYPASS, Kind.MIN_FLOW, Kind.MIN_MEAN_FLOW)
    )
    return np.max([discharge + bypass, *flows], axis=0)
