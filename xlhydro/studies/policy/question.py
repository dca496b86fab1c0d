"""What every study of a policy starts from: a weekly case, the record, and the planner's choices."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from xlhydro.errors import InputError, Problem
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case, Note
from xlhydro.river.series import History, Series
from xlhydro.river.uncertainty import PolicyOptions, SnowOptions
from xlhydro.studies.inflow.model import fit, normal_quantiles
from xlhydro.studies.inflow.record import InflowYears, read_record
from xlhydro.studies.inflow.snow import Gauge, latest_day, melt_weeks, with_snow
from xlhydro.studies.policy.methods import Method, method_for, wetness_weight
from xlhydro.studies.policy.weekly import Weekly, weekly_of

_FURTHEST_SCORE = 3.0


@dataclass(frozen=True, eq=False)
class Question:
    case: Case  # by weeks; of its inflow only the first week's counts
    history: History  # of snow alone
    record: InflowYears
    options: PolicyOptions
    snow: SnowOptions
    method: Method
    notes: tuple[Note, ...]

    def weekly(self, seen: InflowYears) -> Weekly:
        return _weekly(self.case, self.record, seen)


@dataclass(frozen=True, eq=False)
class Knowledge:
    """What is known today of the inflow to come, beyond the record."""

    record: InflowYears
    first_m3s: Floats | None = None
    melt: range = range(0)
    snow_mean: float = 0.0  # of the true snow's score, given this spring's reading
    snow_deviation: float = 1.0
    notes: tuple[Note, ...] = ()

    def paths(self, options: PolicyOptions, count: int, stream: int = 0) -> Floats:
        """Simulated inflow as [path, week, node]. Each stream is independent of the others."""
        model = fit(self.record, options.distribution, self.melt)
        snow = self.snow_mean + self.snow_deviation * normal_quantiles(count)
        return model.simulate(count, np.random.default_rng([options.seed, stream]), snow, self.first_m3s)


def question_of(case: Case, history: History, options: PolicyOptions, snow: SnowOptions) -> Question:
    """For a case at weekly steps."""
    if not case.river.reservoirs:
        message = "There is no reservoir, and so no release to decide. Add one, or use Optimize."
        raise InputError([Problem(message, "Reservoirs")])
    record, notes = read_record(case, history)
    method = method_for(_weekly(case, record, record), options)
    # Plain series, as those that were read hold on to their workbook, which cannot go to another process.
    readings = {key: Series(s.edges, s.values) for key, s in history.series.items() if key[1] == "snow"}
    return Question(
        case, History(series=readings), record, options, snow, method, (*case.notes, *notes, *_caveats(case))
    )


def knowledge_of(question: Question, today: date, first_m3s: Floats | None = None) -> Knowledge:
    """With this spring's snow reading, if there is one."""
    snow, horizon = question.snow, question.case.horizon
    if snow.reading is None:
        return Knowledge(question.record, first_m3s)
    day = latest_day(today, snow.day)
    record, notes = with_snow(question.record, question.history, horizon, day)
    assert record.snow is not None
    gauge, melt = Gauge.of(record.snow), melt_weeks(record, wetness_weight(question.weekly(record)), 0)
    low, high = record.snow.min(), record.snow.max()
    text = (
        f"The snow reading of {snow.reading:g} sets the inflow of the next {len(melt)} weeks. On {day.day} "
        f"{day:%B} the record has {low:,.0f} to {high:,.0f}, with a mean of {gauge.mean:,.0f}."
    )
    unusual = not low <= snow.reading <= high
    notes.append(Note("Snow", text + ' Check its unit and "Snow date".' * unusual, warning=unusual))
    trust = 1 / (1 + gauge.noise(snow.error) ** 2)
    score = float(np.clip(trust * gauge.score(np.array(snow.reading)), -_FURTHEST_SCORE, _FURTHEST_SCORE))
    return Knowledge(record, first_m3s, melt, score, float(np.sqrt(1 - trust)), tuple(notes))


def _weekly(case: Case, record: InflowYears, seen: InflowYears) -> Weekly:
    negative = (record.inflow_m3s < 0).any(axis=(0, 1)) | (case.inflow_m3s[:, 0] < 0)
    return weekly_of(case, seen.inflow_m3s.mean(axis=0), negative)


def _caveats(case: Case) -> list[Note]:
    """Where a week-by-week LP says less than the river does."""
    river, notes = case.river, []
    if names := [plant.name for plant in river.plants if plant.head and plant.head.tailwater_m is not None]:
        text = (
            f"The head of {', '.join(names)} is taken as linear around the plan for mean inflow when "
            "releases are chosen. Reported values use the true head."
        )
        notes.append(Note("Policy", text))
    if names := sorted({limit.object for limit in case.limits if limit.in_metres}):
        text = (
            f"The change limit in metres of {', '.join(names)} is exact for the week being decided, and "
            "taken at the level of the plan for mean inflow for later weeks."
        )
        notes.append(Note("Policy", text))
    if names := [pump.name for pump in river.pumps if river.rivals(pump)]:
        text = f"{', '.join(names)} may share a week's day or night hours with the plant that it feeds."
        notes.append(Note("Policy", text))
    if case.settings.solver != "HiGHS":
        text = f"A policy takes thousands of small solves, which use HiGHS, not {case.settings.solver}."
        notes.append(Note("Policy", text))
    return notes
