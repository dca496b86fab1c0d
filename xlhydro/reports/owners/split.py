"""A plan's energy and revenue by owner, for `optimize`."""

from collections.abc import Sequence

from xlhydro.model.replay.playing import Replay
from xlhydro.reports.figures import Figure, Named
from xlhydro.reports.sheets import Format, Table
from xlhydro.river.owners import Owner, river_shares
from xlhydro.studies.owners.split import split_of


def owner_figures(owners: Sequence[Owner], played: Replay) -> tuple[Figure, Figure]:
    shares = Figure("", "Share", river_shares(owners, played.case.river), Format.PERCENT)
    return Figure("owner", "Owner", [owner.name for owner in owners]), shares


def split_table(owners: Sequence[Owner], played: Replay) -> Table:
    note = "Each plant is split by its own shares. Share is of the installed power."
    return split_json(owners, played).totalled("By owner", note)


def split_json(owners: Sequence[Owner], played: Replay) -> Named:
    split = split_of(owners, played)
    return Named(
        *owner_figures(owners, played),
        Figure("energy_mwh", "Energy [MWh]", split.energy_mwh, Format.WHOLE),
        Figure("revenue", f"Revenue [{played.case.settings.currency}]", split.revenue, Format.WHOLE),
    )
