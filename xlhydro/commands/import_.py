"""`xlhydro import`: show what a downloaded file holds, and merge it into a workbook."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np

from xlhydro.commands import flags
from xlhydro.commands.terminal import print_json
from xlhydro.errors import InputError, Problem
from xlhydro.inputs.cells.clocks import read_zone
from xlhydro.inputs.cells.words import Unreadable, quoted
from xlhydro.inputs.files.download import Hints
from xlhydro.inputs.schema.series import DAY_FIRST, DECIMAL_MARKS, MONTH_FIRST
from xlhydro.jobs.importing import Preview, preview
from xlhydro.river.calendar import to_local
from xlhydro.workbook.protocol import Written
from xlhydro.workbook.saved import SavedWorkbook


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a CSV, text, JSON or spreadsheet file, or a zip of one")
    add("--column", default="", metavar="NAME", help="the column or area to read, if the file holds several")
    add("--into", type=Path, metavar="BOOK", help="the workbook to merge it into")
    add("--series", default="", metavar="NAME", help='what it is in BOOK: Price, R1, "Records R1 level", ...')
    add("--unit", default="", help="the file's unit, if it states none")
    add("--time-zone", default="", metavar="ZONE", help="the file's clock, if it states none")
    add("--date-order", type=_spaced, choices=(DAY_FIRST, MONTH_FIRST), default="", metavar="ORDER",
        help="how to read 01/02/2025: day-first or month-first")  # fmt: skip
    add("--decimal-mark", choices=tuple(DECIMAL_MARKS), help="how to read 1,200")
    add("--stamps", choices=("start", "end"), default="", help="whether a time starts or ends its period")
    flags.json(parser)


def _spaced(text: str) -> str:
    return text.replace("-", " ")


def main(options: Namespace) -> int:
    if options.series and not options.into:
        raise InputError([Problem("--series names a series of a workbook. Give --into BOOK too.")])
    try:
        zone = read_zone(options.time_zone)
    except Unreadable as fault:
        raise InputError([Problem(f"--time-zone is {quoted(options.time_zone)}, {fault}")]) from None
    mark = DECIMAL_MARKS.get(options.decimal_mark, "")
    hints = Hints(options.column, options.unit, zone, options.date_order, mark, stamps=options.stamps)
    workbook = SavedWorkbook(options.into) if options.into else None
    seen = preview(options.file, workbook, options.series, hints)
    written = seen.apply(workbook) if workbook else Written(None)
    if options.json:
        print_json(_as_json(seen, written))
    else:
        print(*seen.lines, *([f"Written to {written.path}"] if written.path else []), sep="\n", flush=True)
    for line in (*(f"Warning: {warning}" for warning in seen.warnings), *written.messages):
        print(line, file=sys.stderr)
    return 0


def _as_json(seen: Preview, written: Written) -> dict[str, Any]:
    download = seen.download

    def span(start: np.datetime64, end: np.datetime64) -> dict[str, Any]:
        return dict(
            zip(("start", "end"), to_local(np.array([start, end]), download.clock).tolist(), strict=True)
        )

    return {
        "series": download.name,
        "unit": download.unit or None,
        "mean": download.mean,
        "hours": download.hours,
        "values": download.count,
        **span(*download.series.edges[[0, -1]]),
        "time_zone": download.clock or None,
        "gaps": [span(*gap) for gap in download.gaps],
        "members": list(seen.members),
        "notes": seen.notes,
        "warnings": seen.warnings,
        "sheet": seen.merge.sheet if seen.merge else None,
        "output": written.path,
    }
