"""How fast policies are made: LSMC with snow classes, SDDP on the eight-plant river, and both commands.

Without ../shared only the first, synthetic, benchmark runs.
"""

import csv
import tempfile
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from time import perf_counter, process_time

import numpy as np

from benchmarks.timing import SHARED, timed
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.case import read_case
from xlhydro.river.calendar import Horizon
from xlhydro.river.case import Case, State
from xlhydro.river.curves import Curve
from xlhydro.river.network import Plant, Reservoir, River
from xlhydro.river.series import History, Prices, Series
from xlhydro.river.uncertainty import PolicyOptions, SnowOptions
from xlhydro.studies.inflow.record import InflowYears
from xlhydro.studies.policy.knowledge import Knowledge
from xlhydro.studies.policy.methods import method_for, trained
from xlhydro.studies.policy.question import question_of
from xlhydro.studies.policy.weekly import weekly_of
from xlhydro.workbook.saved import SavedWorkbook


def lsmc_with_classes(weeks: int = 104, paths: int = 10_000, classes: int = 9) -> str:
    """Fit, simulate, make the policy without snow and one for each class, and run each on its paths."""
    rng, season = np.random.default_rng(1), 2 * np.pi * np.arange(weeks) / 52
    snow = rng.normal(500, 120, 60)
    melt = np.exp(-(((np.arange(weeks) - 9) / 5) ** 2))
    inflow = (40 + 0.3 * snow[:, None] * melt) * rng.lognormal(0, 0.4, (60, weeks))
    record = InflowYears(np.arange(1961, 2021), inflow[:, :, None], snow)
    plant = Plant("Station", "Lake", max_discharge_m3s=120, curve=Curve((0, 120), (0, 216)))
    river = River((Reservoir("Lake", 0, 600, end_value_per_mm3=14_000),), (plant,))
    horizon = Horizon(date(2024, 4, 1), date(2024, 3, 31) + timedelta(weeks=weeks), "week")
    price = 38 - 9 * np.sin(season)
    case = Case(river, horizon, Prices(np.array([price, price])), inflow[:1], State((150.0,)))
    options = PolicyOptions(paths=paths)
    weekly = weekly_of(case, record.inflow_m3s.mean(axis=0), np.array([False]))
    simulated = Knowledge(record, melt=range(16)).paths(options, paths)
    blind = trained(weekly, simulated, options, method_for(weekly, options))
    blind.found.volumes_mm3(simulated.inflow_m3s[:, :, 0])
    # The paths come in the order of their snow.
    for own in np.array_split(simulated.inflow_m3s, classes):
        blind.informed(own, range(16)).found.volumes_mm3(own[:, :, 0])
    return ""


def sddp_on_eight_plants() -> str:
    """52 weeks. Each catchment has the record of another Norwegian gauge, scaled to its mean inflow."""
    case = read_case(Book(SavedWorkbook(SHARED / "cases/eight-plants-year.xlsx")), step="week")
    horizon = replace(case.horizon, last_day=case.horizon.first_day + timedelta(weeks=52, days=-1))
    prices = Prices(case.prices.per_mwh[:, :52])
    case = replace(case, horizon=horizon, prices=prices, inflow_m3s=case.inflow_m3s[:, :52])
    options = PolicyOptions(gap=0.01)
    question = question_of(case, gauged_history(case), options, SnowOptions())
    paths = Knowledge(question.record).paths(options, options.paths)
    check = trained(question.weekly(question.record), paths, options, question.method).checks[-1]
    return f"gap {check.gap:.2%} after {check.iterations} iterations"


def gauged_history(case: Case) -> History:
    with (SHARED / "data/series/nve_runoff_mm_per_day_1985-2014.csv").open() as file:
        _, *rows = csv.reader(file)
    runoff = np.array([[float(cell or "nan") for cell in row[1:]] for row in rows]).T
    whole = [gauge for gauge in runoff if not np.isnan(gauge).any()]
    edges = (np.datetime64(rows[0][0]) + np.arange(len(rows) + 1)).astype("datetime64[s]")
    return History(
        series={
            (node, "inflow"): Series(edges, gauge * inflow.mean() / gauge.mean())
            for node, inflow, gauge in zip(case.river.nodes, case.inflow_m3s, whole, strict=False)
        }
    )


def command_on_bulken(command: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        book, output = SHARED / "cases/bulken.xlsx", Path(folder) / "result.xlsx"
        timed("xlhydro", command, book, "--output", output, "--json")
    return "whole process"


def main() -> None:
    benchmarks = [("LSMC, 104 weeks, 10,000 paths, 9 classes", 5, lsmc_with_classes, ())]
    if SHARED.is_dir():
        benchmarks += [
            ("SDDP, eight plants, 52 weeks, to a 1 % gap", 120, sddp_on_eight_plants, ()),
            ("xlhydro policy, Bulken", 45, command_on_bulken, ("policy",)),
            ("xlhydro snow, Bulken", 45, command_on_bulken, ("snow",)),
        ]
    for name, target_s, function, arguments in benchmarks:
        began, used = perf_counter(), process_time()
        remark = function(*arguments) or f"{process_time() - used:.1f} s of processor time"
        print(f"{name}: {perf_counter() - began:.1f} s (target {target_s} s), {remark}")
