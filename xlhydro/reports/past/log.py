"""What had to be assumed or repaired in the record, and how far the model is from the meters."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from xlhydro.record.ledger import Ledger
from xlhydro.record.repairs import within
from xlhydro.reports.common import amount, counted
from xlhydro.reports.figures import Figure, Rows
from xlhydro.reports.log import case_notes
from xlhydro.reports.sheets import Format, Table
from xlhydro.reports.shown import some_of
from xlhydro.river.calendar import DAY, Horizon, hours_between, to_local
from xlhydro.river.case import Note
from xlhydro.river.series import History, PriceSeries, Series
from xlhydro.river.units import MWH_PER_MM3_AT_1_KWH_M3
from xlhydro.studies.hindsight.past import Takings
from xlhydro.studies.plan import Plan

_UNITS = {"volume": "Mm3", "production": "MW"}
_LIKE_FOR_LIKE = 0.01
_TELLING = 0.1  # of the optimum's gain


def record_notes(
    ledger: Ledger, history: History, prices: PriceSeries, actual: Sequence[Takings], plans: Sequence[Plan]
) -> Iterator[Note]:
    start, end = plans[0].case.horizon.edges[0], plans[-1].case.horizon.edges[-1]
    yield from ledger.notes
    if count := sum(start <= repair.at <= end for repair in ledger.repairs):
        text = f"{counted(count, 'value')} of Records in the period had to be repaired."
        yield Note("Repairs", f"{text} See the sheet of repairs.", warning=True)
    if actual:
        yield from _readings(ledger, start, end)
        yield from _plants(ledger, history, prices, start, end)
        yield from _like_for_like(actual)
        yield from _under_way(actual, plans)
    for plan in plans:
        yield from (note for note in case_notes(plan.case) if note.topic != "Breach penalty")
        if not plan.is_clean:
            money = f"{amount(plan.residuals.objective)} {plan.case.settings.currency}"
            yield Note("Replay", f"The optimum's replay differs from the solver by {money}.", warning=True)


def _readings(ledger: Ledger, start: np.datetime64, end: np.datetime64) -> Iterator[Note]:
    for lake in ledger.river.reservoirs:
        name, readings = lake.name, ledger.readings[lake.name]
        times = readings.times
        if len(times) < 2:
            continue
        gaps = (np.diff(times) / DAY)[(times[1:] > start) & (times[:-1] < end)]
        if (longest := gaps.max(initial=0.0)) > 1.5:
            text = f"{name} is read up to {amount(longest)} days apart. Levels in between are estimates."
            yield Note("Readings", text, warning=bool(longest > 35))
        for side, is_beyond in (("start", times[0] > start), ("end", times[-1] < end)):
            if is_beyond:
                text = f"The readings of {name} do not reach the period's {side}: that level is an estimate."
                yield Note("Readings", text)
        inside, slack = (
            readings.volume_mm3[(times >= start) & (times <= end)],
            0.2 * (lake.max_mm3 - lake.min_mm3),
        )
        if ((inside > lake.max_mm3 + slack) | (inside < lake.min_mm3 - slack)).any():
            span = f"{amount(inside.min())} to {amount(inside.max())} Mm3"
            yield Note(
                "Readings", f"{name} reads {span}, far outside its limits. Check the unit.", warning=True
            )
    for node, inflow in ledger.inflow_m3s.items():
        mean = ledger.series(inflow).mean_over(np.array([start, end]))[0]
        passed = sum(
            _mean(ledger, ledger.discharge_m3s[p.name], start, end) for p in ledger.river.outlets(node)
        )
        if mean < -0.05 * passed - 1e-6:
            text = f"The mean inflow of {node} is {amount(mean)} m3/s. Is spill missing, or a curve wrong?"
            yield Note("Inflow", text, warning=True)


def _mean(ledger: Ledger, values: Any, start: np.datetime64, end: np.datetime64) -> float:
    return float(ledger.series(values).mean_over(np.array([start, end]))[0])


def _plants(
    ledger: Ledger, history: History, prices: PriceSeries, start: np.datetime64, end: np.datetime64
) -> Iterator[Note]:
    def row_h(series: Series) -> float:
        hours = hours_between(within(series, start, end).edges)
        return float(np.median(hours)) if len(hours) else 0.0

    price_h = (
        row_h(prices.day) if np.array_equal(prices.day.values, prices.night.values, equal_nan=True) else 12
    )
    flat = []
    for plant in ledger.river.plants:
        name = plant.name
        rows = history.series.get((name, "production")) or history.series.get((name, "discharge"))
        if rows and plant.curve and plant.draws_from and row_h(rows) > 1.5 * price_h:
            flat.append(plant)
        if (
            rows
            and plant.draws_from
            and not {(name, "spill"), (plant.intake, "inflow")} & history.series.keys()
        ):
            yield Note(
                "Spill", f"Records has no spill of {name}. Any that it had is missing from the inflow too."
            )
    if flat:
        text = (
            f"Records gives {some_of([plant.name for plant in flat])} in longer steps than the price, so a "
            "plant is taken to have run flat in each. If it followed the price, it earned more than is shown."
        )
        yield Note("Actual revenue", text, warning=any(plant.peaking for plant in flat))


def _like_for_like(actual: Sequence[Takings]) -> Iterator[Note]:
    metered, modelled = (
        sum(each.revenue.sum() for each in actual),
        sum(each.replay.revenue for each in actual),
    )
    if metered and abs(share := modelled / metered - 1) > 1e-4:
        text = (
            f"Counted as the optimum is, by the curves and in whole steps, the real operation earns "
            f"{abs(share):.2%} {'more' if share > 0 else 'less'} than by the meters. "
            'Calibrate the curves, or set a shorter "History step", to compare like with like.'
        )
        yield Note("Actual revenue", text, warning=bool(abs(share) > _LIKE_FOR_LIKE))


def _under_way(actual: Sequence[Takings], plans: Sequence[Plan]) -> Iterator[Note]:
    """The optimum is held to the real end levels, but not to the water that was then on its way."""
    mwh = money = gain = 0.0
    for real, plan in zip(actual, plans, strict=True):
        case, less_mm3 = plan.case, real.replay.in_transit_mm3 - plan.replay.in_transit_mm3
        to_sea = [case.river.energy_to_sea_kwh_m3(node) for node in case.river.nodes]
        own = float(less_mm3 @ to_sea) * MWH_PER_MM3_AT_1_KWH_M3
        mwh += own
        money += own * case.mean_price_per_mwh
        gain += plan.replay.revenue - real.revenue.sum()
    if mwh >= 1 and money >= 1:
        text = (
            f"The optimum ends with {amount(mwh)} MWh less on its way downriver than the real operation. "
            f"At the mean price, {amount(money)} {plans[0].case.settings.currency} of its revenue is thus "
            "taken from the days after. That weighs less in a longer period."
        )
        yield Note("Water in transit", text, warning=bool(money > _TELLING * abs(gain)))


def repairs(ledger: Ledger, horizon: Horizon) -> Rows:
    found = sorted(ledger.repairs, key=lambda repair: repair.at)
    times = to_local(np.array([repair.at for repair in found], "datetime64[s]"), horizon.zone).tolist()
    inside = [bool(horizon.edges[0] <= repair.at <= horizon.edges[-1]) for repair in found]
    style = Format.DATE_TIME if any(when.hour or when.minute for when in times) else Format.DATE
    # A reading that was typed in metres is not recognised by its volume.
    levels = np.full((len(found), 2), np.nan)
    for row, repair in zip(levels, found, strict=True):
        if repair.quantity == "volume" and (curve := ledger.river.reservoir(repair.object).level_curve):
            row[:] = curve(np.array([repair.found, repair.used]))
    has_levels = not np.isnan(levels).all()
    return Rows(
        Figure("object", "", [repair.object for repair in found]),
        Figure("quantity", "", [repair.quantity for repair in found]),
        Figure("date", "Date", [when if when.hour or when.minute else when.date() for when in times], style),
        Figure("", "Column", [f"{repair.object} {repair.quantity}" for repair in found]),
        Figure("found", "Found", np.array([repair.found for repair in found]), Format.TWO),
        Figure("used", "Used", np.array([repair.used for repair in found]), Format.TWO),
        Figure("unit", "Unit", [_UNITS.get(repair.quantity, "m3/s") for repair in found]),
        Figure("", "Found [m]" * has_levels, levels[:, 0], Format.TWO),
        Figure("", "Used [m]" * has_levels, levels[:, 1], Format.TWO),
        Figure("", "In the period", ["yes" if each else "no" for each in inside], marked=inside),
        Figure("", "Why", [repair.reason for repair in found]),
    )


def repair_table(ledger: Ledger, horizon: Horizon) -> Table:
    note = "Over the whole record. Records itself is not changed."
    return repairs(ledger, horizon).table("Repairs", note, "No false reading or gap was found.")
