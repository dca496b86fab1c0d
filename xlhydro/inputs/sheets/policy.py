"""The settings of a policy and of the snow study, and the sheet Surveys."""

import re
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from xlhydro.inputs.cells.words import key
from xlhydro.inputs.schema.policy import FROM_POLICY, NONE
from xlhydro.inputs.sheets.blocks import blocks_of
from xlhydro.inputs.sheets.horizon import horizon_of
from xlhydro.inputs.sheets.inflows import inflow_headers
from xlhydro.inputs.tables.book import Book
from xlhydro.river.arrays import Floats
from xlhydro.river.calendar import Horizon
from xlhydro.river.network import River
from xlhydro.river.rules import MonthDay
from xlhydro.river.uncertainty import Distribution, PolicyOptions, Risk, SnowOptions, Survey

_MOST_WEEKS = 261
_MOST_PATH_WEEKS = 30_000_000  # times the nodes: 240 MB for one array of paths
_MOST_COMPARED = 12


def end_value_from_policy(book: Book) -> bool:
    return bool(book.setting("End value from") == FROM_POLICY)


def policy_end(book: Book, horizon: Horizon, first_day: date) -> date:
    """The last day of a policy that begins on `first_day`."""
    last = _last_day(book, horizon)
    if last < first_day:
        after = "Start" if first_day == horizon.first_day else "the day after End, as it gives the end value"
        book.refuse_setting(
            "Policy end", f"but the policy begins on {first_day} ({after}). Give a later day."
        )
    elif (last - first_day).days >= 7 * _MOST_WEEKS:
        reason = (
            f"so the policy runs to {last}. It can look {_MOST_WEEKS} weeks ahead at most: "
            "give an earlier day."
        )
        book.refuse_setting("Policy end", reason)
    return last


def policy_reach(book: Book, horizon: Horizon, of_policy: bool = False) -> Horizon:
    """The days on which a rule can move the result: a plan's own, and those of a policy that is made."""
    if not (of_policy or end_value_from_policy(book)):
        return horizon
    return replace(horizon, last_day=max(horizon.last_day, _last_day(book, horizon)))


def _last_day(book: Book, horizon: Horizon) -> date:
    given: date | None = book.setting("Policy end")
    return given or horizon.last_day + timedelta(weeks=52 * end_value_from_policy(book))


def policy_options(book: Book) -> PolicyOptions:
    return PolicyOptions(
        Distribution(book.setting("Inflow model")),
        book.setting("Inflow paths"),
        book.setting("Seed"),
        book.setting("Release levels"),
        Risk(book.setting("Risk aversion"), book.setting("Risk tail")),
        book.setting("Policy gap"),
        book.setting("Policy iterations"),
        book.setting("Forecast weeks"),
        book.setting("Price states"),
        book.setting("End level penalty"),
    )


def check_settings(book: Book) -> None:
    """Read all that the policy and the snow study add to a workbook."""
    snow_options(book)
    asked = book.setting_given("Policy end") or end_value_from_policy(book)
    if asked and book.setting_given("Start") and (horizon := horizon_of(book)):
        after_end = horizon.last_day + timedelta(1)
        policy_end(book, horizon, after_end if end_value_from_policy(book) else horizon.first_day)


def trusted_weeks(book: Book, horizon: Horizon, last_day: date) -> Horizon:
    """Those of a policy that ends on `last_day`, in which it takes its inflow from the forecast."""
    until = min(horizon.first_day + timedelta(7 * book.setting("Forecast weeks") - 1), last_day)
    most = -(-len(horizon.days) // 7)
    if (until - horizon.first_day).days >= 7 * most:
        reason = f"but the forecast is read up to End, which lies in week {most}. Give fewer, or a later End."
        book.refuse_setting("Forecast weeks", reason)
    return replace(horizon, last_day=max(until, horizon.first_day), step="week")


def ensemble_of(book: Book, weeks: Horizon, river: River) -> Floats | None:
    """The inflow on Scenarios over some weeks, as [member, week, node]; NaN where a member has no column."""
    table, blocks = book.table("Scenarios"), blocks_of(book, "Scenarios", "Scenario")
    if not blocks:
        return None
    inflow = np.full((len(blocks), len(weeks), len(river.nodes)), np.nan)
    for node, (header, unit) in inflow_headers(table, river).items():
        for member, block in zip(inflow, blocks, strict=True):
            if block.sheet.is_used(header):
                series = block.sheet.series(header, table.factor(header, unit, "m3/s") or 1.0)
                member[:, river.nodes[node]] = block.means(series, f"The inflow of {node}", weeks)
    return None if np.isnan(inflow).all() else inflow


def check_paths(book: Book, days: int, nodes: int) -> None:
    most = _MOST_PATH_WEEKS // (max(nodes, 1) * -(-days // 7))
    if book.setting("Inflow paths") > most:
        reason = f"but for so many weeks and catchments there is room for {most:,} paths. Give that or fewer."
        book.refuse_setting("Inflow paths", reason)


def snow_options(book: Book) -> SnowOptions:
    day = book.setting("Snow date")
    return SnowOptions(
        day and MonthDay(day.month, day.day),
        book.setting("Snow reading"),
        book.setting("Snow reading error"),
        book.setting("Snow classes"),
        _whole_numbers(book, "Snow classes to compare", 2, 12),
        _shares(book, "Snow errors to compare", 0, 100),
        _shares(book, "Reservoir sizes to compare", 10, 10_000),
        _surveys(book),
    )


def _shares(book: Book, name: str, least: int, most: int) -> tuple[float, ...] | None:
    """From percentages. A lone one that was typed with its sign is a share in the cell already."""
    text = key(book.setting(name) or "")
    if (
        re.fullmatch(r"[0-9]{1,2}(\.[0-9]+)?", text)
        and float(text) < max(least, 1)
        and least <= 100 * float(text)
    ):
        return (float(text),)
    percents = _whole_numbers(book, name, least, most)
    return percents and tuple(percent / 100 for percent in percents)


def _whole_numbers(book: Book, name: str, least: int, most: int) -> tuple[int, ...] | None:
    if book.setting(name) is None:
        return None
    text = key(book.setting(name))
    if text == NONE:
        return ()
    words = re.split(r"[\s;,%]+", text.strip(" ;,%"))
    numbers = tuple(int(word) for word in words if re.fullmatch("[0-9]{1,6}", word))
    if len(numbers) == len(words) <= _MOST_COMPARED and least <= min(numbers) <= max(numbers) <= most:
        return numbers
    wanted = f"up to {_MOST_COMPARED} whole numbers from {least} to {most:,}"
    book.refuse_setting(name, f"but it takes {wanted} with semicolons between them, or {NONE}.")
    return ()


def _surveys(book: Book) -> tuple[Survey, ...]:
    surveys: dict[str, Survey] = {}
    for row in book.table("Surveys"):
        if row.ok and key(row["Method"]) in surveys:
            row.refuse("Method", "as in a row above. Give each method a name of its own.")
        elif row.ok and len(surveys) == _MOST_COMPARED:
            row.refuse("Method", f"but at most {_MOST_COMPARED} methods are compared. Remove some.")
        elif row.ok:
            surveys[key(row["Method"])] = Survey(row["Method"], row["Cost"], row["Reading error"])
    return tuple(surveys.values())
