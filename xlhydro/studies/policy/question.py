"""What every study of a policy starts from: a weekly case, the record, and the planner's choices."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from xlhydro.errors import InputError, Problem
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case, Note
from xlhydro.river.limits import END_LEVEL
from xlhydro.river.series import History, Series
from xlhydro.river.uncertainty import PolicyOptions, SnowOptions
from xlhydro.studies.inflow.prospect import fit_prospects
from xlhydro.studies.inflow.record import InflowYears, read_record
from xlhydro.studies.inflow.snow import Gauge, latest_day, melt_weeks, with_snow
from xlhydro.studies.policy.caveats import caveats
from xlhydro.studies.policy.end_levels import with_end_penalties
from xlhydro.studies.policy.knowledge import Knowledge
from xlhydro.studies.policy.methods import Method, method_for, wetness_weight
from xlhydro.studies.policy.prices import PriceChain, PriceYears, chain_of, price_years
from xlhydro.studies.policy.weekly import Weekly, weekly_of

_FURTHEST_SCORE = 3.0


@dataclass(frozen=True, eq=False)
class Question:
    case: Case  # chosen by the week. Its inflow is the forecast, and beyond that the record's mean
    held: Case  # the same, with a price on its end levels
    history: History  # of snow alone
    record: InflowYears
    options: PolicyOptions
    snow: SnowOptions
    method: Method
    weight: Floats  # [node]: a week's wetness is its inflow times this
    prices: PriceYears | None  # if they are uncertain
    notes: tuple[Note, ...]
    ensemble_m3s: Floats | None = None  # for the trusted weeks, as [member, week, node]

    @property
    def chain(self) -> PriceChain | None:
        return chain_of(self.prices, self.options.price_states) if self.prices else None

    @property
    def forecast_m3s(self) -> Floats:
        """Of the trusted weeks, as [member, week, node]. The members agree on the first week."""
        weeks = self.case.steps.edges[: self.options.forecast_weeks + 1]
        own = np.array([Series(self.case.horizon.edges, q).mean_over(weeks) for q in self.case.inflow_m3s]).T
        if self.ensemble_m3s is None:
            return own[None]
        members = np.where(np.isnan(self.ensemble_m3s), own, self.ensemble_m3s)
        members[:, 0] = own[0]
        return members

    def weekly(self, seen: InflowYears, chain: PriceChain | None = None) -> Weekly:
        return _weekly(self.held, self.record, seen, chain, self.ensemble_m3s)


def question_of(
    case: Case,
    history: History,
    options: PolicyOptions,
    snow: SnowOptions,
    ensemble_m3s: Floats | None = None,
) -> Question:
    """For a case that is chosen by the week. Its inflow, or a member's, is NaN where there is none."""
    if not case.river.reservoirs:
        message = "There is no reservoir, and so no release to decide. Add one, or use Optimize."
        raise InputError([Problem(message, "Reservoirs")])
    record, notes = read_record(case, history)
    case = expecting_the_mean(case, history)
    prices = price_years(history.price, case.steps) if options.price_states > 1 else None
    dearest = chain_of(prices, options.price_states).factor.max() if prices else 1.0
    weekly = _weekly(case, record, record)
    held = with_end_penalties(case, weekly, record.inflow_m3s, options.end_penalty_per_mwh, dearest)
    # Plain series, as those that were read hold on to their workbook, which cannot go to another process.
    readings = {key: Series(s.edges, s.values) for key, s in history.series.items() if key[1] == "snow"}
    return Question(
        case,
        held,
        History(series=readings),
        record,
        options,
        snow,
        method_for(weekly, options),
        wetness_weight(weekly),
        prices,
        (*held.notes, *notes, *caveats(case)),
        ensemble_m3s,
    )


def idle_settings(question: Question, is_given: Callable[[str], bool]) -> list[Note]:
    """A note for each setting that is given, and that this river or another setting leaves nothing to do."""
    method = question.method
    others = ("Release levels",) if method.is_slow else ("Policy gap", "Policy iterations")
    idle = dict.fromkeys(others, f"the method is {method.name}, since {method.reason}")
    if not question.options.risk.aversion:
        idle["Risk tail"] = 'there is no "Risk aversion"'
    if all(limit.rule != END_LEVEL for limit in question.case.limits):
        idle["End level penalty"] = "no reservoir has an end level"
    return [Note("Settings", f'"{name}" is not used: {why}.') for name, why in idle.items() if is_given(name)]


def expecting_the_mean(case: Case, history: History) -> Case:
    """With the record's mean inflow wherever the case has none."""
    if not np.isnan(case.inflow_m3s).any():
        return case
    mean_m3s = read_record(case, history)[0].inflow_m3s.mean(axis=0)[case.steps.step_holding(case.horizon)].T
    return replace(case, inflow_m3s=np.where(np.isnan(case.inflow_m3s), mean_m3s, case.inflow_m3s))


def knowledge_of(question: Question, today: date, forecast_m3s: Floats | None = None) -> Knowledge:
    """With this spring's snow reading, if there is one."""
    snow = question.snow
    if snow.reading is None:
        return Knowledge(question.record, forecast_m3s)
    day = latest_day(today, snow.day)
    record, notes = with_snow(question.record, question.history, question.case.steps, day)
    assert record.snow is not None
    gauge, known = Gauge.of(record.snow), reading_snow(question, record)
    low, high = record.snow.min(), record.snow.max()
    text = (
        f"The snow reading of {snow.reading:g} sets the inflow of the next {len(known.melt)} weeks. On "
        f"{day.day} {day:%B} the record has {low:,.0f} to {high:,.0f}, with a mean of {gauge.mean:,.0f}."
    )
    unusual = not low <= snow.reading <= high
    notes.append(Note("Snow", text + ' Check its unit and "Snow date".' * unusual, warning=unusual))
    trust = 1 / (1 + gauge.noise(snow.error) ** 2)
    score = float(np.clip(trust * gauge.score(np.array(snow.reading)), -_FURTHEST_SCORE, _FURTHEST_SCORE))
    deviation = float(np.sqrt(1 - trust))
    return replace(
        known, forecast_m3s=forecast_m3s, snow_mean=score, snow_deviation=deviation, notes=tuple(notes)
    )


def reading_snow(question: Question, record: InflowYears) -> Knowledge:
    """Of one who will read the snow as often as it was read in some years, but has not yet done so."""
    melt = melt_weeks(record, question.weight, 0)
    return Knowledge(record, melt=melt, prospects=fit_prospects(record, question.weight))


def _weekly(
    case: Case,
    record: InflowYears,
    seen: InflowYears,
    chain: PriceChain | None = None,
    ensemble_m3s: Floats | None = None,
) -> Weekly:
    negative = (record.inflow_m3s < 0).any(axis=(0, 1)) | (case.inflow_m3s < 0).any(axis=1)
    if ensemble_m3s is not None:
        negative |= (ensemble_m3s < 0).any(axis=(0, 1))
    return weekly_of(case, seen.inflow_m3s.mean(axis=0), np.asarray(negative), chain)
