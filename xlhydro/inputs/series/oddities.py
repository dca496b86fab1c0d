"""Slips of the hand in a typed series: a digit too many or too few, and a wrong year."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from xlhydro.river.arrays import Floats, Ints, Times

_TIMES = 6.5  # ten times a value that is somewhat below its neighbours
_MOST_JUMPS = 6
_DAY_S = 86_400


def out_of_line(values: Floats, smooth: float) -> list[tuple[int, float]]:
    """The values that are some ten times, or a tenth of, the calm ones around them, each with their level.

    Calm ones differ by at most the factor `smooth`. A series with many such values has no slip.
    """
    if len(values) < 4:
        return []
    around = np.delete(sliding_window_view(np.pad(values, 2, mode="reflect"), 5), 2, axis=1)
    # Mirrored at its ends, the series would make the second value its own neighbour.
    around[1, 0], around[-2, -1] = values[0], values[-1]
    low, high = around.min(axis=1), around.max(axis=1)
    level = np.sqrt(np.abs(around[:, 1] * around[:, 2]))
    is_high = (values > _TIMES * level) & (values > 4 * high)
    is_low = (values > 0) & (values * _TIMES < level) & (4 * values < low)
    found = np.flatnonzero((low > 0) & (high <= smooth * low) & (is_high | is_low))
    return [(at, float(level[at])) for at in found.tolist()] if len(found) <= 3 + len(values) / 500 else []


def in_wrong_year(times: Times) -> list[int]:
    """The rows, in the order typed, at which a series leaps by whole years and would else run on evenly."""
    if len(times) < 4 or np.isnat(times).any():
        return []
    steps = np.diff(times).astype(np.int64)
    way = 1 if (steps > 0).sum() >= (steps < 0).sum() else -1
    usual = float(
        np.sort(np.abs(steps))[[(len(steps) - 1) // 2, len(steps) // 2]].mean()
    )  # np.median loads np.ma
    leaps: Ints = np.flatnonzero(np.abs(steps) > 200 * _DAY_S)
    if usual > 100 * _DAY_S or len(leaps) > _MOST_JUMPS:
        return []
    years = np.round(steps[leaps] / (365.25 * _DAY_S) - way * 0.1)
    months = times[leaps + 1].astype("datetime64[M]")
    mended = (months - 12 * years.astype(np.int64)).astype("datetime64[s]") + (times[leaps + 1] - months)
    rest = way * (mended - times[leaps]).astype(np.int64)
    leaps = leaps[(years != 0) & (rest > 0) & (rest <= 3.2 * usual)]
    if len(leaps) == 1 and leaps[0] == 0:
        return [0]
    # A leap forward in the midst of a series is only a gap.
    is_slip = len(leaps) and ((way * steps[leaps] < 0).any() or leaps[-1] == len(steps) - 1)
    return (leaps[::2] + 1).tolist() if is_slip else []
