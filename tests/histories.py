"""Workbooks with a History: a synthetic lake run by plain arithmetic, and the real records in ../shared."""

import csv
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from tests import books
from xlhydro.jobs.job import run_study

FIRST = date(2021, 1, 1)  # three years without a leap day follow
DAY_MM3 = 0.0864  # of 1 m3/s
MWH_PER_M3S_DAY = 0.5 * 3.6 * 24  # of the Station in tests/books.py


def study(name, sheets, **options):
    return run_study(name, sheets, **({"workers": 1} if name == "backtest" else {}) | options)


@dataclass
class Simulated:
    """Daily values. The volumes are those at the start of each day, and one more at the end."""

    price: np.ndarray
    inflow: np.ndarray
    discharge: np.ndarray
    volume: np.ndarray

    def columns(self):
        return {
            "Price [EUR/MWh]": self.price,
            "Lake volume [Mm3]": self.volume,
            "Station production [MWh]": self.discharge * MWH_PER_M3S_DAY,
        }


def simulate(days=365, seed=0, noise=0.15):
    """A spring flood, dear winters, and an operator who runs by the level and a little by the price."""
    random, day = np.random.default_rng(seed), np.arange(days) % 365
    wet = np.convolve(random.normal(size=days + 9), np.ones(10) / 10**0.5, "valid")
    inflow = (14 + 90 * np.exp(-(((day - 140) / 25) ** 2))) * np.exp(noise * wet)
    price = 45 + 15 * np.cos(2 * np.pi * day / 365) + 30 * noise * random.normal(size=days)
    volume, discharge = [250.0], []
    for today in range(days):
        discharge.append(float(np.clip(volume[-1] / 10 + (price[today] - 45) / 2, 0, 100)))
        volume.append(volume[-1] + (inflow[today] - discharge[-1]) * DAY_MM3)
    return Simulated(price, inflow, np.array(discharge), np.array(volume))


def history(columns, first=FIRST, hours=24):
    """Columns may differ in length, and NaN is a blank."""
    rows = max(map(len, columns.values()))
    cells = {
        header: [None if np.isnan(value) else float(value) for value in values]
        + [None] * (rows - len(values))
        for header, values in columns.items()
    }
    return books.series(cells, first, hours)


def lake_book(columns, days=365, skip=0, settings=None, lake=None, hours=24, **more):
    """Lake of 600 Mm3 and its Station, with a History from FIRST and no forecasts."""
    start = FIRST + timedelta(skip)
    period = {"Start": start, "End": start + timedelta(days - 1), "Margins to try": 0} | (settings or {})
    lake = {"Max": 600, "Start": None, "End": None} | (lake or {})
    sheets = {"Prices": None, "Inflows": None, "History": history(columns, hours=hours)} | more
    return books.river(days, period, lake, **sheets)


def _rows(shared, name):
    with (shared / "data" / "series" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _numbers(rows, column):
    return np.array([float(row[column]) if row[column] not in ("", "NA") else np.nan for row in rows])


def dworshak_inflow_cfs(shared):
    """As published, by date."""
    return {date.fromisoformat(r["date"]): float(r["i_cfs"]) for r in _rows(shared, "dworshak_daily.csv")}


def dworshak(shared, settings=None, head=False):
    """Storage and release as published, and the last Mid-Columbia peak price. The plant is assumed."""
    rows = _rows(shared, "dworshak_daily.csv")
    first, price = date.fromisoformat(rows[0]["date"]), np.full(len(rows), np.nan)
    for trade in _rows(shared, "midc_peak_price_2014-2016.csv"):
        price[(date.fromisoformat(trade["delivery_start"]) - first).days :] = float(trade["wtd_avg_usd_mwh"])
    since, until = ((date(year, 1, 1) - first).days for year in (2014, 2017))
    price[since : since + 2], price[until:] = price[since + 2], np.nan
    columns = {
        "Price [USD/MWh]": price,
        "Dworshak volume [acre-ft]": _numbers(rows, "s_af"),
        "Dworshak discharge [cfs]": _numbers(rows, "r_cfs"),
    }
    plant = {"Plant": "Dworshak", "Draws from": "Dworshak", "Head [m]": 170, "Nameplate [MW]": 400}
    levels = [
        {"Reservoir": "Dworshak", "Level [m]": m, "Volume [Mm3]": v} for m, v in ((440, 0), (488, 2500))
    ]
    period = {"Start": date(2014, 1, 1), "End": date(2016, 12, 31), "Currency": "USD"}
    return books.river(
        settings=period | (settings or {}),
        Reservoirs=[{"Reservoir": "Dworshak", "Unit": "acre-ft", "Min": 380_000, "Max": 2_020_000}],
        Plants=[plant | ({"Tailwater level [m]": 297} if head else {})],
        Level_curves=levels if head else None,
        Rules=[{"Object": "Dworshak", "Rule": "min flow", "Value": 1400, "Unit": "cfs"}],
        History=history(columns, first),
        Prices=None,
        Inflows=None,
    )


def columbia(shared):
    """The file has no dates; its 8,784 hours are laid over a leap year."""
    rows, columns = _rows(shared, "columbia_hourly_turbine_flow_vs_mw.csv"), {}
    names = ("Grand Coulee", "Chief Joseph", "Lower Granite")
    for name in names:
        stem = name.lower().replace(" ", "_")
        columns[f"{name} discharge [cfs]"] = 1000 * _numbers(rows, f"{stem}_turbine_kcfs")
        columns[f"{name} production [MW]"] = _numbers(rows, f"{stem}_mw")
    plants = [{"Plant": name} for name in names]
    record = history(columns, date(2008, 1, 1), hours=1)
    return books.river(Reservoirs=None, Plants=plants, History=record, Prices=None, Inflows=None)
