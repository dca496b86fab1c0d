"""Where the weeks after this one say less than the river does."""

from collections.abc import Iterable, Iterator

from xlhydro.model.equations.head import knots_m3s
from xlhydro.river.case import Case, Note
from xlhydro.river.limits import Limit, Measure
from xlhydro.river.rules import InflowIs, Kind, Wetness
from xlhydro.studies.policy.hours import block_count


def caveats(case: Case) -> Iterator[Note]:
    river, rules = case.river, case.river.rules
    if case.steps is not case.horizon:
        text = (
            f"This week is planned and checked hour by hour. Later weeks have {block_count(case)} blocks of "
            "hours, by price. Their flows are checked in every hour, but their levels only at each week's "
            "end and where a rule begins or ends; a small lake's each midnight, a pond's at dawn and dusk."
        )
        yield Note("Policy", text)
    yield from _about(
        (plant.name for plant in river.plants if plant.head and plant.head.tailwater_m is not None),
        "The head of {} is taken as linear around the plan for mean inflow when later weeks' releases are "
        "chosen. Reported values use the true head.",
    )
    yield from _about(
        (limit.object for limit in case.limits if limit.in_metres),
        "The change limit in metres of {} is kept in the week being decided, and taken at the level of the "
        "plan for mean inflow for later weeks.",
    )
    yield from _about(
        (limit.object for limit in case.limits if limit.measure is Measure.POWER and _is_bent(case, limit)),
        "After this week, the max power of {} is kept as if the lakes were full, and as if plants that share "
        "it ran at the same load. That leaves some of it unused, so the policy's values are a little low.",
    )
    yield from _about(
        (pump.name for pump in river.pumps if river.rivals(pump)),
        "After this week, {} may share its hours with the plant that it feeds.",
    )
    yield from _about(
        (plant.name for plant in river.plants if plant.capacity_curve and case.steps is not case.horizon),
        "After this week, the capacity curve of {} is read at the mean of two such levels, unchecked.",
    )
    yield from _about(
        (plant.name for plant in river.plants if plant.overflow),
        "The overflow of {} acts in this week only. In later weeks it may spill before its lake is full.",
        warning=True,
    )
    yield from _about(
        (rule.object for rule in rules if rule.kind is Kind.FILL_FIRST),
        "After this week, {} holds its water back at least until the plan for mean inflow has filled it. "
        "A wet year could release sooner, so the policy's values are a little low.",
    )
    yield from _about(
        (f"the {rule.kind} of {rule.object}" for rule in rules if isinstance(rule.when, Wetness)),
        f"The year counts as {case.wetness} for {{}}, on every simulated path and in every unseen year.",
    )
    yield from _about(
        (f"the {rule.kind} of {rule.object}" for rule in rules if isinstance(rule.when, InflowIs)),
        "The days of {} are settled from Inflows, and beyond it from the record's mean. They do not follow "
        "the inflow of a simulated path or of an unseen year.",
        warning=True,
    )
    if case.settings.solver != "HiGHS":
        text = f"A policy takes thousands of small solves, which use HiGHS, not {case.settings.solver}."
        yield Note("Policy", text)


def unchecked(case: Case) -> str:
    """For the banner: what a policy's paths and years do not check, though a plan by the hour would."""
    river, hourly = case.river, case.steps is not case.horizon
    parts = {
        "levels in every hour": hourly,
        "capacity curves": hourly and any(plant.capacity_curve for plant in river.plants),
        "fill first": hourly and any(rule.kind is Kind.FILL_FIRST for rule in river.rules),
        "overflows": any(plant.overflow for plant in river.plants),
        "rules with When, as each year's own inflow would set them": any(rule.when for rule in river.rules),
    }
    later = "; ".join(part for part, applies in parts.items() if applies)
    said = ["Only each week's end level and mean flows are checked."] * (not hourly)
    return " ".join(said + [f"Not checked after this week: {later}."] * bool(later))


def _is_bent(case: Case, limit: Limit) -> bool:
    plants = [case.river.plants[at] for at in case.river.behind(limit.object)]
    curved = len(plants) > 1 and any(len(knots_m3s(plant)) > 2 for plant in plants)
    return curved or any(plant.head and plant.head.tailwater_m is not None for plant in plants)


def _about(names: Iterable[str], text: str, warning: bool = False) -> Iterator[Note]:
    if listed := ", ".join(dict.fromkeys(names)):
        yield Note("Policy", text.format(listed), warning)
