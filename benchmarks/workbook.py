"""How fast a saved workbook is written and read, at the usual size and at ten times that."""

import tempfile
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from time import process_time

import numpy as np
import xlsxwriter

from xlhydro.grids import Patch
from xlhydro.reports.sheets import Column, Format, Report, Sheet, Table
from xlhydro.workbook.saved import SavedWorkbook

HOURS = 8760


def hours(count: int) -> np.ndarray:
    return np.datetime64("2025-01-01T00") + np.arange(count)


def new_book(path: Path) -> Path:
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("Inflows")
    return path


def cpu_seconds(work: Callable[[], object]) -> float:
    start = process_time()
    work()
    return process_time() - start


def peak_mb(work: Callable[[], object]) -> float:
    """Of Python's own memory, in a run of its own, as tracing is slow."""
    tracemalloc.start()
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def writing(path: Path, rows: int) -> float:
    numbers = np.random.default_rng(1).uniform(0, 500, (79, rows))
    columns = [Column(f"Plant {at} [MW]", each, Format.ONE) for at, each in enumerate(numbers)]
    report = Report([Sheet("Schedule", "Schedule", "", [Table([Column("Date", hours(rows)), *columns])])])
    return cpu_seconds(lambda: SavedWorkbook(path).write(report))


def patching(path: Path, rows: int) -> float:
    numbers = np.random.default_rng(1).uniform(0, 500, (rows, 9)).round(2).tolist()
    cells = [[hour, *each] for hour, each in zip(hours(rows).tolist(), numbers, strict=True)]
    return cpu_seconds(lambda: SavedWorkbook(path).patch([Patch("Inflows", 0, 0, cells)]))


def measure(path: Path, rows: int) -> dict[str, float]:
    def read() -> None:
        SavedWorkbook(path).grid("Inflows")

    new_book(path)
    return {
        "patch 10 columns [s]": patching(path, rows),
        "read 10 columns [s]": cpu_seconds(read),
        "read 10 columns [MB]": peak_mb(read),
        "write 80 columns [s]": writing(path, rows),
        "read them back [s]": cpu_seconds(lambda: SavedWorkbook(path).result_grid("Schedule")),
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        usual, tenfold = (measure(Path(folder) / "book.xlsx", rows) for rows in (HOURS, 10 * HOURS))
    print(f"{'CPU time or memory':24}{HOURS:>8,} rows{10 * HOURS:>8,} rows   growth")
    for name in usual:
        print(f"{name:24}{usual[name]:13.2f}{tenfold[name]:13.2f}{tenfold[name] / usual[name]:9.1f}")
    print(f"Targets: write {HOURS:,} rows in under 1 s; growth of about 10.")
