"""The JSON of the policy and of the snow study."""

from typing import Any

from xlhydro.reports.plan.hours import hourly_json
from xlhydro.reports.policy import tables
from xlhydro.reports.policy.inflow import summary_of
from xlhydro.reports.policy.snow import compared, surveys
from xlhydro.studies.policy.outlook import FILLINGS, PERCENTILES
from xlhydro.studies.policy.study import PolicyStudy
from xlhydro.studies.snow.study import SnowStudy


def policy_json(study: PolicyStudy) -> dict[str, Any]:
    case, found = study.question.case, study.outlook
    river, chain = case.river, study.question.chain
    gain, error = study.gain(study.policy, study.mean_forecast)
    result = {
        "policy_value": study.policy.value.mean(),
        "mean_forecast_value": study.mean_forecast.value.mean(),
        "perfect_value": study.perfect.value.mean(),
        "gain": gain,
        "gain_standard_error": error,
        "method": study.question.method.name,
        "years": study.question.record.years,
        "weeks": len(case.steps),
        "forecast_weeks": study.question.forecast_m3s.shape[1],
        "price_states": len(chain.level) if chain else 1,
        "fillings": FILLINGS.round(2),
        "this_week": tables.this_week(study),
        "ways": tables.ways(study),
        "knowledge": tables.knowledge(study),
        "unseen_breaches": tables.breaches(study),
        "reservoirs": {
            lake.name: {
                "water_value_now_per_mm3": found.water_value_now_per_mm3[at],
                "water_value_per_mm3": found.water_value_per_mm3[at],
                "volume_mm3": {
                    f"p{p}": volume for p, volume in zip(PERCENTILES, found.volume_mm3[:, at], strict=True)
                },
            }
            for at, lake in enumerate(river.reservoirs)
        },
        "risks": tables.risks(study, every=True),
        "inflow": {
            node: {
                side: {name: values[at] for name, values in summary_of(statistics).items()}
                for side, statistics in (("recorded", study.recorded), ("simulated", study.simulated))
            }
            for node, at in river.nodes.items()
        },
    }
    if hours := study.advice.played.hourly:
        result["hourly"] = hourly_json(hours)
    if chain:
        result["price_levels"] = tables.price_levels(study)
    if found.checks:
        check = found.checks[-1]
        interval = [check.value - check.half_width, check.value + check.half_width]
        result["sddp"] = {
            "bound": check.bound,
            "simulated_value": check.value,
            "interval": interval,
            "gap": check.gap,
            "iterations": check.iterations,
        }
    return result


def snow_json(study: SnowStudy) -> dict[str, Any]:
    worth, best = study.worths[study.base], study.best_survey
    return {
        "prior_value": worth.prior.mean(),
        "posterior_value": worth.posterior.mean(),
        "information_value": worth.information_value,
        "standard_error": worth.standard_error,
        "method": study.question.method.name,
        "years": study.question.record.years,
        "snow_date": study.day,
        "melt_weeks": study.melt_weeks,
        "correlation": study.correlation.max(),
        **{f"by_{field}": compared(study, field) for field in ("classes", "error", "size")},
        "surveys": surveys(study),
        "best_survey": best and best.method,
    }
