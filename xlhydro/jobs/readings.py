"""The volumes that a refreshed plan starts from: the latest readings in History."""

from dataclasses import dataclass

import numpy as np

from xlhydro.inputs.series.dated import place_of
from xlhydro.inputs.sheets.horizon import horizon_of
from xlhydro.inputs.sheets.network import river_of
from xlhydro.inputs.sheets.sources import history_of
from xlhydro.inputs.tables.book import Book
from xlhydro.reports.common import amount, date_text
from xlhydro.river.calendar import DAY, Horizon, to_local
from xlhydro.river.case import Note
from xlhydro.river.network import Reservoir
from xlhydro.river.series import Series

TOPIC = "Start"
# A reading this far outside a reservoir's range, as a share of that range, is more likely a slip.
LEEWAY = 0.1


@dataclass(frozen=True)
class Start:
    volumes_mm3: dict[str, float]  # of the reservoirs that have a reading
    notes: tuple[Note, ...]


def latest_readings(book: Book) -> Start:
    """Problems stay in the book, for the caller to raise."""
    horizon, river, history = horizon_of(book), river_of(book), history_of(book)
    volumes, notes = {}, []
    for lake in river.reservoirs if horizon else ():
        assert horizon
        series = history.series.get((lake.name, "volume"))
        index = _nearest_to_start(series, horizon) if series else None
        if series and index is not None:
            volumes[lake.name] = float(series.values[index])
            notes += _about(lake, series, index, horizon, book.setting("Max reading age"))
        else:
            # With a fixed first day, the Reservoirs sheet is just where a start belongs.
            rolls = isinstance(book.setting("Start"), str)
            text = f"History has no reading of {lake.name} to start from, so its Start in Reservoirs is used."
            notes.append(Note(TOPIC, text, warning=rolls))
    return Start(volumes, tuple(notes))


def _nearest_to_start(series: Series, horizon: Horizon) -> int | None:
    """A reading from the first day's morning counts, but none from a later day."""
    taken = series.edges[:-1]
    usable = np.flatnonzero(~np.isnan(series.values) & (taken < horizon.midnights[1]))
    return int(usable[np.abs(taken[usable] - horizon.edges[0]).argmin()]) if len(usable) else None


def _about(lake: Reservoir, series: Series, index: int, horizon: Horizon, most_days: float) -> list[Note]:
    volume_mm3, place = series.values[index], place_of(series, index)
    taken = to_local(series.edges[[index]], horizon.zone)[0]
    age_days = (horizon.starts[0] - taken) / DAY
    text = (
        f"{lake.name} starts from {amount(volume_mm3)} Mm3, "
        f"read on {date_text(taken.item().date())}{f' ({place})' if place else ''}."
    )
    doubts = []
    if age_days > most_days:
        doubts.append(f"That reading is {amount(age_days)} days old when the plan starts: add a newer one.")
    leeway_mm3 = LEEWAY * (lake.max_mm3 - lake.min_mm3)
    if not lake.min_mm3 - leeway_mm3 <= volume_mm3 <= lake.max_mm3 + leeway_mm3:
        doubts.append("That is far outside its Min and Max: check the reading and its unit.")
    return [Note(TOPIC, " ".join([text, *doubts]), warning=bool(doubts))]
