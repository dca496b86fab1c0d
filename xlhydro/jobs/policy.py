"""Policy: this week's release when inflow is uncertain."""

from xlhydro.inputs.sheets.policy import check_settings
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.job import Job, ManyRuns, Outcome
from xlhydro.jobs.uncertain import read_question
from xlhydro.reports.log import warning_texts
from xlhydro.reports.policy.as_json import policy_json
from xlhydro.reports.policy.report import breaches_now, headline, policy_facts, policy_notes, policy_report
from xlhydro.studies.policy.study import study_policy

Options = ManyRuns


def check(book: Book) -> None:
    check_settings(book)


def run(job: Job, options: Options) -> Outcome:
    job.progress("Reading the workbook", 0, 0)
    question = read_question(Book(job.workbook))
    with options.runner(job) as runner:
        study = study_policy(question, runner)
    warnings = warning_texts(policy_notes(study))
    return Outcome(
        policy_report(study),
        policy_json(study) | {"warnings": warnings},
        headline(study),
        policy_facts(study),
        warnings,
        len(breaches_now(study)),
    )
