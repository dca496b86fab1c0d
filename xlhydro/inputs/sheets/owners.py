"""The sheets Owners and Owner prices."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.words import find, key, listed, suggestion
from xlhydro.inputs.sheets.blocks import blocks_of
from xlhydro.inputs.sheets.horizon import case_horizon_of
from xlhydro.inputs.sheets.network import river_of
from xlhydro.inputs.sheets.volumes import volume_mm3
from xlhydro.inputs.tables.book import Book, once
from xlhydro.inputs.tables.table import Row
from xlhydro.river.arrays import Floats
from xlhydro.river.network import Reservoir, River
from xlhydro.river.owners import Owner, pumps_across_shares
from xlhydro.river.series import Prices
from xlhydro.river.units import METRES

# Three times 33.33 % is 100 %. Volumes may be off by this share of the reservoir's Max.
_ROUNDING = 5e-4
_MOST_OWNERS = 50
# By object (None: the whole river) and owner.
_Rows = dict[str | None, dict[str, Row]]


@once
def read_shares(book: Book) -> tuple[Owner, ...] | None:
    """The owners with their shares alone. None if there are none, or if their sheet has problems."""
    river, rows, names = river_of(book), _rows(book), owner_names(book)
    if not rows:
        return None
    if len(names) > _MOST_OWNERS:
        message = f"There are {len(names):,} owners, and the limit is {_MOST_OWNERS}. Join the smallest."
        book.complain(message, book.table("Owners").name)
        return None
    lakes = {
        lake.name: _shares(book, lake.name, [p.name for p in river.outlets(lake.name)])
        for lake in river.reservoirs
    }
    plants = {plant.name: _shares(book, plant.name, [plant.intake]) for plant in river.plants}
    if book.has_problem(book.table("Owners").name):
        return None
    return tuple(
        Owner(
            name,
            np.array([(plants | lakes)[node][at] for node in river.nodes]),
            np.array([shares[at] for shares in plants.values()]),
            np.array([_may_borrow(rows, name, plant.name, plant.draws_from) for plant in river.plants]),
            np.full(len(lakes), np.nan),
        )
        for at, name in enumerate(names)
    )


def owners_of(book: Book, totals_mm3: Sequence[float], read: Collection[str]) -> tuple[Owner, ...] | None:
    """The owners with their water and their prices. None if that cannot be read, which is a problem.

    `read` names the reservoirs whose total is a reading.
    """
    table, river, owners = book.table("Owners", required=True), river_of(book), read_shares(book)
    if table.present and not len(table) and not book.has_problem(table.name):
        book.complain("There are no owners. Give each a row with its share.", table.name, "A1")
    prices = _prices(book)
    starts = [
        _starts(book, lake, total, lake.name in read, owners)
        for lake, total in zip(river.reservoirs, totals_mm3, strict=True)
    ]
    _refuse_stray_starts(book, river)
    if owners is None:
        return None
    for pump in pumps_across_shares(owners, river):
        book.complain(
            f"The pump {pump.name} joins {pump.draws_from} and {pump.pumps_to}, whose shares differ. Owners "
            "cannot plan that separately: give the two reservoirs the same shares.",
            table.name,
        )
    return tuple(
        replace(owner, start_mm3=np.array([lake[at] for lake in starts]), prices=prices.get(owner.name))
        for at, owner in enumerate(owners)
    )


@once
def owner_names(book: Book) -> list[str]:
    """Each as it is first spelt."""
    names: dict[str, str] = {}
    for row in book.table("Owners"):
        if row["Owner"]:
            names.setdefault(key(row["Owner"]), row["Owner"])
    return list(names.values())


def object_names(river: River) -> list[str]:
    return list(dict.fromkeys([lake.name for lake in river.reservoirs] + [p.name for p in river.plants]))


@once
def _rows(book: Book) -> _Rows:
    rows: _Rows = {}
    for row in book.table("Owners"):
        owner = row.name_among("Owner", owner_names(book), "owner")
        name = row.name_among("Object", object_names(river_of(book)), "reservoir or plant")
        if owner is None or "Object" in row.faulty:
            continue
        first = rows.setdefault(name, {}).setdefault(owner, row)
        if first is not row:
            what = name or "the whole river"
            row.complain("Owner", f"{owner} has a row for {what} in {first.cell('Owner')} too. Remove one.")
    named = [(owner, row) for by_owner in rows.values() for owner, row in by_owner.items()]
    sharing = {row["Owner"] and key(row["Owner"]) for row in book.table("Owners") if row.given("Share")}
    for owner, row in named:
        if key(owner) not in sharing:
            row.refuse("Owner", "who has no share on any row. Give one, or check the spelling.")
    return rows


def _shares(book: Book, name: str, neighbours: Sequence[str]) -> Floats:
    """By owner. With no shares of its own or of the whole river, an object has those of a neighbour."""
    table, names = book.table("Owners"), owner_names(book)
    general, own, *others = (
        {owner: row for owner, row in _rows(book).get(each, {}).items() if row.given("Share")}
        for each in (None, name, *neighbours)
    )
    if any(row.faulty & {"Owner", "Object", "Share"} for row in table):
        return np.zeros(len(names))  # the sums would only repeat that problem
    if not own and not general:
        own = next(filter(None, others), {})
        name = next(iter(own.values()))["Object"] if own else name
    if not own and not general:
        message = f"No owner has a share of {name}. Add rows for it, or rows with a blank Object."
        book.complain(message, table.name, table.rows[0].cell("Share"))
        return np.zeros(len(names))
    # Rows that share out all of an object leave nothing to the other owners.
    rows = own if abs(sum(row["Share"] for row in own.values()) - 1) <= _ROUNDING else general | own
    shares = np.array([rows[owner]["Share"] if owner in rows else 0.0 for owner in names])
    if abs(shares.sum() - 1) > _ROUNDING:
        parts = listed((f"{row.place('Share')} ({100 * row['Share']:g} %)" for row in rows.values()), "and")
        what = name if own else "the whole river"
        message = (
            f"The shares of {what} add up to {100 * shares.sum():g} %, not 100 %. Correct one of {parts}."
        )
        book.complain(message, table.name, next(iter((own or rows).values())).cell("Share"))
    return shares / (shares.sum() or 1.0)


def _may_borrow(rows: _Rows, owner: str, plant: str, reservoir: str | None) -> bool:
    answers = (rows.get(name, {}).get(owner) for name in (plant, reservoir, None))
    return next(
        (bool(r["May borrow discharge"]) for r in answers if r and r.given("May borrow discharge")), False
    )


def own_volume_mm3(row: Row, column: str, river: River, lake: Reservoir, share: float) -> float | None:
    """An owner's water. A level stands for its share of all that the lake holds at that level."""
    volume = volume_mm3(row, column, river, lake, lake.unit)
    is_level = volume is not None and units.converts(row[column].unit or lake.unit, METRES)
    return volume * share if volume and is_level else volume


