"""A change limit in metres, which is not linear in volume, as bounds that are."""

from collections.abc import Iterator

import numpy as np

from xlhydro.river.arrays import Floats
from xlhydro.river.curves import Curve

_SAME = 1e-9


def change_mm3(level_curve: Curve, volume_mm3: Floats, metres: Floats) -> Floats:
    """The water that moves the level by some metres from a volume. No bound stays no bound."""
    bounded = np.isfinite(metres)
    level_m = level_curve(volume_mm3) + np.where(bounded, metres, 0.0)
    return np.where(bounded, level_curve.inverse(level_m) - volume_mm3, metres)


def tangents(curve: Curve, before_mm3: Floats, metres: Floats, sign: int) -> Iterator[tuple[Floats, Floats]]:
    """Slopes and bounds, by step, for sign x (volume - slope x volume before) <= sign x bound.

    `before_mm3` is as [estimate, step], and each estimate gives the tangent to what can be reached from it.
    One is left out where an older one is the same, or where it would forbid what the newest estimate allows.
    """
    reached = before_mm3 + change_mm3(curve, before_mm3, np.where(np.isfinite(metres), metres, 0.0))
    slopes = curve.slope_at(before_mm3) / curve.slope_at(reached)
    offsets = reached - slopes * before_mm3
    near = _SAME * max(abs(curve.x[0]), abs(curve.x[-1]))
    allows = sign * (offsets + slopes * before_mm3[-1] - reached[-1]) >= -near
    for index, (slope, offset) in enumerate(zip(slopes, offsets, strict=True)):
        known = (np.abs(slopes[:index] - slope) < _SAME) & (np.abs(offsets[:index] - offset) < near)
        kept = np.isfinite(metres) & allows[index] & ~(known & allows[:index]).any(axis=0)
        if kept.any():
            yield slope, np.where(kept, offset, sign * np.inf)
