"""The reserves that a plan holds, what they earn, and what an obligation costs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from xlhydro.model.replay.playing import Replay
from xlhydro.model.reserves import plant_of, price_of
from xlhydro.reports.common import ChartTime, amount, counted, time_format
from xlhydro.reports.figures import Figure, Named, Rows, Steps
from xlhydro.reports.sheets import Block, Chart, Format, Shape, Sheet, Text, Tone, Trace
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Note
from xlhydro.river.series import Quoted

_HELD_MW = 1e-4  # less is rounding
_SELDOM = 0.01  # of the hours


def _held_mw(played: Replay) -> Floats:
    """As [reserve, step]."""
    return played.case.horizon.mean(played.operation.reserve_mw)


def _totals(played: Replay) -> Rows:
    case, finest = played.case, played.hourly or played
    reserves, hours = case.river.reserves, finest.case.horizon.part_hours
    return Rows(
        Figure("product", "Product", [reserve.product for reserve in reserves]),
        Figure("plant", "Plant", [reserve.plant for reserve in reserves]),
        Figure("max_mw", "Max [MW]", [float(reserve.max_mw) for reserve in reserves], Format.ONE),
        Figure("mean_mw", "Mean held [MW]", _held_mw(played) @ case.horizon.hours / hours.sum(), Format.TWO),
        Figure(
            "hours",
            "Hours held",
            ((finest.operation.reserve_mw > _HELD_MW) * hours).sum((1, 2)),
            Format.WHOLE,
        ),
        Figure(
            "revenue", f"Income [{case.settings.currency}]", played.reserve_revenue.sum(axis=1), Format.WHOLE
        ),
    )


def _obligations(played: Replay, costs: Mapping[str, float]) -> Named:
    case, currency = played.case, played.case.settings.currency
    owed = np.array(
        [(case.prices.others[Quoted.OBLIGATION, name] * case.horizon.part_hours).sum() for name in costs]
    )
    cost = np.array([*costs.values()], float)
    return Named(
        Figure("product", "Product", list(costs)),
        Figure("mean_mw", "Mean obligation [MW]", owed / case.horizon.hours.sum(), Format.TWO),
        Figure("cost", f"Cost [{currency}]", cost, Format.WHOLE),
        Figure(
            "cost_per_mw_h",
            f"For each MW and hour [{currency}]",
            cost / np.where(owed > 0, owed, np.inf),
            Format.TWO,
        ),
    )


def _by_step(played: Replay) -> Steps:
    """A figure for each product, with the plants that hold it."""
    horizon, products = played.case.horizon, dict[str, dict[str, Floats]]()
    for reserve, held_mw in zip(played.case.river.reserves, _held_mw(played), strict=True):
        products.setdefault(reserve.product, {})[reserve.plant] = held_mw
    return Steps(
        Figure("", "Date", horizon.starts, time_format(horizon)),
        *(Figure(name, f"{{}} {name} [MW]", held, Format.TWO) for name, held in products.items()),
    )


def reserves_json(played: Replay, costs: Mapping[str, float], hourly: bool) -> dict[str, Any]:
    json = {
        "reserves": _totals(played),
        "obligations": _obligations(played, costs),
        "reserve_mw": _by_step(played),
    }
    return json | ({"hourly_reserve_mw": _by_step(played.hourly or played)} if hourly else {})


def reserve_notes(played: Replay) -> list[Note]:
    """The plan may run part of a plant, or all of it for part of an hour. This says where it does."""
    played, notes = played.hourly or played, []
    case, held, hours = played.case, played.operation.reserve_mw, played.case.horizon.part_hours
    for index in sorted({plant_of(case, reserve) for reserve in case.river.reserves}):
        plant = case.river.plants[index]
        own = {at: each for at, each in enumerate(case.river.reserves) if each.plant == plant.name}
        running = [at for at, each in own.items() if each.spinning or each.down]
        lowest = played.energy_mwh[index] / np.where(hours > 0, hours, np.inf)
        lowest -= held[[at for at, each in own.items() if each.down]].sum(axis=0)
        below = lowest < 0.999 * plant.min_load_mw * case.curve_share[index] - _HELD_MW
        partly = hours * (below & (held[running].sum(axis=0) > _HELD_MW))
        if count := round(float(partly.sum())):
            income = sum(float((held[at] * price_of(case, own[at]) * partly).sum()) for at in running)
            text = (
                f"In {counted(count, 'hour')} {plant.name} holds a reserve while its mean power, less what "
                "is held downward, is below its Min load. That takes running for part of the time, or with "
                f"some of its units, and earns {amount(income)} {case.settings.currency}."
            )
            notes.append(Note("Reserves", text, warning=count > _SELDOM * hours.sum()))
    return notes


def reserves_sheet(played: Replay, costs: Mapping[str, float], when: str) -> Sheet:
    reserves, time = played.case.river.reserves, ChartTime(played.case.horizon)
    remark = "Paid for being ready. What happens when a reserve is called on is not counted."
    blocks: list[Block] = [_totals(played).table("Income", remark)]
    if costs:
        remark = "What the plan would earn more without it. Penalties lists what the last MW costs."
        blocks.append(_obligations(played, costs).table("Obligations", remark))
    held_mw = _held_mw(played)
    traces = [
        Trace(name, time.mean(held_mw[[r.product == name for r in reserves]].sum(axis=0)), shape=Shape.AREA)
        for name in dict.fromkeys(reserve.product for reserve in reserves)
    ]
    blocks.append(Chart("Reserves held", time.x, traces, "MW"))
    blocks += [
        Text(note.text, Tone.WARNING if note.warning else Tone.PLAIN) for note in reserve_notes(played)
    ]
    blocks += [Text("The mean MW that is held in each step:"), _by_step(played).table()]
    return Sheet("Reserves held", "Reserves held", when, blocks, prefix="Reserves")
