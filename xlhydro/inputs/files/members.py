"""Telling the members of an ensemble forecast among a file's series."""

import re

from xlhydro.inputs.cells.words import key, split_header
from xlhydro.inputs.files.choices import Choice

_MEMBER_WORDS = {"member", "ensemble", "ens", "scenario", "trace", "realization", "realisation", "medlem"}
_NUMBERED = re.compile(r"(?:^|[^a-z])(?:m|e|s|p?f|en|mbr|mem|em)[ _]?\d+(?:$|[^\w/])|^(?:19|20)\d\d$")
_CONTROL = {"control", "ctrl", "cf", "ctl"}
_SUMMARY = re.compile(
    r"(?<![a-z])(?:mean|average|avg|median|min|max|minimum|maximum|std|sd|spread|obs|observed|[pq]\d\d?)(?![a-z\d])|%"
)
_FEWEST = 2


def _words(choice: Choice) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", key(" ".join((choice.name, *choice.stacked_by)))))


def _label(choice: Choice) -> str:
    return key(split_header(choice.name)[0])


def members_among(choices: list[Choice], are_asked_for: bool) -> list[Choice]:
    """Those that are named as members are; or if members are asked for, all but means and percentiles."""
    plain = [choice for choice in choices if not _SUMMARY.search(_label(choice))]
    named = [c for c in plain if _words(c) & _MEMBER_WORDS or _NUMBERED.search(_label(c))]
    if len(named) < _FEWEST:
        return (plain or choices) if are_asked_for else []
    stems = {re.sub(r"\d+", "", _label(choice)) for choice in named}
    is_one_forecast = len(stems) == 1 or all(choice.stack for choice in named)
    if len({choice.unit for choice in named}) > 1 or not is_one_forecast:
        return []
    if all(choice.stack for choice in named) and len({choice.column for choice in named}) > 1:
        return []
    # The control run is named so, or bears the members' name without a number.
    stem = set(re.findall(r"[^\W\d_]+", min(stems))) - _MEMBER_WORDS
    return [
        c
        for c in plain
        if c in named or _words(c) & _CONTROL or set(re.findall(r"[^\W_]+", _label(c))) == stem
    ]


def member_name(choice: Choice, others: list[Choice]) -> str:
    """What tells it from the others, as text that a sheet will not take for a number."""
    shared = set.intersection(*(set(other.stack) for other in others))
    name = " ".join(part for part in choice.stack if part not in shared) or split_header(choice.name)[0]
    return f"Member {name}" if name.isdigit() else name
