"""A dated sheet that holds several sets of series, each in a block of rows under a name."""

from dataclasses import dataclass

from xlhydro.grids import CellError, address
from xlhydro.inputs.cells.words import key, quoted, text_of
from xlhydro.inputs.series.dated import DatedTable
from xlhydro.inputs.series.gaps import check_cover, filled
from xlhydro.inputs.sheets.prices import prices_on
from xlhydro.inputs.tables.book import Book
from xlhydro.record.prices import each_series
from xlhydro.river.arrays import Floats
from xlhydro.river.calendar import Horizon
from xlhydro.river.series import Prices, Series


@dataclass(frozen=True, eq=False)
class NamedRows:
    name: str
    cell: str  # where the name first stands
    sheet: DatedTable  # with this block's rows alone

    def means(self, series: Series, what: str, horizon: Horizon) -> Floats:
        return self._covering(series, what, horizon).mean_over(horizon.edges)

    def prices(self, horizon: Horizon) -> Prices | None:
        """None if the block has none."""
        if given := prices_on(self.sheet):
            return each_series(given, lambda each: self._covering(each, "The price", horizon)).over(horizon)
        return None

    def _covering(self, series: Series, what: str, horizon: Horizon) -> Series:
        book, name = self.sheet.book, f'{what} for "{self.name}"'
        series = filled(book, series, name)
        check_cover(book, series, horizon, name, self.sheet.table.name)
        return series


def blocks_of(book: Book, sheet: str, column: str) -> list[NamedRows]:
    """The rows by their name in `column`. A blank name repeats the one above."""
    whole = DatedTable(book, sheet)
    table, header = whole.table, whole.table.headers.get(column)
    blocks: dict[str, NamedRows] = {}
    name = ""
    for row in whole.body if header else ():
        assert header
        cell, at = table.at(row, header.column), address(row, header.column)
        name = text_of(cell) or name
        if not name or isinstance(cell, CellError):
            book.complain(f'"{column}" is {quoted(cell) if name else "blank"}. Give a name.', table.name, at)
            return []
        if key(name) not in blocks:
            blocks[key(name)] = NamedRows(name, at, DatedTable(book, sheet))
            blocks[key(name)].sheet.body = []
        blocks[key(name)].sheet.body.append(row)
    return list(blocks.values())
