"""The order in which a newcomer meets the sheets and the settings."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from xlhydro.inputs import schema
from xlhydro.inputs.schema import Field, InputSheet, history, owners, policy

T = TypeVar("T")

BASICS, DETAILS, PLAN = "The basics", "Optional detail", "The plan"
_STUDIES = {
    "Scenarios and co-owners": owners,
    "Hindsight, backtests and calibration": history,
    "Uncertain inflow and snow": policy,
}


def sheets_by_topic() -> dict[str, list[InputSheet]]:
    required = [sheet for sheet in schema.SHEETS.values() if sheet.required]
    # A sheet whose names a required one refers to is filled in first, though a river can do without it.
    named = {name for sheet in required for column in sheet.columns for name in column.names}

    def topic(sheet: InputSheet) -> str:
        if sheet.required or sheet.name in named:
            return BASICS
        return next((title for title, study in _STUDIES.items() if sheet in study.SHEETS), DETAILS)

    return _grouped(schema.SHEETS.values(), topic)


def settings_by_topic() -> dict[str, list[Field]]:
    def topic(setting: Field) -> str:
        return next((title for title, study in _STUDIES.items() if setting in study.SETTINGS), PLAN)

    return _grouped(schema.SETTINGS.values(), topic)


def _grouped(things: Iterable[T], topic: Callable[[T], str]) -> dict[str, list[T]]:
    groups: dict[str, list[T]] = {}
    for thing in things:
        groups.setdefault(topic(thing), []).append(thing)
    return groups
