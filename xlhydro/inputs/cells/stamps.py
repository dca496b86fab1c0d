"""Cells that tell a time: intervals, hours of the day, and the headers that name them."""

import re
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from functools import lru_cache

from xlhydro.grids import Cell
from xlhydro.inputs.cells.dates import looks_like_date, read_clock
from xlhydro.inputs.cells.products import product_in
from xlhydro.inputs.cells.words import Unreadable, key, text_of, tidy

YEAR = {
    "year",
    "yr",
    "yyyy",
    "år",
    "aar",
    "ar",
    "vuosi",
    "jahr",
    "année",
    "annee",
    "año",
    "ano",
    "anno",
    "jaar",
}
MONTH = {
    "month",
    "mm",
    "måned",
    "månad",
    "kuukausi",
    "kk",
    "mnd",
    "monat",
    "mois",
    "mes",
    "mês",
    "mese",
    "maand",
}
WEEK = {"week", "wk", "uke", "uge", "vecka", "viikko", "vko", "woche", "semaine", "semana", "settimana"}
DAY = {"day", "dd", "dag", "päivä", "pv", "tag", "jour", "día", "dia", "giorno"}
HOUR = {
    *("hour", "hours", "hr", "he", "time", "timer", "timme", "tunti", "klo", "kl", "hhmm"),
    *("stunde", "uhrzeit", "zeit", "heure", "heures", "hora", "ora", "uur", "tijd", "godzina"),
}
START = {
    *("start", "starttime", "starting", "from", "begin", "beginning", "fra", "från", "alku", "alkaa"),
    *("von", "beginn", "début", "debut", "inicio", "início", "desde", "inizio"),
}
END = {
    *("end", "endtime", "ending", "ended", "he", "to", "until", "til", "till", "slut", "slutt", "loppu"),
    *("bis", "ende", "fin", "fim", "hasta", "fine"),
}

PRICE_WORDS = {
    "price",
    "prices",
    "spot",
    "pris",
    "spotpris",
    "hinta",
    "preis",
    "prix",
    "precio",
    "preço",
    "prezzo",
}

_INTERVAL = re.compile(r"(.{8,40}?) (?:-|to) (\w.{3,40})")
_DAY_AND_HOURS = re.compile(r"(.{7,20}?\S) (\d\d?)(?::(\d\d))? ?- ?(\d\d?)(?::(\d\d))?")
_HOURS = re.compile(r"(\d\d?(?:[:.]?\d\d){0,2})h? ?- ?(\d\d?(?:[:.]?\d\d){0,2})h?")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d.*|\d\d?h\d\d|\d\d? ?[ap]m")


def words_of(text: str) -> set[str]:
    """The words of a header, also where they are run together as in SpotPriceEUR."""
    parted = re.sub(r"(?<=[a-zåäöø])(?=[A-ZÅÄÖØ])", " ", text)
    return set(re.findall(r"[^\W_]+", f"{key(text)} {key(parted)}"))


def names_hours(header: str) -> bool:
    """Whether a header is one such as Hour, Time (CET) or Hour ending."""
    words = words_of(header.lower()) - {"utc", "cet", "cest", "eet", "eest"}
    return bool(words & HOUR) and words <= HOUR | START | END


def split_interval(cell: Cell, is_span: bool | None = None) -> tuple[Cell, Cell]:
    """The start and the end of `01.01.2016 00:00 - 01.01.2016 01:00`. Any other cell is a start alone.

    14:00-15:00 is a span and 14:00-05:00 has an offset from UTC, unless `is_span` says which it is.
    """
    if not isinstance(cell, str) or ("-" not in (text := tidy(cell))[10:] and " to " not in text):
        return cell, None
    if match := _DAY_AND_HOURS.fullmatch(text):
        day, hour, minute, end_hour, end_minute = match.groups("00")
        start, end = 60 * int(hour) + int(minute), 60 * int(end_hour) + int(end_minute) or 1440
        if (
            " - " in text
            or (not match[3] and ":" not in day)
            or (0 < end - start <= 60 if is_span is None else is_span)
        ):
            return f"{day} {hour}:{minute}", f"{day} {end // 60}:{end_minute}"
    match = _INTERVAL.fullmatch(text)
    return (match[1], match[2]) if match else (cell, None)


def split_intervals(cells: Sequence[Cell]) -> tuple[tuple[Cell, ...], tuple[Cell, ...]]:
    """A column's starts and ends. At a clock change a span looks odd, so the other rows speak for it."""
    some = cells[:: len(cells) // 97 + 1]
    are_spans = 2 * sum(split_interval(cell)[1] is not None for cell in some) > len(some)
    firsts, lasts = zip(*(split_interval(cell, are_spans) for cell in cells), strict=True)
    return firsts, lasts


def is_dated(cell: Cell) -> bool:
    return looks_like_date(split_interval(cell)[0]) or product_in(cell) is not None


def looks_like_hours(cell: Cell) -> bool:
    if isinstance(cell, str):
        span = _HOURS.fullmatch(text := key(cell))
        is_span = span and all(int(end[:2].rstrip(":.")) <= 24 for end in span.groups()) and len(span[1]) != 3
        return bool((is_span and not looks_like_date(text)) or _TIME_OF_DAY.fullmatch(text))
    return isinstance(cell, time | timedelta)


@lru_cache(maxsize=4096)
def read_hours(cell: Cell) -> tuple[float, float, float]:
    """A time of day or a span such as `00 - 01`: start, end (or NaN) and UTC offset, in seconds."""
    nan = float("nan")
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell.replace(tzinfo=None)) - datetime.min
    if isinstance(cell, timedelta):
        return round(cell.total_seconds() / 60) * 60, nan, nan
    text = key(text_of(cell))
    if span := _HOURS.fullmatch(text):
        start, end = read_clock(span[1])[0], read_clock(span[2])[0]
        return start, end or 86_400, nan
    if not text:
        raise Unreadable("but the row needs its time of day. Fill it in.")
    seconds, offset = read_clock(text.removeprefix("h"))
    return seconds, nan, offset


def whole_number(cell: Cell) -> int | None:
    text = text_of(cell)
    return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else None
