"""How long `scenarios` and `owners` take over 75 inflow years: the whole process, workbook in and out.

The rivers come from ../shared/cases. Their Records is synthetic, by the day:
"scaled" is the case's own inflow times 0.7 to 1.3; "Bulken" is the 60 years of that flashy river and 15 of
them again, shifted by some days, scaled to each catchment. Years that differ day by day take longer to solve.
"""

import csv
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.timing import SHARED, median, timed
from tests.books import Sheets
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.case import read_case
from xlhydro.river.case import Case
from xlhydro.workbook.saved import SavedWorkbook

FIRST_YEAR, YEARS = 1941, 75
DAYS = np.arange(f"{FIRST_YEAR}", f"{FIRST_YEAR + YEARS}", dtype="datetime64[D]").tolist()


def scaled(case: Case) -> np.ndarray:
    """For a case of one calendar year by the day."""
    factors = np.random.default_rng(0).uniform(0.7, 1.3, YEARS)
    steps = [min(day.timetuple().tm_yday, 365) - 1 for day in DAYS]
    return (case.inflow_m3s[:, steps] * factors[[day.year - FIRST_YEAR for day in DAYS]]).T


def bulken(case: Case) -> np.ndarray:
    with (SHARED / "data/series/bulken_q_swe_temp_1961-2020.csv").open() as file:
        flow = np.array([float(row["q_m3s"]) for row in csv.DictReader(file)])
    flow = np.append(flow, np.roll(flow, 9))[: len(DAYS)]
    season = {(day.month, day.day) for day in case.horizon.days.tolist()}
    flow /= flow[[(day.month, day.day) in season for day in DAYS]].mean()
    return np.outer(flow, case.inflow_m3s.mean(axis=1))


RUNS = (
    ("eight-plants-year", scaled, ["scenarios"]),
    ("eight-plants-year", bulken, ["scenarios"]),
    ("owners/three-reservoirs-21", bulken, ["owners", "--scenarios"]),
    ("sira-head-week-history", None, ["scenarios"]),
)


def with_history(source: Path, years: Callable[[Case], np.ndarray], target: Path) -> Path:
    workbook = SavedWorkbook(source)
    case = read_case(Book(workbook))
    inflows = years(case).round(2).tolist()
    rows = {name: workbook.grid(name).rows for name in workbook.sheet_names()}
    rows["Records"] = [["Date", *(f"{node} inflow [m3/s]" for node in case.river.nodes)]]
    rows["Records"] += [[day, *values] for day, values in zip(DAYS, inflows, strict=True)]
    if "Owners" in rows:
        # In the published case each holds just its share of the water, and so borrows nothing.
        starts = {"S": 300.0, "A": 65.5}
        rows["Owners"] = [[*r[:3], starts[r[0]], "yes"] if r[1] == "Roskrepp" else r for r in rows["Owners"]]
    return Sheets(rows).save(target)


def main() -> None:
    if not SHARED.is_dir():
        print("Skipped: ../shared is absent.")
        return
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, years, command in RUNS:
            book, kind = SHARED / "cases" / f"{name}.xlsx", years.__name__ if years else "its own"
            if years:
                book = with_history(book, years, folder / f"{Path(name).name}-{kind}.xlsx")
            run = median(
                partial(timed, "xlhydro", *command, book, "--output", folder / "result.xlsx", "--json")
            )
            print(
                f"{' '.join(command)} on {name}, {len(run.json['scenarios'])} years ({kind}): "
                f"{run.seconds:.1f} s ({run.cpu_seconds:.1f} s of CPU)"
            )
