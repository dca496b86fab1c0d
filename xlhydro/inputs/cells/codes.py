"""Numbers that stand for no value. Each publisher has its own, so they are told by how they behave."""

import re

import numpy as np

from xlhydro.inputs.cells.numbers import NO_DATA_CODES
from xlhydro.river.arrays import Floats

# One digit over and over, a power of ten, or the end of a computer's range.
_MADE_UP = re.compile(r"-(\d)\1+(\.\1*)?|-10{2,}|([89])\3{3,}(\.\3*)?|-?3276[78]|65535|-?214748364[78]")
_FAR = 4


def likely_codes(values: Floats, is_price: bool) -> list[float]:
    """The constants, beyond the usual NO_DATA_CODES, that cannot belong with the other values.

    Net inflow may be negative, but then it varies. A price may rest on one negative value for hours.
    """
    distinct, counts = np.unique(
        values[~np.isnan(values) & ~np.isin(values, NO_DATA_CODES)], return_counts=True
    )
    codes = []
    for end in (0, 0, 0, -1):
        if len(distinct) < 2:
            break
        value, count = float(distinct[end]), counts[end]
        others, times = np.delete(distinct, end), np.delete(counts, end)
        below = others < 0
        is_far = abs(value) > _FAR * (max(-others[0], 0) if value < 0 else others[-1])
        if _MADE_UP.fullmatch(f"{value:.15g}") and is_far and times.sum() > 1:
            is_code = not is_price or value < -500  # the floor of the European day-ahead market
        else:
            is_round = value == round(value) and (others != others.round()).mean() > 0.5
            stands_alone = not below.any() or (is_round and count > max(times[below].sum(), 2))
            is_code = not is_price and value < 0 < others[-1] and count > 1 and stands_alone
        if is_code:
            codes.append(value)
            distinct, counts = others, times
    return codes
