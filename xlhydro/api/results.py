"""What each study gives back: the single figures of its JSON as attributes, and its tables as DataFrames."""

import json
from dataclasses import dataclass, field, fields
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from xlhydro.api.views import as_on_sheet, frame, sheet_tables
from xlhydro.inputs.cells.words import suggestion
from xlhydro.jobs.job import Outcome
from xlhydro.reports.figures import Figures, as_json
from xlhydro.reports.sheets import Table


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Study:
    log: pd.DataFrame
    written_to: Path | None  # beside `output` if that was open or read-only
    headline: str = field(init=False)
    warnings: tuple[str, ...] = field(init=False)
    failures: tuple[str, ...] = field(init=False)  # runs that gave no answer, and are left out
    _outcome: Outcome = field(init=False)

    @classmethod
    def _of(cls, outcome: Outcome, written_to: Path | None, **views: Any) -> Self:
        """`views` stand in place of the JSON's figures of the same names."""
        types = {each.name: each.type for each in fields(cls)}
        values: dict[str, Any] = dict.fromkeys(types)
        for key, value in outcome.json.items():
            if key in views:
                continue
            if isinstance(value, Figures) or types.get(key) is pd.DataFrame:
                values[key] = frame(value)
            elif types.get(key) is pd.Series:
                values[key] = pd.Series(value, name=key, dtype=float).rename_axis("name")
            else:
                values[key] = value.item() if isinstance(value, np.generic) else value
        values |= {
            name: pd.DataFrame()
            for name, kind in types.items()
            if kind is pd.DataFrame and name not in outcome.json
        }
        log = next(sheet.name for sheet in outcome.report.sheets if sheet.name.lower().endswith("log"))
        result = object.__new__(cls)
        result.__dict__.update(
            values | views,
            log=as_on_sheet(sheet_tables(outcome.report, log)[0]),
            written_to=written_to,
            headline=outcome.headline,
            warnings=tuple(outcome.warnings),
            failures=tuple(outcome.failures),
            _outcome=outcome,
        )
        return result

    def to_json(self) -> str:
        """What the command prints with `--json`."""
        whole = {**self._outcome.json, "warnings": self.warnings, "output": self.written_to}
        return json.dumps(as_json(whole), allow_nan=False)

    def table(self, sheet: str, title: str | None = None) -> pd.DataFrame:
        """A table of a result sheet, with the sheet's columns: the first, or the one under a title."""
        report = self._outcome.report
        found: list[Table] = sheet_tables(report, sheet)
        if not found:
            names = (each.name for each in report.sheets if sheet_tables(report, each.name))
            raise KeyError(f"There is no sheet {sheet} with a table. {suggestion(sheet, names)}")
        for each in found:
            if title in (None, each.title):
                return as_on_sheet(each)
        raise KeyError(f"{sheet} has no table {title}. {suggestion(title or '', (t.title for t in found))}")

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.headline}>"


