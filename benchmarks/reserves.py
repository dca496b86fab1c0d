"""One lake on the real spot and reserve prices of SE2 in 2025, planned by the hour, the day and the week."""

import csv
from datetime import date
from time import process_time

from benchmarks.forwards import SERIES, mean_inflow_m3s
from tests.books import Sheets, river, series
from xlhydro.studies.plan import best_plan, water_value_per_mwh

# Each product's direction, and the MW that are assumed.
PRODUCTS = {
    "fcr_n": ("both", 10),
    "afrr_up": ("up", 5),
    "afrr_down": ("down", 5),
    "mfrr_up": ("up", 20),
    "mfrr_down": ("down", 20),
}


def workbook(products: list[str], step: str) -> Sheets:
    with (SERIES / "reserves_SE2_2025_hourly.csv").open() as file:
        rows = list(csv.DictReader(file))
    prices = [["Date", "Price [EUR/MWh]", *(f"{name} price [EUR/MW/h]" for name in products)]]
    prices += [
        [row["utc_start"], *(float(row[name] or 0) for name in ("spot_SE2", *products))] for row in rows
    ]
    reserves = [
        {"Product": name, "Plant": "Station", "Direction": PRODUCTS[name][0], "Max [MW]": PRODUCTS[name][1]}
        | {"Spinning": "no" if name == "mfrr_up" else "yes"}
        for name in products
    ]
    first = date(2025, 1, 1)
    return river(
        settings={
            "Format": 2,
            "Start": first,
            "End": date(2025, 12, 30),
            "Step": step,
            "Time zone": "Europe/Stockholm",
        },
        lake={"Max": 600, "Start": 300, "End": 300},
        plant={"Max discharge [m3/s]": 120, "Peaking": "yes", "Min load [MW]": 65},
        Prices=prices,
        Inflows=series({"Lake [m3/s]": mean_inflow_m3s()}, first),
        Reserves=reserves or None,
    )


def main() -> None:
    if not SERIES.exists():
        print("Skipped: it needs the real prices in ../shared.")
        return
    print("| reserves | step | revenue | of the hourly plan | from reserves | first water value | CPU time |")
    print("|---" * 7 + "|")
    for label, products in (("none", []), ("FCR-N", ["fcr_n"]), ("FCR-N, aFRR, mFRR", [*PRODUCTS])):
        hourly = 0.0
        for step in ("hour", "day", "week"):
            case, began = workbook(products, step).case(), process_time()
            plan = best_plan(case)
            if plan.replay.breaches or not plan.is_clean:
                raise SystemExit(f"{label} by the {step}: a breach, or a replay that differs")
            revenue, hourly = plan.replay.revenue, hourly or plan.replay.revenue
            value = water_value_per_mwh(case.river, plan.water_value_per_mm3)[0][0, 0]
            print(
                f"| {label} | {step} | {revenue:,.0f} | {revenue / hourly:.1%} | "
                f"{plan.replay.reserve_revenue.sum():,.0f} | {value:.1f} | {process_time() - began:.1f} s |",
                flush=True,
            )


if __name__ == "__main__":
    main()
