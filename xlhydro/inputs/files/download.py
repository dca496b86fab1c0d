"""One series out of an outside file, with what was understood about it."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from xlhydro.errors import InputError, Problem
from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.codes import likely_codes
from xlhydro.inputs.cells.dates import EITHER_ORDER
from xlhydro.inputs.cells.numbers import (
    NO_DATA_CODES,
    decimal_mark,
    has_digits,
    is_ambiguous,
    is_missing,
    is_word,
    read_numbers,
)
from xlhydro.inputs.cells.products import product_or_year
from xlhydro.inputs.cells.stamps import PRICE_WORDS, words_of
from xlhydro.inputs.cells.words import listed, quoted, text_of
from xlhydro.inputs.files.axis import START
from xlhydro.inputs.files.choices import Choice, ColumnNeeded, matching, names_of, refusal
from xlhydro.inputs.files.contents import Contents, contents_of
from xlhydro.inputs.files.labels import units_by_row
from xlhydro.inputs.files.opening import Opened
from xlhydro.inputs.files.placing import Clocks, place
from xlhydro.inputs.files.quotes import Quote, curve_of
from xlhydro.inputs.tables.findings import Findings
from xlhydro.record.gaps import known_h
from xlhydro.river.arrays import Floats, runs
from xlhydro.river.calendar import hours_between
from xlhydro.river.series import Series


@dataclass(frozen=True)
class Hints:
    """What the planner says about a file, and what the workbook suggests."""

    column: str = ""
    unit: str = ""
    zone: str = ""
    date_order: str = ""
    decimal_mark: str = ""
    book_zone: str = ""
    currency: str = ""
    in_sources: bool = False
    stamps: str = ""  # whether a time starts or ends its period
    is_price: bool = False  # as far as is known before the file is read

    def option(self, name: str) -> str:
        """What a hint is called where the planner can give it."""
        return f'"{name}" in Sources' if self.in_sources else f"--{name.lower().replace(' ', '-')}"


@dataclass(frozen=True, eq=False)
class Download:
    """A series in the file's own unit. Its edges are instants, or without a clock, times as written."""

    file: str
    name: str
    names: tuple[str, ...]  # all that the file calls it
    unit: str  # "" if it is not known
    clock: str
    series: Series
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    lacks_week_53: bool = False
    quotes: tuple[Quote, ...] = ()  # where its rows are forward products
    unmoved: "Download | None" = None  # where its times were taken as ends: the same, with them as starts

    @property
    def as_readings(self) -> "Download":
        """A level is that of the time at which it is stamped."""
        return self.unmoved or self

    @property
    def count(self) -> int:
        return int((~np.isnan(self.series.values)).sum())

    @property
    def hours(self) -> float:
        return known_h(self.series)

    @property
    def mean(self) -> float:
        return float(np.nansum(self.series.values * hours_between(self.series.edges)) / self.hours)

    @property
    def gaps(self) -> list[tuple[np.datetime64, np.datetime64]]:
        edges = self.series.edges
        return [(edges[start], edges[end]) for start, end in runs(np.isnan(self.series.values))]


def read_download(opened: Opened, hints: Hints) -> Download:
    contents = contents_of(opened, hints.date_order)
    return read_choice(contents, only_one(contents, found_in(contents, hints), hints), hints)


def found_in(contents: Contents, hints: Hints) -> list[Choice]:
    """The series that the hints leave."""
    if all(choice.is_code for choice in contents.choices) and not (contents.choices and hints.column):
        message = (
            "No table of dates and numbers was found. It needs a column of dates such as 2025-06-01, "
            'or columns headed "Year" and "Week", and a column of values. '
            "Dates must not show as numbers such as 45809, and values must not have units in their cells."
        )
        raise InputError([Problem(message, contents.name)])
    return matching(contents.choices, hints.column, hints.currency)


def only_one(contents: Contents, found: list[Choice], hints: Hints) -> Choice:
    if len(found) == 1:
        return found[0]
    # Picking one is no help if the file is spoilt, so that is said at once.
    findings = Findings()
    for choice in found[:2]:
        _values(choice, hints, findings, False)
    problem = refusal(contents.name, contents.choices, found, hints.column, hints.option("Column"))
    raise ColumnNeeded([problem, *findings.problems[:3]], names_of(found or contents.choices))


