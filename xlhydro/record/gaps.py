"""The one rule for a gap: a short one is bridged by a straight line, and a long one stays."""

import numpy as np

from xlhydro.river.arrays import Floats, Ints, runs
from xlhydro.river.calendar import HOUR, hours_between
from xlhydro.river.series import Series

USUAL_GAP_H = 7 * 24.0  # what is bridged in the record unasked


def known_h(series: Series) -> float:
    """The time that has values."""
    return float(hours_between(series.edges)[~np.isnan(series.values)].sum())


def bridged(series: Series, longest_h: float) -> tuple[Floats, Ints]:
    """The values with the short gaps filled, and those gaps as `runs`. One at either end stays."""
    known = ~np.isnan(series.values)
    gaps, hours = runs(~known), (series.edges - series.edges[0]) / HOUR
    first, stop = gaps.T
    # A day is still a day when the clock is put back.
    is_short = hours[stop] - hours[first] <= longest_h + (longest_h >= 24)
    gaps = gaps[is_short & (first > 0) & (stop < len(known))]
    if not len(gaps):
        return series.values, gaps
    middles = (hours[1:] + hours[:-1]) / 2
    line, values = np.interp(middles, middles[known], series.values[known]), series.values.copy()
    for start, end in gaps:
        values[start:end] = line[start:end]
    return values, gaps
