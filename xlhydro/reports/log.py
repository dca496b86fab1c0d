"""The Log: what was assumed, and what deserves a look."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from xlhydro.model.before import flows_before_m3s
from xlhydro.reports.common import amount
from xlhydro.reports.sheets import Column, Table
from xlhydro.river.case import Case, Note
from xlhydro.river.limits import idle_rules

_MOST_ALIKE = 3
# A run of words that each have a capital or a digit: a name, a cell, a date or a figure.
_WORD = r"(?!M?m3\b|MWh?\b)[-\w]*[A-ZÀ-ÖØ-Þ\d](?:[-\w!]|[.,:](?=\d))*"
_PARTICULAR = re.compile(rf"((?<![-\w]){_WORD}(?: {_WORD})*)")


def log_table(notes: Sequence[Note]) -> Table:
    """Warnings first."""
    notes = sorted(grouped(notes), key=lambda note: not note.warning)
    warnings = [note.warning for note in notes]
    columns = [
        Column("Kind", ["Warning" if warning else "Note" for warning in warnings], marked=warnings),
        Column("Topic", [note.topic for note in notes]),
        Column("Text", [note.text for note in notes]),
    ]
    return Table(columns, "Assumptions and warnings")


def warning_texts(notes: Sequence[Note]) -> list[str]:
    return list(dict.fromkeys(note.text for note in grouped(notes) if note.warning))


def grouped(notes: Sequence[Note]) -> list[Note]:
    """Many notes that differ only in their names, cells and figures become one, which lists those."""
    alike: dict[object, list[Note]] = defaultdict(list)
    for note in dict.fromkeys(notes):
        alike[note.topic, note.warning, tuple(_PARTICULAR.split(note.text)[::2])].append(note)
    return [
        note for group in alike.values() for note in (group if len(group) <= _MOST_ALIKE else [_one(group)])
    ]


def _one(alike: Sequence[Note]) -> Note:
    particulars = zip(*(_PARTICULAR.findall(note.text) for note in alike), strict=True)
    _, *others = zip(*(each for each in particulars if len(set(each)) > 1), strict=True)
    rest = "; ".join(", ".join(dict.fromkeys(each)) for each in others)
    return replace(alike[0], text=f"{alike[0].text} The same goes for {len(others)} more: {rest}.")


def case_notes(case: Case) -> list[Note]:
    """The notes from reading the case, and what the model makes of it."""
    return [*case.notes, *_flows_before(case), *_envelopes(case), *_idle_rules(case), *_penalties(case)]


def _flows_before(case: Case) -> Iterator[Note]:
    if case.start.in_transit is None:
        for plant, flow in zip(case.river.plants, flows_before_m3s(case), strict=True):
            if plant.flow_before_m3s is None and plant.flows_to and plant.delay_h:
                text = f"Blank for {plant.name}: taken as its first step's natural flow, {amount(flow)} m3/s."
                yield Note("Flow before start", text)


def _envelopes(case: Case) -> Iterator[Note]:
    for plant in case.river.plants:
        if curve := plant.curve:
            gap_mw = curve.envelope(curve.x) - np.array(curve.y)
            if gap_mw.max() > 1e-6 * max(curve.y):
                yield Note(
                    "Curves",
                    f"The curve of {plant.name} is not concave. The plan is made on its concave envelope, "
                    f"which lies up to {amount(gap_mw.max())} MW above it, at "
                    f"{amount(curve.x[gap_mw.argmax()])} m3/s. Reported energy comes from your points.",
                )


def _idle_rules(case: Case) -> Iterator[Note]:
    for rule in () if case.by_the_hour else idle_rules(case.river, case.horizon):
        text = (
            f"The {rule.kind} of {rule.object} ({rule.cell or 'Rules'}) does not act: levels are read at "
            "the end of each week, and no week ends within its dates. Plan by the day, or lengthen the rule."
        )
        yield Note("Rules", text, warning=True)


def _penalties(case: Case) -> Iterator[Note]:
    settings = case.settings
    if settings.breach_penalty is None:
        text = (
            "Blank, so a limit with no Penalty of its own is broken only where it must be. "
            "The cost of such a breach is set far above any price, and is not money."
        )
        yield Note("Breach penalty", text)
    if settings.spill_penalty_per_mwh is None and case.prices.spill_penalty is None:
        yield Note("Spill penalty", "Blank, so spill costs nothing and comes as late as it can.")
    if settings.safety_margin:
        share = f"{amount(100 * settings.safety_margin)} %"
        yield Note("Safety margin", f"Levels keep {share} of each reservoir's range clear of their limits.")