def _mark(choice: Choice, hints: Hints) -> str:
    """The decimal mark, for a column that does not show its own."""
    block = choice.block
    others = (
        cell for c in range(len(block.headers[:30])) if c not in choice.axis.used for cell in block.sample(c)
    )
    if mark := hints.decimal_mark or decimal_mark(others):
        return mark
    cells = [cell for cell in block.sample(choice.column) if not is_missing(cell)]
    if block.separator == ",":
        return "" if any("," in text_of(cell) for cell in cells) else "."
    # Thousands separators would not come in every single value of a long series.
    if (
        len(cells) >= 20
        and all(map(is_ambiguous, cells))
        and not all(text_of(c).endswith("0") for c in cells)
    ):
        return (
            "," if block.separator == ";" and "," in text_of(cells[0]) else "." * ("." in text_of(cells[0]))
        )
    return ""


def _values(choice: Choice, hints: Hints, findings: Findings, is_price: bool) -> Floats:
    block, column = choice.block, choice.block.column(choice.column)
    cells = [column[row] for row in choice.rows]
    values, faults = read_numbers(cells, _mark(choice, hints))

    def first_line(index: int) -> str:
        return f"first on line {block.line_of(choice.rows[index], choice.column)}"

    if words := [index for index in faults if is_word(cells[index])]:
        shown = listed(dict.fromkeys(quoted(cells[index]) for index in words), "and", most=3)
        findings.warn("", f"{len(words):,} cells with {shown}, {first_line(words[0])}, are taken as gaps.")
        faults = {index: reason for index, reason in faults.items() if not is_word(cells[index])}
    for index, reason in faults.items():
        if is_ambiguous(cells[index]):
            faults[index] = (
                f"{reason.partition('. Write')[0]}. Give {hints.option('Decimal mark')}: comma or point."
            )
    findings.complain_of_many(
        faults, lambda at, reason: block.problem(choice.rows[at], choice.column, reason)
    )
    if (coded := np.isin(values, NO_DATA_CODES)).any():
        findings.note(
            "", f"{coded.sum():,} values such as {values[coded][0]:g} are taken as codes for no value."
        )
    for code in likely_codes(values, is_price):
        at = np.flatnonzero(values == code)
        coded[at] = True
        text = f"{code:g} is unlike all other values, so it is taken as a code for no value"
        findings.warn("", f"{text}: {len(at):,} times, {first_line(at[0])}.")
    values = np.where(coded, np.nan, values)
    below = np.flatnonzero(values < 0)
    if not is_price and len(below) == 1 and len(values) > 5 and values[below[0]] % 1 == 0:
        text = (
            f"{values[below[0]]:g}, {first_line(below[0]).removeprefix('first ')}, is the only value below 0."
        )
        findings.warn("", f"{text} It is kept. If it is a code for no value, clear it.")
    return values


def _check_cells(choice: Choice, hints: Hints, findings: Findings) -> None:
    block, own = choice.block, set(choice.rows.tolist())
    either_order = f"which could have the day or the month first. Give {hints.option('Date order')}."
    for column in sorted({column for _, column in choice.axis.faults}):
        faults = {
            row: either_order if reason == EITHER_ORDER else reason
            for (row, at), reason in choice.axis.faults.items()
            if at == column and row in own
        }
        findings.complain_of_many(faults, lambda row, reason: block.problem(row, column, reason))  # noqa: B023
    if block.separator.startswith(" ") and not block.origin:
        usual = Counter(map(len, block.rows)).most_common(1)[0][0]
        reason = "but the row has more or fewer cells than the others. Separate the cells with semicolons."
        uneven = {
            row: reason for row in own if len(block.rows[row]) not in (usual, max(choice.axis.used) + 1)
        }
        findings.complain_of_many(uneven, lambda row, reason: block.problem(row, choice.column, reason))
    # An unquoted 12,5 between commas, or 1 200 between spaces, falls into two cells.
    width = max((column + 1 for column, parts in enumerate(block.headers) if parts), default=0)
    if block.separator in (",", " ") and width > max(choice.axis.used) + 1 and not block.origin:
        reason = (
            "a cell beyond the last header. If a number was split there, separate the cells with semicolons."
        )
        split = {row: reason for row in own if any(map(has_digits, block.rows[row][width : width + 1]))}
        findings.complain_of_many(split, lambda row, reason: block.problem(row, width, reason))


