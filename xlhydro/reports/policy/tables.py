"""The policy's figures, each stated once."""

from collections.abc import Callable

import numpy as np

from xlhydro.reports.figures import Figure, Named, Rows, Steps, by_name
from xlhydro.reports.schedule import shown_unit
from xlhydro.reports.sheets import Format
from xlhydro.river.arrays import Floats
from xlhydro.studies.plan import water_value_per_mwh
from xlhydro.studies.policy.judge import Tally
from xlhydro.studies.policy.outlook import PERCENTILES, Hazard
from xlhydro.studies.policy.study import PolicyStudy, Sources


def tallies(study: PolicyStudy) -> dict[str, Tally]:
    return {"Mean forecast": study.mean_forecast, "Policy": study.policy, "Perfect foresight": study.perfect}


def hazard_name(hazard: Hazard) -> str:
    return f"{hazard.object} {hazard.rule or 'spill'}"


def this_week(study: PolicyStudy) -> Named:
    advice, plants = study.advice, study.question.case.river.plants
    played, operation = advice.played, advice.played.operation
    figures = [Figure("discharge_m3s", "Discharge [m3/s]", played.discharge_m3s[:, 0])]
    if any(plant.peaking for plant in plants):
        figures += (
            Figure("", f"By {part} [m3/s]", operation.discharge_m3s[:, at, 0])
            for at, part in enumerate(("day", "night"))
        )
    bypass = operation.bypass_m3s[:, 0]
    return Named(
        Figure("plant", "Plant", [plant.name for plant in plants]),
        *figures,
        Figure("spill_m3s", "Spill [m3/s]", operation.spill_m3s[:, 0], Format.ONE),
        Figure("bypass_m3s", "Bypass [m3/s]" * bool(bypass.any()), bypass),
        Figure("energy_mwh", "Energy [MWh]", played.energy_mwh[:, :, 0].sum(axis=1)),
        Figure("least_m3s", "As good from [m3/s]", advice.least_m3s),
        Figure("most_m3s", "As good to [m3/s]", advice.most_m3s),
    )


def lakes_now(study: PolicyStudy) -> Named:
    played, value = study.advice.played, study.outlook.water_value_now_per_mm3
    river, currency, end = played.case.river, played.case.settings.currency, played.volume_mm3[:, 0]
    units = [shown_unit(lake) for lake in river.reservoirs]
    levels = [float(river.volume_in(*each)) for each in zip(river.reservoirs, end, units, strict=True)]
    own = any(unit != "Mm3" for unit in units)
    return Named(
        Figure("reservoir", "Reservoir", [lake.name for lake in river.reservoirs]),
        Figure("inflow_m3s", "Inflow [m3/s]", played.case.inflow_m3s[: len(value), 0]),
        Figure("start_mm3", "Start [Mm3]", np.array(played.case.start.volume_mm3, float)),
        Figure("end_mm3", "End of week [Mm3]", end),
        Figure(
            "water_value_per_mwh",
            f"Water value [{currency}/MWh]",
            water_value_per_mwh(river, value)[0],
            Format.TWO,
        ),
        Figure("water_value_per_mm3", f"Water value [{currency}/Mm3]", value, Format.WHOLE),
        Figure("level", "Level at end of week" * own, levels, Format.TWO),
        Figure("unit", "Unit" * own, units),
    )


def _shares(study: PolicyStudy, values: list[float]) -> Figure:
    best = float(study.perfect.value.mean())
    shares = [each / best if min(each, best) > 0 else None for each in values]
    return Figure("of_perfect", "Of perfect foresight", shares, Format.PERCENT)


def ways(study: PolicyStudy) -> Named:
    currency, found = study.question.case.settings.currency, tallies(study)

    def means(of: Callable[[Tally], Floats]) -> list[float]:
        return [float(of(tally).mean()) for tally in found.values()]

    short = means(lambda tally: tally.short_gwh)
    return Named(
        Figure("way", "Planned by", list(found)),
        Figure("value", f"Value [{currency}]", means(lambda tally: tally.value), Format.WHOLE),
        _shares(study, means(lambda tally: tally.value)),
        Figure("money", f"Money [{currency}]", means(lambda tally: tally.money), Format.WHOLE),
        Figure("penalties", f"Penalties [{currency}]", means(lambda tally: tally.penalty), Format.WHOLE),
        Figure(
            "years_with_a_breach",
            "Years with a rule broken",
            [int((tally.breaches > 0).sum()) for tally in found.values()],
            Format.WHOLE,
        ),
        Figure("short_gwh", "Short of end levels [GWh]" * any(short), short),
        Figure("spill_mm3", "Spill [Mm3]", means(lambda tally: tally.spill_mm3)),
    )


def knowledge(study: PolicyStudy) -> Rows:
    def name(sources: Sources) -> str:
        known = ["the snow"] * sources.snow + [f"{sources.weeks} weeks' exact inflow"] * (sources.weeks > 1)
        return f"The record and {' and '.join(known)}" if known else "The record alone"

    currency, found = study.question.case.settings.currency, study.informed
    values = [float(tally.value.mean()) for tally in found.values()]
    gains, errors = zip(*(study.gain(tally, study.policy) for tally in found.values()), strict=True)
    return Rows(
        Figure("", "The policy knows", list(map(name, found))),
        Figure("snow", "", [sources.snow for sources in found]),
        Figure("forecast_weeks", "", [sources.weeks for sources in found]),
        Figure("value", f"Value [{currency}]", values, Format.WHOLE),
        _shares(study, values),
        Figure("gain", f"Gain [{currency}]", gains, Format.CHANGE),
        Figure("standard_error", f"Standard error [{currency}]", errors, Format.WHOLE),
    )


