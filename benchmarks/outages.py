"""`xlhydro outages`: a three-week outage in a year of eight plants, tried on each Monday."""

import os
import tempfile
from datetime import timedelta
from functools import partial
from pathlib import Path

from benchmarks.rivers import synthetic_river
from benchmarks.timing import SHARED, median, timed
from tests.books import Sheets, table
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.case import read_case
from xlhydro.workbook.saved import SavedWorkbook


def with_outage(source: Path, path: Path, every: str | None) -> Path:
    """Of the first plant, from the first Monday on."""
    workbook = SavedWorkbook(source)
    case = read_case(Book(workbook))
    first, last = case.horizon.first_day, case.horizon.last_day
    job = {
        "Outage": "Overhaul",
        "Plant": case.river.plants[0].name,
        "Length": "3 weeks",
        "Start every": every,
    }
    job |= {"From": first + timedelta(-first.weekday() % 7), "To": last}
    sheets = {name: workbook.grid(name).rows for name in workbook.sheet_names()}
    return Sheets(sheets | {"Outages": table(job)}).save(path)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder, source = Path(scratch), SHARED / "cases" / "eight-plants-year.xlsx"
        os.environ["XLHYDRO_CACHE"] = str(folder / "cache")
        if not source.exists():
            print("A synthetic river of eight plants stands in.\n")
            source = synthetic_river(folder / "synthetic.xlsx", 8, 1)
        print("| starts | tried | time | CPU time | best start | its cost | the dearest |\n|" + "---|" * 7)
        for label, every in (("each Monday", "1 week"), ("Mondays, then days", None)):
            book = with_outage(source, folder / "river.xlsx", every)
            run = median(
                partial(timed, "xlhydro", "outages", book, "--output", folder / "out.xlsx", "--json")
            )
            found = run.json["outages"]["Overhaul"]
            print(
                f"| {label} | {len(found['starts'])} | {run.seconds:.1f} s | {run.cpu_seconds:.1f} s | "
                f"{found['best_start']} | {found['cost']:,.0f} | {max(found['costs']):,.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
