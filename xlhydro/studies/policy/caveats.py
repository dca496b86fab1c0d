"""Where a week-by-week LP says less than the river does."""

from collections.abc import Iterator

from xlhydro.river.case import Case, Note
from xlhydro.river.limits import Limit


def held_limits(case: Case) -> tuple[Limit, ...]:
    """The limits of the policy's weeks."""
    return case.limits


def caveats(case: Case) -> Iterator[Note]:
    river = case.river
    if names := [plant.name for plant in river.plants if plant.head and plant.head.tailwater_m is not None]:
        text = (
            f"The head of {', '.join(names)} is taken as linear around the plan for mean inflow when "
            "later weeks' releases are chosen. Reported values use the true head."
        )
        yield Note("Policy", text)
    if names := sorted({limit.object for limit in case.limits if limit.in_metres}):
        text = (
            f"The change limit in metres of {', '.join(names)} is exact for the week being decided, and "
            "taken at the level of the plan for mean inflow for later weeks."
        )
        yield Note("Policy", text)
    if names := [pump.name for pump in river.pumps if river.rivals(pump)]:
        text = f"After this week, {', '.join(names)} may share its hours with the plant that it feeds."
        yield Note("Policy", text)
    if case.settings.solver != "HiGHS":
        text = f"A policy takes thousands of small solves, which use HiGHS, not {case.settings.solver}."
        yield Note("Policy", text)
