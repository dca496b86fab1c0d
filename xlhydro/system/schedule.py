"""A scheduled refresh, and the steps by which one is set up or taken down."""

import hashlib
import re
from dataclasses import dataclass
from datetime import time
from pathlib import Path

from xlhydro.errors import InputError, Problem
from xlhydro.system.machine import PYTHON_FLAGS

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
EVERY_DAY = tuple(range(7))


@dataclass(frozen=True)
class Schedule:
    book: Path
    at: time
    days: tuple[int, ...]  # Monday is 0
    python: Path

    @property
    def name(self) -> str:
        """The scheduler's name for it. It follows from the workbook and the time, in plain letters."""
        stem = re.sub(r"[^a-z0-9]+", "-", self.book.stem.lower()).strip("-")[:30]
        digest = hashlib.sha256(bytes(self.book)).hexdigest()[:8]
        return f"xlhydro-{stem}-{digest}-{self.at:%H%M}"

    @property
    def arguments(self) -> list[str]:
        return [*PYTHON_FLAGS, "-m", "xlhydro", "refresh", str(self.book)]

    @property
    def when(self) -> str:
        days = "daily" if self.days == EVERY_DAY else ",".join(WEEKDAYS[day][:3].lower() for day in self.days)
        return f"{days} at {self.at:%H:%M}"


@dataclass(frozen=True)
class Write:
    path: Path
    text: str
    encoding: str = "utf-8"


@dataclass(frozen=True)
class Delete:
    path: Path


@dataclass(frozen=True)
class RunProgram:
    command: tuple[str, ...]
    stdin: str = ""
    may_fail: bool = False


Step = Write | Delete | RunProgram


def parse_time(text: str) -> time:
    match = re.fullmatch(r"([01]?\d|2[0-3])(?:[:.]([0-5]\d))?", text.strip())
    if not match:
        raise InputError([Problem(f'--at is "{text}". Give a time on the 24-hour clock, such as 06:30.')])
    return time(int(match[1]), int(match[2] or 0))


def parse_days(text: str) -> tuple[int, ...]:
    """Days from "daily", "mon-fri" or "mon,thu". A span may wrap the weekend."""
    if text.strip().lower() == "daily":
        return EVERY_DAY
    days: set[int] = set()
    for span in text.split(","):
        first, dash, last = span.partition("-")
        start, end = _weekday(first, text), _weekday(last if dash else first, text)
        days.update((start + offset) % 7 for offset in range((end - start) % 7 + 1))
    return tuple(sorted(days))


def _weekday(word: str, text: str) -> int:
    word = word.strip().title()
    for day, name in enumerate(WEEKDAYS):
        if len(word) >= 3 and name.startswith(word):
            return day
    raise InputError([Problem(f'--days is "{text}". Give daily, or days such as mon-fri or mon,thu.')])
