"""Each node's inflow over the whole record: as written down, and elsewhere as worked back."""

from collections.abc import Iterator

import numpy as np

from xlhydro.record.gaps import known_h
from xlhydro.record.ledger import work_back
from xlhydro.record.repairs import Repair, days_of, mended
from xlhydro.record.years import overlaid
from xlhydro.river.case import Note
from xlhydro.river.network import River
from xlhydro.river.series import History, Series


def recorded_inflows(
    river: River, history: History, zone: str, longest_gap_h: float
) -> tuple[dict[str, Series], list[Repair], list[Note]]:
    """By node, for those that have any. With the gaps that were bridged."""
    found, repairs, notes = dict[str, Series](), list[Repair](), list[Note]()
    for node in river.nodes:
        if (column := history.series.get((node, "inflow"))) and known_h(column):
            found[node], gaps = mended(column, node, "inflow", longest_gap_h)
            repairs += gaps
    open_nodes = [
        node
        for node in river.nodes
        if _is_accounted(river, history, node) and (node not in found or np.isnan(found[node].values).any())
    ]
    if not open_nodes:
        return found, repairs, notes
    ledger = work_back(river, history, days_of(history, zone), longest_gap_h)
    # A short run of meter readings must not cut a long record of the other nodes down to its own years.
    least_h = min(map(known_h, found.values()), default=0.0) / 2
    for node in open_nodes:
        worked = _trimmed(ledger.series(ledger.inflow_m3s[node]))
        if node in found:
            both = overlaid(found[node], worked)
            if known_h(both) > known_h(found[node]) + 24:
                found[node] = both
                notes.append(Note("Inflow", f"Where Records has no inflow of {node}, it is worked back."))
        elif known_h(worked) > least_h:
            found[node] = worked
            text = f"Records has no inflow of {node}, so it is worked back from the readings and releases."
            notes.append(Note("Inflow", text))
            for above in _counted_in(river, history, node):
                found[above] = Series(worked.edges[[0, -1]], np.zeros(1))
                notes.append(Note("Inflow", f"The recorded inflow of {above} is part of that of {node}."))
    return {node: found[node] for node in river.nodes if node in found}, repairs, notes


def _is_accounted(river: River, history: History, node: str) -> bool:
    """Whether both what a node let out and what it held are on record."""
    outlets = river.outlets(node)
    is_metered = not outlets or any(
        (plant.name, "discharge") in history.series
        or (plant.curve and (plant.name, "production") in history.series)
        for plant in outlets
    )
    return is_metered and (river.nodes[node] >= len(river.reservoirs) or (node, "volume") in history.series)


def _counted_in(river: River, history: History, node: str) -> Iterator[str]:
    """The nodes above with no record of their own. Their water is first measured at this one."""
    for plant in river.plants:
        above = plant.intake
        is_silent = (above, "inflow") not in history.series and not _is_accounted(river, history, above)
        if node in dict(plant.routes) and is_silent and river.nodes[above] >= len(river.reservoirs):
            yield above
            yield from _counted_in(river, history, above)


def _trimmed(series: Series) -> Series:
    known = np.flatnonzero(~np.isnan(series.values))
    first, stop = (known[0], known[-1] + 1) if len(known) else (0, 0)
    return Series(series.edges[first : stop + 1], series.values[first:stop])
