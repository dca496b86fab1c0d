"""The demo's markets: half a year of hourly prices, forward quotes for the rest, a reserve and outages."""

import math
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from random import Random

from xlhydro.river.calendar import Horizon
from xlhydro.starter.contents import Columns, by_column
from xlhydro.starter.demo.nature import wandering

RESERVE = "mFRR"
OVERHAUL = "Mimerfors", date(2026, 9, 14), date(2026, 9, 25)
DAY_FACTOR, NIGHT_FACTOR = 1.12, 0.8  # over 15 and 9 hours they average 1
_LAST_HOURLY = date(2026, 9, 30)
_QUARTERS = {"Q4-26": (date(2026, 10, 1), 92), "Q1-27": (date(2027, 1, 1), 90)}
# Each clock hour's price above or below the day's mean, in %: a morning peak and an evening peak.
_PROFILE = (-19, -23, -25, -25, -21, -11, 4, 19, 23, 16, 8, 3, -1, -3, -2, 2, 9, 18, 22, 17, 9, 2, -7, -15)
_WEEKEND_SWING, _HOURLY_NOISE = 0.4, 0.03


def market_tables(chance: Random, plan: Horizon, price: Mapping[date, float]) -> dict[str, Columns]:
    plant, first, last = OVERHAUL
    outages = [
        {"Outage": "Overhaul", "Plant": plant, "From": first, "To": last},
        {
            "Outage": "Runner inspection",
            "Plant": "Skadefors",
            "From": date(2026, 8, 3),
            "To": date(2026, 9, 4),
        }
        | {"Length": 5, "Start every": "2 weeks"},
    ]
    return {
        "Prices": _prices(chance, plan, price),
        "Forwards": _forwards(price),
        "Reserves": by_column(
            [{"Product": RESERVE, "Plant": "Ymefors", "Direction": "up", "Max": 15, "Spinning": "no"}]
        ),
        "Outages": by_column(outages),
    }


def _prices(chance: Random, plan: Horizon, price: Mapping[date, float]) -> Columns:
    """By the hour, and then by the week for the reserve alone. No clock is changed in those hours."""
    days = plan.days.tolist()
    hours = [datetime.combine(day, time(hour)) for day in days if day <= _LAST_HOURLY for hour in range(24)]
    spot = [
        price[hour.date()]
        * (
            1
            + _PROFILE[hour.hour] / 100 * (_WEEKEND_SWING if hour.weekday() > 4 else 1)
            + _HOURLY_NOISE * noise
        )
        for hour, noise in zip(hours, wandering(chance, len(hours), 3), strict=True)
    ]
    rows = [*hours, *(datetime.combine(day, time()) for day in days[len(hours) // 24 :: 7])]
    by_week = [round(5 * math.exp(0.3 * each), 1) for each in wandering(chance, len(days) // 7 + 1, 4)]
    return {
        "Date": rows,
        "Price": [round(each, 2) for each in spot],
        f"{RESERVE} price [EUR/MW/h]": [by_week[(row.date() - days[0]).days // 7] for row in rows],
    }


def _forwards(price: Mapping[date, float]) -> Columns:
    return by_column(
        [
            {
                "Product": name,
                "Price": round(math.fsum(price[first + timedelta(n)] for n in range(days)) / days, 1),
            }
            | {"Day factor": DAY_FACTOR, "Night factor": NIGHT_FACTOR, "Weekend factor": 0.85}
            for name, (first, days) in _QUARTERS.items()
        ]
    )
