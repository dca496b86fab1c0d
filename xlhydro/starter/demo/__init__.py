"""The demo: a synthetic Nordic river, with a year to plan and a past for every study to work on."""

import math
from datetime import date
from random import Random

import numpy as np

from xlhydro.grids import Cell
from xlhydro.model.replay.playing import Replay
from xlhydro.river.calendar import Horizon
from xlhydro.starter.contents import Columns, Contents, by_column
from xlhydro.starter.demo import nature
from xlhydro.starter.demo.market import market_tables
from xlhydro.starter.demo.operator import operate
from xlhydro.starter.demo.record import history_table
from xlhydro.starter.demo.river import CATCHMENTS, RIVER, YME, river_tables
from xlhydro.starter.template import full_template

_SEED = 7
_ZONE = "Europe/Stockholm"
_WEATHER_START = date(2000, 10, 1)  # a winter before the record, so that its first spring has snow
_RECORD_START, _DAILY_START = date(2001, 3, 31), date(2023, 4, 1)  # whole weeks apart
_START, _END = date(2026, 4, 1), date(2027, 3, 31)  # from the time of the most snow
_SETTINGS: dict[str, Cell] = {
    "Start": _START,
    "End": _END,
    "Time zone": _ZONE,
    "Day hours": "07-22",
    "Scenario prices": "forecast",
    # Each thing to compare needs policies of its own, which take minutes on three reservoirs.
    "Reservoir sizes to compare": "none",
    "Snow classes to compare": "none",
    "Snow errors to compare": "none",
    "Margins to try": "5 %",
    "Policy gap": 0.01,
}
_STEPS = (
    "Click Optimize on the xlhydro tab, or close this file and run xlhydro optimize with its name. "
    "xlhydro demo has done so once already.",
    "Read Summary and Charts. Penalties tells which rules bind, and what easing each would earn.",
    "Change something, such as the overhaul on Outages, and optimize again. Summary tells what changed.",
    "Try the other studies on this file: compare, outages, scenarios, owners, hindsight, backtest, "
    "calibrate, policy and snow. A few readings in Records are false on purpose, for hindsight to find.",
    "For your own river run xlhydro new. Its sheets also have the columns not used here.",
)
_WISHES: Columns = {
    "Owner": ["Asakraft", "Asakraft", "Vanakraft", "Vanakraft"],
    "Reservoir": [YME] * 4,
    "Date": [date(2026, 10, 31), date(2027, 1, 31)] * 2,
    "Level": [95, 55, 85, 40],
    "Unit": ["%"] * 4,
}
_CASES = (
    ("Dry year", "river", "inflow factor", 0.8),
    ("Low prices", "river", "price factor", 0.8),
    ("Later overhaul", "Overhaul", "Shift", 28),
    ("Stricter permit", "Ranfors", "min flow", 40),
    (None, "Ranfors", "min bypass", 8),
)
_SURVEYS: Columns = {
    "Method": ["Snow pillow", "Field survey", "Airborne laser"],
    "Cost": [8000, 35_000, 160_000],
    "Reading error": [0.25, 0.12, 0.05],
}


def demo() -> Contents:
    chance, days = Random(_SEED), Horizon(_WEATHER_START, _END).days.tolist()
    runoffs = dict(zip(CATCHMENTS, nature.runoffs(chance, days, list(CATCHMENTS.values())), strict=True))
    price = nature.prices_per_mwh(chance, days)
    daily, today = days.index(_DAILY_START), days.index(_START)
    inflow_m3s = np.zeros((len(RIVER.nodes), len(days) - daily))
    for name, runoff in runoffs.items():
        inflow_m3s[RIVER.nodes[name]] = runoff.inflow_m3s[daily:]
    run = operate(Horizon(_DAILY_START, _END, zone=_ZONE), np.array(price[daily:]), inflow_m3s)
    past = today - daily
    start_mm3 = [round(volume, 1) for volume in run.volume_mm3[:, past - 1].tolist()]
    tables = river_tables(
        start_mm3,
        [math.floor(volume) for volume in run.volume_mm3[:, -1].tolist()],
        [round(flow) for flow in run.discharge_m3s[:, past - 1].tolist()],
    )
    tables |= {
        "Inflows": {"Date": days[today:]}
        | {f"{name} [m3/s]": runoff.inflow_m3s[today:] for name, runoff in runoffs.items()},
        "Records": history_table(chance, _RECORD_START, days[: today + 1], runoffs, price, run),
        "Operator plan": _operator_plan(run, past),
        "Owners": _owners(start_mm3[RIVER.nodes[YME]]),
        "Wishes": _WISHES,
        "Surveys": _SURVEYS,
        "Cases": by_column(
            [dict(zip(("Case", "Object", "Input", "Value"), row, strict=True)) for row in _CASES]
        ),
    }
    tables |= market_tables(chance, Horizon(_START, _END), dict(zip(days, price, strict=True)))
    return Contents(
        "Sagoälven, a synthetic river",
        "All of it is invented: 3 reservoirs, 8 plants, a year to plan and 25 years of history.",
        _STEPS,
        {**full_template().settings, **_SETTINGS},
        tables,
    )


def _owners(start_mm3: float) -> Columns:
    """The smaller owner has saved more than its share of the largest lake."""
    saved = round(start_mm3 * 0.6)
    return {
        "Owner": ["Asakraft", "Vanakraft"] * 2,
        "Object": [None, None, YME, YME],
        "Share": [0.6, 0.4],
        "Start": [None, None, round(start_mm3 - saved, 1), saved],
        "May borrow discharge": ["yes", "yes"],
    }


def _operator_plan(run: Replay, past: int) -> Columns:
    return {"Date": run.case.horizon.days[past:].tolist()} | {
        f"{plant.name} {part} discharge [m3/s]": [round(flow, 1) for flow in flows[past:].tolist()]
        for plant, parts in zip(RIVER.plants, run.operation.discharge_m3s, strict=True)
        if plant.draws_from
        for part, flows in zip(("day", "night"), parts, strict=True)
    }
