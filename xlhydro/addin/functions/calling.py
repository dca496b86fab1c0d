"""From what Excel hands over to a function's arguments, and from its result to cells."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from xlhydro.addin.functions.function import (
    BAD_NUMBER,
    BAD_VALUE,
    NOT_AVAILABLE,
    Argument,
    Function,
    NoAnswer,
    Numbers,
)
from xlhydro.addin.functions.reading import Reading
from xlhydro.errors import SolverError, XlhydroError
from xlhydro.grids import Cell
from xlhydro.inputs.cells.dates import read_moment
from xlhydro.inputs.cells.numbers import read_number
from xlhydro.inputs.cells.words import Unreadable, is_blank, quoted, text_of

Rows = Sequence[Sequence[Cell]]
EXCEL_ERRORS = ("#DIV/0!", NOT_AVAILABLE, "#NAME?", "#NULL!", BAD_NUMBER, "#REF!", BAD_VALUE)
# Errors that xlwings has no name for, such as #SPILL!, come as these COM codes.
_OTHER_ERRORS = range(-2146826288, -2146826200)


def call(function: Function, reading: Reading, given: Sequence[Rows]) -> Rows:
    """The function's cells. Where ranges stand for single values, each of their cells gets an answer."""
    pairs = list(zip(function.arguments, given, strict=False))
    spread = [rows for argument, rows in pairs if argument.kind is not Numbers]
    height, width = max(map(len, spread), default=1), max((len(rows[0]) for rows in spread), default=1)
    if any(len(rows) not in (1, height) or len(rows[0]) not in (1, width) for rows in spread):
        return [[reading.explain(function.name, NoAnswer(BAD_VALUE, "The ranges differ in size."))]]
    if height == width == 1:
        return _answer(function, reading, pairs, 0, 0)
    answers = [
        [_answer(function, reading, pairs, row, column) for column in range(width)] for row in range(height)
    ]
    # A cell cannot hold an array.
    return [
        [rows[0][0] if len(rows) == len(rows[0]) == 1 else BAD_VALUE for rows in line] for line in answers
    ]


def _answer(
    function: Function, reading: Reading, pairs: list[tuple[Argument, Rows]], row: int, column: int
) -> Rows:
    try:
        values = {}
        for argument, rows in pairs:
            cell = rows[min(row, len(rows) - 1)][min(column, len(rows[0]) - 1)]
            if argument.kind is Numbers:
                values[argument.name] = _numbers(argument, rows, reading)
            elif not (argument.optional and is_blank(cell)):
                values[argument.name] = _value(argument, cell, reading)
        result = function.body(reading, **values)
    except NoAnswer as error:
        return [[reading.explain(function.name, error)]]
    except XlhydroError as error:
        code = BAD_NUMBER if isinstance(error, SolverError) else BAD_VALUE
        return [[reading.explain(function.name, NoAnswer(code, str(error)))]]
    return [
        [_cell(value, reading) for value in line]
        for line in (result if isinstance(result, list) else [[result]])
    ]


def _numbers(argument: Argument, rows: Rows, reading: Reading) -> Numbers:
    if len(rows) > 1 and len(rows[0]) > 1:
        raise NoAnswer(BAD_VALUE, f"{argument.name} must be one row or one column.")
    cells = [cell for line in rows for cell in line]
    while len(cells) > 1 and is_blank(cells[-1]):
        cells.pop()
    return Numbers(_value(argument, cell, reading) for cell in cells)


def _value(argument: Argument, cell: Cell, reading: Reading) -> Any:
    if cell in EXCEL_ERRORS or (isinstance(cell, int) and cell in _OTHER_ERRORS):
        raise NoAnswer(cell if isinstance(cell, str) else BAD_VALUE, f"{argument.name} holds an error.")
    if is_blank(cell):
        raise NoAnswer(BAD_VALUE, f"{argument.name} is blank, which is not taken as zero.")
    try:
        if argument.kind is datetime:
            return reading.moment(cell) if isinstance(cell, float | int) else read_moment(cell)
        if argument.kind is bool:
            return cell if isinstance(cell, bool) else bool(read_number(cell))
        if argument.kind in (float, Numbers):
            return read_number(cell)
    except Unreadable as fault:
        raise NoAnswer(BAD_VALUE, f"{argument.name} is {quoted(cell)}, {fault}") from None
    return text_of(cell) if argument.kind is str else cell


def _cell(value: Any, reading: Reading) -> Cell:
    if isinstance(value, str):
        return value
    if isinstance(value, datetime):
        return reading.serial(value)
    return float(value) + 0.0 if value is not None and math.isfinite(value) else NOT_AVAILABLE
