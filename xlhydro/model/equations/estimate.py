"""The plan around which all that is not linear is made linear."""

from dataclasses import dataclass

import numpy as np

from xlhydro.model.operation import Operation
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case


@dataclass(frozen=True, eq=False)
class Estimate:
    """With no operation, the lakes are taken to stay where they start."""

    operation: Operation | None = None
    volume_mm3: Floats | None = None  # [reservoir, step], for the head
    reach: float = np.inf  # how far the lakes that give head may move from there, as a share of their range
    # A change limit in metres becomes the least Mm3 that it is at any of these, or else its tangents there.
    metre_volumes_mm3: tuple[Floats, ...] = ()
    metre_tangents: bool = False

    def edge_volumes_mm3(self, case: Case, lake: int) -> Floats:
        """A lake's volume at the start, and at the end of each step."""
        start = case.start.volume_mm3[lake]
        if self.volume_mm3 is None:
            return np.full(len(case.horizon) + 1, start)
        return np.append(start, self.volume_mm3[lake])
