"""Snow: what a snow survey is worth."""

from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.job import Job, ManyRuns, Outcome
from xlhydro.jobs.uncertain import read_question
from xlhydro.reports.log import warning_texts
from xlhydro.reports.policy.as_json import snow_json
from xlhydro.reports.policy.report import policy_notes
from xlhydro.reports.policy.snow import headline, snow_facts, snow_report, survey_sentence
from xlhydro.studies.snow.study import study_snow

Options = ManyRuns


def run(job: Job, options: Options) -> Outcome:
    job.progress("Reading the workbook", 0, 0)
    question = read_question(Book(job.workbook), of_snow=True)
    with options.runner(job) as runner:
        study = study_snow(question, runner)
    warnings = warning_texts(policy_notes(study))
    verdict = headline(study) + (f" {survey_sentence(study)}" if question.snow.surveys else "")
    return Outcome(
        snow_report(study), snow_json(study) | {"warnings": warnings}, verdict, snow_facts(study), warnings
    )
