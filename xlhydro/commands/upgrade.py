"""`xlhydro upgrade BOOK`: move a workbook to the newest format, and say what that changes in its plan."""

import sys
from argparse import ArgumentParser, Namespace

from xlhydro.commands import flags, terminal
from xlhydro.inputs.schema import FORMAT
from xlhydro.jobs.upgrade import changes
from xlhydro.starter.adding import set_newest_format
from xlhydro.workbook.saved import SavedWorkbook


def add_arguments(parser: ArgumentParser) -> None:
    flags.book(parser)
    flags.output(parser)


def main(options: Namespace) -> int:
    with terminal.output_to_stderr(), terminal.progress_bar() as progress:
        workbook = SavedWorkbook(options.book, options.output)
        told = changes(workbook, progress)
    if told is None:
        written = options.output and workbook.patch([])
        print(f"{workbook.name} is in format {FORMAT} already.")
    else:
        written = set_newest_format(workbook)
        print(
            f"Upgraded to format {FORMAT}.", *told, "Run the studies again to renew their results.", sep="\n"
        )
    if written:
        sys.stderr.writelines(f"{message}\n" for message in written.messages)
        print(f"Written to {written.path}")
    return 0
