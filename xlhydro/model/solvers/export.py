"""The LP as text in the CPLEX LP format, with names that a planner can read."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from xlhydro.model.solvers.program import Arrays, Family
from xlhydro.river.calendar import Horizon

_TERMS_PER_LINE = 4  # some readers refuse long lines


def lp_text(lp: Arrays, horizon: Horizon) -> Iterator[str]:
    """The lines of the file. Its numbers are unscaled: Mm3 per step, and money."""
    columns, rows = _names(lp.column_blocks, horizon), _names(lp.row_blocks, horizon)
    yield "\\ xlhydro: revenue + end value - penalties. Water is in Mm3 per step."
    yield "Maximize"
    objective = [f"{gain:+} {name}" for gain, name in zip(lp.gain.tolist(), columns, strict=True) if gain]
    yield _statement("objective", [*objective, f"{lp.constant:+} one"])
    yield "Subject To"
    terms: list[list[str]] = [[] for _ in rows]
    for row, column, factor in zip(lp.rows.tolist(), lp.columns.tolist(), lp.factors.tolist(), strict=True):
        terms[row].append(f"{factor:+} {columns[column]}")
    for name, sums, lower, upper in zip(
        rows, terms, lp.row_lower.tolist(), lp.row_upper.tolist(), strict=True
    ):
        if lower == upper:
            yield f"{_statement(name, sums)} = {lower}"
            continue
        both = lower > -np.inf and upper < np.inf
        if lower > -np.inf:
            yield f"{_statement(name + '_low' * both, sums)} >= {lower}"
        if upper < np.inf:
            yield f"{_statement(name + '_high' * both, sums)} <= {upper}"
    yield "Bounds"
    yield " one = 1"
    for name, lower, upper in zip(columns, lp.lower.tolist(), lp.upper.tolist(), strict=True):
        if (lower, upper) != (0, np.inf):
            yield f" {lower} <= {name} <= {upper:+}"
    yield "End"


def _statement(name: str, terms: list[str]) -> str:
    lines = (" ".join(terms[at : at + _TERMS_PER_LINE]) for at in range(0, len(terms), _TERMS_PER_LINE))
    return f" {name}: " + "\n   ".join(lines)


def _names(blocks: tuple[Family, ...], horizon: Horizon) -> list[str]:
    """Such as `discharge_P1_by_day_2_20190101`. The hour that comes twice in autumn ends in `b`."""
    shown = np.datetime_as_string(horizon.starts, "D" if horizon.splits_day_and_night else "m")
    latest = np.maximum.accumulate(horizon.starts)
    again = np.append(False, horizon.starts[1:] <= latest[:-1])
    times = [
        re.sub("[-:]", "", time) + "b" * twice for time, twice in zip(shown, again.tolist(), strict=True)
    ]
    names, stems = [], set()
    for block in blocks:
        plain = unicodedata.normalize("NFKD", block.name.translate(str.maketrans("øØæÆ", "oOaA")))
        stem = re.sub("[^A-Za-z0-9]+", "_", plain.encode("ascii", "ignore").decode()).strip("_")[:200]
        # A name that starts like a number or an exponent is misread.
        stem = "the_" + stem if re.match("[0-9eE]|$", stem) else stem
        while stem in stems:
            stem += "_x"
        stems.add(stem)
        names += [f"{stem}_{times[step] if block.timed else step + 1}" for step in block.steps.tolist()]
    return names
