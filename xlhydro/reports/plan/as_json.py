"""The plan as the JSON of `optimize --json`."""

from typing import Any

from xlhydro.model.replay.playing import Replay
from xlhydro.reports.breaches import breach_json
from xlhydro.river.arrays import Floats
from xlhydro.studies.plan import Plan, water_value_per_mwh


def plan_json(plan: Plan) -> dict[str, Any]:
    played, horizon, river = plan.replay, plan.case.horizon, plan.case.river
    parts = parts_json(played, plan.water_value_per_mm3)
    for lake, driven in zip(river.reservoirs, plan.penalty_driven, strict=True):
        parts["reservoirs"][lake.name]["penalty_driven"] = driven
    return {
        "objective": played.objective,
        "revenue": played.revenue,
        "end_value": played.end_value,
        "penalty": played.penalty,
        "energy_mwh": float(played.energy_mwh.sum()),
        "currency": plan.case.settings.currency,
        "steps": len(horizon),
        "dates": horizon.starts.astype("datetime64[D]") if horizon.splits_day_and_night else horizon.starts,
        "breaches": [breach_json(breach, horizon) for breach in played.breaches],
        **parts,
        "in_transit_mm3": {
            node: mm3 for node, mm3 in zip(river.nodes, played.in_transit_mm3, strict=True) if mm3
        },
        "replay": {
            "clean": plan.is_clean,
            "objective_residual": plan.residuals.objective,
            "volume_residual_mm3": plan.residuals.volume_mm3,
        },
    }


def parts_json(played: Replay, water_value_per_mm3: Floats) -> dict[str, dict[str, dict[str, Any]]]:
    """`reservoirs`, `plants` and `pumps`, each by name, with one value per step."""
    river, operation = played.case.river, played.operation
    overall, local = water_value_per_mwh(river, water_value_per_mm3)
    discharge, revenue = played.discharge_m3s, played.plant_revenue
    reservoirs = {
        lake.name: {
            "volume_mm3": played.volume_mm3[index],
            **({"level_m": lake.level_curve(played.volume_mm3[index])} if lake.level_curve else {}),
            "water_value_per_mm3": water_value_per_mm3[index],
            "global_water_value_per_mwh": overall[index],
            "local_water_value_per_mwh": local[index],
        }
        for index, lake in enumerate(river.reservoirs)
    }
    plants = {
        plant.name: {
            "discharge_m3s": discharge[index],
            "spill_m3s": operation.spill_m3s[index],
            "bypass_m3s": operation.bypass_m3s[index],
            "energy_mwh": played.energy_mwh[index].sum(axis=0),
            "revenue": revenue[index],
        }
        for index, plant in enumerate(river.plants)
    }
    pumps = {
        pump.name: {
            "pumped_m3s": played.case.horizon.mean(operation.pumped_m3s[index]),
            "energy_mwh": played.pump_energy_mwh[index].sum(axis=0),
            "cost": played.pump_cost[index],
        }
        for index, pump in enumerate(river.pumps)
    }
    return {"reservoirs": reservoirs, "plants": plants, "pumps": pumps}
