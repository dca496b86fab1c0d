"""Time: clocks, and the steps of a horizon. Instants are UTC; without a time zone local time is UTC."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from xlhydro.river.arrays import Flags, Floats, Ints, Times

HOUR = np.timedelta64(3600, "s")
DAY = np.timedelta64(1, "D")
MONTH = np.timedelta64(1, "M")
YEAR = np.timedelta64(1, "Y")
STEP_HOURS = {"15min": 0.25, "hour": 1.0, "day": 24.0, "week": 168.0}


def to_utc(local: Times, zone: str) -> Times:
    """Wall-clock times as instants. A time that comes twice is taken as the first."""
    local = local.astype("datetime64[s]")
    if not zone:
        return local
    clock = ZoneInfo(zone)
    offsets = [clock.utcoffset(moment) for moment in local.tolist()]
    return local - np.array(offsets, dtype="timedelta64[s]")


def to_local(utc: Times, zone: str) -> Times:
    """Instants as wall-clock times."""
    utc = utc.astype("datetime64[s]")
    if not zone:
        return utc
    clock = ZoneInfo(zone)
    offsets = [moment.replace(tzinfo=UTC).astimezone(clock).utcoffset() for moment in utc.tolist()]
    return utc + np.array(offsets, dtype="timedelta64[s]")


def to_the_minute(times: Sequence[object]) -> Times:
    """A spreadsheet keeps a time as a fraction of a day, which may come back a hair short."""
    return (np.array(times, "datetime64[s]") + HOUR // 120).astype("datetime64[m]").astype("datetime64[s]")


def hours_between(edges: Times) -> Floats:
    return np.diff(edges) / HOUR


@dataclass(frozen=True)
class Horizon:
    """The planned days, `first_day` to `last_day` with both included, cut into steps.

    `day_hours` are the clock hours at which the day begins and ends; they may wrap midnight.
    """

    first_day: date
    last_day: date
    step: str = "day"
    zone: str = ""
    day_hours: tuple[float, float] = (7.0, 22.0)

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def splits_day_and_night(self) -> bool:
        """Whether a step is long enough to have a day and a night of its own."""
        return STEP_HOURS[self.step] >= 24

    @cached_property
    def days(self) -> Times:
        return np.datetime64(self.first_day, "D") + DAY * np.arange((self.last_day - self.first_day).days + 1)

    @cached_property
    def midnights(self) -> Times:
        """The instants at which the days begin, and at which the last one ends."""
        return to_utc(np.append(self.days, self.days[-1] + DAY), self.zone)

    @cached_property
    def edges(self) -> Times:
        """The instants at which the steps begin, and at which the last one ends."""
        hours, start, end = STEP_HOURS[self.step], self.midnights[0], self.midnights[-1]
        if self.splits_day_and_night:
            return np.append(self.midnights[: -1 : int(hours // 24)], end)
        return np.append(np.arange(start, end, np.timedelta64(int(hours * 3600), "s")), end)

    @cached_property
    def local_edges(self) -> Times:
        return to_local(self.edges, self.zone)

    @property
    def starts(self) -> Times:
        """Each step's start on the local clock."""
        return self.local_edges[:-1]

    @cached_property
    def hours(self) -> Floats:
        return hours_between(self.edges)

    @cached_property
    def elapsed_h(self) -> Floats:
        """Hours from the start to each edge."""
        return (self.edges - self.edges[0]) / HOUR

    @cached_property
    def first_day_of_step(self) -> Ints:
        """Each step's first day, as an index into `days`."""
        return np.searchsorted(self.midnights, self.edges[:-1], side="right") - 1

    @cached_property
    def last_day_of_step(self) -> Ints:
        """Each step's last day, as an index into `days`."""
        return np.searchsorted(self.midnights, self.edges[1:], side="left") - 1

    @cached_property
    def ends_a_day(self) -> Flags:
        return self.edges[1:] == self.midnights[self.last_day_of_step + 1]

    @cached_property
    def day_span(self) -> tuple[Ints, Ints]:
        """For each step, the first and the last step of its day."""
        day = self.first_day_of_step
        return np.searchsorted(day, day), np.searchsorted(day, day, side="right") - 1

    @cached_property
    def pieces(self) -> tuple[Times, Ints, Flags]:
        """The steps cut at dawn and dusk: the edges, each piece's step, and whether it lies in the day."""
        dawn, dusk = (
            to_utc(self.days + np.timedelta64(round(hour * 3600), "s"), self.zone) for hour in self.day_hours
        )
        edges = np.sort(np.concatenate([self.edges, dawn, dusk]))
        edges = edges[np.append(True, edges[1:] != edges[:-1])]
        passed = np.searchsorted(dawn, edges[:-1], "right") - np.searchsorted(dusk, edges[:-1], "right")
        in_day = passed == (1 if self.day_hours[0] < self.day_hours[1] else 0)
        return edges, np.searchsorted(self.edges, edges[:-1], side="right") - 1, in_day

    @cached_property
    def day_share(self) -> Floats:
        """The share of each step that lies in the day hours."""
        edges, step, in_day = self.pieces
        return np.bincount(step, hours_between(edges) * in_day, len(self)) / self.hours

    @cached_property
    def part_hours(self) -> Floats:
        """As [part, step]. A part is the hours of a step that have one price and one flow.

        A step of a day or more has two, its day and its night. A shorter one is its own only part.
        """
        if not self.splits_day_and_night:
            return self.hours[None]
        edges, step, in_day = self.pieces
        day = np.bincount(step, hours_between(edges) * in_day, len(self))
        return np.array([day, self.hours - day])

    def mean(self, by_part: Floats) -> Floats:
        """Each step's mean by hours of what is given as [..., part, step]. Equal parts give their value."""
        last = by_part[..., -1:, :]
        return last[..., 0, :] + ((by_part - last) * (self.part_hours / self.hours)).sum(axis=-2)

    def steps_of(self, inner: "Horizon") -> slice:
        """The steps of a horizon that lies within this one, and whose steps are among its own."""
        first = int(np.searchsorted(self.edges, inner.edges[0]))
        return slice(first, first + len(inner))

    def step_holding(self, finer: "Horizon") -> Ints:
        """For each step of the same days cut finer, the step that it lies in."""
        return np.searchsorted(self.edges, finer.edges[:-1], side="right") - 1
