"""Compare: some plans of one river side by side. The first is the one that the others are set against."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from xlhydro.reports.breaches import breach_sentence
from xlhydro.reports.common import ChartTime, counted, date_text, horizon_text, listed
from xlhydro.reports.figures import Figure, Named, by_name
from xlhydro.reports.log import case_notes, log_table
from xlhydro.reports.schedule import level_title, shown_unit, spill_mm3
from xlhydro.reports.sheets import Block, Chart, Format, Ink, Report, Sheet, Text, Tone, Trace
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Note
from xlhydro.studies.hours import unseen_breaches
from xlhydro.studies.plan import Plan, water_value_per_mwh

Plans = Mapping[str, Plan]
_BREACHES_TOLD = 5


def _base(plans: Plans) -> Plan:
    return next(iter(plans.values()))


def _each(plans: Plans, figure: Callable[[Plan], Any]) -> Floats:
    return np.array([figure(plan) for plan in plans.values()], dtype=float)


def _totals(plans: Plans) -> list[Figure]:
    money = _base(plans).case.settings.currency
    breaches = [len(plan.replay.breaches) for plan in plans.values()]
    whole = {
        "objective": (f"Objective [{money}]", lambda plan: plan.replay.objective),
        "revenue": (f"Revenue [{money}]", lambda plan: plan.replay.revenue),
        "end_value": (f"End value [{money}]", lambda plan: plan.replay.end_value),
        "penalty": (f"Penalties [{money}]", lambda plan: plan.replay.penalty),
        "energy_mwh": ("Energy [MWh]", lambda plan: plan.replay.energy_mwh.sum()),
    }
    return [
        *(Figure(key, header, _each(plans, of), Format.WHOLE) for key, (header, of) in whole.items()),
        Figure("spill_mm3", "Spill [Mm3]", _each(plans, lambda p: spill_mm3(p.replay).sum()), Format.ONE),
        Figure("breaches", "Breaches", breaches, Format.WHOLE, [count > 0 for count in breaches]),
    ]


def _water_values(plans: Plans) -> Figure:
    """In the first step, by reservoir."""
    case = _base(plans).case
    values = _each(plans, lambda p: water_value_per_mwh(p.case.river, p.water_value_per_mm3[:, 0])[0])
    driven = np.array([plan.penalty_driven[:, 0] for plan in plans.values()])
    lakes, header = case.river.reservoirs, f"{{}} [{case.settings.currency}/MWh]"
    return Figure(
        "water_value_per_mwh", header, by_name(lakes, values.T), Format.ONE, by_name(lakes, driven.T)
    )


def _change(figure: Figure) -> Figure:
    def less_base(values: Any) -> Any:
        return (np.asarray(values) - values[0]).round(6) + 0  # no -0.0

    values = figure.values
    return replace(
        figure,
        key=f"{figure.key}_change",
        values={n: less_base(v) for n, v in values.items()} if figure.is_by_object else less_base(values),
        format=Format.CHANGE if figure.format is Format.WHOLE else Format.CHANGE_ONE,
        marked=less_base(values) > 0 if figure.key == "breaches" else figure.marked,
    )


def _names(plans: Plans) -> Figure:
    return Figure("name", "Case", list(plans))


def _changes(changes: Mapping[str, str]) -> Figure:
    return Figure("changes", "What is changed", list(changes.values()))


def compare_json(plans: Plans, changes: Mapping[str, str]) -> dict[str, Any]:
    figures = [*_totals(plans), _water_values(plans)]
    cases = Named(_names(plans), *figures, *map(_change, figures), _changes(changes))
    return {"currency": _base(plans).case.settings.currency, "cases": cases}


def _sentences(plans: Plans) -> list[tuple[str, bool]]:
    """For each case, what it gains and whether it breaks a limit."""
    (base_name, base), *others = plans.items()
    money, sentences = base.case.settings.currency, []
    for name, plan in others:
        gain, earned = (
            plan.replay.objective - base.replay.objective,
            plan.replay.revenue - base.replay.revenue,
        )
        text = f"{name}: {round(gain):+,} {money} against {base_name}"
        text += f", and {round(earned):+,} in revenue alone" if abs(gain - earned) >= 1 else ""
        broken = len(plan.replay.breaches)
        text += f", with {counted(broken, 'breach')}." if broken else "."
        sentences.append((text, broken > 0))
    return sentences


def compare_headline(plans: Plans) -> str:
    base = _base(plans)
    first = f"Compared {counted(len(plans) - 1, 'case')}, {horizon_text(base.case.horizon)}."
    return "\n".join([first, *(text for text, _ in _sentences(plans))])


def _own_notes(plan: Plan) -> list[Note]:
    return case_notes((plan.replay.hourly or plan.replay).case)


def compare_notes(plans: Plans, failures: Sequence[str]) -> list[Note]:
    """What holds for the workbook is said once, and the rest under the name of its case."""
    shared = _own_notes(_base(plans))
    notes = [*shared, *(Note("Cases", text, warning=True) for text in failures)]
    for name, plan in plans.items():
        own = [note for note in _own_notes(plan) if note not in shared]
        dearest = sorted(plan.replay.breaches, key=lambda breach: -breach.cost)[:_BREACHES_TOLD]
        own += [Note("Breaches", breach_sentence(each, plan.replay), warning=True) for each in dearest]
        own += unseen_breaches(plan.replay, "this plan") if plan.replay.hourly is None else []
        if not plan.is_clean:
            own.append(
                Note("Replay", "The solver's plan does not hold up when it is replayed.", warning=True)
            )
        notes += [replace(note, text=f"{name}: {note.text}") for note in own]
    if _base(plans).ties:
        text = (
            "All cases are planned on the same blocks of hours, finer than Optimize's, so Base can earn a "
            "little more than Summary shows. In trials a difference was within 1 % of that at hourly steps."
        )
        notes.append(Note("Cases", text))
    gaps = [plan.gap for plan in plans.values()]
    if any(gap is None or gap > 1e-6 for gap in gaps):
        text = "Not all plans are proven best, so a very small difference may come from the search."
        notes.append(Note("Cases", text))
    return notes


def _levels(plans: Plans) -> list[Chart]:
    """Of the reservoir in which the cases differ by the most water."""
    base = _base(plans)
    lakes, time = base.case.river.reservoirs, ChartTime(base.case.horizon)
    if not lakes:
        return []
    spread = np.ptp([plan.replay.volume_mm3 for plan in plans.values()], axis=0).mean(axis=1)
    at = int(np.argmax(spread))
    unit, traces = shown_unit(lakes[at]), []
    for name, plan in plans.items():
        river = plan.case.river
        levels = river.volume_in(river.reservoirs[at], plan.replay.volume_mm3[at], unit)
        traces.append(Trace(name, time.last(levels), Ink.ACTUAL if plan is base else Ink.NEXT))
    title = f"{level_title(lakes[at])} in each case"
    # Base is drawn last, as a case that changes little would hide it.
    return [Chart(title, time.x, [*traces[1:], traces[0]], unit, from_zero=False)]


def _banner(plans: Plans, notes: Sequence[Note], failures: Sequence[str]) -> Text:
    broken = [name for name, plan in plans.items() if plan.replay.breaches]
    if failures or not all(plan.is_clean for plan in plans.values()):
        return Text("Not every case has a sound plan: see the Compare log.", Tone.BAD)
    if broken:
        return Text(f"Limits are broken in {listed(broken)}: see the Compare log.", Tone.BAD)
    text = f"{counted(len(plans) - 1, 'case')} planned beside the workbook as it stands, with no breach."
    if any(note.topic == "By the hour" for note in notes):
        text = f"{text.removesuffix('.')} by day and night. Run hour by hour, limits would be broken."
    if warnings := sum(note.warning for note in dict.fromkeys(notes)):
        return Text(f"{text} The Compare log has {counted(warnings, 'warning')}.", Tone.WARNING)
    return Text(text)


def compare_report(
    plans: Plans, changes: Mapping[str, str], notes: Sequence[Note], failures: Sequence[str], ran: datetime
) -> Report:
    names, totals, values = _names(plans), _totals(plans), _water_values(plans)
    objective = "The objective is revenue and end value, less penalties."
    finer = "Base can earn a little more than Summary shows, as Compare plans the hours more finely."
    blocks: list[Block] = [
        _banner(plans, notes, failures),
        Named(names, *map(_change, totals), _changes(changes)).table("Differences from Base", objective),
        *_levels(plans),
        Named(names, *totals).table("Totals", finer * bool(_base(plans).ties)),
    ]
    if values.values:
        note = "In the first step, down to the sea. A marked value is set by a penalty, not by a price."
        blocks.append(Named(names, values).table("Water values", note))
        blocks.append(Named(names, _change(values)).table("Water values: differences from Base"))
    # Why a case gains nothing may be in a warning that only it has.
    own = [
        note.text for note in notes if note.warning and note.text.startswith(tuple(f"{n}: " for n in plans))
    ]
    blocks += [Text(text, Tone.WARNING) for text in own[:_BREACHES_TOLD]]
    when = f"{horizon_text(_base(plans).case.horizon)}. Run {date_text(ran)}."
    sheets = [
        Sheet("Compare", "The cases side by side", when, blocks),
        Sheet("Compare log", "Log of the comparison", when, [log_table(notes)]),
    ]
    return Report(sheets, "Compare chart data")
