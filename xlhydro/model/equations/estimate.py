"""The plan around which all that is not linear is made linear."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from xlhydro.model.operation import Operation
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.case import Case


@dataclass(frozen=True, eq=False)
class Regime:
    """The choices that are not convex. Where none is made yet, the LP allows more than the river does."""

    full: Mapping[int, Flags] = field(default_factory=dict)  # by lake: the steps in which it may overflow
    filled: Mapping[int, Flags] = field(default_factory=dict)  # by limit: from when `fill first` is reached
    volume_mm3: Floats | None = None  # [reservoir, step]: it picks a concave piece of each capacity curve

    @property
    def is_none(self) -> bool:
        return not self.full and not self.filled and self.volume_mm3 is None


@dataclass(frozen=True, eq=False)
class Estimate:
    """With no operation, the lakes are taken to stay where they start."""

    operation: Operation | None = None
    volume_mm3: Floats | None = None  # [reservoir, step], for the head
    reach: float = np.inf  # how far the lakes that give head may move from there, as a share of their range
    # A change limit in metres becomes the least Mm3 that it is at any of these, or else its tangents there.
    metre_volumes_mm3: tuple[Floats, ...] = ()
    metre_tangents: bool = False
    regime: Regime = field(default_factory=Regime)
    deliverable_mw: Floats | None = None  # [reserve, part, step]: where a replay has found less room
    once: bool = False  # the LP serves many inflows and is not solved again, so it must err on the safe side

    def mean_volume_mm3(self, case: Case) -> Floats:
        """As [reservoir, step]."""
        start = np.reshape(case.start.volume_mm3, (-1, 1))
        if self.volume_mm3 is None:
            return np.broadcast_to(start, (len(start), len(case.horizon)))
        return case.mean_volume_mm3(self.volume_mm3)
