"""Comparing names as people type them, and quoting cells in messages."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime, time
from difflib import get_close_matches

from xlhydro.grids import Cell, CellError

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\u00ad"))
_DASHES = dict.fromkeys(map(ord, "‐‑‒–—−"), "-")
_BRACKETS = re.compile(r"(.*?) ?(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))[ :*]*")
_LONGEST_QUOTE = 60
_LONGEST_HEADER = 200


def tidy(text: str) -> str:
    """Text with plain dashes, single spaces and nothing invisible; m³ becomes m3."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_INVISIBLE | _DASHES)
    return " ".join(text.split())


def key(name: str) -> str:
    """What two spellings of the planner's own name have in common."""
    return tidy(name).casefold()


def letters(name: str) -> str:
    """What two spellings of one of our words have in common: `Max_Discharge` is `max. discharge`."""
    return "".join(filter(str.isalnum, key(name)))


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not tidy(cell))


def text_of(cell: Cell) -> str:
    """A cell as it would be typed."""
    if cell is None:
        return ""
    if isinstance(cell, CellError):
        return cell.code
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime):
        return str(cell.date()) if cell.time() == time() else cell.isoformat(" ", "minutes")
    return " ".join(unicodedata.normalize("NFC", str(cell)).translate(_INVISIBLE).split())


def quoted(cell: Cell) -> str:
    """A cell for a message: text in quotes, cut short and without control characters."""
    text = "".join(filter(str.isprintable, text_of(cell)[: _LONGEST_QUOTE + 1]))
    if len(text) > _LONGEST_QUOTE:
        text = text[:_LONGEST_QUOTE] + "..."
    return f'"{text}"' if isinstance(cell, str) else text


def split_header(header: str) -> tuple[str, str]:
    """A header's name, and the unit in its closing brackets."""
    match = _BRACKETS.fullmatch(header) if len(header) <= _LONGEST_HEADER else None
    return (match[1], (match[2] or match[3] or "").strip()) if match else (header, "")


def find(name: str, names: Iterable[str]) -> str | None:
    """The one of `names` that `name` is, but for letter case and spacing."""
    wanted = key(name)
    return next((known for known in names if key(known) == wanted), None)


def nearest(name: str, names: Iterable[str], likeness: float = 0.6) -> str | None:
    known = {key(known): known for known in names}
    matches = get_close_matches(key(name)[:_LONGEST_HEADER], known, 1, likeness)
    return known[matches[0]] if matches else None


def listed(names: Iterable[str], last: str = "or", most: int = 30) -> str:
    """Names as a list in a sentence."""
    shown = list(names)
    if len(shown) > most:
        shown[most:] = [f"{len(shown) - most} more"]
    return f"{', '.join(shown[:-1])} {last} {shown[-1]}" if len(shown) > 1 else "".join(shown)


def suggestion(name: str, names: Iterable[str]) -> str:
    """The sentence that follows "this name is unknown"."""
    known = [name[:_LONGEST_QUOTE] for name in names]
    if close := nearest(name, known):
        return f'Did you mean "{close}"?'
    return f"Use {listed(known)}." if known else "There is none to choose from."


class Unreadable(Exception):
    """A cell that cannot be read. The text goes on from `"Max" is "abc", `, and holds the remedy."""
