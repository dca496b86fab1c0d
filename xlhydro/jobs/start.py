"""The volumes that every study starts from, and where each came from."""

from dataclasses import dataclass

import numpy as np

from xlhydro.inputs.schema.settings import READINGS, RESERVOIRS
from xlhydro.inputs.series.dated import place_of
from xlhydro.inputs.sheets.horizon import horizon_of
from xlhydro.inputs.sheets.network import river_of
from xlhydro.inputs.sheets.records import history_headers
from xlhydro.inputs.sheets.reservoirs import start_volumes
from xlhydro.inputs.sheets.sources import history_of
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.table import Row
from xlhydro.reports.common import amount, date_text
from xlhydro.river.calendar import DAY, Horizon, to_local
from xlhydro.river.network import Reservoir
from xlhydro.river.series import History, Series

TOPIC = "Start"
# A reading this far outside a reservoir's range, as a share of that range, is more likely a slip.
_LEEWAY = 0.1
_SAME = 1e-3  # of a reservoir's Max
_SET_ASIDE = "the record's problems"


@dataclass(frozen=True)
class Start:
    """By reservoir, in the river's order."""

    volumes_mm3: tuple[float, ...]
    origins: tuple[str, ...]
    read: frozenset[str]  # the reservoirs that start from a reading


@dataclass(frozen=True)
class _Reading:
    volume_mm3: float
    age_days: float
    source: str  # its day and its cell


def start_of(book: Book, refresh: bool = False, given_mm3: dict[str, float] | None = None) -> Start:
    """As `Start from` says. What is given goes before all else. Problems stay in the book."""
    river, given, chosen = river_of(book), given_mm3 or {}, book.setting("Start from")
    is_format_1 = chosen is None and book.setting("Format") == 1
    from_readings = refresh if is_format_1 else chosen != RESERVOIRS
    rows = {row["Reservoir"]: row for row in reversed(book.table("Reservoirs").rows)}
    readings = _latest_readings(book, needed=from_readings)
    oldest = np.inf if is_format_1 else book.setting("Max reading age")
    read = {
        name: reading.volume_mm3
        for name, reading in readings.items()
        if from_readings
        and name not in given
        and (reading.age_days <= oldest or not rows[name].given("Start"))
    }
    volumes, origins = start_volumes(book, river, read | given), []
    for lake, volume in zip(river.reservoirs, volumes, strict=True):
        reading, row = readings.get(lake.name), rows[lake.name]
        if lake.name in given:
            origins.append("As given")
        elif reading and lake.name in read:
            origins.append(f"Reading of {reading.source}")
            _tell_of_reading(book, lake, reading)
        else:
            origins.append(f"Start ({row.place('Start')})")
            _tell_of_start(book, lake, row, volume, reading, from_readings)
    return Start(volumes, tuple(origins), frozenset(read))


def whole_history(book: Book) -> History:
    """The record, with any of its problems that a glance at the readings has set aside."""
    for problem in book.memo.pop(_SET_ASIDE, ()):
        book.complain(problem.message, problem.sheet, problem.cell)
    return history_of(book)


def _latest_readings(book: Book, needed: bool) -> dict[str, _Reading]:
    """Unless they are needed, a fault in the record costs the readings and not the plan."""
    horizon, river, before = horizon_of(book), river_of(book), set(book.problems)
    has_columns = any(each.key[1] == "volume" for each in history_headers(book.table("Records"), river))
    history = history_of(book) if has_columns or book.table("Sources").body else History()
    faults = [problem for problem in book.problems if problem not in before]
    if faults and not (needed and (has_columns or history.series)):
        book.withdraw(faults)
        book.memo[_SET_ASIDE] = faults
        return {}
    found = {}
    for lake in river.reservoirs:
        series = history.series.get((lake.name, "volume"))
        if horizon and series and (reading := _nearest_to_start(series, horizon)):
            found[lake.name] = reading
    return found


def _nearest_to_start(series: Series, horizon: Horizon) -> _Reading | None:
    """A reading from the first day's morning counts, but none from a later day."""
    taken = series.edges[:-1]
    usable = np.flatnonzero(~np.isnan(series.values) & (taken < horizon.midnights[1]))
    if not len(usable):
        return None
    index = int(usable[np.abs(taken[usable] - horizon.edges[0]).argmin()])
    when, place = to_local(taken[[index]], horizon.zone)[0], place_of(series, index)
    source = date_text(when.item().date()) + f" ({place})" * bool(place)
    return _Reading(float(series.values[index]), float((horizon.starts[0] - when) / DAY), source)


def _tell_of_reading(book: Book, lake: Reservoir, reading: _Reading) -> None:
    doubts = []
    if reading.age_days > book.setting("Max reading age"):
        doubts.append(
            f"That reading is {amount(reading.age_days)} days old when the plan starts: add a newer one."
        )
    leeway_mm3 = _LEEWAY * (lake.max_mm3 - lake.min_mm3)
    if not lake.min_mm3 - leeway_mm3 <= reading.volume_mm3 <= lake.max_mm3 + leeway_mm3:
        doubts.append("That is far outside its Min and Max: check the reading and its unit.")
    text = f"{lake.name} starts from {amount(reading.volume_mm3)} Mm3, read on {reading.source}."
    (book.warn if doubts else book.note)(TOPIC, " ".join([text, *doubts]))


def _tell_of_start(
    book: Book, lake: Reservoir, row: Row, volume_mm3: float, reading: _Reading | None, from_readings: bool
) -> None:
    """A first day that rolls leaves the Reservoirs sheet behind, unless the planner keeps it up."""
    rolls, tab = isinstance(book.setting("Start"), str), book.table("Records").name
    starts = f"{lake.name} starts from its Start in Reservoirs, {amount(volume_mm3)} Mm3"
    if not row.given("Start"):
        return
    if reading is None:
        if from_readings:
            tell = book.warn if rolls or book.setting("Start from") == READINGS else book.note
            tell(
                TOPIC,
                f"{tab} has no reading of {lake.name} to start from, so its Start in Reservoirs is used.",
            )
        return
    latest = f"its latest reading in {tab} is {amount(reading.volume_mm3)} Mm3, of {reading.source}"
    differs = abs(reading.volume_mm3 - volume_mm3) > _SAME * lake.max_mm3
    if from_readings:
        text = f'{starts}, as {latest}, which is older than "Max reading age" allows. Add a newer one.'
        (book.warn if rolls or book.setting("Start from") == READINGS else book.note)(TOPIC, text)
    elif differs and book.setting("Start from") == RESERVOIRS:
        book.note(TOPIC, f'{starts}, as "Start from" says, though {latest}.')
    elif differs and (rolls or reading.age_days <= book.setting("Max reading age")):
        book.warn(TOPIC, f'{starts}, but {latest}. Update Start, or set "Start from" to readings.')
