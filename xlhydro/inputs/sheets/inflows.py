"""The sheet Inflows: a column for each reservoir or run-of-river plant."""

from collections.abc import Iterable

from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.words import find, key, nearest, suggestion
from xlhydro.inputs.series.dated import DatedColumn, dated_table
from xlhydro.inputs.series.gaps import filled
from xlhydro.inputs.sheets.network import river_of
from xlhydro.inputs.sheets.sources import sourced_inflows
from xlhydro.inputs.tables.book import Book, once
from xlhydro.inputs.tables.headers import Header
from xlhydro.inputs.tables.table import TOTALS, InputTable
from xlhydro.river.network import River
from xlhydro.river.series import Series


def node_in(header: Header, nodes: Iterable[str]) -> tuple[str, str] | None:
    """The node that a header such as `R1 [m3/s]` or `R1 inflow [m3/s]` names, and its unit."""
    for name, unit in header.readings:
        plain = key(name).removesuffix(" inflow").removeprefix("inflow ")
        if node := find(name, nodes) or find(plain, nodes):
            return node, unit
    return None


def inflow_headers(table: InputTable, river: River) -> dict[str, tuple[Header, str]]:
    """Each node's header and unit, in a table that is laid out like Inflows."""
    headers: dict[str, tuple[Header, str]] = {}
    for header in sorted(table.others, key=lambda header: header.apart):
        found = node_in(header, river.nodes)
        if found is None:
            _judge_unknown(table, header, river)
        elif found[0] not in headers:
            headers[found[0]] = header, found[1]
        elif header.apart:
            table.pass_over(header)
        else:
            table.refuse_header(
                header, f"but {headers[found[0]][0].cell} is that inflow already. Remove one."
            )
    return headers


def _judge_unknown(table: InputTable, header: Header, river: River) -> None:
    name, unit = header.readings[0]
    plant = find(name, (plant.name for plant in river.plants))
    is_total = key(name).partition(" ")[0] in TOTALS
    if plant:
        lake = river.plant(plant).draws_from
        table.refuse_header(header, f'a plant that draws from a reservoir. Name that reservoir, "{lake}".')
    elif (
        river.nodes
        and not is_total
        and (nearest(name, river.nodes, 0.75) or (units.converts(unit, "m3/s") and not header.apart))
    ):
        table.refuse_header(
            header, f"which is no reservoir or run-of-river plant. {suggestion(name, river.nodes)}"
        )
    else:
        table.pass_over(header)


def own_inflows(book: Book) -> dict[str, DatedColumn]:
    """The inflows that stand on the sheet, in m3/s."""
    sheet = dated_table(book, "Inflows")
    return {
        node: sheet.series(header, sheet.table.factor(header, unit, "m3/s") or 1.0)
        for node, (header, unit) in inflow_headers(sheet.table, river_of(book)).items()
        if sheet.body
    }


@once
def inflows_of(book: Book) -> dict[str, Series]:
    """The local inflow of the nodes that have one."""
    inflows = sourced_inflows(book, dict(own_inflows(book)))
    nodes = river_of(book).nodes
    if not inflows and not book.has_problem("Sources"):
        table = book.table("Inflows", required=True)
        if table.present and nodes and not book.has_problem(table.name):
            message = f'There is no inflow. Add a column such as "{next(iter(nodes))} [m3/s]", or a source.'
            book.complain(message, table.name, table.header_cell("Date"))
    for node in nodes:
        if inflows and node not in inflows:
            book.note("Inflows", f"{node} has no inflow column, so its local inflow is 0.")
    return {node: filled(book, series, f"The inflow of {node}") for node, series in inflows.items()}
