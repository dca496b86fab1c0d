"""How well quotes for quarters, shaped by the year before, foretell the revenue on a year's real hours."""

import csv
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np

from benchmarks.timing import SHARED
from tests.books import river, series
from xlhydro.river.calendar import HOUR, Horizon
from xlhydro.river.series import Prices, Series
from xlhydro.studies.plan import best_plan

SERIES = SHARED / "data" / "series"
ZONES = {"FI": "Europe/Helsinki", "SE2": "Europe/Stockholm", "SE3": "Europe/Stockholm"}


def real_prices() -> dict[str, Series]:
    """A lone missing day is bridged."""
    with (SERIES / "dayahead_hourly_FI_SE2_SE3_eur.csv").open() as file:
        rows = list(csv.DictReader(file))
    starts = np.array([row["utc_start"].rstrip("Z") for row in rows], "datetime64[s]")
    found = {}
    for area in ZONES:
        known = np.array([bool(row[area]) for row in rows])
        hours = np.arange(starts[known][0], starts[known][-1] + 2 * HOUR, HOUR)
        values = [float(row[area]) for row in rows if row[area]]
        found[area] = Series(hours, np.interp(hours[:-1].astype(float), starts[known].astype(float), values))
    return found


def mean_inflow_m3s() -> list[float]:
    """Bulken's mean year, scaled to 45 % of the plant's capacity."""
    with (SERIES / "bulken_q_swe_temp_1961-2020.csv").open() as file:
        flows = np.array([float(row["q_m3s"]) for row in csv.DictReader(file)])
    year = np.array([flows[round(365.25 * count) :][:366] for count in range(59)]).mean(axis=0)
    return (54 * year / year.mean()).tolist()


def errors(real: Series, zone: str, year: int, inflow_m3s: list[float]) -> tuple[float, float]:
    """Of revenue, as shares of that on the real hours: with the quotes held flat, and shaped."""
    first, last = date(year, 1, 1), date(year, 12, 31)
    quotes = []
    for quarter in range(4):
        after = date(year + quarter // 3, (3 * quarter + 3) % 12 + 1, 1)
        days = Horizon(date(year, 3 * quarter + 1, 1), after - timedelta(1), zone=zone)
        quotes.append({"Product": f"Q{quarter + 1}-{year}", "Price": real.mean_over(days.edges[[0, -1]])[0]})
    before = Horizon(date(year - 1, 1, 2), first - timedelta(1), "hour", zone).edges
    record = series({"Price": real.mean_over(before).tolist()}, datetime.fromisoformat(str(before[0])), 1)
    record[0][0] = "Date (UTC)"
    flat, shaped = (
        river(
            settings={"Start": first, "End": last, "Step": "hour", "Time zone": zone},
            lake={"Max": 600, "Start": 300, "End": 300},
            plant={"Max discharge [m3/s]": 120},
            Prices=None,
            Inflows=series({"Lake [m3/s]": inflow_m3s}, first),
            Forwards=quotes,
            Records=records,
        ).case()
        for records in (None, record)
    )
    truth = best_plan(replace(flat, prices=Prices(real.by_part(flat.horizon))))
    flat_share, shaped_share = (
        best_plan(each).replay.revenue / truth.replay.revenue for each in (flat, shaped)
    )
    return flat_share - 1, shaped_share - 1


def main() -> None:
    if not SERIES.exists():
        print("Skipped: it needs the real prices in ../shared.")
        return
    inflow_m3s, found = mean_inflow_m3s(), []
    print("| area | year | held flat | shaped |\n|---|---|---|---|")
    for area, real in real_prices().items():
        since, until = (edge.item() for edge in real.edges[[0, -1]] + 3 * HOUR)
        for year in range(since.year + 1, until.year):
            found.append(errors(real, ZONES[area], year, inflow_m3s))
            print(f"| {area} | {year} | {found[-1][0]:+.1%} | {found[-1][1]:+.1%} |", flush=True)
    sizes = np.abs(found)
    flat, shaped = np.median(sizes, axis=0)
    print(f"| median size | | {flat:.1%} | {shaped:.1%} |")
    print("| within 10 % | | {} of {n} | {} of {n} |".format(*(sizes <= 0.1).sum(axis=0), n=len(sizes)))


if __name__ == "__main__":
    main()
