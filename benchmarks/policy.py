"""How fast policies are made: LSMC with snow classes, SDDP on the eight-plant river, and both commands.

Without ../shared only the first, synthetic, benchmark runs. `python -m benchmarks.policy` measures how good
the policies are.
"""

import csv
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from time import perf_counter, process_time

import numpy as np

from benchmarks.timing import SHARED, timed
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.case import read_case, read_record
from xlhydro.jobs.uncertain import read_question
from xlhydro.river.calendar import HOUR, Horizon
from xlhydro.river.case import Case, State
from xlhydro.river.curves import Curve
from xlhydro.river.network import Plant, Reservoir, River
from xlhydro.river.series import History, Prices, Series
from xlhydro.river.uncertainty import PolicyOptions, SnowOptions
from xlhydro.studies.inflow.record import InflowYears
from xlhydro.studies.policy.knowledge import Knowledge
from xlhydro.studies.policy.methods import method_for, trained
from xlhydro.studies.policy.question import Question, question_of
from xlhydro.studies.policy.study import PolicyStudy, from_today, study_policy
from xlhydro.studies.policy.weekly import weekly_of
from xlhydro.studies.runs import Runner
from xlhydro.studies.snow.study import study_snow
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


def command_on(case: str, command: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        book, output = SHARED / f"cases/{case}.xlsx", Path(folder) / "result.xlsx"
        timed("xlhydro", command, book, "--output", output, "--json")
    return "whole process"


def question_on(case: str) -> Question:
    return read_question(Book(SavedWorkbook(SHARED / f"cases/{case}.xlsx")))


def quality(parts: Sequence[str]) -> None:
    """The figures of docs/policy-method.md, with money in millions. All parts take some minutes."""
    if not SHARED.is_dir():
        sys.exit(f"The real rivers are not in {SHARED}.")
    known = {"knowledge": knowledge, "rivers": rivers, "seeds": seeds, "prices": uncertain_prices}
    if set(parts) - set(known):
        sys.exit(f"The parts are {', '.join(known)}.")
    for part in parts or known:
        with Runner(None) as runner:
            known[part](runner)


def show(name: str, study: PolicyStudy) -> None:
    gaps = [f"gap {check.gap:.2%}" for check in study.outlook.checks[-1:]]
    print(name, f"{len(study.policy.years)} years", *gaps, sep=", ")
    ways = {
        f"policy, {each.weeks} weeks known{', snow' * each.snow}": t for each, t in study.informed.items()
    }
    ways |= {"mean forecast": study.mean_forecast, "perfect foresight": study.perfect}
    for way, tally in ways.items():
        gain, error = study.gain(tally, study.policy)
        print(
            f"  {way}: {tally.value.mean() / 1e6:.2f}, {tally.value.mean() / study.perfect.value.mean():.1%} "
            f"of foresight, {gain / 1e6:+.2f} ({error / 1e6:.2f}) against the policy; penalties "
            f"{tally.penalty.mean() / 1e6:.2f}, a rule broken in {(tally.breaches > 0).sum()} years, "
            f"{tally.short_gwh.mean():.0f} GWh short",
            flush=True,
        )


def knowledge(runner: Runner) -> None:
    """Any reading will do: the unseen years have their own."""
    bulken = question_on("bulken")
    for weeks in (2, 4):
        options, snow = replace(bulken.options, forecast_weeks=weeks), replace(bulken.snow, reading=500.0)
        show("Bulken", study_policy(replace(bulken, options=options, snow=snow), runner))
    plain = replace(bulken.snow, other_classes=(), other_errors=(), other_sizes=())
    study = study_snow(replace(bulken, snow=plain), runner)
    worth = study.worths[study.base]
    print(
        f"Bulken's snow correlates {study.correlation.max():.2f} with {study.melt_weeks} weeks' inflow, "
        f"and is worth {worth.information_value / 1e6:.2f} ({worth.standard_error / 1e6:.2f})"
    )


def rivers(runner: Runner) -> None:
    for name in ("Nidelva", "Sira"):
        show(name, study_policy(question_on(f"{name.lower()}-head-week-history"), runner))


def seeds(_: Runner) -> None:
    """How far each seed's advice lies outside the others' ranges, as a share of the plant's capacity."""
    question = question_on("nidelva-head-week-history")
    plants = question.case.river.plants
    own = [at for at, plant in enumerate(plants) if plant.draws_from and plant.curve]
    found = [_advice(question, seed) for seed in (1, 2, 3, 4)]
    least, advised, most = np.array(found)[:, :, own].transpose(1, 0, 2)
    outside = np.maximum(least[:, None] - advised, advised - most[:, None]).clip(0)
    outside = outside[~np.eye(len(found), dtype=bool)] / [plants[at].max_discharge_m3s for at in own]
    print(f"Nidelva, {len(found)} seeds: {(outside < 0.01).mean():.0%} are in the others' ranges")
    for place, at in enumerate(own):
        ranges = zip(least[:, place], advised[:, place], most[:, place], strict=True)
        listed = ", ".join(f"{flow:.1f} ({low:.1f} to {high:.1f})" for low, flow, high in ranges)
        print(f"  {plants[at].name}: {listed}; at worst {outside[:, place].max():.0%} outside", flush=True)


def _advice(question: Question, seed: int) -> list[np.ndarray]:
    options, method = replace(question.options, seed=seed), replace(question.method, outlook_paths=2)
    known = Knowledge(question.record, question.forecast_m3s)
    advice = from_today(replace(question, options=options, method=method), known).advice
    return [advice.least_m3s, advice.played.discharge_m3s[:, 0], advice.most_m3s]


def uncertain_prices(runner: Runner) -> None:
    bulken = question_on("bulken")
    history = replace(read_record(Book(SavedWorkbook(SHARED / "cases/bulken.xlsx"))), price=finnish_prices())
    options = replace(bulken.options, price_states=5, most_iterations=20)
    question = question_of(bulken.case, history, options, bulken.snow)
    show(f"Bulken, the prices of {question.prices.years}", study_policy(question, runner))


def finnish_prices() -> Series:
    with (SHARED / "data/series/dayahead_hourly_FI_SE2_SE3_eur.csv").open() as file:
        _, *rows = csv.reader(file)
    starts = np.array([row[0][:16] for row in rows], "datetime64[s]")
    return Series(np.append(starts, starts[-1] + HOUR), np.array([float(row[1] or "nan") for row in rows]))


def main() -> None:
    benchmarks = [("LSMC, 104 weeks, 10,000 paths, 9 classes", lsmc_with_classes, ())]
    if SHARED.is_dir():
        benchmarks += [
            ("SDDP, eight plants, 52 weeks, to a 1 % gap", sddp_on_eight_plants, ()),
            ("xlhydro policy, Bulken", command_on, ("bulken", "policy")),
            ("xlhydro snow, Bulken", command_on, ("bulken", "snow")),
            ("xlhydro policy, Nidelva", command_on, ("nidelva-head-week-history", "policy")),
            ("xlhydro policy, Sira", command_on, ("sira-head-week-history", "policy")),
        ]
    for name, function, arguments in benchmarks:
        began, used = perf_counter(), process_time()
        remark = function(*arguments) or f"{process_time() - used:.1f} s of processor time"
        print(f"{name}: {perf_counter() - began:.1f} s, {remark}")


if __name__ == "__main__":
    quality(sys.argv[1:])
