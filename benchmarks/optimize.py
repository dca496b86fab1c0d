"""`xlhydro optimize` against PyPSA and against PuLP with CBC, and how it grows with years and plants."""

import json
import os
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.rivers import synthetic_river
from benchmarks.timing import SHARED, Timed, median, medians, timed
from xlhydro.grids import Patch
from xlhydro.workbook.saved import SavedWorkbook

# Each case, and the synthetic river that stands in where ../shared is absent.
CASES = {
    "eight-plants-year": (8, 1, "day"),
    "skellefte-week": None,
    "skellefte-year": (16, 1, "day"),
    "eight-plants-ten-years": (8, 10, "day"),
    "eight-plants-hourly-year": (8, 1, "hour"),
}
PEERS = ("pypsa", "pulp")
AGREED = 1e-5


def first_run(book: Path, folder: Path) -> Timed:
    shutil.rmtree(folder / "cache", ignore_errors=True)
    return timed("xlhydro", "optimize", book, "--output", folder / "result.xlsx", "--json")


def run_again(book: Path, folder: Path, seed: list[int]) -> Timed:
    """In place, over last run's sheets, after each price and inflow has moved by about 5 %."""
    seed[0] += 1
    random, source, patches = np.random.default_rng(seed), SavedWorkbook(book), []
    for sheet in ("Prices", "Inflows"):
        values = np.array([row[1:] for row in source.grid(sheet).rows[1:]], float)
        patches.append(Patch(sheet, 1, 1, (values * random.normal(1, 0.05, (len(values), 1))).tolist()))
    SavedWorkbook(folder / "again.xlsx").patch(patches)
    return timed("xlhydro", "optimize", folder / "again.xlsx", "--json")


def against_peers(name: str, book: Path, folder: Path, known: float | None) -> None:
    theirs = (partial(timed, f"benchmarks.peers.with_{peer}", book, folder / "peer.xlsx") for peer in PEERS)
    ours, *peers = medians(partial(first_run, book, folder), *theirs)
    found, cells = ours.json, [f"{ours.seconds:.2f} s, {ours.mib:.0f} MiB"]
    if found["breaches"] or not found["replay"]["clean"]:
        sys.exit(f"{name}: a breach, or a replay that differs")
    optima = [known or found["objective"], *(peer.json["objective"] for peer in peers)]
    cells += [f"{p.seconds:.1f} s, {p.mib:.0f} MiB ({p.seconds / ours.seconds:.1f} x)" for p in peers]
    apart = max(abs(optimum / found["objective"] - 1) for optimum in optima)
    print(f"| {name} | {' | '.join(cells)} | {apart:.0e} |", flush=True)
    if apart > AGREED:
        sys.exit(f"{name}: the optima differ: {found['objective']} against {optima}")
    if name == next(iter(CASES)):
        timed("xlhydro", "optimize", shutil.copyfile(book, folder / "again.xlsx"))
        again = median(partial(run_again, book, folder, [0]))
        ratios = " | ".join(f"({peer.seconds / again.seconds:.1f} x)" for peer in peers)
        print(f"| again, with new forecasts | {again.seconds:.2f} s, {again.mib:.0f} MiB | {ratios} | |")


def growth(folder: Path) -> None:
    print("\n| synthetic river | time | memory | against the first |\n|---|---|---|---|")
    sizes = (8, 1), (8, 2), (8, 5), (8, 10), (24, 1), (80, 1)
    books = (synthetic_river(folder / f"{plants}-{years}.xlsx", plants, years) for plants, years in sizes)
    runs = medians(*(partial(first_run, book, folder) for book in books))
    for (plants, years), run in zip(sizes, runs, strict=True):
        name = f"{plants} plants, {years} year{'s' * (years > 1)}"
        print(f"| {name} | {run.seconds:.2f} s | {run.mib:.0f} MiB | {run.seconds / runs[0].seconds:.1f} x |")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder, optima = Path(scratch), SHARED / "cases" / "optima.json"
        os.environ["XLHYDRO_CACHE"] = str(folder / "cache")
        print("| workbook | xlhydro | PyPSA | PuLP with CBC | optima differ by |" + "\n|" + "---|" * 5)
        for name, stand_in in CASES.items():
            if optima.exists():
                known = json.loads(optima.read_text())[f"{name}.xlsx"]["objective"]
                against_peers(name, optima.with_name(f"{name}.xlsx"), folder, known)
            elif stand_in:
                print(f"| (a synthetic river of {stand_in[0]} plants stands in below) | | | | |")
                against_peers(name, synthetic_river(folder / "river.xlsx", *stand_in), folder, None)
        growth(folder)
