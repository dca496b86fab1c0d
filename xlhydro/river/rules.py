"""The Governance Rule: limits on levels and flows, by date."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum


class Kind(StrEnum):
    MIN_LEVEL = "min level"
    MAX_LEVEL = "max level"
    MAX_CHANGE = "max change"
    MAX_RISE = "max rise"
    MAX_FALL = "max fall"
    TARGET_LEVEL = "target level"
    RECOMMENDED_LEVEL = "recommended level"
    MIN_DISCHARGE = "min discharge"
    MAX_DISCHARGE = "max discharge"
    MAX_SPILL = "max spill"
    MIN_BYPASS = "min bypass"
    MIN_FLOW = "min flow"
    MAX_DISCHARGE_CHANGE = "max discharge change"
    MIN_MEAN_FLOW = "min mean flow"
    FILL_FIRST = "fill first"
    MAX_POWER = "max power"


LEVEL_KINDS = (Kind.MIN_LEVEL, Kind.MAX_LEVEL, Kind.TARGET_LEVEL, Kind.RECOMMENDED_LEVEL, Kind.FILL_FIRST)
CHANGE_KINDS = (Kind.MAX_CHANGE, Kind.MAX_RISE, Kind.MAX_FALL)
RESERVOIR_KINDS = (*LEVEL_KINDS, *CHANGE_KINDS)


@dataclass(frozen=True)
class MonthDay:
    """A day that comes every year."""

    month: int
    day: int


class Wetness(StrEnum):
    DRY = "dry"
    NORMAL = "normal"
    WET = "wet"


@dataclass(frozen=True)
class InflowIs:
    """True on the days whose mean local inflow at a node is above, or else below, a flow."""

    node: str
    above: bool
    flow_m3s: float


@dataclass(frozen=True)
class Rule:
    """One limit on a reservoir, a plant or a connection, from `first` to `last` with both included.

    Both ends are of one type; yearly ones may wrap the new year, and the default is all year.
    `value` is in Mm3 for a level, Mm3 a day for a level change, m3/s for a flow, m3/s a day for a
    discharge change, and MW for power.
    With `in_metres` a level or its change stays in metres, as it is not linear in volume.
    `penalty` is money per Mm3 on the wrong side of the limit, and for a level per day as well.
    """

    object: str
    kind: Kind
    value: float
    first: date | MonthDay = MonthDay(1, 1)
    last: date | MonthDay = MonthDay(12, 31)
    value_at_end: float | None = None
    in_metres: bool = False
    penalty: float | None = None
    cell: str = ""  # where it was typed, such as "Rules!E5"
    when: Wetness | InflowIs | None = None
    days_off: frozenset[date] = frozenset()  # on which its `when` has turned out false
    hour_to_hour: bool = False  # a discharge change that was given per hour, and so holds for each
