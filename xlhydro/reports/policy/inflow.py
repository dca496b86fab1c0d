"""Simulated against recorded inflow."""

from itertools import combinations

import numpy as np

from xlhydro.reports.common import figures
from xlhydro.reports.sheets import Block, Chart, Column, Format, Ink, Shape, Table, Trace
from xlhydro.river.arrays import Floats
from xlhydro.studies.inflow.statistics import Statistics
from xlhydro.studies.policy.study import PolicyStudy

_YEARS_FOR_A_TENTH = 10
_MOST_CHARTED = 8  # catchments, the wettest first; their correlations are listed too


def inflow_blocks(study: PolicyStudy) -> list[Block]:
    nodes = {
        name: at
        for name, at in study.question.case.river.nodes.items()
        if study.question.record.inflow_m3s[:, :, at].any()
    }
    blocks: list[Block] = [_figures(study, nodes)]
    wettest = sorted(nodes, key=lambda name: -study.recorded.weekly_mean_m3s[:, nodes[name]].sum())
    nodes = {name: at for name, at in nodes.items() if name in wettest[:_MOST_CHARTED]}
    if len(nodes) > 1:
        blocks.append(_correlations(study, nodes))
    return [*blocks, *(_chart(study, name, at) for name, at in nodes.items())]


def summary_of(found: Statistics) -> dict[str, Floats]:
    """Each by node."""
    return {
        "mean_m3s": found.weekly_mean_m3s.mean(axis=0),
        "weekly_deviation_m3s": found.weekly_deviation_m3s.mean(axis=0),
        "yearly_deviation_m3s": found.total_deviation_m3s,
        "skew": found.skew,
        "persistence": found.persistence,
    }


def _figures(study: PolicyStudy, nodes: dict[str, int]) -> Table:
    labels = (
        "Mean [m3/s]",
        "Deviation of a week [m3/s]",
        "Deviation of the whole period [m3/s]",
        "Skew",
        "Persistence",
    )
    columns = [
        Column("Catchment", [name for name in nodes for _ in labels]),
        Column("Figure", list(labels) * len(nodes)),
    ]
    for name, found in (("Recorded", study.recorded), ("Simulated", study.simulated)):
        values = np.array(list(summary_of(found).values()))[:, list(nodes.values())]
        columns.append(Column(name, values.T.ravel(), Format.TWO))
    note = "Persistence is the correlation between one week's inflow and the next."
    return Table(columns, f"The {study.question.options.distribution} model", note)


def _correlations(study: PolicyStudy, nodes: dict[str, int]) -> Table:
    pairs = list(combinations(nodes, 2))
    columns = [Column("Catchment", [one for one, _ in pairs]), Column("With", [other for _, other in pairs])]
    for name, found in (("Recorded", study.recorded), ("Simulated", study.simulated)):
        columns.append(figures(name, [found.correlation[nodes[one], nodes[other]] for one, other in pairs]))
    return Table(columns, "Correlation between catchments in the same week")


def _chart(study: PolicyStudy, name: str, node: int) -> Chart:
    (low, high), recorded = study.simulated.weekly_range_m3s[:, :, node], study.recorded
    traces = [
        Trace("Below 10 %", low, Ink.BAND, Shape.BASE),
        Trace("Simulated 10 to 90 %", high - low, Ink.BAND, Shape.AREA),
        Trace("Simulated mean", study.simulated.weekly_mean_m3s[:, node], Ink.MAIN),
        Trace("Recorded mean", recorded.weekly_mean_m3s[:, node], Ink.ACTUAL),
    ]
    if len(study.question.record) >= _YEARS_FOR_A_TENTH:
        traces += [
            Trace("Recorded 10 %", recorded.weekly_range_m3s[0, :, node], Ink.LIMIT),
            Trace("Recorded 90 %", recorded.weekly_range_m3s[1, :, node], Ink.LIMIT),
        ]
    return Chart(f"{name}: weekly inflow", study.question.case.steps.starts, traces, "m3/s")
