"""A small river typed into the template, and its plan, worked out by hand.

A DU is 1 m3/s for a day. 50 + 15 - 30 = 35 DU may be used. What Upper releases earns 0.9 MW per m3/s more at
Lower on the next day, so an hour of one m3/s earns, on the curve's first and second segment:

    day 1: 20 + 45 = 65 and 10 + 45 = 55    day 2: 50 + 27 = 77 and 25 + 27 = 52    day 3: 30 and 15

Day 1 gets 17, where the lake reaches 103.8 m = 38 DU. Day 2 gets its limit of 15, and day 3 the other 3.
Upper earns 24 x (13.5 x 20 + 12.5 x 50 + 3 x 30), and Lower 24 x 0.9 x (4 x 20 + 17 x 50 + 15 x 30).
More water on day 1 would go at once, at 55; later it would go on day 3, at 30.
"""

import json
from datetime import date

from tests.tiny import near
from xlhydro.cli import main
from xlhydro.grids import Patch
from xlhydro.starter.look import HEADER_ROW
from xlhydro.workbook.saved import SavedWorkbook

DAYS = [date(2027, 1, 4), date(2027, 1, 5), date(2027, 1, 6)]
SETTINGS = {"Start": DAYS[0], "End": DAYS[2], "Time zone": "Europe/Helsinki", "Within step": "day and night"}
TABLES = {
    "Reservoirs": {"Reservoir": ["Lake"], "Unit": ["DU"], "Max": [100], "Start": [50], "End": [30]},
    "Plants": {
        "Plant": ["Upper", "Lower"],
        "Draws from": ["Lake"],
        "Flows to": ["Lower"],
        "Delay [h]": [24],
        "Max discharge [m3/s]": [20, 30],
        "Energy equivalent [kWh/m3]": [None, 0.25],
        "Flow before start [m3/s]": [4],
    },
    "Prices": {"Date": DAYS, "Price [EUR/MWh]": [20, 50, 30]},
    "Inflows": {"Date": DAYS, "Lake [m3/s]": [5, 5, 5]},
    "Curves": {"Plant": ["Upper"] * 3, "Discharge [m3/s]": [0, 10, 20], "Power [MW]": [0, 10, 15]},
    "Level curves": {"Reservoir": ["Lake"] * 2, "Level [m]": [100, 110], "Volume [Mm3]": [0, 8.64]},
    "Rules": {
        "Object": ["Lake", "Upper", "Upper"],
        "Rule": ["min level", "max discharge", "min flow"],
        "From": ["12-01", "2027-01-05", "12-01"],
        "To": ["01-04", "2027-01-05", "01-31"],
        "Value": [103.8, 15, 2],
        "Unit": ["m"],
    },
}


def fill_in(path):
    """Under the template's own headers. A header that it lacks goes into the first free cell."""
    book = SavedWorkbook(path)
    names = [row[0] for row in book.grid("Settings").rows]
    patches = [Patch("Settings", names.index(name), 1, [[value]]) for name, value in SETTINGS.items()]
    for sheet, columns in TABLES.items():
        headers = [header for header in book.grid(sheet).rows[HEADER_ROW] if header]
        for header, values in columns.items():
            column = headers.index(header) if header in headers else len(headers)
            patches.append(Patch(sheet, HEADER_ROW, column, [[cell] for cell in (header, *values)]))
    book.patch(patches)


def assert_plan(path, output, capfd):
    capfd.readouterr()
    assert main(["optimize", str(path), "--output", str(output), "--json"]) == 0
    result = json.loads(capfd.readouterr().out)
    assert result["objective"] == near(24 * (985 + 1242))
    assert result["plants"]["Upper"]["discharge_m3s"] == near([17, 15, 3])
    assert result["reservoirs"]["Lake"]["volume_mm3"] == near([0.0864 * du for du in (38, 28, 30)])
    assert result["reservoirs"]["Lake"]["water_value_per_mm3"] == near(
        [24 * p / 0.0864 for p in (55, 30, 30)]
    )
    assert result["breaches"] == result["warnings"] == []
