"""An Operation: all that is decided, from which all else follows."""

from dataclasses import dataclass

import numpy as np

from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case


@dataclass(frozen=True, eq=False)
class Operation:
    discharge_m3s: Floats  # [plant, part, step]; a flat run has the same in each
    spill_m3s: Floats  # [plant, step]
    bypass_m3s: Floats  # [plant, step]
    pumped_m3s: Floats  # [pump, part, step]
    missing_mm3: Floats  # [node, step]: negative inflow for which there was no water
    reserve_mw: Floats  # [reserve, part, step]

    @staticmethod
    def idle(case: Case) -> "Operation":
        river, (parts, steps) = case.river, case.horizon.part_hours.shape
        plants = len(river.plants)
        return Operation(
            np.zeros((plants, parts, steps)),
            np.zeros((plants, steps)),
            np.zeros((plants, steps)),
            np.zeros((len(river.pumps), parts, steps)),
            np.zeros((len(river.nodes), steps)),
            np.zeros((len(river.reserves), parts, steps)),
        )
