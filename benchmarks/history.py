"""The studies of the past: speed, and their figures on real records."""

from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.timing import SHARED, timed
from tests import books
from tests.histories import columbia, dworshak, dworshak_inflow_cfs, study
from xlhydro.river.units import M3S_PER_FLOW_UNIT
from xlhydro.workbook.saved import SavedWorkbook


def eight_plants(margins: str) -> books.Sheets:
    """The year 2019, with the inflow and mean prices of 2015 to 2019 as its Records."""
    year, decade = (SavedWorkbook(SHARED / "cases" / f"eight-plants-{n}.xlsx") for n in ("year", "ten-years"))
    rows = {name: [list(row) for row in year.grid(name).rows] for name in year.sheet_names()}
    (header, *inflows), (_, *prices) = (decade.grid(name).rows for name in ("Inflows", "Prices"))
    rows["Prices"] = [rows["Prices"][0], *prices]
    rows["Records"] = [[str(name).replace(" [", " inflow [") for name in header], *inflows[:1826]]
    rows["Settings"].append(["Margins to try", margins])
    return books.Sheets(rows)


def replans() -> None:
    for margins, what in (("0", "with no margin"), ("2 %, 5 %", "with three safety margins")):
        with TemporaryDirectory() as folder:
            path = eight_plants(margins).save(Path(folder) / "eight.xlsx")
            run = timed("xlhydro", "backtest", path, "--json")
        took = f"{run.seconds:.1f} s ({run.cpu_seconds:.1f} s of processor time)"
        print(f"xlhydro backtest, eight-plants-year, 53 weekly plans: {took}; {what}")
    print(f"  {run.json['revenue'] / run.json['perfect_revenue']:.1%} of perfect")
    print_margins(run.json)


def print_margins(found: dict) -> None:
    for row in found["margins"]:
        breaches = f"{row['level_breaches']} level breaches and {row['other_breaches']} others"
        print(f"  margin {row['margin']:.0%}: costs {row['cost']:,.0f}, {breaches}")


def dworshak_figures(head: bool) -> None:
    sheets = dworshak(SHARED, {"Season starts": "01-01"}, head)
    past, weekly = study("hindsight", sheets).json, study("backtest", sheets).json
    print(f"Dworshak 2014 to 2016, year by year, with {'a moving' if head else 'a fixed'} head, in M USD")
    for season in past["seasons"]:
        actual, optimal = season["actual_revenue"] / 1e6, season["optimal_revenue"] / 1e6
        print(f"  {season['first'].year}: {actual:.1f}, at best {optimal:.1f} ({optimal / actual - 1:+.1%})")
    actual, achievable, perfect = (weekly[f"{key}revenue"] / 1e6 for key in ("actual_", "", "perfect_"))
    print(f"  actual {actual:.1f}, achievable {achievable:.1f}, perfect {perfect:.1f}")
    print_margins(weekly)
    if not head:
        published = dworshak_inflow_cfs(SHARED)
        ours = past["inflow_m3s"]["Dworshak"]
        theirs = [
            published[date(2014, 1, 1) + timedelta(day)] * M3S_PER_FLOW_UNIT["cfs"]
            for day in range(len(ours))
        ]
        print(
            f"  inflow {ours.mean():.1f} m3/s, published {np.mean(theirs):.1f}, "
            f"correlation {np.corrcoef(ours, theirs)[0, 1]:.3f}"
        )
        false = [str(repair["date"]) for repair in past["repairs"] if repair["quantity"] == "volume"]
        print(f"  {len(false)} false readings in the whole record: {', '.join(false)}")


def columbia_figures() -> None:
    print("Columbia: mean (and root mean square) error on unseen hours, in MW")
    for name, fit in study("calibrate", columbia(SHARED)).json["plants"].items():
        errors = (
            f"{label} {fit[key]['mean_mw']:.1f} ({fit[key]['rms_mw']:.1f})"
            for label, key in (
                ("curve", "error"),
                ("line", "line_error"),
                ("with intercept", "intercept_line_error"),
            )
        )
        print(
            f"  {name}: {len(fit['power_mw']) - 1} segments, {fit['outliers']} outliers; {', '.join(errors)}"
        )


def main() -> None:
    if not SHARED.is_dir():
        print("../shared is absent.")
        return
    replans()
    dworshak_figures(head=False)
    dworshak_figures(head=True)
    columbia_figures()
