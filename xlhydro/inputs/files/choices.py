"""The series that a table holds, side by side or stacked, and picking one of them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlhydro.errors import InputError, Problem
from xlhydro.grids import Cell, column_letters
from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.numbers import has_digits, is_missing, is_word, looks_numeric
from xlhydro.inputs.cells.stamps import is_dated, whole_number, words_of
from xlhydro.inputs.cells.words import key, listed, nearest, quoted, split_header, text_of
from xlhydro.inputs.files.axis import Axis
from xlhydro.inputs.files.block import Body
from xlhydro.inputs.files.labels import description, unit_in_header, unit_of
from xlhydro.river.arrays import Ints

_PLACE_WORDS = {
    *("area", "pricearea", "zone", "station", "site", "region", "node", "hub", "mapcode", "område", "alue"),
    *(
        "stasjon",
        "paikka",
        "asema",
        "messstelle",
        "estación",
        "estacion",
        "estação",
        "stazione",
    ),
}
_CODE_WORDS = {
    *("id", "cd", "code", "index", "row", "sequence", "version", "resolution", "datasetid"),
    *("flag", "quality", "status", "qualifier", "kvalitet", "korrigert", "kontrollert", "laatu"),
    *("correction", "corrected", "approval", "grade", "symbol", "qc", "qn"),
}
_CALENDAR_WORDS = {"year", "month", "week", "weekday", "day", "hour"}
_NUMBER_WORDS = {"no", "nr", "number"}
_MOST_STACKED = 2_000


@dataclass(frozen=True, eq=False)
class Choice:
    """One series: a column, in the rows of one area or station."""

    block: Body
    axis: Axis
    column: int
    rows: Ints
    unit: str
    stack: tuple[str, ...]  # what sets its rows apart, and its sheet if there are several
    tags: tuple[str, ...]  # what all rows of the table have in common, such as their area
    is_code: bool  # quality flags and numbers of stations are not offered
    stacked_by: tuple[str, ...] = ()  # the headers of the columns that set its rows apart
    is_aside: bool = False  # in a small table beside the file's main one

    @property
    def name(self) -> str:
        title = self.block.title(self.column) or f"column {column_letters(self.column)}"
        return " ".join((*self.stack, description(self.block, self.column) or title))

    @property
    def names(self) -> list[str]:
        """All that the series may be called."""
        parts = self.block.headers[self.column]
        bare = (split_header(part)[0] for part in parts)
        return [self.name, *self.stack, *parts, *bare, *self.tags, f"column {column_letters(self.column)}"]


class ColumnNeeded(InputError):
    """The file holds several series, and none has been picked."""

    def __init__(self, problems: Sequence[Problem], choices: list[str]) -> None:
        super().__init__(problems)
        self.choices = choices


def choices_in(block: Body, axis: Axis) -> list[Choice]:
    samples = {c: block.sample(c) for c in range(len(block.headers)) if c not in axis.used}
    values = [column for column, cells in samples.items() if _holds_values(block, column, cells)]
    own_units = {column: unit_of(block, column) for column in values}
    codes = {column for column in values if _is_code(block, column, samples[column], own_units)}
    labels = [
        column for column, cells in samples.items() if cells and (column not in values or column in codes)
    ]
    stacks, by = _stacks(block, axis, labels)
    for column in _numbers_of_series(block, axis, stacks, [at for at in values if at not in codes]):
        codes.add(column)
        stacks, by = _stacks(block, axis, [*labels, column])
    tags = [text_of(samples[column][0]) for column in labels if len(set(samples[column])) == 1]
    tags += [
        block.title(column) for column, cells in samples.items() if not cells and "|" in block.title(column)
    ]
    return [
        Choice(block, axis, c, rows, own_units[c], stack, tuple(tags), c in codes, by)
        for stack, rows in stacks.items()
        for c in values
    ]


def _numbers_of_series(
    block: Body, axis: Axis, stacks: dict[tuple[str, ...], Ints], values: list[int]
) -> list[int]:
    """Where times still come again and again, the column of numbers that says whose each row is, if any."""
    rows = max(stacks.values(), key=len)
    times = axis.starts.local[rows].view(np.int64)
    distinct, counts = np.unique(times, return_counts=True)
    for column in values[:30] if len(values) > 1 and len(rows) > 1.2 * len(distinct) else ():
        cells = block.column(column)
        names = [text_of(cells[row]) for row in rows]
        are_few = len(set(names)) <= min(2 * counts.max(), len(rows) / 2)
        parts_all = len(set(zip(names, times.tolist(), strict=True))) > 0.95 * len(rows)
        if are_few and parts_all and not unit_in_header(block, column):
            return [column]
    return []


def _holds_values(block: Body, column: int, cells: Sequence[Cell]) -> bool:
    if cells and all(isinstance(cell, str) and not looks_numeric(cell) and is_dated(cell) for cell in cells):
        return False
    if all(map(is_missing, cells)):
        cells = block.column(column)
    said = [cell for cell in cells if not is_missing(cell)]
    if len(words := set(filter(is_word, said))) == 1:  # the publisher's word for a gap
        said = [cell for cell in said if cell not in words]
    # Mostly faulty values are still values, to be refused by name.
    return any(map(has_digits, said)) and (
        2 * sum(map(has_digits, said)) >= len(said) or bool(unit_of(block, column))
    )


def _is_code(block: Body, column: int, cells: Sequence[Cell], own_units: dict[int, str]) -> bool:
    title = block.title(column)
    words = words_of(title) - _NUMBER_WORDS
    if split_header(title)[1] or words & {"price", "flow", "inflow", "value"}:
        return False
    if words & _CODE_WORDS or (words and words <= _PLACE_WORDS | _CALENDAR_WORDS):
        # The only numbers of a file may stand under the word for the place where they were measured.
        return not (len(own_units) == 1 and words <= _PLACE_WORDS and 2 * len(set(cells)) > len(cells) + 1)
    if len(own_units) == 1 or any(whole_number(cell) is None for cell in cells):
        return False
    is_constant = not own_units[column] and any(own_units.values()) and len(set(cells)) == 1
    return is_constant or (not words and column == 0)


def _stacks(
    block: Body, axis: Axis, labels: list[int]
) -> tuple[dict[tuple[str, ...], Ints], tuple[str, ...]]:
    """The rows of each series, and the headers of the columns that name places or part rows of equal time."""
    times = np.unique(axis.starts.local.view(np.int64), return_inverse=True)[1]
    stack, distinct, parting = np.zeros(len(times), np.int64), times.max() + 1, {}
    places = [column for column in labels if words_of(block.title(column)) & _PLACE_WORDS]
    for column in dict.fromkeys((*places, *labels)):
        if column not in places and distinct > 0.9 * len(times):
            break
        cells = block.column(column)
        texts = {cell: key(text_of(cell)) for cell in set(cells)}
        numbers = {text: number for number, text in enumerate(set(texts.values()))}
        if not 1 < len(numbers) <= _MOST_STACKED or ("" in numbers and len(numbers) == 2):
            continue
        finer = np.unique(stack * len(numbers) + [numbers[texts[c]] for c in cells], return_inverse=True)[1]
        count = len(np.unique(finer * len(times) + times))
        if finer.max() < _MOST_STACKED and (
            (column in places and finer.max() > stack.max()) or count > 1.2 * distinct
        ):
            stack, distinct = finer, count
            parting[column] = cells
    order = np.argsort(stack, kind="stable")
    groups = sorted(np.split(order, np.flatnonzero(np.diff(stack[order])) + 1), key=lambda rows: rows[0])
    stacks = {tuple(text_of(cells[rows[0]]) for cells in parting.values()): rows for rows in groups}
    return stacks, tuple(map(block.title, parting))


def matching(choices: list[Choice], wanted: str, currency: str) -> list[Choice]:
    """The series that a name fits best; with no name, all that are worth offering."""
    offered = [choice for choice in choices if not choice.is_code]
    found = offered
    if wanted:
        words = words_of(wanted.lower())
        found = (
            [choice for choice in choices if key(choice.name) == key(wanted)]
            or [choice for choice in choices if key(wanted) in map(key, choice.names)]
            or [
                choice
                for choice in offered
                if words and words <= words_of(" ".join((*choice.names, choice.unit)))
            ]
        )
        found = [choice for choice in found if not choice.is_code] or found
    found = [choice for choice in found if not choice.is_aside] or found
    # One area's price in several currencies is one series.
    one_price = len({choice.stack for choice in found}) == 1 and all(units.is_price(c.unit) for c in found)
    if one_price and (wanted or currency) and len({choice.unit for choice in found}) == len(found):
        return [choice for choice in found if choice.unit.startswith(currency or "EUR")] or found
    return found


def names_of(choices: list[Choice]) -> list[str]:
    """Names that pick one series each: where two share a header, their columns tell them apart."""
    counts = Counter(choice.name for choice in choices)
    return [c.name if counts[c.name] == 1 else f"{c.name} column {column_letters(c.column)}" for c in choices]


def refusal(file: str, choices: list[Choice], found: list[Choice], wanted: str, option: str) -> Problem:
    """Why there is not exactly one series, with the names to choose from."""
    names = names_of(found or matching(choices, "", "") or choices)
    shown = listed((f'"{name}"' for name in names), most=60)
    if found:
        fit = f"{len(names)} series fit {quoted(wanted)}" if wanted else f"The file holds {len(names)} series"
        return Problem(f"{fit}. Pick one with {option}: {shown}.", file)
    close = nearest(wanted, (name for choice in choices[:200] for name in choice.names))
    hint = f' Did you mean "{close}"?' if close else ""
    return Problem(f"No series is called {quoted(wanted)}.{hint} The file holds {shown}.", file)
