"""What both peers start from and end with.

They read the workbook with xlhydro's reader, so reading costs all three the same. They take every limit as
hard, and write bare tables with no charts and no replay, all of which is to their advantage.
"""

import json
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.case import read_case
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import Measure
from xlhydro.river.network import Plant
from xlhydro.workbook.saved import SavedWorkbook


@dataclass(frozen=True)
class Segment:
    """A piece of a plant's curve in one part of the day, by step."""

    most_m3s: Floats  # as a mean over the whole step
    earns_per_m3s_hour: Floats


def segments(case: Case, index: int) -> list[Segment]:
    plant, horizon, prices = case.river.plants[index], case.horizon, case.prices
    assert plant.curve, "the peers have no gates"
    parts = [(np.ones(len(horizon)), prices.mean(horizon))]
    if plant.peaking and horizon.splits_day_and_night:
        parts = list(zip(horizon.part_hours / horizon.hours, prices.per_mwh, strict=True))
    curve, capacity = plant.curve.envelope, case.capacity_m3s[index, 0]
    return [
        Segment(np.clip(capacity - low, 0, high - low) * share, price * slope)
        for share, price in parts
        for low, high, slope in zip(curve.x, curve.x[1:], curve.slopes, strict=False)
    ]


def bounds(case: Case, name: str, measure: Measure) -> tuple[Floats, Floats]:
    limits = [limit for limit in case.limits if limit.object == name and limit.measure is measure]
    free = np.full(len(case.horizon), np.inf)
    return (
        np.max([-free, *(limit.lower for limit in limits)], axis=0),
        np.min([free, *(limit.upper for limit in limits)], axis=0),
    )


def lags(case: Case, delay_h: float) -> list[tuple[int, float]]:
    """Steps later, and the share that arrives then."""
    whole, part = divmod(delay_h / case.horizon.hours[0], 1)
    return [(lag, share) for lag, share in ((int(whole), 1 - part), (int(whole) + 1, part)) if share > 0]


def supply_m3s(case: Case, node: str) -> Floats:
    """Local inflow, and what the plants above released before the start."""
    supply = case.inflow_m3s[case.river.nodes[node]].copy()
    above: list[Plant] = [plant for plant in case.river.plants if plant.flows_to == node]
    for plant in above:
        for lag, share in lags(case, plant.delay_h):
            supply[:lag] += share * (plant.flow_before_m3s or 0.0)
    return supply


def run(solve: Callable[[Case], tuple[float, dict[str, pd.DataFrame]]]) -> None:
    objective, tables = solve(read_case(Book(SavedWorkbook(Path(sys.argv[1])))))
    with pd.ExcelWriter(sys.argv[2], engine="xlsxwriter") as writer:
        for name, table in tables.items():
            table.to_excel(writer, sheet_name=name)
    print(json.dumps({"objective": objective}))
