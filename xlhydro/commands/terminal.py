"""What a study shows in a terminal: its progress, its outcome, or its JSON."""

import json
import os
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout, suppress
from datetime import date
from typing import Any

import numpy as np

from xlhydro.jobs.job import Outcome, Progress, no_progress
from xlhydro.reports.common import date_text
from xlhydro.reports.figures import as_json
from xlhydro.reports.sheets import Fact, Format
from xlhydro.workbook.protocol import Written

_QUIET_S = 1.0  # a run shorter than this shows no bar, and does not pay for loading one
_STYLES = {
    Format.WHOLE: ",.0f",
    Format.ONE: ",.1f",
    Format.TWO: ",.2f",
    Format.THREE: ",.3f",
    Format.CHANGE: "+,.0f",
    Format.CHANGE_ONE: "+,.1f",
    Format.PERCENT: ".1%",
    Format.TINY: ".1e",
}


def print_outcome(outcome: Outcome, written: Written) -> None:
    print(outcome.headline)
    shown = [(fact.label, _text(fact)) for fact in outcome.facts]
    for label, text in shown:
        print(
            f"  {label:<{max(len(each) for each, _ in shown)}}  {text:>{max(len(each) for _, each in shown)}}"
        )
    sys.stdout.flush()
    print_remarks(outcome, written)
    print(f"Written to {written.path}")


def print_remarks(outcome: Outcome, written: Written) -> None:
    warnings, failures = (
        (f"Warning: {t}" for t in outcome.warnings),
        (f"Failed: {t}" for t in outcome.failures),
    )
    for line in (*warnings, *failures, *written.messages):
        print(line, file=sys.stderr)


def _text(fact: Fact) -> str:
    if isinstance(fact.value, float | int) and fact.format in _STYLES:
        return format(fact.value, _STYLES[fact.format]) if np.isfinite(fact.value) else "-"
    return (
        date_text(fact.value)
        if isinstance(fact.value, date)
        else "-"
        if fact.value is None
        else str(fact.value)
    )


def print_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(as_json(result), allow_nan=False))


@contextmanager
def output_to_stderr() -> Iterator[None]:
    """Keep standard output for the result: Gurobi, for one, prints its licence there from C."""
    with suppress(OSError):  # its reader has left
        sys.stdout.flush()
    try:
        kept = os.dup(1)
        os.dup2(2, 1)
    except OSError:  # there is no console
        kept = None
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        if kept is not None:
            os.dup2(kept, 1)
            os.close(kept)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield no_progress
        return
    latest, ended = ["Reading the workbook", 0, 0], threading.Event()

    def progress(doing: str, done: int, total: int) -> None:
        latest[:] = doing, done, total

    drawer = threading.Thread(target=_draw, args=(latest, ended), daemon=True)
    drawer.start()
    try:
        yield progress
    finally:
        ended.set()
        drawer.join()


def _draw(latest: list[Any], ended: threading.Event) -> None:
    if ended.wait(_QUIET_S):
        return
    from rich import console, progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
    )
    with progress.Progress(
        *columns,
        console=console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as bar:
        task, shown = None, None
        while not ended.wait(0.1):
            doing, done, total = latest
            if task is None or shown != (doing, total):
                if task is not None:
                    bar.remove_task(task)
                task, shown = bar.add_task(doing, total=total or None), (doing, total)
            bar.update(task, completed=done)
