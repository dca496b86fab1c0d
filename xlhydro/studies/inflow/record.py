"""The record as a set of years, each laid over the weeks of the horizon."""

import math
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from xlhydro.errors import InputError, Problem
from xlhydro.river.arrays import Floats, Ints
from xlhydro.river.calendar import DAY, Horizon, to_utc
from xlhydro.river.case import Case, Note
from xlhydro.river.series import History, Series

LEAST_YEARS = 3  # to fit a mean, a deviation and a persistence to
ENOUGH_YEARS = 20
LONGEST_GAP_WEEKS = 2
_OFTEN = 0.05


@dataclass(frozen=True, eq=False)
class InflowYears:
    """Past inflow over the horizon's weeks. Each year begins on the horizon's first month and day."""

    years: Ints  # the calendar year in which each begins
    inflow_m3s: Floats  # [year, week, node]
    snow: Floats | None = None  # each year's reading
    span: int = 1  # years that begin closer together than this share days

    def __len__(self) -> int:
        return len(self.years)

    def only(self, chosen: Ints) -> "InflowYears":
        snow = None if self.snow is None else self.snow[chosen]
        return replace(self, years=self.years[chosen], inflow_m3s=self.inflow_m3s[chosen], snow=snow)

    def folds(self, count: int) -> list[tuple["InflowYears", Ints]]:
        """Runs of years to judge on, each with the record of the years that share no day with them.

        A short record is cut into more runs than `count` if that is what leaves enough to learn from.
        """
        for runs in range(min(count, len(self)), len(self) + 1):
            unseen = np.array_split(np.arange(len(self)), max(runs, 1))
            apart = [abs(self.years[:, None] - self.years[run]) >= self.span for run in unseen]
            seen = [np.flatnonzero(flags.all(axis=1)) for flags in apart]
            if min(map(len, seen)) >= LEAST_YEARS:
                return [(self.only(known), run) for known, run in zip(seen, unseen, strict=True)]
        raise too_few_years(len(self), LEAST_YEARS + 2 * self.span - 1)


def too_few_years(found: int, needed: int, having: str = "inflow for all the planned weeks") -> InputError:
    message = (
        f"Too few years have {having}: {found}. It takes at least "
        f"{needed}, and {ENOUGH_YEARS} or more for figures to rely on. Add earlier years."
    )
    return InputError([Problem(message, "History")])


def same_day(day: date, year: int) -> date:
    """A day's month and day in another year; 29 February becomes the 28th."""
    return date(year, day.month, min(day.day, 28) if day.month == 2 else day.day)


def read_record(case: Case, history: History) -> tuple[InflowYears, list[Note]]:
    """The years in which every catchment's record covers the horizon."""
    recorded = {node: history.series.get((node, "inflow")) for node in case.river.nodes}
    lacking = [
        node for node, at in case.river.nodes.items() if case.inflow_m3s[at].any() and not recorded[node]
    ]
    series = {case.river.nodes[node]: found for node, found in recorded.items() if found}
    if lacking or not series:
        raise InputError(
            Problem(f'{node} has no inflow record. Add a column "{node} inflow [m3/s]".', "History")
            for node in lacking or list(case.river.nodes)[:1]
        )
    ends = np.concatenate([found.edges[[0, -1]] for found in series.values()])
    first, last = ends.min().item().year, ends.max().item().year
    years = np.arange(first, last + 1)
    inflow = np.zeros((len(years), len(case.horizon), len(recorded)))
    inside = np.ones(len(years), dtype=bool)
    for row, year in enumerate(years):
        for node, found in series.items():
            inflow[row, :, node], covered = _weeks_of(found, case.horizon, int(year))
            inside[row] &= covered
    holed = inside & np.isnan(inflow).any(axis=(1, 2))
    inflow[inside] = np.apply_along_axis(_bridged, 1, inflow[inside]) if inside.any() else 0
    whole = inside & ~np.isnan(inflow).any(axis=(1, 2))
    if whole.sum() < LEAST_YEARS:
        raise too_few_years(int(whole.sum()), LEAST_YEARS + 1)
    record = InflowYears(years[whole], inflow[whole], span=math.ceil(len(case.horizon.days) / 365))
    return record, _notes(record, bridged=years[holed & whole], left_out=years[inside & ~whole])


def _weeks_of(series: Series, horizon: Horizon, year: int) -> tuple[Floats, bool]:
    """A year's weekly means, and whether the series begins before them and ends after them."""
    days = np.append(horizon.first_day_of_step, len(horizon.days))
    edges = to_utc(np.datetime64(same_day(horizon.first_day, year)) + days * DAY, horizon.zone)
    return series.mean_over(edges), bool(series.edges[0] <= edges[0] and edges[-1] <= series.edges[-1])


def _bridged(weeks: Floats) -> Floats:
    """Short gaps filled by straight lines. With a longer gap nothing is filled."""
    known = np.flatnonzero(~np.isnan(weeks))
    if not len(known) or np.diff(known, prepend=-1, append=len(weeks)).max() > LONGEST_GAP_WEEKS + 1:
        return weeks
    return np.interp(np.arange(len(weeks)), known, weeks[known])


def _notes(record: InflowYears, bridged: Ints, left_out: Ints) -> list[Note]:
    notes = []
    if len(bridged):
        text = f"Gaps of up to {LONGEST_GAP_WEEKS} weeks were bridged in {', '.join(map(str, bridged))}."
        notes.append(Note("History", text))
    if len(left_out):
        text = f"Years with longer gaps than {LONGEST_GAP_WEEKS} weeks were left out"
        notes.append(Note("History", f"{text}: {', '.join(map(str, left_out))}.", warning=True))
    if (negative := (record.inflow_m3s < 0).mean(axis=(0, 1)).max()) > _OFTEN:
        text = (
            f"Up to {negative:.0%} of a catchment's recorded weeks have a negative inflow. "
            "Simulated weeks never do, so the risk of low levels is understated."
        )
        notes.append(Note("History", text, warning=True))
    if len(record) < ENOUGH_YEARS:
        text = (
            f"History has only {len(record)} usable years, too few to show how wet or dry a year can be. "
            f"Risks are likely to be understated; {ENOUGH_YEARS} or more are advised."
        )
        notes.append(Note("History", text, warning=True))
    return notes
