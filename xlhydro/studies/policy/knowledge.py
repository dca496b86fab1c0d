"""What is known of the weeks to come beyond the record: a forecast, an ensemble, the snow."""

from dataclasses import dataclass, replace

import numpy as np

from xlhydro.river.arrays import Floats
from xlhydro.river.case import Note
from xlhydro.river.uncertainty import PolicyOptions
from xlhydro.studies.inflow.model import fit, normal_quantiles
from xlhydro.studies.inflow.paths import Paths
from xlhydro.studies.inflow.prospect import Prospects
from xlhydro.studies.inflow.record import InflowYears
from xlhydro.studies.policy.prices import PriceChain


@dataclass(frozen=True, eq=False)
class Knowledge:
    record: InflowYears
    forecast_m3s: Floats | None = None  # the first weeks, as [equally likely member, week, node]
    melt: range = range(0)
    snow_mean: float = 0.0  # of the true snow's score, given this spring's reading
    snow_deviation: float = 1.0
    prospects: Prospects | None = None  # if the snow will be read again as the weeks go by
    notes: tuple[Note, ...] = ()

    def paths(
        self, options: PolicyOptions, count: int, stream: int = 0, chain: PriceChain | None = None
    ) -> Paths:
        """Simulated years. Each stream is independent of the others."""
        model, rng = (
            fit(self.record, options.distribution, self.melt),
            np.random.default_rng([options.seed, stream]),
        )
        snow = self.snow_mean + self.snow_deviation * normal_quantiles(count)
        paths = Paths(model.simulate(count, rng, snow, self.forecast_m3s))
        if self.prospects:
            prospect = self.prospects.simulate(paths.inflow_m3s, rng)
            if self.forecast_m3s is not None:
                prospect[:, 0] = prospect[:, 0].mean()  # today's reading is known
            paths = replace(paths, prospect=prospect)
        return replace(paths, price=chain.simulate(count, rng)) if chain else paths
