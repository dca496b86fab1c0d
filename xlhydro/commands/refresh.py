"""`xlhydro refresh BOOK...`."""

import sys
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from xlhydro.commands.terminal import output_to_stderr
from xlhydro.commands.wildcards import expanded
from xlhydro.errors import InputError, Problem
from xlhydro.refresh.journal import Status, default_log
from xlhydro.refresh.run import refresh
from xlhydro.system.log import append
from xlhydro.system.machine import this_machine


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "books", nargs="+", type=Path, metavar="BOOK", help="the workbooks to re-plan in place"
    )
    parser.add_argument("--output", type=Path, metavar="OTHER", help="write a copy, and leave BOOK alone")
    parser.add_argument(
        "--log", type=Path, metavar="FILE", help="in place of .xlhydro/refresh.log in your home"
    )
    parser.add_argument("--strict", action="store_true", help="end with status 3 if a limit is broken")


def main(options: Namespace) -> int:
    log, statuses = options.log or default_log(this_machine()), set()
    if log.suffix.lower().startswith(".xl"):
        raise InputError([Problem(f"--log is {log}, which is a workbook. Give a text file.")])
    books = expanded(options.books)
    if options.output and len(books) > 1:
        raise InputError([Problem(f"--output is one file, but there are {len(books)} workbooks. Give one.")])
    for book in books:
        with output_to_stderr():
            entry = refresh(book, options.output)
        statuses.add(entry.status)
        if not append(log, entry.line(datetime.now())):
            print(f"The log {log} could not be written.", file=sys.stderr)
            statuses.add(Status.FAILED)
        went_wrong = entry.status in (Status.FAILED, Status.BAD_INPUT)
        with suppress(OSError):  # a reader that has left, as `| more` may, must not stop the other workbooks
            stream = sys.stderr if went_wrong else sys.stdout
            print(f"{book}: {entry.status}", *entry.messages, sep="\n  ", file=stream)
    if Status.FAILED in statuses:
        return 1
    return 2 if Status.BAD_INPUT in statuses else 3 if options.strict and Status.BREACHES in statuses else 0
