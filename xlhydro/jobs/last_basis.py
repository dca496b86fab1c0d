"""Where a workbook's last solve ended, kept in ~/.xlhydro/cache as a quick start for the next.

It may be stale, damaged or missing at any time: that costs time, and never changes the optimum.
"""

import json
import os
import zlib
from contextlib import suppress
from datetime import date
from pathlib import Path

import numpy as np

from xlhydro.model.solvers.program import Family
from xlhydro.model.solvers.solution import AT_LOWER, AT_UPPER, Basis
from xlhydro.river.calendar import Horizon

# A smaller LP is solved at once from nothing, and a larger one sooner by the head start.
_ROWS = range(3_000, 30_000)
_FILES_KEPT = 50


def recall(book: str, horizon: Horizon) -> Basis | None:
    """The basis for a horizon that may have rolled on, if most of it is still covered."""
    try:
        head, _, body = zlib.decompress(_file(book, horizon).read_bytes()).partition(b"\n")
        first_day, steps, *shapes = json.loads(head)
        numbers = np.frombuffer(body, np.int32).reshape(2, -1)
        (columns, column_blocks), (rows, row_blocks) = _sides(numbers, *shapes)
        days = (horizon.first_day - date.fromisoformat(first_day)).days
        passed = round(days * 24 / horizon.hours.mean())
        if not 0.75 * len(horizon) <= min(steps - passed, len(horizon) + passed):
            return None
    except (OSError, RuntimeError, ValueError, TypeError, zlib.error):
        return None
    return Basis(columns, rows, column_blocks, row_blocks, passed)


def keep(book: str, horizon: Horizon, basis: Basis | None) -> None:
    if basis is None or len(basis.rows) not in _ROWS:
        return
    sides = basis.column_blocks, basis.row_blocks
    shapes = [[(block.name, len(block.steps)) for block in blocks] for blocks in sides]
    head = json.dumps([horizon.first_day.isoformat(), len(horizon), *shapes]).encode()
    steps = np.concatenate([block.steps for blocks in sides for block in blocks])
    numbers = np.array([steps, np.append(basis.columns, basis.rows)], np.int32)
    with suppress(OSError, RuntimeError):  # no home folder, or one that cannot be written
        file = _file(book, horizon)
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(zlib.compress(head + b"\n" + numbers.tobytes(), 1))
        for old in sorted(file.parent.glob("*.basis"), key=lambda each: each.stat().st_mtime)[:-_FILES_KEPT]:
            old.unlink()


def _sides(
    numbers: np.ndarray, *shapes: list[tuple[str, int]]
) -> list[tuple[np.ndarray, tuple[Family, ...]]]:
    sides, (steps, statuses) = [], numbers
    for shape in shapes:
        blocks, size = [], 0
        for name, count in shape:
            blocks.append(Family(name, size, steps[size : size + count].astype(np.int64)))
            size += count
        sides.append((np.clip(statuses[:size], AT_LOWER, AT_UPPER).astype(np.int8), tuple(blocks)))
        steps, statuses = steps[size:], statuses[size:]
    return sides


def _file(book: str, horizon: Horizon) -> Path:
    folder = os.environ.get("XLHYDRO_CACHE") or Path.home() / ".xlhydro" / "cache"
    return Path(folder) / f"{zlib.crc32(os.fsencode(book)):08x}-{horizon.step}.basis"
