"""The functions that look a figure up in the plan's result sheets."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Annotated

import numpy as np

from xlhydro.addin.functions.function import BAD_VALUE, NOT_AVAILABLE, NoAnswer, function, one_of
from xlhydro.addin.functions.reading import Reading, once
from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.dates import read_moment
from xlhydro.inputs.cells.words import key, quoted, split_header, suggestion, text_of
from xlhydro.reports.plan.earlier import SCHEDULE, WATER_VALUES
from xlhydro.river.arrays import Floats, Times
from xlhydro.river.calendar import DAY, to_the_minute
from xlhydro.workbook.results import table_columns

RIVER = "river"
_WATER_VALUES = {"Mm3": "water value", "MWh": "global", "global": "global", "local": "local"}
# The dates alone do not tell how long the last step is, but the line under the sheet's title does.
_LAST_DAY = re.compile(r"\d{4} to (\d{1,2} [A-Z][a-z]{2} \d{4})")

AtDate = Annotated[datetime | None, "Optional: a date or time in the plan. Without it, all steps spill down."]


@dataclass(frozen=True, eq=False)
class Steps:
    """A result sheet's table. Columns go by the `key` of their header, with its unit and without."""

    starts: Times
    end: np.datetime64
    columns: dict[str, Floats]
    names: tuple[str, ...]

    def column(self, name: str) -> Floats:
        bare, unit = split_header(name)
        if (wanted := key(f"{bare} [{units.spelt(unit) or unit}]" if unit else bare)) not in self.columns:
            raise NoAnswer(NOT_AVAILABLE, f"The plan has no {quoted(name)}. {suggestion(name, self.names)}")
        return self.columns[wanted]

    def pick(self, values: Floats, moment: datetime | None) -> float | list[list[float]]:
        """The value of the step that holds a moment, or all. An hour that comes twice is the first."""
        if moment is None:
            return values[:, None].tolist()
        at = np.datetime64(moment, "s")
        begun = np.flatnonzero(self.starts <= at)
        if not len(begun) or at >= self.end:
            raise NoAnswer(NOT_AVAILABLE, f"{text_of(moment)} is outside the plan.")
        return float(values[begun[self.starts[begun].argmax()]])


@function
def hydro_plan(
    reading: Reading,
    object_name: Annotated[str, 'A reservoir, a plant or a pump, or "river" for the whole.'],
    quantity: Annotated[
        str, 'As in the Schedule sheet: "volume", "level", "discharge", "spill", "energy"...'
    ],
    at_date: AtDate = None,
) -> float | list[list[float]] | list[list[datetime]]:
    """A figure from the latest plan, in the unit that the Schedule sheet shows."""
    steps = _steps(reading, SCHEDULE)
    if key(quantity) == "date":
        seconds = steps.pick(steps.starts.astype(float), at_date)
        return np.atleast_2d(seconds).astype("datetime64[s]").tolist()
    return steps.pick(steps.column(_header(steps, object_name, quantity)), at_date)


@function
def hydro_watervalue(
    reading: Reading,
    reservoir: Annotated[str, "The reservoir's name."],
    at_date: AtDate = None,
    unit: Annotated[str, 'Optional: "Mm3" (the default), "MWh" down to the sea, or "local" MWh.'] = "Mm3",
) -> float | list[list[float]]:
    """What one more unit of water in a reservoir would add to the latest plan's objective."""
    steps = _steps(reading, WATER_VALUES)
    if "/" in unit:  # as in the sheet's headers: the currency must then be the plan's
        per = one_of(unit.partition("/")[2], ("Mm3", "MWh"), "unit of a water value")
        return steps.pick(steps.column(f"{reservoir} {_WATER_VALUES[per]} [{unit}]"), at_date)
    quantity = _WATER_VALUES[one_of(unit, _WATER_VALUES, "unit of a water value")]
    return steps.pick(steps.column(f"{reservoir} {quantity}"), at_date)


@function
def hydro_revenue(
    reading: Reading,
    object_name: Annotated[str, "Optional: a plant or a pump. Without it, the whole river."] = RIVER,
    from_date: Annotated[datetime | None, "Optional: the first day to count."] = None,
    to_date: Annotated[datetime | None, "Optional: the last day to count."] = None,
) -> float:
    """The latest plan's revenue, less the cost of pumping. A week that is cut counts by its days."""
    steps = _steps(reading, SCHEDULE)
    revenue = steps.column(_header(steps, object_name, "revenue"))
    if any(day and day.time() != time() for day in (from_date, to_date)):
        raise NoAnswer(BAD_VALUE, "from_date and to_date are whole days. Leave out the time of day.")
    begins = steps.starts.astype("datetime64[D]")
    bounds = np.append(np.unique(begins), steps.end.astype("datetime64[D]"))
    ends = bounds[np.searchsorted(bounds, begins, side="right")]
    first = np.datetime64(from_date.date()) if from_date else bounds[0]
    after = np.datetime64(to_date.date()) + DAY if to_date else bounds[-1]
    share = np.maximum((np.minimum(ends, after) - np.maximum(begins, first)) / (ends - begins), 0.0)
    if not share.any():
        raise NoAnswer(NOT_AVAILABLE, "None of those days is in the plan.")
    return float(revenue[share > 0] @ share[share > 0])


def _header(steps: Steps, object_name: str, quantity: str) -> str:
    """The whole river's columns bear no name. An object that is called River goes first."""
    named = f"{object_name} {quantity}"
    return (
        quantity if key(object_name) == RIVER and key(split_header(named)[0]) not in steps.columns else named
    )


@once
def _steps(reading: Reading, sheet: str) -> Steps:
    grid = reading.workbook.result_grid(sheet)
    table = table_columns(grid, "Date") if grid else {}
    titles = " ".join(text_of(row[0]) for row in (grid.rows[:5] if grid else ()) if row)
    last_day = _LAST_DAY.search(titles)
    dates = table.pop("Date", [])
    if not (last_day and dates and all(isinstance(cell, date) for cell in dates)):
        raise NoAnswer(NOT_AVAILABLE, f"There is no {sheet} sheet as Optimize writes it. Click Optimize.")
    columns: dict[str, Floats] = {}
    for header, cells in table.items():
        values = np.array([cell if isinstance(cell, float | int) else np.nan for cell in cells], dtype=float)
        # A header stays over blanks when its object is gone, or its figures are in another currency.
        if not np.isnan(values).all():
            for name in (header, split_header(header)[0]):
                columns.setdefault(key(name), values)
    _add_totals(columns)
    starts = to_the_minute(dates)
    end = np.datetime64(read_moment(last_day[1]), "s") + DAY
    return Steps(starts, end, columns, tuple(split_header(header)[0] for header in table))


def _add_totals(columns: dict[str, Floats]) -> None:
    """What the sheet has only in another form: a plant's whole energy, and a pump's revenue."""
    for name, values in list(columns.items()):
        if match := re.fullmatch(r"(.+) day (energy(?: \[mwh\])?)", name):
            night = columns.get(f"{match[1]} night {match[2]}", np.nan)
            columns.setdefault(f"{match[1]} {match[2]}", values + night)
        elif name.endswith(" cost"):
            columns.setdefault(f"{name.removesuffix(' cost')} revenue", -values)
