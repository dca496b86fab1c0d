"""What the reports of a large river or a long period leave out, and the words that say so."""

from xlhydro.reports.common import ChartTime, chosen, listed
from xlhydro.river.network import River

_NAMES_SHOWN = 10


def main_lakes(river: River) -> list[int]:
    return chosen([lake.max_mm3 - lake.min_mm3 for lake in river.reservoirs])


def lakes_remark(river: River) -> str:
    """To follow a sentence; "" if all are shown."""
    shown, count = len(main_lakes(river)), len(river.reservoirs)
    return f" The {shown} largest of the {count} reservoirs are drawn." * (shown < count)


def means_remark(time: ChartTime) -> str:
    """To follow a chart's title."""
    return "" if not time.remark else ", weekly means" if "weekly" in time.remark else ", daily means"


def some_of(names: list[str]) -> str:
    rest = len(names) - _NAMES_SHOWN
    return listed(names if rest <= 1 else [*names[:_NAMES_SHOWN], f"{rest} more"])
