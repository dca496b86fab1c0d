"""A workbook's case with some inputs changed: the one way for Compare and for HYDRO_WHATIF."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from xlhydro.inputs.cells.values import Habits, read_value
from xlhydro.inputs.cells.words import Unreadable, find, is_blank, key
from xlhydro.inputs.schema import Field, Type
from xlhydro.inputs.schema.cases import PRICE_FACTOR
from xlhydro.inputs.sheets.cases import RIVER, Change, Refused, changed, one_of
from xlhydro.inputs.sheets.network import river_of
from xlhydro.inputs.sheets.reservoirs import start_volumes
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.case import read_case
from xlhydro.river.case import Case
from xlhydro.river.series import Quoted

_FACTOR = Field("Value", Type.NUMBER, "", minimum=0)


Ending = Callable[[Book, Case], Case]


def changed_case(book: Book, changes: Sequence[Change], ending: Ending, base: Case | None = None) -> Case:
    """As Optimize would read it with those cells changed, if `ending` is `with_end_value`.

    `base` is the case with no change, if it is at hand.
    Raises Refused for a change that cannot be made, and InputError if the changed workbook is faulty.
    """
    edits = [change for change in changes if not change.is_factor]
    for change in edits:
        book = changed(book, change)
    case = base if base and not edits else ending(book, read_case(book, _starts(book, edits)))
    for change in changes:
        case = _scaled(case, change) if change.is_factor else case
    return case


def _starts(book: Book, edits: Sequence[Change]) -> dict[str, float]:
    """A Start that is tried goes before the readings."""
    tried = [change.object for change in edits if key(change.input) == "start"]
    lakes = river_of(book).reservoirs if tried else ()
    others = {lake.name: 0.0 for lake in lakes if not find(lake.name, tried)}
    volumes = start_volumes(book, river_of(book), others) if lakes else ()
    return {lake.name: mm3 for lake, mm3 in zip(lakes, volumes, strict=True) if lake.name not in others}


def _scaled(case: Case, change: Change) -> Case:
    try:
        if is_blank(change.value):
            raise Unreadable("but a factor is a number. Type one, such as 1.1.")
        factor = read_value(_FACTOR, change.value, Habits())
    except Unreadable as fault:
        raise Refused(change, "Value", str(fault)) from None
    if key(change.input) != PRICE_FACTOR:
        nodes = case.river.nodes
        node = one_of(change, "Object", [*nodes, RIVER], "reservoir or run-of-river plant")
        factors = [factor if node == each or node not in nodes else 1.0 for each in nodes]
        return replace(case, inflow_m3s=case.inflow_m3s * np.reshape(factors, (-1, 1)))
    prices = case.prices
    priced = [name for what, name in prices.others if what is not Quoted.OBLIGATION]
    chosen = one_of(change, "Object", [RIVER, *priced], "object with prices of its own")
    others = {
        (what, name): each * factor
        if (
            what is Quoted.AREA_PRICE if chosen == RIVER else name == chosen and what is not Quoted.OBLIGATION
        )
        else each
        for (what, name), each in prices.others.items()
    }
    per_mwh = prices.per_mwh * (factor if chosen == RIVER else 1.0)
    return replace(case, prices=replace(prices, per_mwh=per_mwh, others=others))
