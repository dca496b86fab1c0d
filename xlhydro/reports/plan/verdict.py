"""Whether the plan keeps its limits, also in the hours that a plan by day and night does not look at."""

from collections.abc import Iterator
from dataclasses import replace

from xlhydro.model.replay.breaches import Breach
from xlhydro.model.replay.playing import Replay
from xlhydro.reports.breaches import breach_sentence, recurring
from xlhydro.reports.common import amount, counted, listed
from xlhydro.reports.sheets import Column, Format, Table, Text, Tone
from xlhydro.river.case import Note
from xlhydro.studies.plan import Plan

_REMEDY = (
    'Set "Within step" to hours in Settings, or run `xlhydro upgrade`, to keep every limit in every hour.'
)
_UNSURE = "two checks disagree on whether every limit is kept"
_TOLD = 5
_NOTICED, _WARNED = 0.001, 0.02  # of the revenue


def verdict(plan: Plan) -> Text:
    played, hours = plan.replay, unlawful_hours(plan)
    if played.breaches:
        dearest = max(played.breaches, key=lambda breach: breach.cost)
        count = counted(len(played.breaches), "breach")
        return Text(f"{count}; see Penalties. {breach_sentence(dearest, played)}", Tone.BAD)
    if plan.residuals.unlisted:
        return Text(f"{_UNSURE.capitalize()}: see the Log.", Tone.WARNING)
    return Text(_warning(hours), Tone.WARNING) if hours else Text("All limits are kept.", Tone.GOOD)


def verdict_lines(plan: Plan) -> list[str]:
    """For the terminal: a few words, and then the dearest breaches."""
    played = plan.replay
    if plan.residuals.unlisted and not played.breaches:
        return [_UNSURE]
    if not played.breaches:
        return ["its hours would break limits" if unlawful_hours(plan) else "all limits are kept"]
    dearest = sorted(played.breaches, key=lambda breach: -breach.cost)[:_TOLD]
    return [counted(len(played.breaches), "breach"), *(breach_sentence(each, played) for each in dearest)]


def unlawful_hours(plan: Plan) -> Replay | None:
    """The plan by the hour, with the breaches that its own list does not have on those days."""
    if not (hours := plan.unfolded):
        return None
    step = plan.case.horizon.step_holding(hours.case.horizon)
    listed_in: dict[tuple[str, str], set[int]] = {}
    for each in plan.replay.breaches:
        # A level that is out of bounds at a step's end is still so as the next begins.
        listed_in.setdefault((each.object, each.rule), set()).update(
            range(each.first_step, each.last_step + 2)
        )
    unseen = tuple(
        each
        for each in hours.breaches
        if not listed_in.get((each.object, each.rule), set()).issuperset(
            step[each.first_step : each.last_step + 1].tolist()
        )
    )
    return replace(hours, breaches=unseen) if unseen else None


def hour_notes(plan: Plan) -> Iterator[Note]:
    if hours := unlawful_hours(plan):
        yield Note("By the hour", _warning(hours), warning=True)
    played, currency = plan.replay, plan.case.settings.currency
    less = played.revenue - plan.unfolded.revenue if plan.unfolded else 0.0
    if less > _NOTICED * abs(played.revenue) > 0:
        text = (
            f"Run hour by hour, this plan earns {amount(less)} {currency} less, as a plant with no reservoir "
            'cannot hold water from night to day. Set "Within step" to hours for a plan that knows this.'
        )
        yield Note("Revenue by the hour", text, warning=less > _WARNED * abs(played.revenue))


def _warning(hours: Replay) -> str:
    limits: dict[tuple[str, str], Breach] = {}  # one that is broken both ways is told once
    for each, _ in recurring(hours):
        limits.setdefault((each.object, each.rule), each)
    worst, *others = limits.values()
    days = _days_broken(hours, worst)
    more = f" That limit is broken on {days:,} days." * (days > 1)
    named = [
        f"the {each.rule} of {each.object} on {counted(_days_broken(hours, each), 'day')}"
        for each in others[:_TOLD]
    ]
    named += [f"{len(others) - _TOLD} more, which Penalties lists"] * (len(others) > _TOLD)
    more += f" Also broken: {listed(named)}." * bool(others)
    told = breach_sentence(worst, hours, with_cause=False)
    return f"Run hour by hour, this plan by day and night would break limits: {told}{more} {_REMEDY}"


def hour_tables(plan: Plan) -> list[Table]:
    if not (hours := unlawful_hours(plan)):
        return []
    found = recurring(hours)
    columns = [
        Column("Object", [breach.object for breach, _ in found]),
        Column("Rule", [breach.rule for breach, _ in found]),
        Column("Times", [count for _, count in found], Format.WHOLE),
        Column("Days", [_days_broken(hours, breach) for breach, _ in found], Format.WHOLE),
        Column("At worst", [breach.worst for breach, _ in found], Format.THREE),
        Column("Unit", [breach.unit for breach, _ in found]),
        Column("", [None] * len(found)),  # under the costs of the table above: these are not charged
        Column("The worst time", [breach_sentence(breach, hours, with_cause=False) for breach, _ in found]),
    ]
    return [Table(columns, "Limits that the plan would break by the hour", _REMEDY)]


def _days_broken(hours: Replay, worst: Breach) -> int:
    day = hours.case.horizon.first_day_of_step
    own = (each for each in hours.breaches if (each.object, each.rule) == (worst.object, worst.rule))
    return len({at for each in own for at in range(day[each.first_step], day[each.last_step] + 1)})
