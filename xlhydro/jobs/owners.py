"""Owners: each co-owner's own plan and water value."""

from dataclasses import dataclass, replace
from datetime import datetime

from xlhydro.inputs.sheets.owner_requests import sweeps_of, wishes_of
from xlhydro.inputs.sheets.owners import owners_of
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.case import read_case
from xlhydro.jobs.job import Job, ManyRuns, Outcome
from xlhydro.jobs.markets import with_outages_placed
from xlhydro.jobs.scenarios import case_and_ensemble
from xlhydro.jobs.start import start_of
from xlhydro.jobs.uncertain import with_end_value
from xlhydro.reports.log import warning_texts
from xlhydro.reports.owners.report import owner_facts, owner_headline, owner_json, owner_notes, owner_report
from xlhydro.river.owners import Owner
from xlhydro.studies.owners.study import Asked, study_owners


@dataclass(frozen=True, kw_only=True)
class Options(ManyRuns):
    scenarios: bool | None = None  # None: as the setting "Owner scenarios" says


def check(book: Book) -> None:
    if any(book.table(sheet).body for sheet in ("Owners", "Owner prices", "Wishes", "Sweeps")):
        _read(book)


def read_owners(book: Book) -> tuple[Owner, ...] | None:
    start = start_of(book)
    return owners_of(book, start.volumes_mm3, start.read)


def _read(book: Book) -> tuple[tuple[Owner, ...] | None, Asked]:
    owners = read_owners(book)
    return owners, Asked(wishes_of(book, owners), sweeps_of(book, owners))


def run(job: Job, options: Options) -> Outcome:
    book = Book(job.workbook)
    owners, asked = _read(book)
    with_scenarios = book.setting("Owner scenarios") if options.scenarios is None else options.scenarios
    if with_scenarios:
        case, ensemble = case_and_ensemble(book)
        asked = replace(asked, ensemble=ensemble)
    else:
        case = with_end_value(book, read_case(book))
    case = with_outages_placed(case, job.progress)
    assert owners
    with options.runner(job) as runner:
        study = study_owners(case, owners, asked, runner, lambda doing: job.progress(doing, 0, 0))
    job.progress("Laying out the results", 0, 0)
    return Outcome(
        owner_report(study, datetime.now().replace(microsecond=0)),
        owner_json(study),
        owner_headline(study),
        owner_facts(study),
        warning_texts(owner_notes(study)),
        len(study.separate.summed.breaches) + sum(run.breaches for run in study.scenarios.values()),
        study.failures,
    )
