"""Optimize: the plan."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from xlhydro.errors import InputError, Problem
from xlhydro.inputs.sheets.owners import read_shares
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs import last_basis
from xlhydro.jobs.beside import operator_beside, realised_beside, year_so_far
from xlhydro.jobs.case import read_case
from xlhydro.jobs.fingerprint import stamp_of
from xlhydro.jobs.job import Job, Outcome
from xlhydro.jobs.markets import market_results, with_outages_placed
from xlhydro.jobs.results import has_own_formulas
from xlhydro.jobs.start import start_of
from xlhydro.jobs.uncertain import with_end_value
from xlhydro.model.replay.steps import in_steps
from xlhydro.model.solvers.export import lp_text
from xlhydro.reports.common import horizon_text
from xlhydro.reports.log import warning_texts
from xlhydro.reports.owners.split import split_json, split_table
from xlhydro.reports.plan.as_json import plan_json
from xlhydro.reports.plan.earlier import Earlier
from xlhydro.reports.plan.hours import finest, hourly_json
from xlhydro.reports.plan.notes import plan_notes
from xlhydro.reports.plan.report import Beside, plan_report
from xlhydro.reports.plan.summary import plan_facts
from xlhydro.reports.plan.verdict import verdict_lines
from xlhydro.studies.plan import Plan, best_plan, is_one_lp


@dataclass(frozen=True, kw_only=True)
class Options:
    export_lp: Path | None = None
    hourly: bool = False
    refresh: bool = False


def run(job: Job, options: Options) -> Outcome:
    book = Book(job.workbook)
    owners = read_shares(book)
    case = with_end_value(book, read_case(book, refresh=options.refresh))
    operator, realised = operator_beside(book, case), realised_beside(book, case)
    origins = start_of(book, options.refresh).origins
    so_far = year_so_far(book, case)
    earlier = Earlier(job.workbook.result_grid, partial(has_own_formulas, job.workbook))
    case = replace(case, notes=tuple(dict.fromkeys((*case.notes, *book.notes))))
    case = with_outages_placed(case, job.progress)
    job.progress("Solving", 0, 0)
    key, remembers = f"{job.workbook.folder}/{job.workbook.name}", job.keeps_files and is_one_lp(case)
    plan = best_plan(case, last_basis.recall(key, case.horizon) if remembers else None, explain=True)
    if remembers:
        last_basis.keep(key, case.horizon, plan.basis)
    if options.export_lp:
        _export(plan, options.export_lp)
    job.progress("Laying out the results", 0, 0)
    sheets, of_markets = market_results(book, plan, options.hourly)
    plan, operator = plan.in_steps(), operator and in_steps(operator)
    played, notes, stamp = plan.replay, plan_notes(plan), stamp_of(book, book.asked)
    beside = Beside(
        earlier,
        stamp,
        origins,
        realised,
        so_far,
        operator,
        [split_table(owners, played)] if owners else [],
        sheets,
    )
    json = plan_json(plan) | of_markets | ({"owners": split_json(owners, played)} if owners else {})
    if options.hourly:
        json["hourly"] = hourly_json(finest(plan))
    state, *breaches = verdict_lines(plan)
    return Outcome(
        plan_report(plan, notes, beside),
        json,
        "\n".join([f"Planned {horizon_text(plan.case.horizon)}: {state}.", *breaches]),
        plan_facts(played),
        warning_texts(notes),
        len(played.breaches),
        stamp=stamp,
    )


def _export(plan: Plan, path: Path) -> None:
    assert plan.lp
    if path.suffix.lower().startswith(".xl"):
        raise InputError(
            [Problem(f"--export-lp would write text over {path.name}. Give it a name such as plan.lp.")]
        )
    with path.open("w", encoding="ascii") as file:
        file.writelines(f"{line}\n" for line in lp_text(plan.lp, plan.case.horizon))
