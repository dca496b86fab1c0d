"""Results stay put: a figure keeps the cell that it has in the workbook, so formulas go on reading it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, takewhile

import numpy as np

from xlhydro.grids import Cell, Grid
from xlhydro.reports.sheets import Column, Fact, Facts, Report, Sheet, Table, Text

Rows = Sequence[Sequence[Cell]]
_CONTINUED = ", continued"
_MORE = "More figures"  # the continuation of the block that has no title
_VACANT = "-"
_HEADER_ROWS = 10
_TITLE_ROWS = 3
YOURS = " (yours)"  # marks a row, which is the same row without it


def in_place(report: Report, old_grid: Callable[[str], Grid | None]) -> Report:
    """With the blocks that are to stay in the cells that they have on the report's old sheets."""
    sheets = [
        _in_place(sheet, old) if sheet.staying and (old := old_grid(sheet.name)) else sheet
        for sheet in report.sheets
    ]
    return replace(report, sheets=sheets)


def _in_place(sheet: Sheet, old: Grid) -> Sheet:
    texts = list(takewhile(lambda block: isinstance(block, Text), sheet.blocks))
    end = len(texts) + sheet.staying
    fixed = [block for block in sheet.blocks[len(texts) : end] if isinstance(block, Table | Facts)]
    first, rest = fixed[0], sheet.blocks[end:]
    if isinstance(first, Table) and not first.title:
        return replace(sheet, blocks=[*texts, in_old_columns(first, old), *sheet.blocks[len(texts) + 1 :]])
    top = _TITLE_ROWS + sum(isinstance(text, Text) and not text.in_gap for text in texts) + bool(texts)
    opening = old.rows[top][0] if len(old.rows) > top and old.rows[top] else None
    if _key(opening) != _opening(first):
        return sheet  # it has been edited past recognition
    ours = {_MORE, *map(_opening, fixed), *(block.title + _CONTINUED for block in fixed)}
    opener, *others = old_blocks(old.rows[top:])
    blocks = [opener, *takewhile(lambda rows: rows[0][0] in ours, others)]
    return replace(sheet, blocks=[*texts, *in_old_rows(fixed, blocks), *rest])


def _opening(block: Table | Facts) -> str:
    """What its first cell says."""
    return block.title or (block.columns[0].header if isinstance(block, Table) else _keys(block)[0])


def header_row(grid: Grid | None, first: str) -> int | None:
    """Of a sheet that holds one table, whose first header is known."""
    return next((at for at, row in enumerate(grid.rows[:_HEADER_ROWS] if grid else ()) if first in row), None)


def in_old_columns(table: Table, old: Grid | None) -> Table:
    at = header_row(old, table.columns[0].header)
    return table if old is None or at is None else _under(old.rows[at], table)


def _under(headers: Sequence[Cell], table: Table) -> Table:
    """New columns come last, and one that has gone stays as a header over blanks."""
    left, columns, blanks = list(table.columns), [], np.full(len(table.columns[0].values), np.nan)
    for header in headers:
        column = next((each for each in left if each.header == header), None)
        if column:
            left.remove(column)
        columns.append(column or Column(header if isinstance(header, str) else "", blanks))
    while columns and not columns[-1].header:
        columns.pop()
    return replace(table, columns=[*columns, *left])


def old_blocks(rows: Rows) -> list[Rows]:
    """What stands between blanks in the first column. The planner may have typed in the others."""
    runs = groupby(rows, lambda row: bool(row) and row[0] not in (None, ""))
    return [list(run) for filled, run in runs if filled]


