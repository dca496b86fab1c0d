"""Which of a workbook's series an outside file is for."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.stamps import words_of
from xlhydro.inputs.cells.words import Unreadable, find, key, suggestion
from xlhydro.inputs.schema import MONEY
from xlhydro.inputs.schema.series import PER_MWH
from xlhydro.inputs.sheets.records import USUAL_UNITS, Recorded, converted, measure_named
from xlhydro.river.network import River
from xlhydro.river.series import Series

if TYPE_CHECKING:
    from xlhydro.inputs.files.download import Download

PRICE, DAY_PRICE, NIGHT_PRICE = PRICES = ("Price", "Day price", "Night price")
_PRICE_WORDS = {"price", "prices", "spot", "pris", "spotpris", "hinta"}


@dataclass(frozen=True)
class Target:
    sheet: str
    name: str  # of the column, without its unit
    measure: Recorded | None = None  # None for a price

    def __str__(self) -> str:
        return f"History {self.name}" if self.sheet == "Records" else self.name

    def usual_unit(self, currency: str) -> str:
        return (
            USUAL_UNITS.get(self.measure.quantity, "m3/s")
            if self.measure
            else PER_MWH.replace(MONEY, currency)
        )

    def converted(self, series: Series, unit: str, river: River, currency: str) -> Series:
        """From a file's unit to the one used inside. Raises Unreadable."""
        if self.measure:
            return converted(series, replace(self.measure, unit=unit), river)
        return replace(series, values=series.values * units.factor(unit, PER_MWH, currency))


def inflow_target(node: str) -> Target:
    return Target("Inflows", node, Recorded(node, "inflow"))


def target_named(text: str, river: River) -> Target:
    """What `Price`, `R1`, `R1 level` or `History R1 inflow` stands for. Raises Unreadable."""
    if node := find(text, river.nodes):
        return inflow_target(node)
    first, _, rest = text.partition(" ")
    in_history = key(first).rstrip(":") in ("history", "records")
    name = rest if in_history else text
    if price := find(name, PRICES[:1] if in_history else PRICES) or (key(name) == "prices" and PRICE):
        return Target("Records" if in_history else "Prices", price)
    node = find(name, river.nodes)
    if measure := Recorded(node, "inflow") if node else measure_named(name, river):
        if measure.quantity == "inflow" and not in_history:
            return inflow_target(measure.object)
        return Target("Records", f"{measure.object} {measure.quantity}", measure)
    raise Unreadable(f"which is no series of this workbook. {suggestion(text, examples(river))}")


def examples(river: River) -> list[str]:
    first = next(iter(river.nodes), "R1")
    return [PRICE, *river.nodes, "History price", f"History {first} inflow"]


def likely_target(download: "Download", river: River) -> Target | None:
    """The series that a download's unit and name point to, if that is beyond doubt."""
    words = words_of(download.name)
    if units.is_price(download.unit) or (not download.unit and words & _PRICE_WORDS):
        parts = (find(name, PRICES) for name in download.names)
        return Target("Prices", next(filter(None, parts), PRICE))
    for name in download.names:
        try:
            target = target_named(name, river)
        except Unreadable:
            continue
        if target.measure:
            return target
    if not units.converts(download.unit, "m3/s"):
        return None
    nodes = [node for node in river.nodes if words_of(node) <= words] or list(river.nodes)
    return inflow_target(nodes[0]) if len(nodes) == 1 else None
