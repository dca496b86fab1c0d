"""The whole LP of a Case: maximise revenue + end value - penalties."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlhydro.model.equations.estimate import Estimate
from xlhydro.model.equations.power import Output, add_revenue
from xlhydro.model.equations.pumps import Pumping, add_pump
from xlhydro.model.equations.reserves import Holding, add_reserve_limits, add_reserves
from xlhydro.model.equations.rules import Parts, Soft, add_limit
from xlhydro.model.equations.variables import Lake, Outlet, add_lake, add_outlet
from xlhydro.model.equations.water import Water, add_end_value, add_water
from xlhydro.model.equations.waterways import Waterways, add_waterways
from xlhydro.model.operation import Operation
from xlhydro.model.solvers.program import Arrays, Linear, Program
from xlhydro.model.tariff import Tariff, tariff_of
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case


@dataclass(frozen=True, eq=False)
class Model:
    """The LP, and where the river's parts stand in it. Add to `program` before `arrays` is first read."""

    case: Case
    estimate: Estimate
    tariff: Tariff
    program: Program
    lakes: list[Lake]
    outlets: list[Outlet]
    outputs: list[list[Output]]
    pumps: list[list[Pumping]]
    holdings: list[Holding]
    water: Water
    softs: list[Soft]
    waterways: Waterways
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
        for holding in self.holdings:
            for at, held_mw in holding.held_mw.items():
                found.reserve_mw[at, list(holding.output.turbines.run.parts)] = held_mw.at(values)
        for node, missing in self.water.missing.items():
            found.missing_mm3[self.case.river.nodes[node]] = missing.at(values)
        return found

    def volume_mm3(self, values: Floats) -> Floats:
        return np.reshape([lake.volume.at(values) for lake in self.lakes], (-1, self.program.size))

    def water_value_per_mm3(self, duals: Floats) -> Floats:
        """As [reservoir, step]: what one more Mm3 of inflow adds to the objective.

        On a capacity curve it counts as there from the start of the step.
        """
        rows = [self.water.balance[lake.name].place for lake in self.case.river.reservoirs]
        values = np.reshape([duals[place] for place in rows], (-1, self.program.size))
        for lake, family, lift in self.waterways.lifted:
            values[lake] += family.by_step(duals, self.program.size) * lift
        return values


def build(case: Case, estimate: Estimate | None = None, tariff: Tariff | None = None) -> Model:
    river, lp = case.river, Program(len(case.horizon))
    estimate, tariff, unit = estimate or Estimate(), tariff or tariff_of(case), _amount_unit_mm3(case)
    lakes = [add_lake(lp, case, index, estimate) for index in range(len(river.reservoirs))]
    outlets = [add_outlet(lp, case, index, estimate) for index in range(len(river.plants))]
    pumps = [add_pump(lp, case, index, outlets, estimate, unit) for index in range(len(river.pumps))]
    pumped = [Linear.sum([each.water for each in runs]) for runs in pumps]
    water = add_water(lp, case, tariff, lakes, outlets, pumped)
    add_end_value(lp, case, tariff, lakes, water)
    nudges, outputs = [Linear.zero(lp.size)], []
    for index, outlet in enumerate(outlets):
        outputs.append(add_revenue(lp, case, index, outlet, lakes, estimate))
        if tariff.spill[index].any():
            lp.earn(outlet.spill * -tariff.spill[index])
        nudges.append(outlet.spill * -tariff.spill_nudge[index])
    nudge = Linear.sum(nudges)
    lp.earn(nudge)
    parts = Parts(lp, case, estimate, lakes, outlets, outputs, {})
    holdings = add_reserves(parts)
    softs: list[Soft] = []
    for limit, penalty in zip(case.limits, tariff.limits, strict=True):
        if not limit.is_capacity:
            softs += add_limit(parts, limit, penalty)
    softs += add_reserve_limits(parts, tariff, holdings, softs)
    waterways = add_waterways(parts, tariff.missing_water)
    return Model(
        case,
        estimate,
        tariff,
        lp,
        lakes,
        outlets,
        outputs,
        pumps,
        holdings,
        water,
        softs,
        waterways,
        nudge,
    )


def _amount_unit_mm3(case: Case) -> float:
    """About a tenth of what a middling plant passes in a step."""
    sizes = sorted(p.max_discharge_m3s for p in case.river.plants if 0 < p.max_discharge_m3s < np.inf) or [
        1.0
    ]
    return _power_of_two(sizes[len(sizes) // 2] * case.horizon.hours[0] * units.MM3_PER_M3S_HOUR / 10)


def _power_of_two(size: float) -> float:
    """The nearest one, since scaling by it rounds nothing."""
    return float(2.0 ** np.round(np.log2(size)))