def _unit(choice: Choice, hints: Hints, findings: Findings) -> str:
    by_row = units_by_row(choice.block, choice.rows.tolist())
    stated = choice.unit or min(by_row, key=by_row.__getitem__, default="")
    given = units.spelt(hints.unit) or hints.unit
    # A currency alone says nothing against a price per kWh.
    others = [cell for unit, cell in by_row.items() if unit not in (stated, stated.replace("kWh", "MWh"))]
    if others and (len(by_row) > 1 or not given):
        problem = choice.block.problem(
            *min(others), f"but the series is in another unit, {stated}. Mend the file."
        )
        findings.complain(problem.message, problem.sheet, problem.cell)
    if given and stated and given != stated:
        findings.warn("", f"The file gives its unit as {stated}, but it is read in {given}, as you asked.")
    return given or stated


def _quotes(choice: Choice, values: Floats) -> tuple[Quote, ...]:
    column = choice.block.column(choice.axis.column)
    named = [(text_of(column[row]), product_or_year(column[row])) for row in choice.rows]
    products = [product for _, product in named]
    if None in products or len(set(products)) < len(products):
        return ()
    pairs = zip(named, values.tolist(), strict=True)
    return tuple(
        Quote(name, product, value) for (name, product), value in pairs if product and value == value
    )


def read_choice(contents: Contents, choice: Choice, hints: Hints) -> Download:
    findings, block, axis = Findings(), choice.block, choice.axis
    _check_cells(choice, hints, findings)
    unit = _unit(choice, hints, findings)
    is_price = hints.is_price or units.is_price(unit) or units.is_reserve_price(unit)
    is_price = is_price or (not unit and bool(words_of(choice.name) & PRICE_WORDS))
    values = _values(choice, hints, findings, is_price)
    findings.check()
    is_level = units.converts(unit, "m") and units.spelt(unit) != "mm"
    stamps = hints.stamps or (START if is_level else "")
    placed = place(
        choice,
        np.isnan(values),
        Clocks(hints.zone, hints.book_zone, stamps, hints.option("Stamps") + " as" * hints.in_sources),
        is_price,
    )
    quotes = _quotes(choice, values) if axis.products and (is_price or not unit) else ()
    series, faults = placed.timeline.series(values), placed.timeline.faults
    if quotes and faults:
        series, faults = curve_of(quotes), {}
        findings.note("", "Where products overlap, the longer one gets the price that keeps its mean.")
    if len(faults) > max(len(choice.rows) / 5, 1):
        remedy = "If the file holds several series, it needs a column that tells them apart."
        faults = {at: re.sub("Remove one of the(m| rows).", remedy, reason) for at, reason in faults.items()}
    findings.complain_of_many(faults, lambda at, reason: block.problem(choice.rows[at], axis.column, reason))
    if np.isnan(series.values).all():
        findings.complain(
            f'The series "{choice.name}" has no values. Pick another, or fetch it again.', block.name
        )
    findings.check()
    contents.tell_of_the_rest(choice, hints.option("Column"), bool(hints.column), findings)
    unmoved = None
    if placed.is_moved:
        with suppress(InputError):
            unmoved = read_choice(contents, choice, replace(hints, stamps=START))
    return Download(
        contents.name,
        choice.name,
        tuple(choice.names),
        unit,
        placed.clock,
        series,
        (
            *block.notes,
            *axis.notes,
            *placed.notes,
            *(note.text for note in findings.notes if not note.warning),
        ),
        (*placed.warnings, *(note.text for note in findings.notes if note.warning)),
        axis.lacks_week_53,
        quotes,
        unmoved,
    )
