"""What a study by day and night has to say of the hours, which its own limits do not see."""

from xlhydro.model.replay.playing import Replay
from xlhydro.model.replay.unfolding import unfolded
from xlhydro.river.case import Note

_TOLD = 3


def unseen_breaches(played: Replay, whose: str) -> list[Note]:
    """A warning of the limits that are kept in each step, and would be broken within it."""
    if played.case.by_the_hour or not played.case.horizon.splits_day_and_night:
        return []
    seen = {(breach.object, breach.rule) for breach in played.breaches}
    hours = unfolded(played).breaches
    broken = list(
        dict.fromkeys(f"the {b.rule} of {b.object}" for b in hours if (b.object, b.rule) not in seen)
    )
    text = (
        f"Limits are kept by the step only. Run hour by hour, {whose} would break {', '.join(broken[:_TOLD])}"
        f'{" and more" * (len(broken) > _TOLD)}. Set "Within step" to hours to keep them in every hour.'
    )
    return [Note("By the hour", text, warning=True)] if broken else []
