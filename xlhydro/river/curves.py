"""Piecewise-linear curves: power against discharge, and level against volume."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xlhydro.river.arrays import Floats


@dataclass(frozen=True)
class Curve:
    """Straight lines between two or more points, with `x` rising. The end lines go on past the ends."""

    x: tuple[float, ...]
    y: tuple[float, ...]

    def __call__(self, x: ArrayLike) -> Floats:
        at = np.asarray(x, dtype=float)
        beyond = at - np.clip(at, self.x[0], self.x[-1])
        return np.interp(at, self.x, self.y) + beyond * np.where(beyond < 0, self.slopes[0], self.slopes[-1])

    @cached_property
    def slopes(self) -> Floats:
        return np.diff(self.y) / np.diff(self.x)

    def slope_at(self, x: ArrayLike) -> Floats:
        """The slope of the line that starts at or runs through `x`."""
        return self.slopes[np.searchsorted(self.x[1:-1], np.asarray(x, dtype=float), side="right")]

    @cached_property
    def inverse(self) -> "Curve":
        """The same curve read the other way; `y` must rise too."""
        return Curve(self.y, self.x)

    @cached_property
    def envelope(self) -> "Curve":
        """The lowest concave curve that passes over all the points."""
        kept: list[tuple[float, float]] = []
        for x, y in zip(self.x, self.y, strict=True):
            while len(kept) > 1:
                (x0, y0), (x1, y1) = kept[-2:]
                if (y1 - y0) * (x - x0) > (y - y0) * (x1 - x0) * (1 + 1e-12):
                    break
                kept.pop()
            kept.append((x, y))
        return Curve(*zip(*kept, strict=True))

    @property
    def is_concave(self) -> bool:
        return bool((np.diff(self.slopes) <= 1e-12 * np.abs(self.slopes).max()).all())

    @cached_property
    def from_sill(self) -> "Curve":
        """With its first line drawn on down to 0."""
        if self.y[0] <= 0 or self.slopes[0] <= 0:
            return self
        return Curve((self.x[0] - self.y[0] / self.slopes[0], *self.x[1:]), (0.0, *self.y[1:]))

    def up_to(self, x: float) -> "Curve":
        """The part of the curve that ends at `x`."""
        kept = [point for point in self.x if point < x * (1 - 1e-12)]
        return Curve((*kept, x), (*self.y[: len(kept)], float(self(x))))
