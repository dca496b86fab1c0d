"""Upgrade: what the newest format would change in a workbook's plan. It writes nothing."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from xlhydro.errors import InputError, Problem
from xlhydro.grids import Cell, address
from xlhydro.inputs import schema
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.newer import NEWER_COLUMNS, NEWER_SHEETS
from xlhydro.jobs.job import Progress, no_progress, run_study
from xlhydro.jobs.own_lists import watched
from xlhydro.reports.common import amount
from xlhydro.workbook.overlay import Overlay
from xlhydro.workbook.protocol import Workbook

_MEANINGS = {
    "Within step": 'A blank "Within step" now means hours: the plan is made by the hour, and keeps each '
    'limit in every hour. It meant "day and night", which you can still type there.',
    "Start from": 'A blank "Start from" now means readings: a reservoir starts from its latest reading, if '
    'that is fresh enough. It meant "Reservoirs", which you can still type there.',
}
_TOTALS = {"revenue": "Revenue", "objective": "Objective", "energy_mwh": "Energy"}


def changes(workbook: Workbook, progress: Progress = no_progress) -> list[str] | None:
    """In sentences; None if it has that format. Raises InputError if a workbook that plans would not then."""
    book = Book(watched(workbook))
    if book.setting("Format") == schema.FORMAT:
        return None
    if not book.setting_ok("Format") or len(book.table("Settings").headers) < 2:
        book.complain(
            'It needs the columns "Setting" and "Value", and a "Format" that is 1 or blank.', "Settings"
        )
        book.check()
    told = [text for name, text in _MEANINGS.items() if not book.setting_given(name)]
    for sheet in (*NEWER_COLUMNS, *NEWER_SHEETS, "Records"):
        book.table(sheet)
    told += (
        f"{part} is now read as an input. If it is your own, give it another name."
        for part in sorted(book.read_in_format_2)
    )
    if not told:
        return ['The plan stays as it is, since "Within step" and "Start from" are both given.']
    progress("Planning in both formats", 0, 2)
    try:
        before = run_study("optimize", Overlay(workbook, {}, workbook.folder), keeps_files=False)
    except InputError as error:
        return [*told, f"The plans cannot be compared, as the inputs have a problem. {error.problems[0]}"]
    progress("Planning in both formats", 1, 2)
    try:
        after = run_study("optimize", _in_newest_format(workbook, book), keeps_files=False)
    except InputError as error:
        first = Problem(f"Nothing was changed, as the workbook would not plan in format {schema.FORMAT}:")
        faulty = {problem.sheet for problem in error.problems}
        own = (part for part in sorted(book.read_in_format_2) if part.tab in faulty)
        hints = (Problem(f"{part} may be your own. Then give it another name.") for part in own)
        raise InputError([first, *error.problems, *hints]) from None
    warnings = (f"A new warning: {text}" for text in after.warnings if text not in before.warnings)
    return [*told, *_differences(before.json, after.json), *warnings]


def _in_newest_format(workbook: Workbook, book: Book) -> Overlay:
    table = book.table("Settings")
    names, values = (table.headers[name].column for name in ("Setting", "Value"))
    rows = list(table.cells)
    at = next((at for at in table.body if address(at, values) == book.setting_cell("Format")), len(rows))
    cells: dict[int, Cell] = {names: "Format", values: schema.FORMAT}
    rows[at : at + 1] = [[cells.get(column) for column in range(max(cells) + 1)]]
    return Overlay(workbook, {table.name: replace(workbook.grid(table.name), rows=rows)}, workbook.folder)


def _differences(before: dict[str, Any], after: dict[str, Any]) -> Iterator[str]:
    for key, name in _TOTALS.items():
        old, new, unit = round(before[key]), round(after[key]), "MWh" if "mwh" in key else before["currency"]
        share = f" ({(new - old) / abs(old):+.2%})" if old else ""
        change = f"stays {old:,} {unit}" if old == new else f"goes from {old:,} to {new:,} {unit}{share}"
        yield f"{name} {change}."
    for name, lake in after["reservoirs"].items():
        old, new = (amount(each.get("start_mm3", 0)) for each in (before["reservoirs"][name], lake))
        if old != new:
            yield f"{name} starts from {new} Mm3, not {old}."
    old, new = (
        {f"the {each['rule']} of {each['object']}" for each in plan["breaches"]} for plan in (before, after)
    )
    yield from (f"The plan now breaks {rule}." for rule in sorted(new - old))
    yield from (f"The plan no longer breaks {rule}." for rule in sorted(old - new))
