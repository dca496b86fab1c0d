"""Calibrate: power curves from measured discharge and power."""

from dataclasses import dataclass, replace
from datetime import datetime

from xlhydro.inputs.sheets.past import period_of
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.job import Job, Outcome
from xlhydro.jobs.past import notes_of, read_past
from xlhydro.record.ledger import work_back
from xlhydro.record.meters import follows_level
from xlhydro.record.repairs import days_of
from xlhydro.reports.common import counted, period_text
from xlhydro.reports.log import warning_texts
from xlhydro.reports.past import calibration as report
from xlhydro.river.calendar import Horizon
from xlhydro.river.network import Plant, River
from xlhydro.river.series import History
from xlhydro.studies.calibrate.fit import Points
from xlhydro.studies.calibrate.study import LEAST_POINTS, Calibration, calibrate, measured

_NEEDED = (("discharge", "m3/s"), ("production", "MW"))


@dataclass(frozen=True)
class Options:
    """There are none."""


def run(job: Job, options: Options) -> Outcome:
    book = Book(job.workbook)
    river, history = read_past(book)
    days, (first, last) = days_of(history, book.zone), period_of(book)
    first = max(first or days.first_day, days.first_day)
    days = replace(days, first_day=first, last_day=max(first, min(last or days.last_day, days.last_day)))
    found = _measurements(book, river, history, days)
    fits: list[Calibration] = []
    for plant, (points, stops) in found.items():
        job.progress("Fitting", len(fits), len(found))
        fits.append(calibrate(plant, points, stops, book.setting("Curve segments")))
    for row in book.table("Plants"):
        if row["Friction loss"] and not row.given("Tailwater level") and river.plant(row["Plant"]) in found:
            text = "the fitted curve includes the friction loss. Clear this cell when you use the curve."
            row.warn("Friction loss", text)
    notes = [*notes_of(book), *report.fit_notes(fits)]
    is_cut = any(period_of(book))
    when = f"Records {period_text(days.first_day, days.last_day)}" if is_cut else "all of Records"
    return Outcome(
        report.calibration_report(fits, when, notes, datetime.now()),
        report.calibration_json(fits),
        report.headline(fits),
        warnings=warning_texts(notes),
    )


def _measurements(
    book: Book, river: River, history: History, days: Horizon
) -> dict[Plant, tuple[Points, int]]:
    """Of the plants that have enough. The others are named: as a problem if no plant has."""
    ledger = work_back(river, history, days) if any(map(follows_level, river.plants)) else None
    found, passed = {}, []
    for plant in river.plants:
        name = plant.name
        absent = [f'"{name} {q} [{unit}]"' for q, unit in _NEEDED if (name, q) not in history.series]
        readings = ledger.readings[plant.intake] if ledger and follows_level(plant) else None
        if absent:
            if plant.curve or (name, "production") in history.series or len(river.plants) == 1:
                passed.append((False, f"{name} cannot be fitted without {' and '.join(absent)} in Records."))
        elif readings is not None and len(readings) < 2:
            text = f'{name} cannot be fitted without "{plant.intake} level [m]", as its head follows that.'
            passed.append((True, text))
        elif len((rows := measured(river, plant, history, days, readings))[0]) < LEAST_POINTS:
            text = f"{name} runs on {counted(len(rows[0]), 'row')} with both discharge and production"
            passed.append(
                (True, f"{text}, and a fit takes {LEAST_POINTS}. Add rows, or lengthen the period.")
            )
        else:
            found[plant] = rows
    for is_odd, text in passed or [(True, "No plant has both a discharge and a production column.")] * (
        not found
    ):
        if found:
            (book.warn if is_odd else book.note)("Records", text)
        else:
            book.complain(text, book.table("Records").name, "A1")
    book.check()
    return found
