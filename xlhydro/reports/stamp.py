"""When a study ran and from what inputs, kept on a hidden sheet of its report.

That sheet also has the formulas by which the workbook itself sees that the inputs have changed.
"""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime

from xlhydro.grids import Grid
from xlhydro.reports.common import date_text
from xlhydro.reports.sheets import OUT_OF_DATE, Column, Fact, Facts, Format, Report, Sheet, Table, Text, Tone

_HEADERS = ("Sheet", "Input", "Cell", "Value")
_DIGEST = " #"  # what follows in a value tells series apart, and is not for people
_ALARM_CELL, _FINGERPRINT_CELL = "$B$4", "$B$7"
_FIRST_TEST_ROW = 9


@dataclass(frozen=True)
class Entry:
    """One input: a cell of a table, or a whole series."""

    cell: str  # with its tab
    value: str


@dataclass(frozen=True)
class Stamp:
    ran: datetime
    asked: frozenset[str]  # the sheets and settings that the study looked for
    entries: Mapping[tuple[str, str], Entry]  # by sheet and label
    # By tab, a formula that is TRUE once it no longer holds what it did at the run.
    tests: Mapping[str, str] = field(default_factory=dict)
    first_day: date | None = None  # of a plan that rolls

    @property
    def fingerprint(self) -> str:
        text = repr(sorted((key, entry.value) for key, entry in self.entries.items()))
        return f"{zlib.crc32(text.encode()):08x}"


def stamp_sheet_name(first_sheet: str) -> str:
    return f"{first_sheet} inputs"


def stamped(report: Report, stamp: Stamp, study: str, button: str) -> Report:
    """With the run on every sheet, and with banners that turn."""
    name = stamp_sheet_name(report.sheets[0].name)
    # A copy that the planner keeps of a sheet must not take a later run's all-clear for its own.
    replaced = f'"{OUT_OF_DATE}: a later run has had other inputs."'
    alarm = f"IF('{name}'!{_FINGERPRINT_CELL}=\"{stamp.fingerprint}\",'{name}'!{_ALARM_CELL},{replaced})"
    alarm, ran = (
        f'IFERROR({alarm},"{OUT_OF_DATE}, perhaps: the record of its inputs is gone.")',
        date_text(stamp.ran),
    )

    def dated(sheet: Sheet) -> Sheet:
        said = [sheet.subtitle, f"Run {ran}." * (ran not in sheet.subtitle), f"Inputs {stamp.fingerprint}."]
        subtitle, first = " ".join(filter(None, said)), next(iter(sheet.blocks), None)
        if isinstance(first, Text) and first.tone is not Tone.PLAIN:
            return replace(sheet, subtitle=subtitle, blocks=[replace(first, unless=alarm), *sheet.blocks[1:]])
        return replace(sheet, subtitle=subtitle, unless=alarm if sheet is report.sheets[0] else "")

    sheets = [sheet if sheet.hidden else dated(sheet) for sheet in report.sheets]
    return replace(report, sheets=[*sheets, _stamp_sheet(name, stamp, study, button)])


def _stamp_sheet(name: str, stamp: Stamp, study: str, button: str) -> Sheet:
    facts = [
        Fact("Alarm", "", formula=_alarm_formula(stamp, button)),
        Fact("Study", study),
        Fact("Run", stamp.ran, Format.DATE_TIME),
        Fact("Fingerprint", stamp.fingerprint),
        Fact("Looked for", "; ".join(sorted(stamp.asked))),
        *(Fact(tab, 0, formula=f"IFERROR(IF({test},1,0),1)") for tab, test in stamp.tests.items()),
    ]
    rows = [(*key, entry.cell, entry.value) for key, entry in stamp.entries.items()]
    table = Table([Column(header, [row[at] for row in rows]) for at, header in enumerate(_HEADERS)])
    subtitle = "What the results were made from. A 1 beside a sheet says that it has changed since."
    return Sheet(name, name, subtitle, [Facts(facts), table], hidden=True)


def _alarm_formula(stamp: Stamp, button: str) -> str:
    again, otherwise = f"Run {button} again.", '""'
    if stamp.first_day:
        day = max(stamp.first_day, stamp.ran.date())
        passed = f"{OUT_OF_DATE}: the plan's first day, {date_text(stamp.first_day)}, has passed. {again}"
        otherwise = f'IF(TODAY()>DATE({day.year},{day.month},{day.day}),"{passed}","")'
    rows = _FIRST_TEST_ROW, _FIRST_TEST_ROW + max(len(stamp.tests), 1) - 1
    tabs, changed = (f"${column}${rows[0]}:${column}${rows[1]}" for column in "AB")
    told = f'"{OUT_OF_DATE}: "&INDEX({tabs},MATCH(1,{changed},0))&" has changed since this run. {again}"'
    return f"IF(SUM({changed})>0,{told},{otherwise})"


def read_stamp(grid: Grid | None) -> Stamp | None:
    """None if there is none, or if it has been edited past recognition."""
    rows = [[cell or "" for cell in row] + [""] * 4 for row in grid.rows] if grid else []
    top = next((at for at, row in enumerate(rows) if tuple(row[:4]) == _HEADERS), None)
    facts = {row[0]: row[1] for row in reversed(rows[:top])}
    if top is None or not isinstance(ran := facts.get("Run"), date):
        return None
    entries = {
        (str(row[0]), str(row[1])): Entry(str(row[2]), str(row[3])) for row in rows[top + 1 :] if row[0]
    }
    ran = ran if isinstance(ran, datetime) else datetime.fromordinal(ran.toordinal())
    return Stamp(ran, frozenset(str(facts.get("Looked for", "")).split("; ")), entries)


def with_digest(description: str, content: bytes) -> str:
    return f"{description}{_DIGEST}{zlib.crc32(content):08x}"


def changed_inputs(before: Stamp, now: Stamp) -> Sequence[tuple[str, str]]:
    """The sheet of each change, and a sentence."""
    changes = []
    for key in {**now.entries, **before.entries}:
        old, new = before.entries.get(key), now.entries.get(key)
        if old and new and old.value == new.value:
            continue
        was, has = (each.value.partition(_DIGEST)[0] if each else "blank" for each in (old, new))
        told = f"other values, still {has}" if was == has else f"was {was}, now {has}"
        changes.append((key[0], f"{new.cell if new else key[0]}, {key[1]}: {told}."))
    return changes
