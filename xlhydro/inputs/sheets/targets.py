"""Which of a workbook's series an outside file is for."""

import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.stamps import PRICE_WORDS, words_of
from xlhydro.inputs.cells.words import Unreadable, find, key, suggestion
from xlhydro.inputs.schema import MONEY
from xlhydro.inputs.schema.series import PER_MWH
from xlhydro.inputs.sheets.quoted import UNITS, areas_of, meaning_of
from xlhydro.inputs.sheets.records import READINGS, USUAL_UNITS, Recorded, converted, measure_named
from xlhydro.inputs.tables.headers import Header
from xlhydro.river.calendar import HOUR, MONTH, hours_between, to_local, to_utc
from xlhydro.river.network import River
from xlhydro.river.series import Quoted, Series

if TYPE_CHECKING:
    from xlhydro.inputs.files.download import Download

PRICE, DAY_PRICE, NIGHT_PRICE = PRICES = ("Price", "Day price", "Night price")
FORWARDS, SCENARIOS = "Forwards", "Scenarios"
_RESERVE = re.compile(r"(?i)(?<![a-z])(?:fcr|[am]frr|ffr)")
_SHEETS = {"history": "Records", "records": "Records", "scenarios": SCENARIOS, "scenario": SCENARIOS}


@dataclass(frozen=True)
class Target:
    sheet: str
    name: str  # of the column, without its unit; on Forwards, the price area
    measure: Recorded | None = None  # None for a price
    quoted: tuple[Quoted, str] | None = None  # for an area's price, or a reserve's price or obligation

    def __str__(self) -> str:
        return f"{self.sheet} {self.name}" if self.sheet in ("Records", SCENARIOS) else self.name

    @property
    def is_reading(self) -> bool:
        return self.measure is not None and self.measure.quantity in READINGS

    @property
    def _unit(self) -> str:
        if self.measure:
            return USUAL_UNITS.get(self.measure.quantity, "m3/s")
        return UNITS[self.quoted[0]] if self.quoted else PER_MWH

    def usual_unit(self, currency: str) -> str:
        return self._unit.replace(MONEY, currency)

    def factor(self, unit: str, currency: str) -> float:
        """For a price or an obligation. Raises Unreadable."""
        if units.is_reserve_price(unit) and not self.quoted:
            raise Unreadable(
                "the price of a reserve. Add its product to Reserves, and name that as the series."
            )
        return units.factor(unit, self._unit, currency)

    def converted(self, series: Series, unit: str, river: River, currency: str, zone: str = "") -> Series:
        """From a file's unit to the one used inside. Raises Unreadable."""
        if not self.measure:
            return replace(series, values=series.values * self.factor(unit, currency))
        if unit.endswith("/month") and not self.is_reading:
            months = to_local(series.edges[:-1], zone).astype("datetime64[M]")
            share = hours_between(series.edges) / (
                (to_utc(months + MONTH, zone) - to_utc(months, zone)) / HOUR
            )
            series, unit = replace(series, values=series.values * share), unit.removesuffix("/month")
        return converted(series, replace(self.measure, unit=unit), river)


def inflow_target(node: str) -> Target:
    return Target("Inflows", node, Recorded(node, "inflow"))


def _quoted(sheet: str, text: str, river: River) -> Target | None:
    for header in (text, f"{text} price"):
        if meaning := meaning_of(Header(header, 0, 0), river):
            what, name = meaning[0]
            return Target(sheet, f"{name} {what.rpartition(' ')[2]}", quoted=meaning[0])
    return None


def target_named(text: str, river: River) -> Target:
    """What `Price`, `R1`, `R1 level`, `FCR-N price` or `Records R1 inflow` stands for. Raises Unreadable."""
    if node := find(text, river.nodes):
        return inflow_target(node)
    for area in ("", *areas_of(river)):
        if find(text, (f"{area} {FORWARDS}", f"{FORWARDS} {area}")):
            return Target(FORWARDS, area)
    first, _, rest = text.partition(" ")
    sheet = _SHEETS.get(key(first).rstrip(":"), "")
    name = rest if sheet else text
    if price := find(name, PRICES) or (key(name) == "prices" and PRICE):
        return Target(sheet or "Prices", price)
    node = find(name, river.nodes)
    if not node and (quoted := _quoted(sheet or "Prices", name, river)):
        return quoted
    if measure := Recorded(node, "inflow") if node else measure_named(name, river):
        if measure.quantity == "inflow" and sheet != "Records":
            return replace(inflow_target(measure.object), sheet=sheet or "Inflows")
        if sheet != SCENARIOS:
            return Target("Records", f"{measure.object} {measure.quantity}", measure)
    if key(name).endswith((" price", " obligation")):
        raise Unreadable(
            f'but "{name.rpartition(" ")[0]}" is no product on Reserves and no price area. Add it first.'
        )
    raise Unreadable(f"which is no series of this workbook. {suggestion(text, examples(river))}")


def _subjects(river: River) -> list[str]:
    return list(dict.fromkeys((*(reserve.product for reserve in river.reserves), *areas_of(river))))


def examples(river: River) -> list[str]:
    first = next(iter(river.nodes), "R1")
    quoted = (f"{name} price" for name in _subjects(river))
    return [PRICE, *river.nodes, *quoted, "Records price", f"Records {first} inflow"]


def quoted_target(name: str, unit: str, river: River) -> Target | None:
    """The reserve product or else the price area that a column's name holds."""
    words = words_of(name.lower().replace("_", " "))
    if not (units.is_price(unit) or units.is_reserve_price(unit) or not unit):
        return None
    named = [each for each in _subjects(river) if words_of(each.lower().replace("_", " ")) <= words]
    products = [each for each in named if each not in areas_of(river)]
    # FCR-D up holds the words of FCR-D too, and a reserve's column may name its area.
    fits = sorted(
        products or named * (not units.is_reserve_price(unit)), key=lambda each: -len(words_of(each))
    )
    if not fits or (fits[1:] and len(words_of(fits[0])) == len(words_of(fits[1]))):
        return None
    return _quoted("Prices", fits[0], river)


def likely_target(download: "Download", river: River) -> Target | None:
    """The series that a download's unit and name point to, if that is beyond doubt."""
    words, quoted = words_of(download.name), quoted_target(download.name, download.unit, river)
    is_price = units.is_price(download.unit) or (not download.unit and words & PRICE_WORDS)
    if download.quotes and not (quoted and quoted.quoted and quoted.quoted[0] is Quoted.RESERVE_PRICE):
        return Target(FORWARDS, quoted.quoted[1] if quoted and quoted.quoted else "") if is_price else None
    if quoted or units.is_reserve_price(download.unit) or _RESERVE.search(download.name):
        return quoted
    if is_price:
        parts = (find(name, PRICES) for name in download.names)
        return Target("Prices", next(filter(None, parts), PRICE))
    for name in download.names:
        try:
            target = target_named(name, river)
        except Unreadable:
            continue
        if target.measure:
            return target
    if not units.converts(download.unit, "m3/s") and not download.unit.endswith("/month"):
        return None
    nodes = [node for node in river.nodes if words_of(node) <= words] or list(river.nodes)
    return inflow_target(nodes[0]) if len(nodes) == 1 else None
