"""Which starts of an outage are tried."""

from datetime import datetime, time, timedelta

from xlhydro.river.case import Case
from xlhydro.river.markets import Outage

_HOUR, _DAY, _WEEK = timedelta(hours=1), timedelta(1), timedelta(7)
_ALL_UP_TO = 62  # more starts than these are first tried further apart


def planned_window(outage: Outage, case: Case) -> tuple[datetime, datetime] | None:
    """Its earliest and latest start that lie wholly in the plan, outside which it would seem free."""
    assert outage.window
    first, end = case.horizon.local_edges[[0, -1]].tolist()
    earliest, latest = max(outage.window[0], first), min(outage.window[1], end) - outage.length
    if outage.every:
        earliest += (outage.window[0] - earliest) % outage.every
    return (earliest, latest) if earliest <= latest else None


def is_in_days(outage: Outage) -> bool:
    """Whether it begins and ends at midnight, wherever it is put."""
    assert outage.window
    whole = not outage.length % _DAY and not (outage.every or _DAY) % _DAY
    return whole and all(end.time() == time() for end in outage.window)


def spacings(outage: Outage, case: Case) -> list[timedelta]:
    """How far apart the starts are: first throughout the window, and then around the best ones."""
    window = planned_window(outage, case)
    assert window
    if outage.every:
        return [outage.every]
    if case.horizon.step == "week":  # which would spread an outage over all the week that it touches
        return [_WEEK]
    ladder = (
        [_WEEK, _DAY] if is_in_days(outage) or case.horizon.splits_day_and_night else [_WEEK, _DAY, _HOUR]
    )
    few = [spacing for spacing in ladder if (window[1] - window[0]) / spacing < _ALL_UP_TO]
    return ladder[ladder.index(few[-1]) if few else 0 :]


def throughout(outage: Outage, case: Case, spacing: timedelta) -> list[datetime]:
    """Weeks begin on Mondays, or as the plan's own do. The window's ends are tried too."""
    window = planned_window(outage, case)
    assert window
    earliest, latest = window
    first = earliest
    if spacing == _WEEK and not outage.every:
        weekday = case.horizon.first_day.weekday() if case.horizon.step == "week" else 0
        first += timedelta((weekday - earliest.weekday()) % 7)
    starts = [first + spacing * count for count in range((latest - first) // spacing + 1)]
    if outage.every or (starts and case.horizon.step == "week"):
        return starts
    return sorted({earliest, *starts, latest})


def around(
    start: datetime, wider: timedelta, spacing: timedelta, window: tuple[datetime, datetime]
) -> set[datetime]:
    reach = wider // spacing - 1
    near = (start + spacing * count for count in range(-reach, reach + 1))
    return {each for each in near if window[0] <= each <= window[1]}
