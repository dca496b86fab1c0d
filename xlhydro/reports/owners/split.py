"""A plan's energy and revenue by owner, for `optimize`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from xlhydro.model.replay.playing import Replay
from xlhydro.reports.sheets import Column, Format, Table
from xlhydro.river.arrays import Floats
from xlhydro.river.owners import Owner, river_shares
from xlhydro.studies.owners.split import split_of


def totalled(header: str, values: Floats | Sequence[float], style: Format = Format.WHOLE) -> Column:
    """A column by owner, with its sum below."""
    return Column(header, np.append(values, np.sum(values)), style)


def owner_columns(owners: Sequence[Owner], played: Replay) -> list[Column]:
    return [
        Column("Owner", [*(owner.name for owner in owners), "Total"]),
        totalled("Share", river_shares(owners, played.case.river), Format.PERCENT),
    ]


def split_table(owners: Sequence[Owner], played: Replay) -> Table:
    split = split_of(owners, played)
    columns = [
        *owner_columns(owners, played),
        totalled("Energy [MWh]", split.energy_mwh),
        totalled(f"Revenue [{played.case.settings.currency}]", split.revenue),
    ]
    note = "Each plant is split by its own shares. Share is of the installed power."
    return Table(columns, "By owner", note, total_row=True)


def split_json(owners: Sequence[Owner], played: Replay) -> dict[str, Any]:
    split = split_of(owners, played)
    return {
        owner.name: {"energy_mwh": energy, "revenue": revenue}
        for owner, energy, revenue in zip(owners, split.energy_mwh, split.revenue, strict=True)
    }
