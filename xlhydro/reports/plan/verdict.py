"""Whether the plan keeps its limits, also in the hours that a plan by day and night does not look at."""

from collections.abc import Iterator

from xlhydro.model.replay.playing import Replay
from xlhydro.reports.breaches import breach_sentence, recurring
from xlhydro.reports.common import counted
from xlhydro.reports.plan.hours import unfolded
from xlhydro.reports.sheets import Column, Format, Table, Text, Tone
from xlhydro.river.case import Note
from xlhydro.studies.plan import Plan

BY_THE_HOUR = "By the hour"
_REMEDY = (
    'Set "Within step" to hours in Settings, or run `xlhydro upgrade`, to keep every limit in every hour.'
)
_TOLD = 5


def verdict(plan: Plan) -> Text:
    played, hours = plan.replay, unlawful_hours(plan)
    if played.breaches:
        dearest = max(played.breaches, key=lambda breach: breach.cost)
        count = counted(len(played.breaches), "breach")
        return Text(f"{count}; see Penalties. {breach_sentence(dearest, played)}", Tone.BAD)
    return Text(_warning(hours), Tone.WARNING) if hours else Text("All limits are kept.", Tone.GOOD)


def verdict_lines(plan: Plan) -> list[str]:
    """For the terminal: a few words, and then the dearest breaches."""
    played = plan.replay
    if not played.breaches:
        return ["its hours would break limits" if unlawful_hours(plan) else "all limits are kept"]
    dearest = sorted(played.breaches, key=lambda breach: -breach.cost)[:_TOLD]
    return [counted(len(played.breaches), "breach"), *(breach_sentence(each, played) for each in dearest)]


def unlawful_hours(plan: Plan) -> Replay | None:
    hours = unfolded(plan)
    return hours if hours and hours.breaches else None


def hour_notes(plan: Plan) -> Iterator[Note]:
    if hours := unlawful_hours(plan):
        yield Note(BY_THE_HOUR, _warning(hours), warning=True)


def _warning(hours: Replay) -> str:
    (worst, count), *others = recurring(hours)
    more = f" That limit is broken {count:,} times." * (count > 1)
    more += f" Penalties lists {counted(len(others), 'more limit')}." * bool(others)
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
        Column(
            "Hours", [_hours_broken(hours, breach.object, breach.rule) for breach, _ in found], Format.WHOLE
        ),
        Column("At worst", [breach.worst for breach, _ in found], Format.THREE),
        Column("Unit", [breach.unit for breach, _ in found]),
        Column("", [None] * len(found)),  # under the costs of the tables above: these are not charged
        Column("The worst time", [breach_sentence(breach, hours, with_cause=False) for breach, _ in found]),
    ]
    return [Table(columns, "Limits that the plan would break by the hour", _REMEDY)]


def _hours_broken(hours: Replay, name: str, rule: str) -> int:
    own = (each for each in hours.breaches if (each.object, each.rule) == (name, rule))
    return sum(each.last_step + 1 - each.first_step for each in own)
