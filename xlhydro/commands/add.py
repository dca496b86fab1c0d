"""`xlhydro add BOOK SHEET`: add an optional sheet, a setting, or what a study reads."""

import sys
from argparse import ArgumentParser, Namespace

from xlhydro.commands import flags
from xlhydro.starter.adding import add
from xlhydro.workbook.saved import SavedWorkbook


def add_arguments(parser: ArgumentParser) -> None:
    flags.book(parser)
    text = "a sheet such as Pumps, a setting, or a study such as policy for its sheets and settings"
    parser.add_argument("names", nargs="+", metavar="SHEET", help=text)
    flags.output(parser)


def main(options: Namespace) -> int:
    workbook = SavedWorkbook(options.book, options.output)
    added = add(workbook, *options.names)
    print(added.sentence)
    if written := added.written or (options.output and workbook.patch([])):
        sys.stderr.writelines(f"{message}\n" for message in written.messages)
        print(f"Written to {written.path}")
    return 0
