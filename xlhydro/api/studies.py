"""A function for each study. Each takes a workbook's path or an Inputs, and its options as keywords.

No file is left but those that `output` and the export options name. `output` may be the path itself. Bad
input raises InputError, with every problem found, and a solver that fails raises SolverError.
"""

from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

import pandas as pd

from xlhydro.api.inputs import Inputs, as_xlsx, read, workbook_of, writable
from xlhydro.api.results import (
    BacktestResult,
    CalibrateResult,
    CheckResult,
    CompareResult,
    HindsightResult,
    Operation,
    OutagesResult,
    OwnersResult,
    PolicyResult,
    Result,
    ScenariosResult,
    SnowResult,
)
from xlhydro.api.views import as_on_sheet, by_time_and_name, frame, sheet_tables, time_index, unfolded
from xlhydro.inputs.cells.words import key
from xlhydro.inputs.schema.history import FORECASTS
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.check import check_workbook
from xlhydro.jobs.job import Outcome, run_study
from xlhydro.workbook.protocol import Workbook
from xlhydro.workbook.saved import SavedWorkbook

File = str | PathLike[str]
Source = File | Inputs
_PARTS = ("reservoirs", "plants", "pumps")


class _Draft(SavedWorkbook):
    """Inputs as the file that they will become, with their Sources still read from their own folder."""

    def __init__(self, inputs: Inputs, output: File) -> None:
        target, self._folder = writable(inputs, output), workbook_of(inputs).folder or Path.cwd()
        with TemporaryDirectory() as folder:
            (path := Path(folder, target.name)).write_bytes(as_xlsx(inputs))
            super().__init__(path, target)

    @property
    def folder(self) -> Path:
        return self._folder


def _run(study: str, source: Source, output: File | None, **options: Any) -> tuple[Outcome, Path | None]:
    if (workers := options.get("workers")) is not None and (workers < 1 or options["cluster"]):
        raise ValueError("Give 1 or more workers, or a cluster, but not both.")
    workbook: Workbook
    if isinstance(source, Inputs):
        workbook = workbook_of(source) if output is None else _Draft(source, output)
    else:
        workbook = SavedWorkbook(source, output)
    outcome = run_study(study, workbook, keeps_files=False, **options)
    return outcome, None if output is None else workbook.write(outcome.report).path


def _parts(figures: dict[str, Any], times: Any) -> dict[str, pd.DataFrame]:
    return {part: by_time_and_name(figures.get(part, {}), times) for part in _PARTS}


def check(path: Source) -> CheckResult:
    """Look for problems without solving. Raises InputError if there are any."""
    checked = check_workbook(workbook_of(path) if isinstance(path, Inputs) else SavedWorkbook(path))
    return CheckResult(
        headline=checked.headline,
        warnings=tuple(checked.warnings),
        assumptions=tuple(checked.assumptions),
        stale=tuple(each.study for each in checked.stale),
    )


def optimize(
    path: Source, *, output: File | None = None, hourly: bool = False, export_lp: File | None = None
) -> Result:
    """Find the best plan. With `hourly`, the result also has it hour by hour."""
    outcome, written = _run("optimize", path, output, hourly=hourly, export_lp=export_lp and Path(export_lp))
    figures, hours = outcome.json, outcome.json.get("hourly")
    times = time_index(figures["dates"])

    def sheet(name: str, number: int = 0) -> pd.DataFrame:
        return as_on_sheet(sheet_tables(outcome.report, name)[number])

    return Result._of(
        outcome,
        written,
        schedule=sheet("Schedule").set_index("Date"),
        water_values=sheet("Water values").set_index("Date"),
        targets=sheet("Targets"),
        breaches=sheet("Penalties"),
        binding_rules=sheet("Penalties", 1),
        dates=times,
        price_per_mwh=pd.Series(figures["price_per_mwh"], times, name="price_per_mwh"),
        hourly=hours and Operation(**_parts(hours, hours["dates"])),
    )


def scenarios(
    path: Source, *, output: File | None = None, workers: int | None = None, cluster: str | None = None
) -> ScenariosResult:
    """Plan for each inflow year or forecast."""
    outcome, written = _run("scenarios", path, output, workers=workers, cluster=cluster)
    columns = {key: key for key in ("start_mm3", "water_value_per_mm3", "penalty_driven")}
    return ScenariosResult._of(outcome, written, curves=unfolded(outcome.json["curves"], columns))


