"""The CBC program, run in a folder of its own.

PuLP would do this, but it splits CBC's command line at every space, also those in the path of the temporary
folder, and reads back only eight digits: too few for a year's water balance.
"""

import subprocess
from collections.abc import Iterator

import numpy as np

from xlhydro.errors import SolverError
from xlhydro.model.solvers.program import Arrays
from xlhydro.model.solvers.solution import Infeasible, Solution
from xlhydro.system.scratch import scratch_folder

_ENDLESS = 1e30


def solve_with_cbc(program: str, lp: Arrays) -> Solution:
    solve = "-initialSolve" if lp.whole is None else "-solve"
    with scratch_folder() as folder:
        (folder / "plan.mps").write_text("\n".join(_mps(lp)), "ascii")
        try:
            subprocess.run(
                [program, "plan.mps", solve, "-saveSolution", "plan.bin", "-solution", "plan.txt"],
                cwd=folder,
                input=b"",
                capture_output=True,
                check=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
            verdict = (folder / "plan.txt").read_text("ascii", "replace").partition("\n")[0].lower()
            if "infeasible" in verdict:
                raise Infeasible('CBC found that no plan is possible. Try "Solver" HiGHS.')
            if not verdict.startswith("optimal"):
                raise SolverError('CBC found no optimum. Try "Solver" HiGHS.')
            # After the counts and the objective: rows' sums and duals, columns' values and reduced costs.
            numbers = np.frombuffer((folder / "plan.bin").read_bytes(), np.float64, offset=16)
        except (OSError, subprocess.CalledProcessError) as error:
            raise SolverError(f'CBC failed: {error}. Set "Solver" to HiGHS to plan without it.') from error
    _, duals, values, _ = np.split(numbers, np.cumsum([len(lp.row_lower)] * 2 + [len(lp.gain)]))
    return Solution(values * lp.amount_unit, duals * -lp.gain_unit)


def _mps(lp: Arrays) -> Iterator[str]:
    """As a minimum, in the solver's units."""
    lower, upper, row_lower, row_upper = (
        np.clip(bounds / lp.amount_unit, -_ENDLESS, _ENDLESS).tolist()
        for bounds in (lp.lower, lp.upper, lp.row_lower, lp.row_upper)
    )
    sides = list(enumerate(zip(row_lower, row_upper, strict=True)))
    yield "NAME plan FREE\nROWS\n N cost"
    for row, (low, high) in sides:
        yield f" {'E' if low == high else 'G' if low > -_ENDLESS else 'L'} r{row}"
    yield "COLUMNS"
    starts, rows, factors = lp.column_starts.tolist(), lp.rows.tolist(), lp.factors.tolist()
    for column, cost in enumerate((-lp.gain / lp.gain_unit).tolist()):
        yield f" x{column} cost {cost!r}"
        yield from (f" x{column} r{rows[at]} {factors[at]!r}" for at in range(*starts[column : column + 2]))
    yield "RHS"
    yield from (f" side r{row} {low if low > -_ENDLESS else high!r}" for row, (low, high) in sides)
    yield "RANGES"
    yield from (f" span r{row} {hi - low!r}" for row, (low, hi) in sides if -_ENDLESS < low < hi < _ENDLESS)
    yield "BOUNDS"
    for column, (low, high) in enumerate(zip(lower, upper, strict=True)):
        yield f" LO bound x{column} {low!r}"
        yield f" {'UI' if lp.whole is not None and lp.whole[column] else 'UP'} bound x{column} {high!r}"
    yield "ENDATA\n"
