"""Plans by the day and the week against the optimum at hourly steps, on real prices; and their time."""

import shutil
import tempfile
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from time import process_time

import numpy as np

from benchmarks.forwards import SERIES, mean_inflow_m3s, real_prices
from benchmarks.timing import SHARED, median, timed
from tests.books import river, series
from xlhydro.grids import Patch
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.case import read_case
from xlhydro.river.case import Case
from xlhydro.river.series import Prices, Series
from xlhydro.studies.plan import best_plan, water_value_per_mwh
from xlhydro.workbook.saved import SavedWorkbook

CASES = SHARED / "cases"
FOUR_WEEKS = (0, 120, 273)  # their first days in the year


def one_lake() -> Case:
    first = date(2025, 1, 1)
    return river(
        settings={"Start": first, "End": date(2025, 12, 30)},
        lake={"Max": 600, "Start": 300, "End": 300},
        plant={"Max discharge [m3/s]": 120},
        Prices=series({"Price [EUR/MWh]": [1.0] * 365}, first),
        Inflows=series({"Lake [m3/s]": mean_inflow_m3s()}, first),
    ).case()


def by_the_hour(case: Case, price: Series, year: int, first: int = 0, days: int = 364) -> Case:
    """Some of a case's days at a year's real prices. Every reservoir's plant may follow the price."""
    first_day = case.horizon.first_day + timedelta(first)
    hours = replace(case.horizon, first_day=first_day, last_day=first_day + timedelta(days - 1), step="hour")
    later = np.datetime64(first_day.replace(year=year)) - np.datetime64(first_day)
    plants = tuple(replace(plant, peaking=True) for plant in case.river.plants)
    return replace(
        case,
        river=replace(case.river, plants=plants),
        horizon=hours,
        prices=Prices(price.mean_over(hours.edges + later)[None]),
        inflow_m3s=np.array([Series(case.horizon.edges, f).mean_over(hours.edges) for f in case.inflow_m3s]),
    )


def compare(name: str, cases: list[Case]) -> None:
    """The worst of the cases: the share of the objective, and how far off the first water value is."""
    shares, apart, seconds = np.zeros((3, len(cases), 3))
    for at, case in enumerate(cases):
        for column, step in enumerate(("hour", "day", "week")):
            began = process_time()
            plan = best_plan(replace(case, settings=replace(case.settings, chosen_by=step)))
            assert plan.is_clean and not plan.replay.breaches, (name, at, step)
            shares[at, column], seconds[at, column] = plan.replay.objective, process_time() - began
            apart[at, column] = water_value_per_mwh(case.river, plan.water_value_per_mm3)[0][0, 0]
    shares, apart = (shares / shares[:, :1]).min(axis=0), np.abs(apart - apart[:, :1]).max(axis=0)
    cells = [f"{100 * shares[at]:.2f} %, {apart[at]:.2f}" for at in (1, 2)]
    times = ", ".join(f"{each:.1f}" for each in seconds.mean(axis=0))
    print(f"| {name} | {' | '.join(cells)} | {times} |", flush=True)


def in_format_2(name: str, step: str, folder: Path) -> Path:
    book = SavedWorkbook(shutil.copyfile(CASES / f"{name}.xlsx", folder / f"{name}.xlsx"))
    rows = [row[0] for row in book.grid("Settings").rows]
    book.patch([Patch("Settings", rows.index(key), 1, [[to]]) for key, to in (("Format", 2), ("Step", step))])
    return folder / f"{name}.xlsx"


def whole_runs() -> None:
    print("\n| workbook | time | memory |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, step in (
            ("eight-plants-year", None),
            ("eight-plants-hourly-year", "day"),
            ("eight-plants-hourly-year", "week"),
            ("sira-fixed-head", None),
            ("sira-head", None),
            ("nidelva-head", None),
            ("sira-head", "day"),
            ("nidelva-head", "day"),
            ("skellefte-year", "day"),
        ):
            book = in_format_2(name, step, folder) if step else CASES / f"{name}.xlsx"
            run = median(
                partial(timed, "xlhydro", "optimize", book, "--output", folder / "out.xlsx", "--json")
            )
            how = f"format 2, by the {step}" if step else "format 1"
            print(f"| {name}, {how} | {run.seconds:.2f} s | {run.mib:.0f} MiB |", flush=True)


def main() -> None:
    if not SERIES.exists():
        print("Skipped: it needs the real prices in ../shared.")
        return
    prices = real_prices()
    print("| river | by the day | by the week | CPU seconds by the hour, day, week |\n|---|---|---|---|")
    compare(
        "one lake, each year 2020 to 2025",
        [by_the_hour(one_lake(), prices["FI"], y) for y in range(2020, 2026)],
    )
    for name, area, year in (("eight-plants-year", "FI", 2024), ("skellefte-year", "SE2", 2023)):
        case = read_case(Book(SavedWorkbook(CASES / f"{name}.xlsx")))
        compare(
            f"{name}, three times four weeks",
            [by_the_hour(case, prices[area], year, at, 28) for at in FOUR_WEEKS],
        )
    whole_runs()