def owners(
    path: Source,
    *,
    output: File | None = None,
    scenarios: bool | None = None,
    workers: int | None = None,
    cluster: str | None = None,
) -> OwnersResult:
    """Find each co-owner's own plan and water value. `scenarios` overrides the setting "Owner scenarios"."""
    outcome, written = _run("owners", path, output, scenarios=scenarios, workers=workers, cluster=cluster)
    table = outcome.json["owners"]
    times = sheet_tables(outcome.report, "Owner values")[0].columns[0].values
    return OwnersResult._of(
        outcome,
        written,
        owners=frame(table)[[figure.key for figure in table.figures[1:] if figure.key]],
        plans={name: Operation(**_parts(owner, times)) for name, owner in table.items()},
    )


def hindsight(path: Source, *, output: File | None = None) -> HindsightResult:
    """Find what the past could have earned."""
    outcome, written = _run("hindsight", path, output)
    figures = outcome.json
    times = figures["actual"]["plants"].figures[0].values
    return HindsightResult._of(
        outcome,
        written,
        actual=Operation(**_parts(figures["actual"], times)),
        optimal=Operation(**_parts(figures["optimal"], times)),
        inflow_m3s=pd.DataFrame(figures["inflow_m3s"], time_index(times)),
    )


def backtest(
    path: Source,
    *,
    output: File | None = None,
    forecast: Literal["mean", "saved", "perfect"] | None = None,
    workers: int | None = None,
    cluster: str | None = None,
) -> BacktestResult:
    """Plan past weeks again with only what was known then. `forecast` overrides "Backtest forecast"."""
    if forecast not in (None, *FORECASTS):
        raise ValueError(f"forecast is {forecast!r}, but it must be one of {FORECASTS}.")
    return BacktestResult._of(
        *_run("backtest", path, output, forecast=forecast, workers=workers, cluster=cluster)
    )


def calibrate(path: Source, *, output: File | None = None) -> CalibrateResult:
    """Fit power curves to measured discharge and power."""
    old = _curves_in_our_units(path if isinstance(path, Inputs) else read(path))
    outcome, written = _run("calibrate", path, output)
    fitted = as_on_sheet(next(t for t in sheet_tables(outcome.report, "Calibration") if "Curves" in t.title))
    kept = [row for row in old if key(row[0]) not in set(map(key, fitted["Plant"]))]
    curves = pd.DataFrame([*kept, *fitted.itertuples(index=False)], columns=fitted.columns)
    return CalibrateResult._of(outcome, written, curves=curves)


def _curves_in_our_units(inputs: Inputs) -> list[tuple[str, float, float]]:
    rows = Book(workbook_of(inputs)).table("Curves")
    return [(row["Plant"], row["Discharge"], row["Power"]) for row in rows if row.ok]


def policy(
    path: Source,
    *,
    output: File | None = None,
    export_cuts: File | None = None,
    workers: int | None = None,
    cluster: str | None = None,
) -> PolicyResult:
    """Plan this week for uncertain inflow."""
    cuts = export_cuts and Path(export_cuts)
    return PolicyResult._of(*_run("policy", path, output, export_cuts=cuts, workers=workers, cluster=cluster))


def snow(
    path: Source, *, output: File | None = None, workers: int | None = None, cluster: str | None = None
) -> SnowResult:
    """Find what a snow survey is worth."""
    return SnowResult._of(*_run("snow", path, output, workers=workers, cluster=cluster))


def outages(
    path: Source,
    *,
    output: File | None = None,
    scenarios: bool | None = None,
    workers: int | None = None,
    cluster: str | None = None,
) -> OutagesResult:
    """Find what each start of an outage costs: in every scenario too, unless `scenarios` is False."""
    outcome, written = _run("outages", path, output, scenarios=scenarios, workers=workers, cluster=cluster)
    columns = {"starts": "start", "costs": "cost", "penalties": "penalty", "breach_risk": "breach_risk"}
    return OutagesResult._of(outcome, written, costs=unfolded(outcome.json["outages"], columns))


def compare(
    path: Source, *, output: File | None = None, workers: int | None = None, cluster: str | None = None
) -> CompareResult:
    """Plan each what-if of the sheet Cases, beside the inputs as they stand."""
    return CompareResult._of(*_run("compare", path, output, workers=workers, cluster=cluster))