@dataclass(frozen=True, eq=False, kw_only=True)
class Operation:
    """How a river was run, by (time, name)."""

    reservoirs: pd.DataFrame
    plants: pd.DataFrame
    pumps: pd.DataFrame


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(_Study):
    """A plan. Money is in `currency`, and a time is the local one at which a step starts."""

    objective: float
    revenue: float
    end_value: float
    penalty: float
    energy_mwh: float
    currency: str
    # With the columns of the result sheets:
    schedule: pd.DataFrame
    water_values: pd.DataFrame
    targets: pd.DataFrame
    breaches: pd.DataFrame
    binding_rules: pd.DataFrame
    # By (time, name), with the JSON's keys:
    reservoirs: pd.DataFrame = field(init=False)
    plants: pd.DataFrame = field(init=False)
    pumps: pd.DataFrame = field(init=False)
    # With the JSON's keys, and empty where the workbook has no such sheet:
    owners: pd.DataFrame = field(init=False)
    outages: pd.DataFrame = field(init=False)
    forwards: pd.DataFrame = field(init=False)
    hourly: Operation | None = field(init=False)  # if it was asked for
    price_per_mwh: pd.Series = field(init=False)
    steps: int = field(init=False)
    reserve_revenue: float = field(init=False)
    fees: float = field(init=False)
    gap: float | None = field(init=False)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ScenariosResult(_Study):
    currency: str
    scenarios: pd.DataFrame
    water_value_per_mm3: pd.Series  # the mean, by reservoir
    broken_rules: pd.DataFrame
    curves: pd.DataFrame  # by (name, start_mm3)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OwnersResult(_Study):
    converged: bool
    rounds: int
    currency: str
    steps: int
    objective: float
    revenue: float
    joint_objective: float
    cost_of_separation: float
    owners: pd.DataFrame
    plans: dict[str, Operation]  # each owner's own
    breaches: pd.DataFrame
    scenarios: pd.DataFrame


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HindsightResult(_Study):
    actual_revenue: float
    optimal_revenue: float
    first: date
    last: date
    actual: Operation
    optimal: Operation
    inflow_m3s: pd.DataFrame  # by time, with a column for each reservoir and run-of-river plant
    seasons: pd.DataFrame
    losses: pd.DataFrame
    repairs: pd.DataFrame
    actual_breaches: pd.DataFrame
    breaches: pd.DataFrame


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BacktestResult(_Study):
    revenue: float
    perfect_revenue: float
    actual_revenue: float | None
    end_water_value: float
    first: date
    last: date
    forecast: str
    margins: pd.DataFrame
    breaches: pd.DataFrame
    reservoirs: pd.DataFrame
    plants: pd.DataFrame
    pumps: pd.DataFrame


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CalibrateResult(_Study):
    curves: pd.DataFrame  # the sheet Curves, with the fitted plants' rows replaced
    plants: pd.DataFrame


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PolicyResult(_Study):
    policy_value: float
    mean_forecast_value: float
    perfect_value: float
    gain: float
    gain_standard_error: float
    price_states: int
    method: str
    weeks: int
    this_week: pd.DataFrame
    reservoirs: pd.DataFrame
    risks: pd.DataFrame
    inflow: pd.DataFrame
    ways: pd.DataFrame
    knowledge: pd.DataFrame

    @cached_property
    def levels(self) -> pd.DataFrame:
        """The percentiles of each reservoir's volume, by (time, name)."""
        return frame(self._outcome.tables["levels"]())

    @cached_property
    def by_year(self) -> pd.DataFrame:
        """What each way of planning gives in each recorded year."""
        return frame(self._outcome.tables["by_year"]())

    @cached_property
    def lakes_now(self) -> pd.DataFrame:
        """Each reservoir in the first week."""
        return frame(self._outcome.tables["lakes_now"]())

    @cached_property
    def cuts(self) -> pd.DataFrame:
        """As `export_cuts` writes them."""
        return frame(self._outcome.tables["cuts"]())


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SnowResult(_Study):
    prior_value: float
    posterior_value: float
    information_value: float
    standard_error: float
    method: str
    melt_weeks: int
    correlation: float
    best_survey: str | None
    surveys: pd.DataFrame
    by_classes: pd.DataFrame
    by_error: pd.DataFrame
    by_size: pd.DataFrame


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OutagesResult(_Study):
    currency: str
    scenarios: int  # how many
    outages: pd.DataFrame  # with the forecast
    across_scenarios: pd.DataFrame
    costs: pd.DataFrame  # with the forecast, by (name, start)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CompareResult(_Study):
    currency: str
    cases: pd.DataFrame  # the inputs as they stand are the first, Base


@dataclass(frozen=True, kw_only=True)
class CheckResult:
    """Of inputs that have no problem."""

    headline: str
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...]
    stale: tuple[str, ...]  # the studies whose result sheets were made from other inputs

    def to_json(self) -> str:
        """What the command prints with `--json`."""
        return json.dumps(
            {"problems": [], "warnings": self.warnings, "notes": self.assumptions, "stale": self.stale}
        )
