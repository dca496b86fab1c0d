"""Small workbooks for tests, in memory or saved bare."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path

import xlsxwriter

from xlhydro.grids import CellError, Grid
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.case import read_case

START = date(2025, 1, 6)  # a Monday


@dataclass
class Sheets:
    """Grids in memory: each sheet's name to its rows, which a test may change."""

    rows: dict
    folder: Path | None = None

    def sheet_names(self):
        return list(self.rows)

    def grid(self, name):
        return Grid(name, self.rows[name])

    def has_formulas(self, name):
        return False

    def book(self):
        return Book(self)

    def case(self):
        return read_case(Book(self))

    def save(self, path, **options):
        """Write a bare .xlsx, and give its path."""
        with xlsxwriter.Workbook(
            path, {"strings_to_formulas": False, "strings_to_urls": False} | options
        ) as book:
            day, moment = (book.add_format({"num_format": f}) for f in ("yyyy-mm-dd", "yyyy-mm-dd hh:mm"))
            for name, rows in self.rows.items():
                sheet = book.add_worksheet(name)
                for row, cells in enumerate(rows):
                    for column, cell in enumerate(cells):
                        if isinstance(cell, CellError):
                            sheet.write_formula(row, column, "=NA()", None, cell.code)
                        elif isinstance(cell, date):
                            sheet.write_datetime(
                                row, column, cell, moment if isinstance(cell, datetime) else day
                            )
                        else:
                            sheet.write(row, column, cell)
        return path


def table(*records):
    """Rows under a header, from dicts of header to value."""
    header = list(dict.fromkeys(name for record in records for name in record))
    return [header, *([record.get(name) for name in header] for record in records)]


def series(columns, start=START, hours=24):
    """A dated table from a dict of header to values, with a row every so many hours."""
    first = start if isinstance(start, datetime) else datetime.combine(start, time())
    lines = enumerate(zip(*columns.values(), strict=True))
    return [["Date", *columns], *([first + timedelta(hours=hours * row), *values] for row, values in lines)]


LAKE = {"Reservoir": "Lake", "Unit": "Mm3", "Min": 0, "Max": 100, "Start": 50, "End": 50}
PLANT = {
    "Plant": "Station",
    "Draws from": "Lake",
    "Max discharge [m3/s]": 100,
    "Energy equivalent [kWh/m3]": 0.5,
}


def river(days=7, settings=None, lake=None, plant=None, folder=None, **sheets):
    """A valid workbook: Lake and its 180 MW Station, 40 m3/s of inflow, and prices of 10, 20, ... 70, 10, ...

    `settings`, `lake` and `plant` change single cells (None is a blank). Any other keyword replaces a sheet
    with rows or with a list of dicts, or with None removes it; `Level_curves` is "Level curves".
    """
    given = {
        "Format": 1,
        "Start": START,
        "End": START + timedelta(days - 1),
        "Step": "day",
        "Currency": "EUR",
    }
    rows = {
        "Settings": [["Setting", "Value"], *map(list, (given | (settings or {})).items())],
        "Reservoirs": [LAKE | (lake or {})],
        "Plants": [PLANT | (plant or {})],
        "Prices": series({"Price [EUR/MWh]": [10.0 * (1 + day % 7) for day in range(days)]}),
        "Inflows": series({"Lake [m3/s]": [40.0] * days}),
    } | {name.replace("_", " "): sheet for name, sheet in sheets.items()}
    return Sheets(
        {
            name: table(*sheet) if sheet and isinstance(sheet[0], dict) else sheet
            for name, sheet in rows.items()
            if sheet is not None
        },
        folder,
    )
