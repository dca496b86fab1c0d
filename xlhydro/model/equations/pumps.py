"""Pumps, which pay the spot price and never run in the same hours as the plants that they feed."""

from dataclasses import dataclass

import numpy as np

from xlhydro.model.equations.estimate import Estimate
from xlhydro.model.equations.variables import Outlet, Run, runs_of
from xlhydro.model.solvers.program import Family, Linear, Program, Role
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case


@dataclass(frozen=True, eq=False)
class Pumping:
    """One pump in one run."""

    run: Run
    water: Linear
    generating: Linear  # the discharge of its rivals in the same hours
    switch: Linear  # 1: it may pump; 0: they may generate. The LP leaves it between, as shared time.
    mm3_per_m3s: Floats  # what one more m3/s of its max flow lets it lift
    rows: list[Family]  # the pump's own, and then its rivals'


def add_pump(
    lp: Program, case: Case, index: int, outlets: list[Outlet], estimate: Estimate, unit: float
) -> list[Pumping]:
    """pumped <= its most x switch, and each rival's discharge <= its capacity x (1 - switch)."""
    pump, whose = case.river.pumps[index], (Role.UNIT, len(outlets) + index)
    lift = case.river.lift_share(pump, estimate.mean_volume_mm3(case))
    rivals = [(plant, outlets[case.river.plants.index(plant)]) for plant in case.river.rivals(pump)]
    pumping = []
    for run in runs_of(case, pump, peaking=True):
        name, most_mm3 = pump.name + run.name, pump.max_flow_m3s * run.mm3_per_m3s / lift
        water = lp.variables(f"pumped {name}", 0.0, most_mm3, None, *whose)
        lp.earn(water * (run.price * lift * -pump.energy_use_kwh_m3 * units.MWH_PER_MM3_AT_1_KWH_M3))
        generating, switch, rows = Linear.zero(lp.size), Linear.zero(lp.size), []
        if rivals:
            # Its column is counted in the LP's unit of amount, so that a solver sees it as 0 to 1.
            switch = lp.variables(f"pumping {name}", 0.0, unit) * (1 / unit)
            rows.append(lp.constrain(f"pump on {name}", water - switch * most_mm3, -np.inf, 0.0))
        for plant, outlet in rivals:
            for turbines in outlet.turbines:
                if set(turbines.run.parts) & set(run.parts):
                    full_mm3 = turbines.capacity_m3s * turbines.run.mm3_per_m3s
                    sums = turbines.discharge + switch * full_mm3
                    rows.append(lp.constrain(f"{plant.name} off for {name}", sums, -np.inf, full_mm3))
                    generating += turbines.discharge
        pumping.append(Pumping(run, water, generating, switch, run.mm3_per_m3s / lift, rows))
    return pumping