def breaches(study: PolicyStudy) -> Rows:
    """Of the unseen years."""
    years = list(zip(study.policy.years, study.perfect.years, strict=True))
    limits = sorted({limit for own, _ in years for limit in own.breaches})
    found = [[own.breaches[limit] for own, _ in years if limit in own.breaches] for limit in limits]
    forced = [sum(own.had_to_break(limit, best) for own, best in years) for limit in limits]
    chosen = [len(each) - count for each, count in zip(found, forced, strict=True)]
    by_mean = [sum(limit in year.breaches for year in study.mean_forecast.years) for limit in limits]
    return Rows(
        Figure("object", "Object", [name for name, _ in limits]),
        Figure("rule", "Limit", [rule for _, rule in limits]),
        Figure("unavoidable", "Unavoidable [years]", forced, Format.WHOLE),
        Figure("chosen", "Chosen [years]", chosen, Format.WHOLE),
        Figure("worst", "Worst", [max(breach.worst for breach in each) for each in found], Format.TWO),
        Figure("unit", "Unit", [each[0].unit for each in found]),
        Figure("by_mean_forecast", "By the mean forecast [years]", by_mean, Format.WHOLE),
    )


def risks(study: PolicyStudy, every: bool = False) -> Rows:
    hazards = [each for each in study.outlook.hazards if each.chance or every]
    weeks = study.question.case.steps.starts[[int(each.chance_by_week.argmax()) for each in hazards]]
    events = [f"{each.rule} broken" if each.rule else "spill" for each in hazards]
    return Rows(
        Figure("object", "Object", [each.object for each in hazards]),
        Figure("event", "", [each.rule or "spill" for each in hazards]),
        Figure("", "Event", events, marked=[bool(each.rule) for each in hazards]),
        Figure("risk", "Risk", [each.chance for each in hazards], Format.PERCENT),
        Figure("", "Likeliest in the week from", weeks, Format.DATE),
        Figure("size", "Mean size", [each.size for each in hazards], Format.TWO),
        Figure("unit", "Unit", [each.unit for each in hazards]),
    )


def by_year(study: PolicyStudy) -> Rows:
    record, case = study.question.record, study.question.case
    currency, hours = case.settings.currency, case.steps.hours

    def each_way(of: Callable[[Tally], Floats]) -> dict[str, Floats]:
        return {way: of(tally) for way, tally in tallies(study).items()}

    priced = (
        []
        if study.price_years is None
        else [Figure("price_year", "Prices of", list(map(str, study.price_years)))]
    )
    return Rows(
        Figure("year", "Year", list(map(str, record.years))),
        *priced,
        Figure("inflow_m3s", "Inflow [m3/s]", record.inflow_m3s.sum(axis=2) @ hours / hours.sum()),
        Figure("value", f"{{}} value [{currency}]", each_way(lambda tally: tally.value), Format.WHOLE),
        Figure("penalties", f"{{}} penalties [{currency}]", each_way(lambda t: t.penalty), Format.WHOLE),
        Figure("spill_mm3", "{} spill [Mm3]", each_way(lambda tally: tally.spill_mm3)),
        Figure("breaches", "{} breaches", each_way(lambda tally: tally.breaches), Format.ONE),
    )


def levels(study: PolicyStudy) -> Steps:
    case = study.question.case
    return Steps(
        Figure("time", "Date", case.steps.starts, Format.DATE),
        *(
            Figure(f"p{percent}_mm3", f"{{}} {percent} % [Mm3]", by_name(case.river.reservoirs, volume))
            for percent, volume in zip(PERCENTILES, study.outlook.volume_mm3, strict=True)
        ),
    )


def price_levels(study: PolicyStudy) -> Rows:
    chain = study.question.chain
    assert chain
    return Rows(
        Figure("state", "State", list(range(1, len(chain.level) + 1)), Format.WHOLE),
        Figure("level", "Price against the forecast, last week", chain.factor[-1], Format.PERCENT),
        Figure("chance", "Chance, last week", chain.reached[-1], Format.PERCENT),
        Figure("stays", "Chance to stay a week", chain.chance.diagonal(), Format.PERCENT),
    )


def cuts(study: PolicyStudy) -> Rows:
    """What a week leaves is worth the least, over a state's rows, of constant + slopes x volumes."""
    lakes, currency = study.question.case.river.reservoirs, study.question.case.settings.currency
    blocks = [
        np.column_stack([np.tile([week, state], (len(own.constant), 1)), own.constant, own.value_per_mm3])
        for week, states in enumerate(study.cuts, 1)
        for state, own in enumerate(states, 1)
    ]
    week, state, constant, *slopes = np.vstack([np.empty((0, 3 + len(lakes))), *blocks]).T + 0.0
    return Rows(
        Figure("week", "week", week.astype(int)),
        Figure("state", "state", state.astype(int)),
        Figure("constant", f"constant [{currency}]", constant),
        *(
            Figure(f"{lake.name}_per_mm3", f"{lake.name} [{currency}/Mm3]", slope)
            for lake, slope in zip(lakes, slopes, strict=True)
        ),
    )
