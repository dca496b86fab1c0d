"""Scenarios: the plan for each inflow year or forecast."""

from dataclasses import replace
from datetime import datetime

from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.ensemble import check_scenarios, read_scenarios
from xlhydro.jobs.job import Job, ManyRuns, Outcome
from xlhydro.jobs.markets import with_outages_placed
from xlhydro.jobs.uncertain import with_end_value, years_like_this_spring
from xlhydro.reports.log import warning_texts
from xlhydro.reports.scenarios.report import (
    end_notes,
    scenario_facts,
    scenario_headline,
    scenario_json,
    scenario_notes,
    scenario_report,
)
from xlhydro.river.case import Case, Note
from xlhydro.river.scenarios import Ensemble
from xlhydro.studies.scenarios.study import study_scenarios

Options = ManyRuns


def check(book: Book) -> None:
    check_scenarios(book)
    if book.setting("Curve points") == 1:
        book.refuse_setting("Curve points", "but a curve needs 2 or more. Give 0 for no curves.")


def case_and_ensemble(book: Book) -> tuple[Case, Ensemble]:
    case, ensemble = read_scenarios(book)
    notes: list[Note] = []
    if ensemble.is_recorded:
        years = [int(scenario.name) for scenario in ensemble.scenarios]
        alike, notes = years_like_this_spring(book, case.horizon, years)
        ensemble = replace(ensemble, left_out=frozenset(str(year) for year in years if year not in alike))
    case = with_end_value(book, case)
    return replace(case, notes=(*case.notes, *book.notes, *notes, *end_notes(case, ensemble))), ensemble


def run(job: Job, options: Options) -> Outcome:
    book = Book(job.workbook)
    check(book)
    case, ensemble = case_and_ensemble(book)
    case = with_outages_placed(case, job.progress)
    with options.runner(job) as runner:
        study = study_scenarios(
            case, ensemble, runner, *map(book.setting, ("Curve points", "Curve scenarios"))
        )
    job.progress("Laying out the results", 0, 0)
    return Outcome(
        scenario_report(study, datetime.now().replace(microsecond=0)),
        scenario_json(study),
        scenario_headline(study),
        scenario_facts(study),
        warning_texts(scenario_notes(study)),
        sum(len(digest.broken) for digest in study.digests.values()),
        study.failures,
    )
