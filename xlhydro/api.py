"""The Python door."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import pandas as pd

from xlhydro.jobs.job import run_study
from xlhydro.reports.sheets import Report, Table
from xlhydro.workbook.saved import SavedWorkbook


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """A plan. The DataFrames have the columns of the result sheets, and money is in `currency`."""

    objective: float
    revenue: float
    end_value: float
    penalty: float
    energy_mwh: float
    currency: str
    schedule: pd.DataFrame  # by the local time at which each step starts
    water_values: pd.DataFrame  # the same
    targets: pd.DataFrame
    breaches: pd.DataFrame
    binding_rules: pd.DataFrame
    log: pd.DataFrame
    written_to: Path | None  # beside `output` if that was open or read-only


def optimize(path: str | PathLike[str], *, output: str | PathLike[str] | None = None) -> Result:
    """Plan the river in a workbook. Raises InputError, with every problem found, or SolverError.

    Nothing is written unless `output` is given. That may be `path` itself.
    """
    workbook = SavedWorkbook(Path(path), None if output is None else Path(output))
    outcome = run_study("optimize", workbook)
    report = outcome.report
    totals = ("objective", "revenue", "end_value", "penalty", "energy_mwh", "currency")
    return Result(
        **{key: outcome.json[key] for key in totals},
        schedule=_frame(report, "Schedule").set_index("Date"),
        water_values=_frame(report, "Water values").set_index("Date"),
        targets=_frame(report, "Targets"),
        breaches=_frame(report, "Penalties"),
        binding_rules=_frame(report, "Penalties", 1),
        log=_frame(report, "Log"),
        written_to=None if output is None else workbook.write(report).path,
    )


def _frame(report: Report, name: str, number: int = 0) -> pd.DataFrame:
    sheet = next(sheet for sheet in report.sheets if sheet.name == name)
    table = [block for block in sheet.blocks if isinstance(block, Table)][number]
    return pd.DataFrame({column.header: column.values for column in table.columns})
