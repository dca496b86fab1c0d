"""One workbook's refresh."""

from contextlib import nullcontext
from datetime import datetime
from pathlib import Path

from xlhydro.errors import InputError, XlhydroError
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.job import Outcome, run_study
from xlhydro.refresh import backups
from xlhydro.refresh.journal import Entry, Status
from xlhydro.system import log
from xlhydro.workbook.saved import SavedWorkbook


def refresh(path: Path, output: Path | None = None) -> Entry:
    """Re-plan a workbook, in place or into `output`.

    Whatever goes wrong is in the entry, so that the next workbook gets its turn.
    """
    path = path.resolve()
    target = output.resolve() if output else path
    try:
        if not path.is_file():
            return Entry(path, Status.BAD_INPUT, ("There is no such workbook.",))
        with backups.locked(path) if target == path else nullcontext():
            return _replan(path, target)
    except InputError as error:
        return Entry(path, Status.BAD_INPUT, tuple(map(str, error.problems)))
    except (XlhydroError, OSError) as error:
        return Entry(path, Status.FAILED, (str(error),))
    except Exception as error:
        log.note(f"Refreshing {path} failed.", error)
        return Entry(path, Status.FAILED, (f"Something unforeseen went wrong. See {log.addin_log()}.",))


def _replan(path: Path, target: Path) -> Entry:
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
    status = _status(outcome) if replaced else Status.FAILED
    warnings = (f"Warning: {text}" for text in outcome.warnings)
    place = [f"Written to {target}."] if replaced and target != path else []
    return Entry(path, status, (outcome.headline, *place, *written.messages, *outcome.failures, *warnings))


def _status(outcome: Outcome) -> Status:
    if outcome.failures:
        return Status.FAILED
    return Status.BREACHES if outcome.breaches else Status.WARNING if outcome.warnings else Status.OK
