"""One tiny workbook that every study can run, and changes to it.

A change maps a sheet to its rows, or to columns that join those of a dated sheet. `Settings` and the names of
the lake and the two plants map to single cells. None is a blank.
"""

from datetime import date, datetime, time, timedelta

import numpy as np

from tests import books

FIRST, DAYS = date(2025, 3, 24), 14  # the clocks of Europe change on the 30th
YEARS, LEAD = range(2021, 2026), 7
RECORDED = LEAD + DAYS + 15  # days of each year
PRICES = np.array([31, 58, 44, 67, 23, 12, 19, 49, 62, 37, 71, 53, 16, 27.0])

SETTINGS = {
    "Format": 2,
    "Start": FIRST,
    "End": FIRST + timedelta(DAYS - 1),
    "Within step": "day and night",
    "Start from": "Reservoirs",
    "Scenario prices": "forecast",
    "Curve points": 0,
    "Margins to try": 0,
    "Inflow paths": 500,
    "Release levels": 3,
    "Policy iterations": 2,
    "Snow classes": 2,
    "Snow classes to compare": "none",
    "Snow errors to compare": "none",
    "Reservoir sizes to compare": "none",
}
OBJECTS = {
    "Lake": {"Reservoir": "Lake", "Unit": "Mm3", "Min": 38, "Max": 54, "Start": 45, "End": 45},
    "Station": books.PLANT | {"Flows to": "Mill", "Peaking": "yes"},
    "Mill": {"Plant": "Mill", "Max discharge [m3/s]": 90, "Energy equivalent [kWh/m3]": 0.1},
}


def day(number):
    return FIRST + timedelta(number)


def _record():
    """Five weeks around the planned days in each of five years, with the inflow following the snow."""
    draw, count = np.random.default_rng(0), len(YEARS) * RECORDED
    snow = np.repeat([300, 620, 410, 700, 520.0], RECORDED)
    inflow = snow / 11 + draw.uniform(-9, 9, count)
    discharge = inflow + np.tile(np.resize([12.0, -12.0], RECORDED), len(YEARS))
    gains = ((inflow - discharge) * 0.0864).reshape(len(YEARS), -1)
    return {
        "Price [EUR/MWh]": draw.uniform(10, 70, count),
        "Lake inflow [m3/s]": inflow,
        "Lake volume [Mm3]": (45 + gains.cumsum(axis=1) - gains).ravel(),
        "Station discharge [m3/s]": discharge,
        "Lake snow [mm]": snow,
    }


RECORD = _record()
_RECORD_DAYS = [FIRST.replace(year) + timedelta(at - LEAD) for year in YEARS for at in range(RECORDED)]
COLUMNS = {"Prices": {"Price [EUR/MWh]": PRICES}, "Inflows": {"Lake [m3/s]": 45}, "Records": RECORD}


class Workbook(books.Sheets):
    name = "guard.xlsx"

    def result_grid(self, name):
        return None


def workbook(*changes, folder=None):
    cells = {name: dict(row) for name, row in (OBJECTS | {"Settings": SETTINGS} | COLUMNS).items()}
    rows = {"Owners": [{"Owner": "A", "Share": 0.6}, {"Owner": "B", "Share": 0.4}]}
    for change in changes:
        for name, value in change.items():
            if name in cells:
                cells[name] |= value
            else:
                rows[name] = value
    rows["Reservoirs"] = [cells["Lake"], *rows.get("Reservoirs", ())]
    rows["Plants"] = [cells["Station"], cells["Mill"]]
    sheets = {name: books.table(*each) for name, each in rows.items() if each}
    sheets["Settings"] = [["Setting", "Value"], *map(list, cells["Settings"].items())]
    for name in COLUMNS:
        days = _RECORD_DAYS if name == "Records" else [day(at) for at in range(2 * DAYS)]
        sheets[name] = _dated(days, cells[name])
    if "Price states" in cells["Settings"]:  # those take the prices of the weeks before too
        days = (FIRST.replace(year) - timedelta(LEAD + back) for year in YEARS for back in range(1, 99))
        sheets["Records"] += ([datetime.combine(each, time()), 20.0 + each.toordinal() % 37] for each in days)
        sheets["Records"][1:] = sorted(sheets["Records"][1:], key=lambda row: row[0])
    return Workbook(sheets, folder)


def _dated(days, columns):
    """A blank row ends each run of days."""
    given = {
        name: np.resize(values, len(days)).tolist() for name, values in columns.items() if values is not None
    }
    rows = [["Date", *given]]
    for at, today in enumerate(days):
        values = (None if np.isnan(values[at]) else values[at] for values in given.values())
        rows.append([datetime.combine(today, time()), *values])
        if at + 1 < len(days) and days[at + 1] - today > timedelta(1):
            rows.append([datetime.combine(today + timedelta(1), time())])
    return rows
