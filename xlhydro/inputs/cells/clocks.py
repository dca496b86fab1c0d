"""Time zones by the names that people give them."""

import re
from zoneinfo import ZoneInfo, available_timezones

from xlhydro.inputs.cells.words import Unreadable, key, nearest

# Power markets write CET for the clock that follows summer time.
_COMMON = {
    **dict.fromkeys(("utc", "gmt", "z"), "UTC"),
    **dict.fromkeys(("cet", "cest", "cet/cest"), "CET"),
    **dict.fromkeys(("eet", "eest", "eet/eest"), "EET"),
    **dict.fromkeys(("wet", "west", "wet/west"), "WET"),
}
_NAMED = re.compile(
    r"(europe|america|atlantic|asia|africa|australia|pacific|us|canada)/[a-z_]+|(utc|gmt) ?[+-]\d\d?(:00)?"
)


def read_zone(text: str) -> str:
    """The tz database's name for a clock; "" for a blank."""
    name = key(text)
    if not name or name in _COMMON:
        return _COMMON.get(name, "")
    if fixed := re.fullmatch(r"(?:utc|gmt) ?([+-])(0?\d|1[0-2])(?::00)?", name):
        # The database counts these hours westwards.
        return f"Etc/GMT{-int(fixed[1] + fixed[2]):+d}"
    if re.fullmatch(r"[a-z]+(/[a-z_]+)+", name):
        try:
            return ZoneInfo(name.title()).key
        except (KeyError, ValueError, OSError):
            pass  # Listing all zones is slow, so it is the last resort.
    zones = sorted(available_timezones() - {"localtime", "Factory"})
    known = {key(zone.rpartition("/")[2]): zone for zone in zones} | {key(zone): zone for zone in zones}
    if zone := known.get(name.replace(" ", "_")):
        return zone
    close = nearest(name, known, 0.75)
    remedy = f'Did you mean "{known[close]}"?' if close else "Write it like Europe/Helsinki."
    raise Unreadable(f"which is no time zone. {remedy}")


def zone_in(text: str) -> str:
    """The clock that a header such as `MTU (CET/CEST)` or `HourUTC` names, or ""."""
    if named := _NAMED.search(key(text)):
        try:
            return read_zone(named[0])
        except Unreadable:
            pass
    words = re.findall("[a-z]+", key(text).replace("utc", " utc "))
    return next((_COMMON[word] for word in words if word in _COMMON and word not in ("z", "west", "wet")), "")
