"""Policy: this week's release when inflow is uncertain."""

import csv
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from xlhydro.errors import InputError, Problem
from xlhydro.inputs.sheets.policy import check_settings
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.job import Job, ManyRuns, Outcome
from xlhydro.jobs.uncertain import read_question
from xlhydro.reports.figures import Rows
from xlhydro.reports.log import warning_texts
from xlhydro.reports.policy import tables
from xlhydro.reports.policy.as_json import policy_json
from xlhydro.reports.policy.report import breaches_now, headline, policy_facts, policy_notes, policy_report
from xlhydro.studies.policy.study import study_policy


@dataclass(frozen=True, kw_only=True)
class Options(ManyRuns):
    export_cuts: Path | None = None


def check(book: Book) -> None:
    check_settings(book)


def run(job: Job, options: Options) -> Outcome:
    path = options.export_cuts and Path(options.export_cuts)
    if path:
        _check_export(path)
    job.progress("Reading the workbook", 0, 0)
    question = read_question(Book(job.workbook))
    with options.runner(job) as runner:
        study = study_policy(question, runner)
    if path:
        _export(tables.cuts(study), path)
    warnings = warning_texts(policy_notes(study))
    on_demand = (tables.cuts, tables.levels, tables.by_year, tables.lakes_now)
    return Outcome(
        policy_report(study),
        policy_json(study) | {"warnings": warnings},
        headline(study),
        policy_facts(study),
        warnings,
        len(breaches_now(study)),
        tables={table.__name__: partial(table, study) for table in on_demand},
    )


def _check_export(path: Path) -> None:
    """Before the policy is made, which can take minutes."""
    if path.suffix.lower().startswith(".xl"):
        message = f"--export-cuts would write text over {path.name}. Give it a name such as cuts.csv."
    elif path.is_dir() or not path.parent.is_dir():
        message = f"--export-cuts cannot write {path}. Give a file in a folder that exists."
    else:
        return
    raise InputError([Problem(message)])


def _export(cuts: Rows, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(figure.header for figure in cuts.figures)
        writer.writerows(zip(*(figure.values.tolist() for figure in cuts.figures), strict=True))
