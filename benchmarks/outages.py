"""`xlhydro outages`: a three-week outage in a year of eight plants, tried on each Monday.

And how far a difference between two plans in blocks is from that at hourly steps.
"""

import os
import tempfile
from dataclasses import replace
from datetime import datetime, time, timedelta
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.forwards import SERIES, real_prices
from benchmarks.hours import CASES, by_the_hour, one_lake
from benchmarks.rivers import synthetic_river
from benchmarks.timing import SHARED, median, timed
from tests.books import Sheets, table
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.case import read_case
from xlhydro.river.case import Case
from xlhydro.river.markets import Outage
from xlhydro.river.rules import Kind, Rule
from xlhydro.studies.differences import before_and_after, finer_plan, side_by_side
from xlhydro.studies.plan import best_plan
from xlhydro.studies.runs import Runner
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


def changes(case: Case) -> dict[str, Case]:
    """Five outages of one to seven days, and four what-ifs."""
    river, plants, first = case.river, case.river.plants, datetime.combine(case.horizon.first_day, time())
    rivers = {}
    for plant, day, days, lost in (
        (0, 7, 3, 1),
        (0, 16, 1, 1),
        (1, 7, 5, 1),
        (4, 14, 7, 0.5),
        (6, 9, 2, 0.3),
    ):
        since = first + timedelta(day)
        outage = Outage("Job", plants[plant % len(plants)].name, since, since + timedelta(days), lost)
        rivers[f"outage {len(rivers)}"] = replace(river, outages=(outage,))
    least = Rule(plants[-1].name, Kind.MIN_FLOW, plants[-1].max_discharge_m3s / 4)
    smaller = replace(plants[0], max_discharge_m3s=0.95 * plants[0].max_discharge_m3s)
    rivers["min flow"] = replace(river, rules=(*river.rules, least))
    rivers["smaller turbine"] = replace(river, plants=(smaller, *plants[1:]))
    wetter = {f"inflow x {by}": replace(case, inflow_m3s=case.inflow_m3s * by) for by in (0.8, 1.01)}
    return {name: replace(case, river=each) for name, each in rivers.items()} | wetter


def differences() -> None:
    """The worst error of the nine, as a share of the difference, and of the objective."""
    prices = real_prices()["FI"]
    eight = read_case(Book(SavedWorkbook(CASES / "eight-plants-year.xlsx")))
    print(
        "| river | step | each planned alone | in pairs, as Outages | together, as Compare |\n|" + "---|" * 5
    )
    for name, hourly in (
        ("one lake, half a year", by_the_hour(one_lake(), prices, 2024, 60, 182)),
        ("eight plants, January", by_the_hour(eight, prices, 2024, 0, 28)),
        ("eight plants, May", by_the_hour(eight, prices, 2024, 120, 28)),
    ):
        true = np.zeros(0)
        for step in ("hour", "day", "week"):
            case = replace(hourly, settings=replace(hourly.settings, chosen_by=step))
            base, changed = best_plan(case), changes(case)
            alone = [best_plan(each).replay.objective - base.replay.objective for each in changed.values()]
            if step == "hour":
                true = np.array(alone)
                continue
            fine = finer_plan(case)
            pairs = (before_and_after(fine, each) for each in changed.values())
            paired = [after.replay.objective - before.replay.objective for before, after in pairs]
            plans = side_by_side({"": case} | changed, Runner()).all()
            together = [plans[each].replay.objective - plans[""].replay.objective for each in changed]
            errors = (np.abs(found - true) for found in (alone, paired, together))
            cells = (f"{(e / np.abs(true)).max():.1%}, {e.max() / base.replay.objective:.3%}" for e in errors)
            print(f"| {name} | {step} | {' | '.join(cells)} |", flush=True)
    print()


def main() -> None:
    if SERIES.exists():
        differences()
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