def in_old_rows(blocks: Sequence[Table | Facts], old: Sequence[Rows]) -> list[Table | Facts]:
    """Each old block keeps its size and the order of its rows. What finds no room in them comes after.

    One block may lack a title. Rows are told apart by their first cells, unless they are periods.
    """
    known = {block.title: block for block in blocks}
    left = {title: list(range(len(_keys(block)))) for title, block in known.items()}
    placed: list[Table | Facts] = []
    for number, rows in enumerate(old):
        is_bare = not (number or blocks[0].title) or ("" in known and rows[0][0] == _opening(known[""]))
        heading, rows = ("", rows) if is_bare else (str(rows[0][0]), rows[1:])
        title = "" if heading == _MORE else heading.removesuffix(_CONTINUED)
        block = known.get(title)
        if isinstance(block, Facts):
            picked = _pick(block, rows, left[title])
            facts = [
                _vacant(row) if at is None else block.facts[at] for at, row in zip(picked, rows, strict=True)
            ]
            placed.append(Facts(facts, heading))
        elif block and (top := header_row(Grid("", rows[:2]), block.columns[0].header)) is not None:
            placed.append(_refilled(replace(block, title=heading), rows, top, left[title]))
        else:
            placed.append(Facts([_vacant([None] if block else row) for row in rows], heading))
    headings = {block.title for block in placed}
    placed += [_rest(known[t], rows) if t in headings else known[t] for t, rows in left.items() if rows]
    titles = {block.title for block in placed}
    return [
        replace(block, aside="Continued below, so that your formulas keep their cells.")
        if isinstance(block, Table) and block.title + _CONTINUED in titles
        else block
        for block in placed
    ]


def outline(block: Table | Facts) -> object:
    """What decides the cells that a block's figures stand in."""
    return block.title, _keys(block), isinstance(block, Table) and [each.header for each in block.columns]


def _keys(block: Table | Facts) -> list[str]:
    if isinstance(block, Facts):
        return [_key(fact.label) for fact in block.facts]
    rows = list(zip(*(column.values for column in block.columns[: block.known_by]), strict=True))
    return [_VACANT if block.of_periods else _key(*row) for row in rows[: len(rows) - block.total_row]]


def _key(*cells: object) -> str:
    """Without its unit, as a figure in another currency is still the same figure."""
    return "\n".join(
        cell.partition(" [")[0].removesuffix(YOURS) if isinstance(cell, str) else _VACANT for cell in cells
    )


def _pick(block: Table | Facts, old: Rows, left: list[int]) -> Iterator[int | None]:
    """For each old row the row of the block that belongs there, which is taken out of `left`."""
    keys, count = _keys(block), block.known_by if isinstance(block, Table) else 1
    for row in old:
        at = next((at for at in left if keys[at] == _key(*row[:count])), None)
        if at is not None:
            left.remove(at)
        yield at


def _vacant(row: Sequence[Cell]) -> Fact:
    return Fact(row[0] if isinstance(row[0], str) and row[0] else _VACANT, None)


def _refilled(table: Table, rows: Rows, top: int, left: list[int]) -> Table:
    body = rows[top + 1 :]
    has_total = table.total_row and bool(body) and body[-1][0] == table.columns[0].values[-1]
    body = [[None] if table.of_periods else row for row in body[: len(body) - has_total]]
    picked = [*_pick(table, body, left), *[-1] * has_total]
    columns = [_taken(column, picked) for column in table.columns]
    for place, column in enumerate(columns[: table.known_by]):
        labels = [
            _vacant([*body[row][place:], None]).label if at is None else column.values[row]
            for row, at in enumerate(picked)
        ]
        columns[place] = replace(column, values=labels)
    note = (table.note or str(rows[0][0])) if top else ""
    filled = replace(table, columns=columns, note=note, total_row=has_total)
    return _under(rows[top], filled)


def _rest(block: Table | Facts, rows: Sequence[int]) -> Table | Facts:
    title = block.title + _CONTINUED if block.title else _MORE
    if isinstance(block, Facts):
        return Facts([block.facts[at] for at in rows], title)
    return Table([_taken(column, rows) for column in block.columns], title, known_by=block.known_by)


def _taken(column: Column, rows: Sequence[int | None]) -> Column:
    marks = column.marked
    return replace(
        column,
        values=[None if at is None else column.values[at] for at in rows],
        marked=None if marks is None else [at is not None and bool(marks[at]) for at in rows],
    )
