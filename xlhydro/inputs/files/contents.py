"""All the series in a file, which of its tables is the main one, and how much a series leaves unread."""

from bisect import bisect
from dataclasses import dataclass, replace

from xlhydro.errors import InputError, Problem
from xlhydro.inputs import limits
from xlhydro.inputs.cells.numbers import decimal_mark, has_digits
from xlhydro.inputs.cells.words import listed, quoted, text_of
from xlhydro.inputs.files import matrices
from xlhydro.inputs.files.axis import find_axis
from xlhydro.inputs.files.block import Body, filled_rows, find_blocks, find_turned_blocks
from xlhydro.inputs.files.choices import Choice, choices_in, names_of
from xlhydro.inputs.files.opening import Opened, Part
from xlhydro.inputs.files.placing import is_from_nord_pool
from xlhydro.inputs.schema.series import DAY_FIRST
from xlhydro.inputs.tables.findings import Findings

_FINDERS = (matrices.by_years, find_blocks, find_turned_blocks, matrices.day_report, matrices.unheaded)
_FEW_ROWS = 12


@dataclass(frozen=True, eq=False)
class Contents:
    name: str
    choices: list[Choice]
    unread: dict[str, list[int]]  # by a table's `name`: the lines with numbers that belong to no table

    def tell_of_the_rest(self, choice: Choice, option: str, is_picked: bool, findings: Findings) -> None:
        """A warning if the series has a small part of the file without being asked for; else a note."""
        used = len(choice.block.rows)
        others = [other for other in self.choices if other.block is not choice.block and not other.is_code]
        if others and not is_picked:
            rows = sum(len(block.rows) for block in {other.block for other in others})
            tell = findings.warn if 4 * rows > used else findings.note
            names = listed(map(quoted, names_of(others)), most=5)
            tell("", f"The file's other tables, with {rows:,} rows, are not read. {option} can pick {names}.")
        if unread := self.unread[choice.block.name]:
            tell = findings.warn if 2 * len(unread) > used else findings.note
            text = f"{len(unread):,} lines with numbers, from line {unread[0] + 1} on, are in no dated table"
            tell("", f"{text} and are not read. The table that is read has {used:,} rows.")


def contents_of(opened: Opened, date_order: str) -> Contents:
    tables: list[tuple[Part, list[Choice]]] = []
    unread = {}
    for part in opened.parts:
        name = f"[{opened.name}]{part.name}" if len(opened.parts) > 1 else opened.name
        found = _tables(name, part, date_order)
        tables += ((part, choices) for choices in found)
        unread[name] = _unread(part, [choices[0].block for choices in found])
    sizes = [len(choices[0].block.rows) * any(not c.is_code for c in choices) for _, choices in tables]
    largest, everything = max(sizes, default=0), []
    mains: dict[int, int] = {}  # each part's first table that is not much smaller than another of its own
    for at, (part, _) in enumerate(tables):
        if id(part) not in mains and 1.1 * sizes[at] >= max(
            size for size, (other, _) in zip(sizes, tables, strict=True) if other is part
        ):
            mains[id(part)] = at
    for at, (part, choices) in enumerate(tables):
        is_main = mains.get(id(part)) == at
        is_aside = not is_main or sizes[at] <= min(_FEW_ROWS, largest / 4)
        where = (part.name,) * (len(opened.parts) > 1 and bool(part.name))
        where += () if is_main else (f"line {choices[0].block.lines[0] + 1}",)
        everything += [replace(c, stack=(*where, *c.stack), is_aside=is_aside) for c in choices]
    return Contents(opened.name, everything, unread)


def _tables(name: str, part: Part, date_order: str) -> list[list[Choice]]:
    width = max(map(len, part.rows), default=0)
    if width > limits.FILE_COLUMNS or width * len(part.rows) > limits.FILE_CELLS:
        message = f"With {len(part.rows):,} rows of up to {width:,} cells, the file is too large. Split it."
        raise InputError([Problem(message, name)])
    for find in _FINDERS:
        tables = []
        for block in find(name, part.rows):
            block = replace(block, separator=part.separator)
            block = matrices.hours_across(_aligned(block) if part.separator.startswith(" ") else block)
            if axis := find_axis(block, date_order or _usual_order(block)):
                tables.append(choices_in(block, axis))
        if any(tables):
            return list(filter(None, tables))
    return []


def _unread(part: Part, blocks: list[Body]) -> list[int]:
    """Numbers above the first table are mostly facts about the station, so a few of those do not count."""
    if not blocks:
        return []
    read = {line for block in blocks for line in block.lines}
    if any(block.origin for block in blocks):
        ends = ((block, row) for block in blocks for row in range(len(block.rows)))
        read = {b.line_of(row, at) - 1 for b, row in ends for at in range(len(b.rows[row]))}
    rows = part.rows
    others = (at for at in range(len(rows)) if at not in read and any(map(has_digits, rows[at][:50])))
    lines = [at for at in others if next(filled_rows(rows[at : at + 1]), None) is not None]
    above = bisect(lines, min(read))
    return lines[above:] if above < 3 * _FEW_ROWS else lines


def _aligned(block: Body) -> Body:
    """Where spaces separate the cells, a date and its time of day stand under one header."""
    first = [text_of(cell) for cell in block.rows[0]]
    if len(first) > 2 and ":" in first[1] and block.headers[1] and not block.headers[-1]:
        return replace(block, headers=[block.headers[0], [], *block.headers[1:-1]])
    return block


def _usual_order(block: Body) -> str:
    """Neither Nord Pool nor anyone who writes 21,5 puts the month first in 02-01-2017."""
    cells = [cell for row in block.rows[:50] for cell in row[:20]]
    is_european = decimal_mark(cells) == "," or is_from_nord_pool(block)
    return DAY_FIRST if is_european and not any("/" in text_of(cell) for cell in cells) else ""
