"""False readings of a reservoir: those that jump away from the water balance and come back.

A flood also makes a lake jump, but the water stays. After a false reading it is gone again, which takes a net
inflow as far below the usual one as that before it was above.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from xlhydro.river.arrays import Flags, Floats

_LONGEST_RUN = 3  # false readings in a row
_NEIGHBOURS = 7  # intervals on each side that show what is usual
_LEAST_SHARE = 0.005  # of the lake's range; less is wind and waves
_TIMES_USUAL = 6.0
_SPARSE_H = 48.0
_TIMES_BEND = 4.0
_LEAST_BENDS = 4


def false_readings(hours: Floats, gain_mm3: Floats, range_mm3: float, leeway_mm3: Floats) -> Flags:
    """Which readings are false, from the net inflow that each interval between two of them implies.

    `leeway_mm3` is how much of an interval's gain may come from releases that are not on record.
    """
    false, table = np.zeros(len(hours) + 1, bool), np.array([hours, gain_mm3, leeway_mm3])
    while (~false).sum() >= 4:
        kept = np.flatnonzero(~false)
        spans, gains, leeway = np.add.reduceat(table[:, : kept[-1]], kept[:-1], axis=1)
        found = _Intervals(spans, gains, leeway, range_mm3).false()
        if not found:
            break
        false[kept[found]] = True
    return false


class _Intervals:
    def __init__(self, hours: Floats, gain_mm3: Floats, leeway_mm3: Floats, range_mm3: float) -> None:
        rate = gain_mm3 / hours
        usual = _rolling_median(rate)
        steps = np.abs(np.diff(rate))
        self.hours, self.rate, self.gain, self.range = hours, rate, gain_mm3, range_mm3
        self.excess = (rate - usual) * hours
        self.noise = _rolling_median(np.append(steps, steps[-1])) * hours
        self.least = _LEAST_SHARE * range_mm3 + leeway_mm3
        # A lake cannot lose much more than it lets out, however wild its inflow is.
        self.impossible = -gain_mm3 > self.least + _TIMES_USUAL * np.median(steps) * hours

    def false(self) -> list[int]:
        """The plainest false runs, no two of them side by side; failing those, one that is less plain."""
        runs = [run for length in range(1, _LONGEST_RUN + 1) for run in self._runs(length)]
        taken = np.zeros(len(self.gain) + 1, bool)
        found: list[int] = []
        for _, first, last in sorted(runs, reverse=True):
            if not taken[first - 1 : last + 2].any():
                taken[first : last + 1] = True
                found += range(first, last + 1)
        return found or self._off_the_trend() or self._ends()

    def _runs(self, length: int) -> list[tuple[float, int, int]]:
        """The plainness, first and last reading of each run that stands off the balance to one side."""
        if len(self.excess) <= length:
            return []
        offsets = sliding_window_view(self.excess, length + 1).cumsum(axis=1)
        side = np.sign(offsets[:, :1])
        away, back = offsets[:, 0] * side[:, 0], -self.excess[length:] * side[:, 0]
        size = np.minimum((offsets[:, :-1] * side).min(axis=1), back)
        left_over = np.abs(offsets[:, -1])
        noise, least = (np.maximum(each[:-length], each[length:]) for each in (self.noise, self.least))
        impossible = np.where(side[:, 0] > 0, self.impossible[length:], self.impossible[:-length])
        plain = (size > _TIMES_USUAL * noise) | impossible
        returns = left_over < np.where(impossible, 0.75, 0.4) * np.maximum(away, back)
        # Of two runs that explain a jump alike, the likelier is the shorter, and that with calm around it.
        around = np.pad(np.abs(self.excess), 1)
        unrest = np.minimum(around[: -length - 2], size) + np.minimum(around[length + 2 :], size)
        plainness = (size - left_over - unrest / 4) / length
        found = np.flatnonzero(plain & returns & (size > least))
        return [(float(plainness[at]), int(at) + 1, int(at) + length) for at in found]

    def _off_the_trend(self) -> list[int]:
        """Between sparse readings the season moves the inflow so much that it would pass for noise.

        So the two intervals around a reading are held against the line between their neighbours, and
        what is usual is how much the inflow bends elsewhere.
        """
        if np.median(self.hours) < _SPARSE_H:
            return []
        middles, bends = self.hours.cumsum() - self.hours / 2, np.abs(np.diff(self.rate, 2))
        sizes = np.zeros(len(self.rate))
        for reading in range(2, len(self.rate) - 1):
            pair, outer = [reading - 1, reading], [reading - 2, reading + 1]
            line = np.interp(middles[pair], middles[outer], self.rate[outer])
            off = (self.rate[pair] - line) * self.hours[pair]
            before, after = bends[: max(reading - 3, 0)], bends[reading + 1 :]
            usual = np.append(before[-_NEIGHBOURS:], after[:_NEIGHBOURS])
            if len(usual) >= _LEAST_BENDS and abs(off.sum()) < 0.4 * np.abs(off).max():
                # The start of a flood lies off the line too, but only by a third of the rise.
                noise = max(_TIMES_BEND * np.median(usual), 0.75 * np.ptp(self.rate[outer]))
                least = np.maximum(self.least[pair], noise * self.hours[pair])
                sizes[reading] = np.abs(off).min() * (np.abs(off) > least).all()
        return [int(sizes.argmax())] if sizes.any() else []

    def _ends(self) -> list[int]:
        """Nothing beyond an end can show a return, so it takes a loss that cannot be, or a vast gain."""
        last = len(self.gain) - 1
        return [
            reading
            for reading, at in ((0, 0), (last + 1, last))
            if abs(self.excess[at]) > self.least[at] + 2 * _TIMES_USUAL * self.noise[at]
            and (self.impossible[at] or self.excess[at] > 0.25 * self.range)
        ]


def _rolling_median(values: Floats) -> Floats:
    """Near an end the window stays inside the values."""
    width = min(2 * _NEIGHBOURS + 1, len(values))
    medians = np.median(sliding_window_view(values, width), axis=1)
    return medians[np.clip(np.arange(len(values)) - width // 2, 0, len(medians) - 1)]
