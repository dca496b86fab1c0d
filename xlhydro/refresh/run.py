"""One workbook's refresh."""

import os
from contextlib import nullcontext, suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from xlhydro.errors import InputError, XlhydroError
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.job import Outcome, run_study
from xlhydro.refresh import backups
from xlhydro.refresh.journal import Entry, Status
from xlhydro.reports.common import date_text
from xlhydro.reports.plan.earlier import SUMMARY
from xlhydro.system import log
from xlhydro.workbook.files import can_replace
from xlhydro.workbook.saved import SavedWorkbook


def refresh(path: Path, output: Path | None = None) -> Entry:
    """Re-plan a workbook, in place or into `output`.

    Whatever goes wrong is in the entry, so that the next workbook gets its turn.
    """
    path = path.resolve()
    target = output.resolve() if output else path
    if not os.path.isfile(path):  # noqa: PTH113 (it never raises)
        entry = Entry(path, Status.BAD_INPUT, ("There is no such workbook.",))
        return _marked(entry, target)
    try:
        with backups.locked(path) if target == path else nullcontext():
            entry, is_written = _attempt(path, target)
            return entry if is_written else _marked(entry, target)
    except (XlhydroError, OSError) as error:  # of the lock
        return Entry(path, Status.FAILED, (str(error),))


def _attempt(path: Path, target: Path) -> tuple[Entry, bool]:
    try:
        return _replan(path, target)
    except InputError as error:
        return Entry(path, Status.BAD_INPUT, tuple(map(str, error.problems))), False
    except (XlhydroError, OSError) as error:
        return Entry(path, Status.FAILED, (str(error),)), False
    except Exception as error:
        log.note(f"Refreshing {path} failed.", error)
        message = f"Something unforeseen went wrong. See {log.addin_log()}."
        return Entry(path, Status.FAILED, (message,)), False


def _marked(entry: Entry, target: Path) -> Entry:
    """Nobody reads the log each morning, so the old plan must itself say that it is old."""
    now = datetime.now()
    reason = f"The refresh of {date_text(now.date())} at {now:%H:%M} failed. {entry.messages[0]}"
    with suppress(XlhydroError, OSError):  # a workbook that cannot be read or written cannot be told
        if (
            target.is_file()
            and can_replace(target)
            and SavedWorkbook(target).mark_out_of_date(SUMMARY, reason)
        ):
            return replace(
                entry, messages=(*entry.messages, f"The plan in {target.name} is marked out of date.")
            )
    return entry


def _replan(path: Path, target: Path) -> tuple[Entry, bool]:
    workbook = SavedWorkbook(path, target if target != path else None)
    book = Book(workbook)
    keep = book.setting("Backups") if target == path else 0
    with book.collecting():
        outcome = run_study("optimize", workbook, refresh=True)
    book.check()

    backup = backups.back_up(path, datetime.now()) if keep else None
    replaced = False
    try:
        written = workbook.write(outcome.report)
        replaced = written.path == target
    finally:
        # Copies of a workbook that did not change would in time push out the real backups.
        if backup and not replaced:
            backups.discard(backup)
    if replaced and keep:
        backups.prune(path, keep)
    warnings = [f"Warning: {text}" for text in outcome.warnings]
    if not replaced:
        return Entry(path, Status.FAILED, (*written.messages[-1:], outcome.headline, *warnings)), False
    place = [f"Written to {target}."] * (target != path)
    messages = (outcome.headline, *place, *written.messages, *outcome.failures, *warnings)
    return Entry(path, _status(outcome), messages), True


def _status(outcome: Outcome) -> Status:
    if outcome.failures:
        return Status.FAILED
    return Status.BREACHES if outcome.breaches else Status.WARNING if outcome.warnings else Status.OK
