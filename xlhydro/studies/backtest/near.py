"""A long plan by the hour, of which one week is run: the next weeks by the hour, and the rest by the day.

The plan by the day says where the lakes should stand after those weeks, and what water is worth then.
"""

from dataclasses import replace

from xlhydro.model.solvers.solution import Basis
from xlhydro.record.repairs import day_after
from xlhydro.river.case import Case
from xlhydro.river.network import EndRule
from xlhydro.river.rules import Kind, Rule
from xlhydro.studies.plan import best_plan
from xlhydro.studies.rough import by_the_day

NEAR_DAYS = 14
_BEND = 0.25  # the share by which water is worth more below that level, and less above it


def near_part(case: Case, start: Basis | None) -> tuple[Case, Basis | None]:
    """The first weeks as a case of their own, and the basis of the plan by the day."""
    far, first = best_plan(by_the_day(case), start), case.horizon.first_day
    last, at = day_after(first, NEAR_DAYS - 1), NEAR_DAYS - 1
    worth = far.water_value_per_mm3[:, at + 1].tolist()
    lakes = tuple(
        replace(lake, end_rule=EndRule.FREE, end_value_per_mm3=value)
        for lake, value in zip(case.river.reservoirs, worth, strict=True)
    )
    aims = (
        Rule(lake.name, Kind.RECOMMENDED_LEVEL, mm3, last, last, penalty=_BEND * abs(value))
        for lake, mm3, value in zip(lakes, far.replay.volume_mm3[:, at].tolist(), worth, strict=True)
    )
    river = replace(case.river, reservoirs=lakes, rules=(*case.river.rules, *aims))
    return replace(case.cut(first, last, case.start), river=river), far.basis
