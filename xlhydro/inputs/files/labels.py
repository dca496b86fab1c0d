"""The unit of a column, from its header, a column of units, or the lines above the table."""

import re
from functools import lru_cache

from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.clocks import zone_in
from xlhydro.inputs.cells.words import key, split_header, text_of
from xlhydro.inputs.files.block import Body

_UNIT_HEADERS = {"unit", "units", "enhet", "yksikkö", "einheit", "unité", "unidad", "unidade", "unità", "uom"}
_CURRENCY_HEADERS = {"currency", "valuta", "valuutta"}
_STATED = re.compile(r"[#% ]*(\w+) ?[:=]? ?(.{1,30})")
_LONGEST_UNIT_WORDS = 4
# These are units only where a unit is expected: in running text they are words or initials.
_ALSO_WORDS = {"%", "m", "mm", "cm", "ft", "DU"}
_MULTIPLE = re.compile(r"x?(10+|000)|thousands?|millions?|tusen|cents?")
_OF_NO_SERIES = {"h", "min", "days", "weeks", "km2", "ha", "m2", "acres"}


def _alone(text: str) -> str:
    """The unit that a text is. A bare currency is per MWh, as the power markets write it."""
    code = units.currency_code(text.strip())
    return f"{code}/MWh" if code in (*units.CURRENCIES, "$") else units.spelt(text) or ""


@lru_cache(maxsize=512)
def units_in(text: str) -> frozenset[str]:
    """The units that running text names."""
    words = re.findall(r"[^\s,;:()\[\]_]+", key(text)[:500])
    found, at = set(), 0
    while at < len(words):
        for length in range(min(_LONGEST_UNIT_WORDS, len(words) - at), 0, -1):
            phrase = words[at : at + length]
            unit = _alone(" ".join(phrase).rstrip(".")) or _alone("/".join(phrase))
            if unit and unit not in _ALSO_WORDS | _OF_NO_SERIES and len("".join(phrase)) > 2:
                scale = words[at - 1] if at and _MULTIPLE.fullmatch(words[at - 1]) else ""
                found.add(_alone(f"{scale} {unit}") or f"{scale} {unit}")
                at += length - 1
                break
        at += 1
    bracketed = (_alone(inside) for inside in re.findall(r"[\[(]([^\[\]()]{1,20})[\])]", text[:500]))
    return frozenset({*found, *bracketed} - {"", *_OF_NO_SERIES})


def _in_header(parts: list[str]) -> str:
    if len(parts) > 1 and units.is_money(parts[-1]):  # a row of units that gives the currency alone
        above = _in_header(parts[:-1])
        if units.is_price(above) or units.is_reserve_price(above):
            return above
        return units.spelt(f"{units.currency_code(parts[-1])}/{above or 'MWh'}") or above
    for part in reversed(parts):
        bracketed = split_header(part)[1]
        if unit := _alone(bracketed) or _alone(part) * (len(part) > 2 or len(parts) > 1):
            return "" if unit in _OF_NO_SERIES else unit
        if bracketed and units_in(bracketed):
            return bracketed  # such as "SEK öre": more than a unit that we know
        if len(named := units_in(part)) == 1:
            return min(named)
        if "_" in part and (unit := _alone(part.rpartition("_")[2])) and unit not in _OF_NO_SERIES:
            return unit
        if "price" in key(part) and part[-3:].upper() in units.CURRENCIES:
            return _alone(part[-3:])
        # One that we do not know is kept, so that it is refused and not taken for another.
        if (
            bracketed
            and not zone_in(bracketed)
            and ("/" in bracketed or part.endswith("]") or "°" in bracketed)
        ):
            return bracketed
    return ""


def description(block: Body, column: int) -> str:
    """The comment that explains a column with a code for a header, such as 51605_00060_00003."""
    codes = set(re.split(r"[_ ]", key(block.title(column))))
    if not all(code.isdigit() for code in codes):
        return ""
    for line in block.preamble:
        words = line.lstrip("#% ").split()
        if codes <= set(words):
            return " ".join(word for word in words if word not in codes)
    return ""


def unit_in_header(block: Body, column: int) -> str:
    return _in_header(block.headers[column])


def unit_of(block: Body, column: int) -> str:
    """Blank if the file does not say."""
    unit = _in_header(block.headers[column])
    lines = [description(block, column)] if description(block, column) else block.preamble
    stated = (
        match[2] for line in lines if (match := _STATED.fullmatch(line)) and key(match[1]) in _UNIT_HEADERS
    )
    named = set(filter(None, map(_alone, stated))) or set().union(*map(units_in, lines))
    above = named.pop() if len(named) == 1 else ""
    # A header that names only the currency leaves the rest to the title.
    is_bare = units.is_price(unit) and "wh" not in key(block.title(column))
    return above if not unit or (is_bare and units.is_price(above) and above.endswith("kWh")) else unit


def units_by_row(block: Body, rows: list[int]) -> dict[str, tuple[int, int]]:
    """What the columns of currency and unit say in these rows, each with the first cell that says so."""
    columns = [at for at in map(block.named, (_CURRENCY_HEADERS, _UNIT_HEADERS)) if at is not None]
    cells = list(zip(*map(block.column, columns), strict=True))
    first_rows = {cells[row]: row for row in reversed(rows)} if columns else {}
    found = {}
    for said, row in sorted(first_rows.items(), key=lambda pair: -pair[1]):
        if texts := list(filter(None, map(text_of, said))):
            text = texts[-1] if "/" in texts[-1] else "/".join(texts)
            found[_alone(text) or text] = row, columns[0]
    return found
