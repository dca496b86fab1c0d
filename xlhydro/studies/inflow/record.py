"""The record as a set of years, each laid over the weeks of the horizon."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from xlhydro.errors import InputError, Problem
from xlhydro.record.years import recorded_years, same_days
from xlhydro.river.arrays import Floats, Ints
from xlhydro.river.case import Case, Note
from xlhydro.river.series import History, Series

LEAST_YEARS = 3  # to fit a mean, a deviation and a persistence to
ENOUGH_YEARS = 20
_OFTEN = 0.05


@dataclass(frozen=True, eq=False)
class InflowYears:
    """Past inflow over the horizon's weeks. Each year begins on the horizon's first month and day."""

    years: Ints  # the calendar year in which each begins
    inflow_m3s: Floats  # [year, week, node]
    snow: Floats | None = None  # each year's reading
    span: int = 1  # years that begin closer together than this share days
    weekly_snow: Floats | None = None  # the latest reading as each week begins, as [year, week]

    def __len__(self) -> int:
        return len(self.years)

    def only(self, chosen: Ints) -> "InflowYears":
        snow, weekly = (None if each is None else each[chosen] for each in (self.snow, self.weekly_snow))
        return InflowYears(self.years[chosen], self.inflow_m3s[chosen], snow, self.span, weekly)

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
    return InputError([Problem(message, "Records")])


def same_day(day: date, year: int) -> date:
    return same_days(np.array([day], "datetime64[D]"), year - day.year)[0].item()


def require_records(case: Case, history: History) -> dict[str, Series]:
    """The recorded inflows, by node. Each node that has inflow in the case needs one."""
    nodes = case.river.nodes
    recorded = {node: series for node in nodes if (series := history.series.get((node, "inflow")))}
    lacking = [
        node
        for node, at in nodes.items()
        if np.nan_to_num(case.inflow_m3s[at]).any() and node not in recorded
    ]
    if lacking or not recorded:
        remedy = 'Add a column "{} inflow [m3/s]", or its readings and its production to work it back from.'
        raise InputError(
            Problem(f"{node} has no inflow record. {remedy.format(node)}", "Records")
            for node in lacking or list(nodes)[:1]
        )
    return recorded


def read_record(case: Case, history: History) -> tuple[InflowYears, list[Note]]:
    """The years in which every catchment's record covers the horizon. Its gaps have been bridged before."""
    nodes, recorded = case.river.nodes, require_records(case, history)
    found = recorded_years(recorded, case.steps)
    if len(found.whole) < LEAST_YEARS:
        raise too_few_years(len(found.whole), LEAST_YEARS + 1)
    inflow = np.zeros((len(found.whole), len(case.steps), len(nodes)))
    inflow[:, :, [nodes[node] for node in recorded]] = found.inflow_m3s.transpose(0, 2, 1)
    record = InflowYears(found.whole, inflow, span=math.ceil(len(case.horizon.days) / 365))
    return record, [*found.notes, *_notes(record)]


def _notes(record: InflowYears) -> list[Note]:
    notes = []
    if (negative := (record.inflow_m3s < 0).mean(axis=(0, 1)).max()) > _OFTEN:
        text = (
            f"Up to {negative:.0%} of a catchment's recorded weeks have a negative inflow. "
            "Simulated weeks never do, so the risk of low levels is understated."
        )
        notes.append(Note("Records", text, warning=True))
    if len(record) < ENOUGH_YEARS:
        text = (
            f"Records has only {len(record)} usable years, too few to show how wet or dry a year can be. "
            f"Risks are likely to be understated; {ENOUGH_YEARS} or more are advised."
        )
        notes.append(Note("Records", text, warning=True))
    return notes
