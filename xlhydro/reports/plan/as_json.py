"""The plan as the JSON of `optimize --json`."""

from dataclasses import replace
from typing import Any

from xlhydro.model.replay.playing import Replay
from xlhydro.reports.breaches import binding_rows, breach_rows
from xlhydro.reports.figures import Figure, Steps, by_name
from xlhydro.reports.plan.water_values import water_value_figures
from xlhydro.reports.schedule import plant_steps, pump_steps, reservoir_steps
from xlhydro.river.arrays import Floats
from xlhydro.studies.plan import Plan


def plan_json(plan: Plan) -> dict[str, Any]:
    played, case = plan.replay, plan.case
    horizon, lakes = case.horizon, case.river.reservoirs
    more = (
        Figure("penalty_driven", "", by_name(lakes, plan.penalty_driven)),
        Figure("start_mm3", "", by_name(lakes, case.start.volume_mm3)),
    )
    return {
        "objective": played.objective,
        "revenue": played.revenue,
        "reserve_revenue": float(played.reserve_revenue.sum()),
        "fees": played.fees,
        "end_value": played.end_value,
        "penalty": played.penalty,
        "gap": plan.gap,
        "energy_mwh": float(played.energy_mwh.sum()),
        "currency": case.settings.currency,
        "steps": len(horizon),
        "dates": horizon.starts.astype("datetime64[D]") if horizon.splits_day_and_night else horizon.starts,
        "price_per_mwh": case.prices.mean(horizon),
        "breaches": breach_rows(played.breaches, played),
        "binding_rules": binding_rows(plan.binding, case),
        **parts_json(played, plan.water_value_per_mm3, *more),
        "in_transit_mm3": {
            node: mm3 for node, mm3 in zip(case.river.nodes, played.in_transit_mm3, strict=True) if mm3
        },
        "replay": {
            "clean": plan.is_clean,
            "objective_residual": plan.residuals.objective,
            "volume_residual_mm3": plan.residuals.volume_mm3,
        },
    }


def parts_json(played: Replay, water_value_per_mm3: Floats, *of_reservoirs: Figure) -> dict[str, Steps]:
    """`reservoirs`, `plants` and `pumps`, each by name, with one value per step."""
    values = (replace(each, header="") for each in water_value_figures(played.case, water_value_per_mm3))
    return {
        "reservoirs": reservoir_steps(played, *values, *of_reservoirs),
        "plants": plant_steps(played),
        "pumps": pump_steps(played),
    }
