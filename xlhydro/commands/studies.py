"""`xlhydro STUDY BOOK`: the flags of each study, and a run from the terminal."""

from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from dataclasses import fields
from pathlib import Path

from xlhydro.commands import BREACHES, DONE, FAILED, flags, terminal
from xlhydro.inputs.schema.history import FORECASTS
from xlhydro.jobs import Study
from xlhydro.jobs.job import ManyRuns, run_study
from xlhydro.workbook.saved import SavedWorkbook


def add_arguments(study: Study, parser: ArgumentParser) -> None:
    """A flag beyond the first four sets the option of the same name."""
    add = parser.add_argument
    flags.book(parser)
    flags.output(parser)
    flags.json(parser)
    add("--strict", action="store_true", help="end with status 3 if a limit is broken")
    match study.name:
        case "optimize":
            add("--export-lp", type=Path, metavar="FILE", help="also write the LP, with readable names")
            add("--hourly", action="store_true", help="add every hour of the plan to the JSON")
        case "policy":
            add("--export-cuts", type=Path, metavar="FILE", help="also write the cuts, as CSV")
        case "owners":
            text = 'also plan every inflow year or forecast (default: the setting "Owner scenarios")'
            add("--scenarios", action=BooleanOptionalAction, help=text)
        case "outages":
            text = "also try each start in every inflow year or forecast (default: where there are any)"
            add("--scenarios", action=BooleanOptionalAction, help=text)
        case "backtest":
            add("--forecast", choices=FORECASTS, help='in place of the setting "Backtest forecast"')
    if issubclass(study.module.Options, ManyRuns):
        where = parser.add_mutually_exclusive_group()
        text = "how many processes to use (default: one for a small job, else one for each core)"
        where.add_argument("--workers", type=_count, metavar="N", help=text)
        where.add_argument("--cluster", metavar="ADDRESS", help="send the runs to this Dask scheduler")


def main(study: Study, flags: Namespace) -> int:
    names = {field.name for field in fields(study.module.Options)}
    options = {name: value for name, value in vars(flags).items() if name in names}
    with terminal.output_to_stderr(), terminal.progress_bar() as progress:
        workbook = SavedWorkbook(flags.book, flags.output)
        outcome = run_study(study.name, workbook, progress, **options)
        progress("Writing the workbook", 0, 0)
        written = workbook.write(outcome.report)
    if flags.json:
        terminal.print_remarks(outcome, written)
        terminal.print_json({**outcome.json, "warnings": list(outcome.warnings), "output": written.path})
    else:
        terminal.print_outcome(outcome, written)
    return FAILED if outcome.failures else BREACHES if flags.strict and outcome.breaches else DONE


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f'"{text}" is no number of processes. Give 1 or more.')
    return int(text)
