"""A reservoir's readings, and the flow that is needed to get from each one to the next."""

from dataclasses import dataclass

import numpy as np

from xlhydro.record.spikes import false_readings
from xlhydro.river import units
from xlhydro.river.arrays import Flags, Floats, Ints, Times
from xlhydro.river.calendar import HOUR, hours_between
from xlhydro.river.series import Series

_REACH_H = 7 * 24.0  # the least time past the outer readings for which their flow is taken to go on


@dataclass(frozen=True, eq=False)
class Readings:
    """Volumes at some of the edges of a grid of time. Flows are given for the pieces between its edges."""

    edges: Times
    at: Ints
    volume_mm3: Floats

    @staticmethod
    def on(edges: Times, series: Series | None) -> "Readings":
        if series is None:
            return Readings(edges, np.zeros(0, int), np.zeros(0))
        times = series.edges[:-1]
        read = ~np.isnan(series.values) & (times >= edges[0]) & (times <= edges[-1])
        return Readings(edges, np.searchsorted(edges, times[read]), series.values[read])

    def __len__(self) -> int:
        return len(self.at)

    def __getitem__(self, which: Flags) -> "Readings":
        return Readings(self.edges, self.at[which], self.volume_mm3[which])

    @property
    def times(self) -> Times:
        return self.edges[self.at]

    @property
    def interval_of_piece(self) -> Ints:
        """Pieces outside the readings belong to the nearest interval."""
        return np.clip(
            np.searchsorted(self.at, np.arange(len(self.edges) - 1), "right") - 1, 0, len(self) - 2
        )

    @property
    def surround(self) -> Flags:
        """Which pieces lie between two readings."""
        piece = np.arange(len(self.edges) - 1)
        return (piece >= self.at[0]) & (piece < self.at[-1]) if len(self) else piece < 0

    def sums_mm3(self, flow_m3s: Floats) -> Floats:
        """From each reading to the next."""
        return np.add.reduceat(self._mm3(flow_m3s)[: self.at[-1]], self.at[:-1])

    def false(self, gain_m3s: Floats, range_mm3: float, capacity_m3s: float) -> Flags:
        """`gain_m3s` is what the lake is known to get and lose, without its inflow."""
        if len(self) < 2:
            return np.zeros(len(self), bool)
        hours, known = hours_between(self.times), self.sums_mm3(gain_m3s)
        leeway = np.isnan(known) * capacity_m3s * hours * units.MM3_PER_M3S_HOUR
        return false_readings(hours, np.diff(self.volume_mm3) - np.nan_to_num(known), range_mm3, leeway)

    def rest_m3s(self, gain_m3s: Floats) -> Floats:
        """The steady flow that must be added in each interval to a known gain; NaN far from any reading."""
        if len(self) < 2:
            return np.full(len(gain_m3s), np.nan)
        hours = hours_between(self.times)
        rest = (np.diff(self.volume_mm3) - self.sums_mm3(gain_m3s)) / (hours * units.MM3_PER_M3S_HOUR)
        reach = round(max(_REACH_H, float(np.median(hours)))) * HOUR + HOUR
        near = (self.edges[:-1] >= self.times[0] - reach) & (self.edges[1:] <= self.times[-1] + reach)
        return np.where(near, rest[self.interval_of_piece], np.nan)

    def volumes_mm3(self, gain_m3s: Floats) -> Floats:
        """At every edge, from the last reading before it; NaN beyond a piece whose gain is not known."""
        if not len(self):
            return np.full(len(self.edges), np.nan)
        gain = self._mm3(gain_m3s)
        total, gaps = (np.append(0, each.cumsum()) for each in (np.nan_to_num(gain), np.isnan(gain)))
        last = np.maximum(np.searchsorted(self.at, np.arange(len(self.edges)), "right") - 1, 0)
        since = self.at[last]
        return np.where(gaps == gaps[since], self.volume_mm3[last] + (total - total[since]), np.nan)

    def bounded(self, volume_mm3: Floats, low_mm3: float, high_mm3: float) -> Floats:
        """No guess between two readings lies further outside the lake's bounds than they do."""
        if len(self) < 2:
            return volume_mm3
        interval = np.append(self.interval_of_piece, len(self) - 2)
        sides = self.volume_mm3[[interval, interval + 1]]
        return np.clip(volume_mm3, sides.min(axis=0, initial=low_mm3), sides.max(axis=0, initial=high_mm3))

    def _mm3(self, flow_m3s: Floats) -> Floats:
        return flow_m3s * hours_between(self.edges) * units.MM3_PER_M3S_HOUR
