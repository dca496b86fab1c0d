"""Figures over scenarios, which lie along the last axis: their spread as columns and as charts."""

from collections.abc import Mapping, Sequence

import numpy as np

from xlhydro.reports.common import amount, fan_traces
from xlhydro.reports.sheets import Column, Format, Ink, Shape, Table, Trace
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.network import River
from xlhydro.studies.plan import water_value_per_mwh
from xlhydro.studies.policy.judge import standard_error

_PERCENTILES = {"min": 0, "P10": 10, "median": 50, "P90": 90, "max": 100}
FEWEST_FOR_TENTHS = 10  # with fewer scenarios, none of them is one in ten
_FEWEST_FOR_AN_ERROR = 5


def spread_of(values: Floats) -> dict[str, Floats]:
    """The least, the median and the most, and P10 and P90 if there are scenarios enough."""
    has_tenths = values.shape[-1] >= FEWEST_FOR_TENTHS
    shown = {name: percent for name, percent in _PERCENTILES.items() if has_tenths or percent % 50 == 0}
    return dict(zip(shown, np.percentile(values, list(shown.values()), axis=-1), strict=True))


def error_remark(values: Floats, ensemble_is_years: bool) -> str:
    """Years are a sample of the climate. Named forecasts are chosen, and their mean has no such error."""
    if not ensemble_is_years or len(values) < _FEWEST_FOR_AN_ERROR:
        return ""
    return f"Standard error {amount(standard_error(values))}, from {len(values)} years."


def mean_where(values: Floats, chosen: Flags) -> Floats:
    """NaN where none is chosen."""
    count = chosen.sum(axis=-1)
    return np.where(count, np.where(chosen, values, 0.0).sum(axis=-1) / np.maximum(count, 1), np.nan)


def value_columns(river: River, values: Floats, driven: Flags, rows: Flags, currency: str) -> list[Column]:
    """Water values from [reservoir, case, scenario], for the `rows` among [reservoir, case], case by case."""

    def listed(figures: Floats) -> Floats:
        return figures.T[rows.T]

    per_mm3, counts = f"[{currency}/Mm3]", listed(driven.sum(axis=-1))
    # A single penalty can outweigh all other scenarios, so the figures to plan by leave those out.
    mean, without = mean_where(values, ~driven), " without penalties" * bool(counts.any())
    overall, local = (
        mean_where(each, ~np.isnan(each))
        for each in water_value_per_mwh(river, np.where(driven, np.nan, values))
    )
    columns = [
        Column(f"Mean{without} {per_mm3}", listed(mean), Format.WHOLE),
        Column(f"Global{without} [{currency}/MWh]", listed(overall), Format.TWO),
        Column(f"Local{without} [{currency}/MWh]", listed(local), Format.TWO),
    ]
    whole = {"Mean with penalties": values.mean(axis=-1)} if counts.any() else {}
    if values.shape[-1] > 1:
        spread = list(spread_of(values).items())
        inner = spread[1:-1] if len(spread) > 3 else spread
        whole |= {"Std dev": values.std(axis=-1, ddof=1)} | {name.capitalize(): each for name, each in inner}
    if counts.any():
        columns.append(Column("Scenarios that a penalty drives", counts, Format.WHOLE))
    return columns + [
        Column(f"{name} {per_mm3}", listed(each), Format.WHOLE, marked=counts > 0)
        for name, each in whole.items()
    ]


def fan_of(spread: Mapping[str, Floats]) -> list[Trace]:
    if len(spread) == len(_PERCENTILES):
        return fan_traces(np.array(list(spread.values())), list(_PERCENTILES.values()))
    return [
        Trace("Below all", spread["min"], Ink.BAND, Shape.BASE),
        Trace("Min to max", spread["max"] - spread["min"], Ink.BAND, Shape.AREA),
        Trace("Median", spread["median"], Ink.MAIN),
    ]


def failure_tables(failures: Sequence[str]) -> list[Table]:
    note = "They are left out of every mean and spread."
    return [Table([Column("What happened", list(failures))], "Failed runs", note)] if failures else []
