"""Time and memory of a whole process. Needs Linux or macOS."""

import json
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
# A child's peak counts what its parent held when it began, so a small process stands between.
_MEASURE = """
import os, sys, time
began = time.perf_counter()
_, status, used = os.wait4(os.posix_spawn(sys.executable, [sys.executable, *sys.argv[1:]], os.environ), 0)
seconds = time.perf_counter() - began
print(seconds, used.ru_utime + used.ru_stime, used.ru_maxrss, os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Timed:
    seconds: float
    cpu_seconds: float
    mib: float
    last_line: str

    @property
    def json(self) -> dict[str, Any]:
        return json.loads(self.last_line)


def timed(module: str, *arguments: object, status: int = 0) -> Timed:
    """Run `python -m module arguments`, which must end with the given status."""
    command = [sys.executable, "-c", _MEASURE, "-m", module, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, check=True)
    *printed, measured = ["", *done.stdout.splitlines()]
    seconds, cpu_seconds, peak, ended = map(float, measured.split())
    if ended != status:
        sys.exit(f"{module} ended with status {ended:g}:\n{done.stderr}")
    return Timed(seconds, cpu_seconds, peak / 1024 ** (2 if sys.platform == "darwin" else 1), printed[-1])


def median(run: Callable[[], Timed]) -> Timed:
    """Of five runs, or of three or one where each takes long."""
    return medians(run)[0]


def medians(*runs: Callable[[], Timed]) -> list[Timed]:
    """They take turns, so that a machine whose speed drifts favours none of them."""
    found = [[run()] for run in runs]
    for turn in range(4):
        for run, own in zip(runs, found, strict=True):
            if own[0].seconds < (30 if turn < 2 else 4):
                own.append(run())
    return [sorted(own, key=lambda each: each.seconds)[len(own) // 2] for own in found]
