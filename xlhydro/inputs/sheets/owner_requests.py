"""The sheets Wishes and Sweeps: what the owners ask for beyond their own plans."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

import numpy as np

from xlhydro.inputs.sheets.horizon import horizon_of
from xlhydro.inputs.sheets.network import river_of
from xlhydro.inputs.sheets.owners import object_names, own_volume_mm3, owner_names
from xlhydro.inputs.sheets.volumes import volume_mm3
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.table import Row
from xlhydro.river.arrays import Floats
from xlhydro.river.calendar import DAY, HOUR, Horizon, to_utc
from xlhydro.river.network import Reservoir, River
from xlhydro.river.owners import Owner, Sweep, Varied
from xlhydro.river.units import METRES


def wishes_of(book: Book, owners: Sequence[Owner] | None) -> Floats | None:
    """Volumes in Mm3 as [owner, reservoir, step], with NaN where there is no wish. None if there is none."""
    river, horizon, names = river_of(book), horizon_of(book), owner_names(book)
    points: dict[tuple[str, str], dict[date, tuple[float, Row]]] = defaultdict(dict)
    for row in book.table("Wishes"):
        owner = row.name_among("Owner", names, "owner")
        name = row.name_among("Reservoir", [lake.name for lake in river.reservoirs], "reservoir")
        lake = river.reservoir(name) if name else None
        volume = volume_mm3(row, "Level", river, lake, row["Unit"] or lake.unit) if lake else None
        if not (owner and name and row.ok) or volume is None:
            continue
        first = points[owner, name].setdefault(row["Date"], (volume, row))[1]
        if first is not row:
            row.refuse("Date", f"for which {owner} has a wish in {first.cell('Level')} too. Remove one.")
        elif owners and not owners[names.index(owner)].node_share[river.nodes[name]]:
            row.refuse("Reservoir", f"of which {owner} has no share. Remove the row.")
    if not points or not horizon:
        return None
    wishes = np.full((len(names), len(river.reservoirs), len(horizon)), np.nan)
    for (owner, name), given in points.items():
        days = sorted(given)
        line = _by_step(river, river.reservoir(name), horizon, days, [given[day][0] for day in days])
        wishes[names.index(owner), river.nodes[name]] = line
        if np.isnan(line).all():
            place = given[days[0]][1].place("Date")
            book.warn("Wishes", f"{place}: the wishes of {owner} for {name} lie outside the planned days.")
    return None if np.isnan(wishes).all() else wishes


def _by_step(river: River, lake: Reservoir, horizon: Horizon, days: list[date], mm3: list[float]) -> Floats:
    """A straight line, in metres if the lake is read in them, from the first date's step to the last's."""
    unit = METRES if lake.unit == METRES else "Mm3"
    hours = (to_utc(np.array(days, "datetime64[D]") + DAY, horizon.zone) - horizon.edges[0]) / HOUR
    starts, ends = horizon.elapsed_h[:-1], horizon.elapsed_h[1:]
    line = river.volume_mm3(lake, np.interp(ends, hours, river.volume_in(lake, mm3, unit)), unit)
    return np.where((ends >= hours[0]) & (starts < hours[-1]), line, np.nan)


def sweeps_of(book: Book, owners: Sequence[Owner] | None) -> list[Sweep]:
    river, names, sweeps = river_of(book), owner_names(book), []
    for row in book.table("Sweeps"):
        owner = row.name_among("Owner", names, "owner")
        name = row.name_among("Object", object_names(river), "reservoir or plant")
        if not (owner and owners and row.ok):
            continue
        if row["Vary"] == Varied.SHARE:
            ends = [_share(row, column) for column in ("From", "To")]
        else:
            name = name or (river.reservoirs[0].name if len(river.reservoirs) == 1 else None)
            ends = _volumes(row, river, name, owners[names.index(owner)])
        if row.ok and ends[0] == ends[1]:
            row.refuse("To", 'which is the same as "From". Give two different values.')
        if row.ok:
            values = np.linspace(ends[0], ends[1], row["Points"])
            sweeps.append(Sweep(owner, Varied(row["Vary"]), name, tuple(values.tolist())))
    return sweeps


def _share(row: Row, column: str) -> float:
    amount = row[column]
    share = amount.value / 100 if amount.value > 1 or "%" in str(row.raw(column)) else amount.value
    if amount.unit not in ("", "%") or not 0 < share < 1:
        row.refuse(column, "but a share to try must lie above 0 % and below 100 %.")
    return share


def _volumes(row: Row, river: River, name: str | None, owner: Owner) -> list[float]:
    lake = next((lake for lake in river.reservoirs if lake.name == name), None)
    if lake is None:
        row.refuse("Object", "but a start volume belongs to a reservoir. Name one.")
        return []
    share = owner.node_share[river.nodes[lake.name]]
    if not share:
        row.refuse("Object", f"of which {owner.name} has no share. Name another reservoir.")
    return [own_volume_mm3(row, column, river, lake, share) or 0.0 for column in ("From", "To")]
