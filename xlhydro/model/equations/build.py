"""The whole LP of a Case: maximise revenue + end value - penalties."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlhydro.model.equations.estimate import Estimate
from xlhydro.model.equations.power import add_revenue
from xlhydro.model.equations.pumps import Pumping, add_pump
from xlhydro.model.equations.rules import Soft, add_limit
from xlhydro.model.equations.variables import Lake, Outlet, add_lake, add_outlet
from xlhydro.model.equations.water import Water, add_end_value, add_water
from xlhydro.model.operation import Operation
from xlhydro.model.solvers.program import Arrays, Linear, Program
from xlhydro.model.tariff import Tariff, tariff_of
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import Measure


@dataclass(frozen=True, eq=False)
class Model:
    """The LP, and where the river's parts stand in it. Add to `program` before `arrays` is first read."""

    case: Case
    tariff: Tariff
    program: Program
    lakes: list[Lake]
    outlets: list[Outlet]
    pumps: list[list[Pumping]]
    water: Water
    end_stocks: list[Linear]  # by reservoir: its end volume, and the water on its way to it
    softs: list[Soft]
    nudge: Linear  # the part of the objective that only breaks ties

    @cached_property
    def arrays(self) -> Arrays:
        return self.program.arrays(_amount_unit_mm3(self.case), _power_of_two(self.tariff.top_value / 1000))

    def operation(self, values: Floats) -> Operation:
        """A solution in the river's terms."""
        values = np.clip(values, self.arrays.lower, self.arrays.upper)
        found = Operation.idle(self.case)
        mm3_per_m3s = self.case.horizon.hours * units.MM3_PER_M3S_HOUR
        for index, outlet in enumerate(self.outlets):
            for turbines in outlet.turbines:
                flow = turbines.discharge.at(values) * turbines.run.m3s_per_mm3()
                found.discharge_m3s[index, list(turbines.run.parts)] = flow
            found.spill_m3s[index] = outlet.spill.at(values) / mm3_per_m3s
            found.bypass_m3s[index] = outlet.bypass.at(values) / mm3_per_m3s
        for index, runs in enumerate(self.pumps):
            for each in runs:
                found.pumped_m3s[index, list(each.run.parts)] = each.water.at(values) * each.run.m3s_per_mm3()
        for node, missing in self.water.missing.items():
            found.missing_mm3[self.case.river.nodes[node]] = missing.at(values)
        return found

    def volume_mm3(self, values: Floats) -> Floats:
        return np.reshape([lake.volume.at(values) for lake in self.lakes], (-1, self.program.size))

    def water_value_per_mm3(self, duals: Floats) -> Floats:
        """As [reservoir, step]: what one more Mm3 of inflow adds to the objective."""
        rows = [self.water.balance[lake.name].place for lake in self.case.river.reservoirs]
        return np.reshape([duals[place] for place in rows], (-1, self.program.size))


def build(case: Case, estimate: Estimate = Estimate()) -> Model:  # noqa: B008
    river, tariff, lp = case.river, tariff_of(case), Program(len(case.horizon))
    lakes = [add_lake(lp, case, index, estimate) for index in range(len(river.reservoirs))]
    outlets = [add_outlet(lp, case, index) for index in range(len(river.plants))]
    pumps = [add_pump(lp, case, pump, outlets, _amount_unit_mm3(case)) for pump in river.pumps]
    pumped = [Linear.sum([each.water for each in runs]) for runs in pumps]
    water = add_water(lp, case, tariff, lakes, outlets, pumped)
    end_stocks = add_end_value(lp, case, tariff, lakes, water)
    nudges = [Linear.zero(lp.size)]
    for index, outlet in enumerate(outlets):
        add_revenue(lp, case, index, outlet, lakes, estimate)
        lp.earn(outlet.spill * -tariff.spill[index])
        nudges.append(outlet.spill * -tariff.spill_nudge[index])
    nudge = Linear.sum(nudges)
    lp.earn(nudge)
    outlet_of = {plant.name: outlet for plant, outlet in zip(river.plants, outlets, strict=True)}
    softs: list[Soft] = []
    for limit, penalty in zip(case.limits, tariff.limits, strict=True):
        if not limit.is_capacity:
            of_lake = limit.measure in (Measure.LEVEL, Measure.CHANGE)
            part = lakes[river.nodes[limit.object]] if of_lake else outlet_of[limit.object]
            softs += add_limit(lp, case, limit, penalty, part, estimate)
    return Model(case, tariff, lp, lakes, outlets, pumps, water, end_stocks, softs, nudge)


def _amount_unit_mm3(case: Case) -> float:
    """About a tenth of what a middling plant passes in a step."""
    sizes = sorted(p.max_discharge_m3s for p in case.river.plants if 0 < p.max_discharge_m3s < np.inf) or [
        1.0
    ]
    return _power_of_two(sizes[len(sizes) // 2] * case.horizon.hours[0] * units.MM3_PER_M3S_HOUR / 10)


def _power_of_two(size: float) -> float:
    """The nearest one, since scaling by it rounds nothing."""
    return float(2.0 ** np.round(np.log2(size)))