def _starts(
    book: Book, lake: Reservoir, total_mm3: float, is_read: bool, owners: Sequence[Owner] | None
) -> Floats:
    """By owner; NaN where it is blank."""
    river, names = river_of(book), owner_names(book)
    places = [None, lake.name] if len(river.reservoirs) == 1 else [lake.name]
    rows = {o: row for at in places for o, row in _rows(book).get(at, {}).items() if row.given("Start")}
    shares = np.array(
        [o.node_share[river.nodes[lake.name]] for o in owners] if owners else [np.nan] * len(names)
    )
    volumes = np.full(len(names), np.nan)
    if not rows or book.has_problem(book.table("Reservoirs").name):
        return volumes
    for owner, row in rows.items():
        at = names.index(owner)
        volumes[at] = own_volume_mm3(row, "Start", river, lake, shares[at])
        if volumes[at] > 0 and shares[at] == 0:
            row.refuse("Start", f"but {owner} has no share of {lake.name}. Clear it, or give a share.")
    excess = np.nansum(volumes) - total_mm3
    has_rest = (np.isnan(volumes) & (shares != 0)).any()
    is_faulty = any("Start" in row.faulty for row in rows.values())
    if (excess if has_rest else abs(excess)) <= _ROUNDING * lake.max_mm3 or is_faulty:
        return volumes
    cells = listed((row.place("Start") for row in rows.values()), "and")
    text = f"The owners' start volumes in {lake.name} add up to {np.nansum(volumes):g} Mm3, but"
    if is_read:
        book.warn(
            "Start", f"{text} its reading is {total_mm3:g} Mm3. They are scaled to that: update {cells}."
        )
    else:
        source = next(row for row in book.table("Reservoirs") if row["Reservoir"] == lake.name)
        next(iter(rows.values())).complain(
            "Start",
            f"{text} {source.place('Start')} gives it {total_mm3:g} Mm3. Correct that, or one of {cells}.",
        )
    return volumes


def _refuse_stray_starts(book: Book, river: River) -> None:
    lakes = [lake.name for lake in river.reservoirs]
    for name, rows in _rows(book).items():
        if name not in lakes and (name or len(lakes) != 1):
            for row in rows.values():
                if row["Start"] is not None:
                    row.refuse("Start", "but the row names no reservoir. Move it to a row that does.")


def _prices(book: Book) -> dict[str, Prices]:
    found, horizon, names = {}, case_horizon_of(book), owner_names(book)
    for block in blocks_of(book, "Owner prices", "Owner"):
        owner, sheet = find(block.name, names), block.sheet.table.name
        if owner is None:
            message = f'"Owner" is "{block.name}", which is no owner. {suggestion(block.name, names)}'
            book.complain(message, sheet, block.cell)
        elif horizon and (prices := block.prices(horizon)):
            found[owner] = prices
        elif horizon and not book.has_problem(sheet):
            book.complain(
                f"{owner} has rows but no prices. Fill them in, or clear the rows.", sheet, block.cell
            )
    return found
