"""HYDRO_WHATIF: the plan solved again with one input changed. The workbook itself stays as it is."""

from typing import Annotated, cast

from xlhydro.addin.functions.function import BAD_NUMBER, NOT_AVAILABLE, NoAnswer, function
from xlhydro.addin.functions.reading import Reading, once
from xlhydro.grids import Cell
from xlhydro.inputs.cells.words import key, quoted
from xlhydro.inputs.sheets.cases import Change, Refused
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.edits import Edited
from xlhydro.jobs.changes import changed_case
from xlhydro.jobs.markets import with_outages_placed
from xlhydro.jobs.own_lists import watched
from xlhydro.jobs.uncertain import with_end_value
from xlhydro.river.case import Case
from xlhydro.studies.differences import before_and_after, finer_plan
from xlhydro.studies.plan import Plan


@function
def hydro_whatif(
    reading: Reading,
    object_name: Annotated[str, 'A reservoir, a plant, a pump or an outage, or "river" for the whole.'],
    input_name: Annotated[str, 'One of its columns or rules, such as "Max discharge"; or "inflow factor".'],
    new_value: Annotated[object, "The value to try, as you would type it in that cell."],
) -> float:
    """How much the objective would rise if one input had another value."""
    book, base, plan = _as_it_is(reading)
    if isinstance(new_value, float | int) and key(input_name).rpartition(" ")[2] in ("from", "to"):
        new_value = reading.moment(new_value)
    change = Change(object_name, input_name, cast(Cell, new_value))
    try:
        case = changed_case(book, [change], with_end_value, base)
    except Refused as fault:
        typed = {"Object": object_name, "Input": input_name}.get(fault.column, change.value)
        error = BAD_NUMBER if fault.column == "Value" else NOT_AVAILABLE
        raise NoAnswer(error, f"The {fault.column.lower()} is {quoted(typed)}, {fault.reason}") from None
    before, after = before_and_after(plan, with_outages_placed(case))
    return _objective(after) - _objective(before)


@once
def _as_it_is(reading: Reading) -> tuple[Book, Case, Plan]:
    book = Book(Edited(watched(reading.workbook)))
    case = changed_case(book, (), with_end_value)
    return book, case, finer_plan(with_outages_placed(case))


def _objective(plan: Plan) -> float:
    if not plan.is_clean:
        raise NoAnswer(BAD_NUMBER, "The solver's plan does not hold up when it is replayed.")
    return plan.replay.objective
