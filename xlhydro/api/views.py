"""A study's tables as DataFrames."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from xlhydro.reports.figures import Figures, Named, Steps
from xlhydro.reports.sheets import Report, Table


def sheet_tables(report: Report, name: str) -> list[Table]:
    sheet = next((sheet for sheet in report.sheets if sheet.name == name), None)
    return [block for block in sheet.blocks if isinstance(block, Table)] if sheet else []


def as_on_sheet(table: Table) -> pd.DataFrame:
    return pd.DataFrame({column.header: column.values for column in table.columns})


def frame(table: Any) -> pd.DataFrame:
    """Of a table in a study's JSON. A figure that several objects have is a column `<key>.<name>` each."""
    if isinstance(table, Steps):
        return by_time_and_name(table, table.figures[0].values)
    rows = list(table.values()) if isinstance(table, Mapping) else table
    keys = [figure.key for figure in table.figures if figure.key] if isinstance(table, Figures) else []
    name = keys.pop(0) if isinstance(table, Named) else "name"
    found = pd.DataFrame(list(map(_flat, rows))) if rows else pd.DataFrame(columns=keys)
    for key, column in found.items():
        if (
            column.dtype == object
            and len(given := column.dropna())
            and all(isinstance(v, date) for v in given)
        ):
            found[key] = pd.to_datetime(column)
    return found.set_axis(pd.Index(list(table), name=name)) if isinstance(table, Mapping) else found


def _flat(row: Mapping[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in row.items():
        is_nested = isinstance(value, Mapping)
        flat |= {f"{key}.{part}": each for part, each in _flat(value).items()} if is_nested else {key: value}
    return flat


def by_time_and_name(objects: Mapping[str, Mapping[str, Any]], times: Sequence[Any]) -> pd.DataFrame:
    """In order of time. A single figure of an object, such as its start volume, is on each of its rows."""
    index = pd.MultiIndex.from_product([time_index(times), list(objects)], names=["time", "name"])
    keys = dict.fromkeys(key for series in objects.values() for key in series)
    columns = {
        key: np.stack(
            [np.broadcast_to(each.get(key, np.nan), len(times)) for each in objects.values()], 1
        ).ravel()
        for key in keys
    }
    return pd.DataFrame(columns, index)


def unfolded(objects: Mapping[str, Mapping[str, Any]], columns: Mapping[str, str]) -> pd.DataFrame:
    """Each object's lists as rows, by its name and the first list. `columns`: by each list's key."""
    headers = ["name", *columns.values()]
    rows = [
        dict(zip(headers, (name, *row), strict=True))
        for name, lists in objects.items()
        for row in zip(*(lists[key] for key in columns), strict=True)
    ]
    return frame(rows).reindex(columns=headers).set_index(headers[:2])


def time_index(times: Sequence[Any]) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.asarray(times, "datetime64[s]"), name="time")
