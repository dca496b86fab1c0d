"""HYDRO_WHATIF: the plan solved again with one input changed. The workbook itself stays as it is."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import numpy as np

from xlhydro.addin.functions.function import BAD_NUMBER, NOT_AVAILABLE, NoAnswer, function, one_of
from xlhydro.addin.functions.reading import Reading, once
from xlhydro.addin.functions.results import RIVER
from xlhydro.grids import Cell, Grid, Grids
from xlhydro.inputs.cells.words import key
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.table import InputTable, Row
from xlhydro.jobs.case import read_case
from xlhydro.jobs.uncertain import with_end_value
from xlhydro.river.case import Case
from xlhydro.studies.plan import Plan, best_plan

INFLOW_FACTOR, PRICE_FACTOR = "inflow factor", "price factor"
OBJECT_SHEETS = ("Reservoirs", "Plants", "Pumps")


@dataclass(frozen=True)
class _Changed:
    """The planner's sheets, read once however many cases are made of them, with some of them replaced."""

    grids: Grids
    known: dict[str, Grid]

    @property
    def folder(self) -> Path | None:
        return self.grids.folder

    def sheet_names(self) -> list[str]:
        return self.grids.sheet_names()

    def grid(self, name: str) -> Grid:
        if name not in self.known:
            self.known[name] = self.grids.grid(name)
        return self.known[name]


@function
def hydro_whatif(
    reading: Reading,
    object_name: Annotated[str, 'A reservoir, a plant or a pump, or "river" for the whole.'],
    input_name: Annotated[str, 'One of its columns or rules, such as "Max discharge"; or "inflow factor".'],
    new_value: Annotated[object, "The value to try, as you would type it in that cell."],
) -> float:
    """How much the objective would rise if one input had another value."""
    book, grids, plan = _as_it_is(reading)
    if key(input_name) in (INFLOW_FACTOR, PRICE_FACTOR):
        case = _scaled(plan.case, object_name, key(input_name), new_value)
    else:
        assert isinstance(new_value, float | int | str)
        grid = _with_value(book, object_name, input_name, new_value)
        case = _case(Book(_Changed(grids, {grid.name: grid})))
    return _objective(best_plan(case, start=plan.basis)) - _objective(plan)


@once
def _as_it_is(reading: Reading) -> tuple[Book, Grids, Plan]:
    grids = _Changed(reading.workbook, {})
    book = Book(grids)
    return book, grids, best_plan(_case(book))


def _case(book: Book) -> Case:
    """As Optimize plans it."""
    return with_end_value(book, read_case(book))


def _objective(plan: Plan) -> float:
    if not plan.is_clean:
        raise NoAnswer(BAD_NUMBER, "The solver's plan does not hold up when it is replayed.")
    return plan.replay.objective


def _scaled(case: Case, object_name: str, what: str, factor: object) -> Case:
    if not isinstance(factor, float | int) or factor < 0:
        raise NoAnswer(BAD_NUMBER, f"The {what} must be a number of 0 or more, such as 1.1.")
    if what == PRICE_FACTOR:
        one_of(object_name, [RIVER], "object with prices of its own")
        prices = case.prices
        return replace(case, prices=replace(prices, per_mwh=prices.per_mwh * factor))
    nodes = case.river.nodes
    node = one_of(object_name, [*nodes, RIVER], "reservoir or run-of-river plant")
    factors = [factor if node == each or node not in nodes else 1.0 for each in nodes]
    return replace(case, inflow_m3s=case.inflow_m3s * np.reshape(factors, (-1, 1)))


def _with_value(book: Book, object_name: str, input_name: str, value: Cell) -> Grid:
    """The sheet that holds the input, changed. A column goes before a rule of the same name."""
    rows = [row for sheet in OBJECT_SHEETS for row in book.table(sheet)]
    name = one_of(object_name, map(_object_of, rows), "reservoir, plant or pump")
    rules = [row for row in book.table("Rules") if row["Active"] and key(row["Object"]) == key(name)]
    columns = {
        column.name: row
        for row in rows
        if key(_object_of(row)) == key(name)
        for column in row.table.sheet.columns[1:]
    }
    inputs = {key(each): each for each in (*(row["Rule"] for row in rules), *columns, INFLOW_FACTOR)}
    chosen = one_of(input_name, inputs.values(), f"input of {name}")
    if chosen in columns:
        return _changed(book, columns[chosen].table, [columns[chosen]], chosen, value)
    alike = [row for row in rules if row["Rule"] == chosen]
    if len({row["Unit"] for row in alike}) > 1:
        raise NoAnswer(
            NOT_AVAILABLE, f"The {chosen} rules of {name} differ in unit, so no one value fits all."
        )
    return _changed(book, alike[0].table, alike, "Value", value)


def _object_of(row: Row) -> str:
    return row[row.table.sheet.columns[0].name]


def _changed(book: Book, table: InputTable, rows: list[Row], column: str, value: Cell) -> Grid:
    width = max(map(len, table.cells))
    cells: list[list[Cell]] = [[*line, *[None] * (width - len(line))] for line in table.cells]
    is_new = column not in table.headers
    if not is_new:
        at = table.headers[column].column
    else:
        first = table.headers[table.sheet.columns[0].name]
        at = first.column + 1
        for line in cells:
            line.insert(at, None)
        cells[first.row][at] = table.sheet.column(column).header(book.currency)
    for row in rows:
        cells[row.index][at] = value

    def number_format(line: int, place: int) -> str:
        is_ours = place == at and (is_new or any(row.index == line for row in rows))
        return "General" if is_ours else table.number_format(line, place - (is_new and place > at)) or ""

    return Grid(table.name, cells, number_format)
