"""Optimize: the plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from xlhydro.errors import InputError, Problem
from xlhydro.inputs.sheets.owners import read_shares
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs import last_basis
from xlhydro.jobs.beside import operator_beside, realised_beside
from xlhydro.jobs.case import read_case
from xlhydro.jobs.job import Job, Outcome
from xlhydro.jobs.uncertain import with_end_value
from xlhydro.model.replay.steps import in_steps
from xlhydro.model.solvers.export import lp_text
from xlhydro.reports.breaches import breach_sentence
from xlhydro.reports.common import counted, horizon_text
from xlhydro.reports.log import warning_texts
from xlhydro.reports.owners.split import split_json, split_table
from xlhydro.reports.plan.as_json import plan_json
from xlhydro.reports.plan.earlier import read_earlier
from xlhydro.reports.plan.report import Beside, plan_notes, plan_report
from xlhydro.reports.plan.summary import plan_facts
from xlhydro.river.case import Note
from xlhydro.studies.plan import Plan, best_plan

_BREACHES_TOLD = 5


@dataclass(frozen=True, kw_only=True)
class Options:
    export_lp: Path | None = None
    refresh: bool = False
    # For a refresh: the latest readings, by reservoir, and what it has to say about them.
    start_volumes_mm3: Mapping[str, float] | None = None
    notes: Sequence[Note] = ()


def run(job: Job, options: Options) -> Outcome:
    book = Book(job.workbook)
    owners = read_shares(book)
    case = with_end_value(book, read_case(book, options.start_volumes_mm3, refresh=options.refresh))
    operator, realised = operator_beside(book, case), realised_beside(book, case)
    case = replace(case, notes=tuple(dict.fromkeys((*case.notes, *book.notes, *options.notes))))
    job.progress("Solving", 0, 0)
    key = f"{job.workbook.folder}/{job.workbook.name}"
    plan = best_plan(case, last_basis.recall(key, case.horizon) if job.keeps_files else None, explain=True)
    if job.keeps_files:
        last_basis.keep(key, case.horizon, plan.basis)
    if options.export_lp:
        _export(plan, options.export_lp)
    job.progress("Laying out the results", 0, 0)
    plan, operator = plan.in_steps(), operator and in_steps(operator)
    played = plan.replay
    split = [split_table(owners, played)] if owners else []
    beside = Beside(read_earlier(job.workbook.result_grid), realised, operator, split)
    return Outcome(
        plan_report(plan, datetime.now().replace(microsecond=0), beside),
        plan_json(plan) | ({"owners": split_json(owners, played)} if owners else {}),
        _headline(plan),
        plan_facts(played),
        warning_texts(plan_notes(plan)),
        len(played.breaches),
    )


def _export(plan: Plan, path: Path) -> None:
    assert plan.lp
    if path.suffix.lower().startswith(".xl"):
        raise InputError(
            [Problem(f"--export-lp would write text over {path.name}. Give it a name such as plan.lp.")]
        )
    with path.open("w", encoding="ascii") as file:
        file.writelines(f"{line}\n" for line in lp_text(plan.lp, plan.case.horizon))


def _headline(plan: Plan) -> str:
    played = plan.replay
    broken = counted(len(played.breaches), "breach") if played.breaches else "all limits are kept"
    dearest = sorted(played.breaches, key=lambda breach: -breach.cost)[:_BREACHES_TOLD]
    sentences = (breach_sentence(breach, played) for breach in dearest)
    return "\n".join([f"Planned {horizon_text(plan.case.horizon)}: {broken}.", *sentences])
