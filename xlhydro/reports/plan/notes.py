"""What the Log says of a plan."""

from collections.abc import Iterator

import numpy as np

from xlhydro.model.replay.playing import Replay
from xlhydro.reports.breaches import breach_sentence
from xlhydro.reports.common import amount, counted
from xlhydro.reports.log import case_notes
from xlhydro.reports.plan.verdict import hour_notes
from xlhydro.reports.schedule import level_limits_mm3, spill_mm3
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case, Note
from xlhydro.river.limits import END_LEVEL, SAFETY_MARGIN, Measure
from xlhydro.river.network import EndRule, Reservoir
from xlhydro.studies.plan import Plan

_NEGLIGIBLE = 1e-3
_OF_FLOW = (Measure.FLOW, Measure.MEAN_FLOW, Measure.DISCHARGE)


def plan_notes(plan: Plan) -> list[Note]:
    played = plan.replay
    return [
        *hour_notes(plan),
        *case_notes((played.hourly or played).case),
        *_doubts(plan),
        *_spill_for_the_end(plan),
        *_of_reserves(played),
        *_margins(played),
        *_in_transit(played),
    ]


def _doubts(plan: Plan) -> Iterator[Note]:
    played, residuals, currency = plan.replay, plan.residuals, plan.case.settings.currency
    if residuals.unlisted:
        text = (
            f"A second reading of the rules finds {counted(residuals.unlisted, 'rule')} broken that "
            "Penalties does not list. Check the Schedule against your rules before you use this plan."
        )
        yield Note("Replay", text, warning=True)
    elif not plan.is_clean:
        text = (
            f"The replay differs from the solver by {amount(residuals.objective)} {currency} and "
            f"{amount(residuals.volume_mm3)} Mm3. The figures are the replay's; a better plan may exist."
        )
        yield Note("Replay", text, warning=True)
    if abs(played.envelope_gap) > _NEGLIGIBLE * abs(played.revenue):
        text = (
            f"The plan runs where curves lie below their concave envelope, and so earns "
            f"{amount(played.envelope_gap)} {currency} less than the solver counted on."
        )
        yield Note("Curves", text, warning=True)


def _spill_for_the_end(plan: Plan) -> Iterator[Note]:
    """Spill that a lake had room to keep: for its own End, or for the End or End value of one below."""
    played = plan.replay.hourly or plan.replay
    case, river = played.case, played.case.river
    spilled_mm3 = spill_mm3(played)
    held_up = {each.limit.object for each in plan.binding if each.limit.rule == END_LEVEL}
    for index, lake in enumerate(river.reservoirs):
        room_mm3 = level_limits_mm3(case, lake)[1] - played.volume_mm3[index]
        later_room_mm3 = np.minimum.accumulate(room_mm3[::-1])[::-1]
        for plant in river.outlets(lake.name):
            free = _without_floors(played, plant.name, spilled_mm3[river.plants.index(plant)])
            kept_mm3 = 0.0
            for step in np.flatnonzero(free):
                kept_mm3 = max(kept_mm3, min(kept_mm3 + free[step], later_room_mm3[step]))
            if kept_mm3 <= _NEGLIGIBLE * (lake.max_mm3 - lake.min_mm3):
                continue
            below = river.reservoir_reached(plant.spills_to)
            value, value_below = (
                plan.water_value_per_mm3[river.nodes[each.name], -1] if each else 0.0
                for each in (lake, below)
            )
            spilt = f"{plant.name} spills {amount(kept_mm3)} Mm3 that {lake.name} has room for"
            if lake.end_rule is EndRule.EXACTLY and value <= value_below + 1e-6 * abs(value_below) + 1e-6:
                text = f'{spilt}, to come down to its End. Raise that End, or set its End rule to "at least".'
                yield Note("End", text, warning=True)
            elif below and below.name in held_up and _is_spilt_to_fill(played, below, free):
                text = f"{spilt}, to fill {below.name} to its End. Lower that End, or plan further ahead."
                yield Note("End", text, warning=True)
            elif below and below.end_value_per_mm3 > lake.end_value_per_mm3 and not case.end_cuts:
                text = (
                    f"{spilt}, and {below.name} below it has the higher End value. Water can be sent down, "
                    f"so give {lake.name} an End value that is at least as high."
                )
                yield Note("End", text, warning=True)


def _is_spilt_to_fill(played: Replay, lake: Reservoir, spilled_mm3: Floats) -> bool:
    """Whether the lake has let out no more than it must since the spill began."""
    river, since = played.case.river, int(np.flatnonzero(spilled_mm3)[0])
    outlets = [river.plants.index(plant) for plant in river.outlets(lake.name)]
    return all(
        (played.discharge_m3s[at] <= _floor_m3s(played.case, river.plants[at].name) + 1e-6)[since:].all()
        for at in outlets
    )


def _floor_m3s(case: Case, name: str) -> Floats:
    floors = (each.lower for each in case.limits if each.object == name and each.measure in _OF_FLOW)
    return np.max([np.zeros(len(case.horizon)), *floors], axis=0)


def _without_floors(played: Replay, name: str, spilled_mm3: Floats) -> Floats:
    """Less what the plant's own min flows need of its spill."""
    case = played.case
    index = case.river.plant_place(name)
    passed = played.discharge_m3s[index] + played.operation.bypass_m3s[index]
    needed_m3s = np.maximum(_floor_m3s(case, name) - passed, 0.0)
    return np.maximum(spilled_mm3 - needed_m3s * case.horizon.hours * units.MM3_PER_M3S_HOUR, 0.0)


def _of_reserves(played: Replay) -> list[Note]:
    if not played.case.river.reserves:
        return []
    from xlhydro.reports.markets.reserves import reserve_notes  # few plans need it

    return reserve_notes(played)


def _margins(played: Replay) -> Iterator[Note]:
    for stray in played.strays:
        if stray.rule == SAFETY_MARGIN:
            side = "upper" if stray.above else "lower"
            text = breach_sentence(stray, played).replace(SAFETY_MARGIN, f"{side} {SAFETY_MARGIN}", 1)
            yield Note("Safety margin", text)


def _in_transit(played: Replay) -> Iterator[Note]:
    river = played.case.river
    for node, water in zip(river.nodes, played.in_transit_mm3, strict=True):
        if water > 1e-9:
            lake = river.reservoir_reached(node)
            worth = f"at the end value of {lake.name}" if lake else "at nothing, as no reservoir lies ahead"
            text = f"{amount(water)} Mm3 is on its way to {node} at the end, valued {worth}."
            yield Note("Water in transit", text)
