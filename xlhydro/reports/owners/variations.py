"""The owners over scenarios and along sweeps."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlhydro.reports.common import counted, figures
from xlhydro.reports.owners.tables import holding_columns
from xlhydro.reports.scenarios.spread import error_remark, mean_where, spread_of, value_columns
from xlhydro.reports.sheets import Block, Chart, Column, Fact, Facts, Format, Sheet, Table, Trace
from xlhydro.river.arrays import Floats
from xlhydro.river.owners import Varied
from xlhydro.studies.owners.study import OwnerStudy
from xlhydro.studies.owners.variations import Figures, Swept, sweep_title
from xlhydro.studies.plan import water_value_per_mwh


def each(runs: Iterable[Figures], figure: str) -> NDArray[Any]:
    """One field of some runs, which then lie along the last axis."""
    return np.stack([getattr(run, figure) for run in runs], axis=-1)


def mean_value_table(study: OwnerStudy) -> Table:
    runs, river = study.scenarios.values(), study.case.river
    values, local, driven = (
        each(runs, name).swapaxes(0, 1)
        for name in ("water_value_per_mm3", "local_value_per_mwh", "penalty_driven")
    )
    held = np.array([account.owner.node_share[: len(values)] > 0 for account in study.separate.accounts]).T
    # An owner's local value is its own: it counts only what it keeps. A penalty here or below drives it.
    is_free = ~np.isnan(local + water_value_per_mwh(river, np.where(driven, np.nan, 0.0))[1])
    columns = holding_columns(study) + [
        replace(column, values=mean_where(local, is_free).T[held.T])
        if column.header.startswith("Local")
        else column
        for column in value_columns(river, values, driven, held, study.case.settings.currency)
    ]
    title = f"Water values in the first step, over {counted(len(runs), 'scenario')}"
    return Table(columns, title, if_empty="The river has no reservoir.")


def scenario_sheets(study: OwnerStudy) -> Iterator[Sheet]:
    runs, currency = study.scenarios.values(), study.case.settings.currency
    if not runs:
        return
    revenue = each(runs, "revenue")
    spread = {"mean": revenue.mean(axis=1), **spread_of(revenue)}
    by_owner = [
        Column(f"Revenue {name} [{currency}]", values, Format.WHOLE) for name, values in spread.items()
    ]
    columns = [
        Column("Scenario", list(study.scenarios)),
        Column("Rounds", [run.rounds for run in runs], Format.WHOLE),
        *_run_columns(study, [[run] for run in runs]),
    ]
    costs = each(runs, "cost_of_separation")
    remark = error_remark(costs, all(name.isdigit() for name in study.scenarios))
    blocks: list[Block] = [
        Table([Column("Owner", study.names), *by_owner], "Revenue"),
        Table(columns, "Each scenario"),
        Facts([Fact(f"Mean gain from a joint plan [{currency}]", costs.mean(), Format.WHOLE, remark)]),
    ]
    yield Sheet(
        "Owner scenarios", "The owners in each scenario", "Water values are the first step's.", blocks
    )


def _means(points: list[list[Figures]], figure: str) -> Floats:
    """With the points along the last axis."""
    return np.stack([each(runs, figure).mean(axis=-1) for runs in points], axis=-1)


def _run_columns(study: OwnerStudy, points: list[list[Figures]]) -> Iterator[Column]:
    """A row for each point, with the mean of its runs."""
    currency, unsettled = study.case.settings.currency, _means(points, "converged") < 1
    revenue, values, driven = (
        _means(points, name) for name in ("revenue", "water_value_per_mm3", "penalty_driven")
    )
    breaches = _means(points, "breaches")
    yield Column("Settled", ["no" if flag else "yes" for flag in unsettled], marked=unsettled)
    yield Column(
        "Breaches", breaches, Format.ONE if (breaches % 1).any() else Format.WHOLE, marked=breaches > 0
    )
    yield Column(f"Cost of going separately [{currency}]", _means(points, "cost_of_separation"), Format.WHOLE)
    for who, name in enumerate(study.names):
        yield Column(f"{name} revenue [{currency}]", revenue[who], Format.WHOLE, name)
        for at, lake in enumerate(study.case.river.reservoirs):
            if np.isfinite(values[who, at]).any():
                header = f"{name} {lake.name} water value [{currency}/Mm3]"
                yield Column(header, values[who, at], Format.WHOLE, name, driven[who, at] > 0)


def _solved_points(swept: Swept) -> tuple[Floats, list[list[Figures]]]:
    found = [
        (value, list(runs)) for value, runs in zip(swept.sweep.values, swept.points, strict=True) if runs
    ]
    return np.array([value for value, _ in found]), [runs for _, runs in found]


def sweep_sheets(study: OwnerStudy) -> Iterator[Sheet]:
    blocks: list[Block] = []
    for swept in study.sweeps:
        values, points = _solved_points(swept)
        if points:
            is_start = swept.sweep.varied is Varied.START
            first = figures("Start [Mm3]", values) if is_start else Column("Share", values, Format.PERCENT)
            blocks.append(Table([first, *_run_columns(study, points)], sweep_title(swept.sweep)))
            x, unit = (values, "[Mm3]") if is_start else (100 * values, "[%]")
            blocks += _sweep_charts(study, swept, x, f"{sweep_title(swept.sweep)} {unit}")
    if blocks:
        over = f" Each row is a mean over {counted(len(study.scenarios), 'scenario')}." * bool(
            study.scenarios
        )
        yield Sheet("Owner sweeps", "Sweeps", f"Water values are the first step's.{over}", blocks)


def _sweep_charts(study: OwnerStudy, swept: Swept, x: Floats, x_title: str) -> Iterator[Chart]:
    points, currency = _solved_points(swept)[1], study.case.settings.currency
    traces = list(map(Trace, study.names, _means(points, "revenue")))
    yield Chart("Revenue", x, traces, currency, x_title=x_title)
    if lakes := [lake.name for lake in study.case.river.reservoirs]:
        at = lakes.index(swept.sweep.object) if swept.sweep.object in lakes else 0
        free = [
            mean_where(each(runs, "water_value_per_mm3"), ~each(runs, "penalty_driven")) for runs in points
        ]
        traces = list(map(Trace, study.names, np.array(free)[:, :, at].T))
        driven = bool(_means(points, "penalty_driven")[:, at].any())
        title = f"{lakes[at]}: water values" + ", where no penalty drives them" * driven
        yield Chart(title, x, traces, f"{currency}/Mm3", x_title=x_title)


def figures_json(study: OwnerStudy, runs: Iterable[Figures]) -> dict[str, Any]:
    """The mean of some runs."""
    runs, lakes = list(runs), [lake.name for lake in study.case.river.reservoirs]
    revenue, objective, values = (
        each(runs, name).mean(axis=-1) for name in ("revenue", "objective", "water_value_per_mm3")
    )
    return {
        "converged": all(run.converged for run in runs),
        "cost_of_separation": each(runs, "cost_of_separation").mean(),
        "owners": {
            name: {
                "revenue": revenue[who],
                "objective": objective[who],
                "water_value_per_mm3": dict(zip(lakes, values[who], strict=True)),
            }
            for who, name in enumerate(study.names)
        },
    }


def sweep_json(study: OwnerStudy, swept: Swept) -> dict[str, Any]:
    sweep = swept.sweep
    key = "start_mm3" if sweep.varied is Varied.START else "share"
    points = [
        {key: value, **figures_json(study, runs)} for value, runs in zip(*_solved_points(swept), strict=True)
    ]
    return {"owner": sweep.owner, "vary": str(sweep.varied), "object": sweep.object, "points": points}
