"""`xlhydro check`: look for problems in a workbook's inputs, without solving or writing."""

import sys
from argparse import ArgumentParser, Namespace

from xlhydro.commands import flags
from xlhydro.commands.terminal import print_json
from xlhydro.jobs.check import check_workbook
from xlhydro.workbook.saved import SavedWorkbook


def add_arguments(parser: ArgumentParser) -> None:
    flags.book(parser)
    flags.json(parser)


def main(options: Namespace) -> int:
    checked = check_workbook(SavedWorkbook(options.book))
    if options.json:
        stale = [each.study for each in checked.stale]
        print_json(
            {"problems": [], "warnings": checked.warnings, "notes": checked.assumptions, "stale": stale}
        )
    else:
        print(checked.headline, *(f"  {text}" for text in checked.assumptions), sep="\n", flush=True)
        for each in checked.stale:
            print(f"Stale: {each.study}: {each.reason}.", flush=True)
    for warning in checked.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    return 0
