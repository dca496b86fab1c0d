"""`xlhydro demo [PATH]`: write the synthetic river, and plan it."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from xlhydro.commands import terminal
from xlhydro.jobs.job import run_study
from xlhydro.starter.demo import demo
from xlhydro.starter.writer import free_path, write_new
from xlhydro.workbook.saved import SavedWorkbook


def add_arguments(parser: ArgumentParser) -> None:
    text = "the new .xlsx, or a folder to put it in (default: xlhydro-demo.xlsx, here)"
    parser.add_argument("path", type=Path, nargs="?", default=Path(), metavar="PATH", help=text)


def main(options: Namespace) -> int:
    path, contents = free_path(options.path, "xlhydro-demo").absolute(), demo()
    write_new(path, contents)
    with terminal.progress_bar() as progress:
        workbook = SavedWorkbook(path)
        outcome = run_study("optimize", workbook, progress)
        written = workbook.write(outcome.report)
    print(f"{contents.title}.")
    terminal.print_outcome(outcome, written)
    print("Open it and start with the sheet Summary. The sheet Guide tells what to try next.")
    return 0
