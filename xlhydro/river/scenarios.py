"""Scenarios: other inflows and prices for the same horizon, such as those of each year on record."""

from dataclasses import dataclass

import numpy as np

from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.series import Prices

_YEAR_H = 365.25 * 24


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    inflow_m3s: Floats  # [node, step]
    prices: Prices | None = None  # None: the case's


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Scenarios that are equally likely."""

    scenarios: tuple[Scenario, ...]
    source: str  # the sheet that they come from
    yearly_inflow_mm3: Floats  # the mean local inflow, by node
    end_filling: tuple[float, float] | None = None  # of the stored energy, in the driest and the wettest
    left_out: frozenset[str] = frozenset()  # not planned, but they count as the driest or the wettest

    @property
    def is_recorded(self) -> bool:
        return self.source != "Scenarios"


def yearly_mm3(flow_m3s: Floats, hours: Floats) -> float:
    """A year's water at the mean of the flows that are known."""
    known = ~np.isnan(flow_m3s)
    return float(np.average(flow_m3s[known], weights=hours[known])) * _YEAR_H * units.MM3_PER_M3S_HOUR
