"""The order in which a newcomer meets the sheets and the settings."""

from collections.abc import Callable, Iterable
from types import ModuleType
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
        if sheet.name == "Operator plan":  # laid out as the record is, but read by Optimize
            return DETAILS
        return next((title for title, study in _STUDIES.items() if sheet in study.SHEETS), DETAILS)

    return _grouped(schema.SHEETS.values(), topic)


def settings_by_topic() -> dict[str, list[Field]]:
    def topic(setting: Field) -> str:
        return next((title for title, study in _STUDIES.items() if setting in study.SETTINGS), PLAN)

    return _grouped(schema.SETTINGS.values(), topic)


def needs_of_studies() -> dict[str, list[str]]:
    """The sheets and the settings that each study reads, beyond those of a plan."""

    def chosen(topic: ModuleType, *words: str, having: bool = True) -> list[str]:
        names = (setting.name for setting in topic.SETTINGS)
        return [name for name in names if any(word in name.lower() for word in words) == having]

    period, fit = ["History start", "History end"], chosen(history, "curve")
    of_backtest = chosen(history, "forecast", "half-life", "margins")
    of_hindsight = [each.name for each in history.SETTINGS if each.name not in (*of_backtest, *fit)]
    return {
        "scenarios": ["Scenarios", "Records", *chosen(owners, "owner", having=False)],
        "owners": ["Owners", *chosen(owners, "owner")],
        "hindsight": ["Records", *of_hindsight],
        "backtest": ["Records", *of_hindsight, *of_backtest],
        "calibrate": ["Records", *period, *fit],
        "policy": ["Records", *chosen(policy, "to compare", having=False)],
        "snow": ["Surveys", "Records", *(setting.name for setting in policy.SETTINGS)],
        "compare": ["Cases"],
        "outages": ["Outages"],
    }


def _grouped(things: Iterable[T], topic: Callable[[T], str]) -> dict[str, list[T]]:
    groups: dict[str, list[T]] = {}
    for thing in things:
        groups.setdefault(topic(thing), []).append(thing)
    return groups
