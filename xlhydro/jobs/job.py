"""What passes between a door (command line, ribbon, refresh, Python) and a study."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

from xlhydro.inputs.tables.book import Book
from xlhydro.jobs import STUDIES
from xlhydro.jobs.fingerprint import stamp_of
from xlhydro.jobs.own_lists import watched
from xlhydro.jobs.results import OF_THE_PAST, has_own_formulas
from xlhydro.reports.figures import Figures
from xlhydro.reports.sheets import Fact, Report
from xlhydro.reports.stamp import Stamp, stamped
from xlhydro.reports.staying import in_place
from xlhydro.studies.runs import Runner
from xlhydro.workbook.layout.theme import TAB_COLOURS
from xlhydro.workbook.protocol import Workbook

# Called with what is going on, how much of it is done, and how much there is (0: not known).
Progress = Callable[[str, int, int], None]


def no_progress(doing: str, done: int, total: int) -> None:
    """Progress that nobody watches."""


@dataclass(frozen=True)
class Job:
    workbook: Workbook
    progress: Progress = no_progress
    keeps_files: bool = True  # False: nothing is kept on disk for the next run


@dataclass(frozen=True, kw_only=True)
class ManyRuns:
    """The options of every study that makes many runs."""

    workers: int | None = None  # None: one process for a small job, else one for each core
    cluster: str | None = None  # the address of a Dask scheduler

    def runner(self, job: Job) -> Runner:
        """To be used in a `with`."""
        return Runner(self.workers, self.cluster, job.progress)


@dataclass(frozen=True)
class Outcome:
    """A study's result. The door writes the report; the study writes nothing."""

    report: Report
    json: dict[str, Any]  # may hold numpy arrays and dates
    headline: str
    facts: Sequence[Fact] = ()
    warnings: Sequence[str] = ()
    breaches: int = 0
    failures: Sequence[str] = ()  # runs that gave no answer: the rest is written, and the exit status is 1
    tables: Mapping[str, Callable[[], Figures]] = field(default_factory=dict)  # for Python, made on demand
    stamp: Stamp | None = None  # where the study has needed it itself


def run_study(
    name: str,
    workbook: Workbook,
    progress: Progress = no_progress,
    *,
    keeps_files: bool = True,
    **options: Any,
) -> Outcome:
    """Run a study, with its defaults for the options that are not given. Its report says what it has read."""
    at, study = next((at, study) for at, study in enumerate(STUDIES) if study.name == name)
    seen = watched(workbook)
    job = Job(cast(Workbook, seen), progress, keeps_files)
    outcome = study.module.run(job, study.module.Options(**options))
    stamp = outcome.stamp or stamp_of(Book(job.workbook), seen.asked, name not in OF_THE_PAST)
    report = outcome.report
    if any(sheet.staying for sheet in report.sheets) and has_own_formulas(workbook):
        report = in_place(report, workbook.result_grid)
    report = stamped(report, stamp, name, study.label)
    return replace(outcome, report=replace(report, colour=TAB_COLOURS[at % len(TAB_COLOURS)]))
