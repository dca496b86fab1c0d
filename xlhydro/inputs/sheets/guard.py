"""A download set against what the workbook already knows, before it is taken in."""

from datetime import date, timedelta

import numpy as np

from xlhydro.inputs.cells.words import Unreadable
from xlhydro.inputs.sheets.targets import Target
from xlhydro.inputs.tables.timeline import period
from xlhydro.river.calendar import Horizon, hours_between
from xlhydro.river.network import River
from xlhydro.river.series import Series

_IMPOSSIBLE = 3  # times what a plant or a reservoir can take, in most rows
_FLOOD = 30  # times the plants' capacity, as a mean
_UNLIKE = 5  # times the values that are there
_YEAR_H = 366 * 24


def _known(series: Series) -> tuple[np.ndarray, np.ndarray]:
    has_value = ~np.isnan(series.values)
    return series.values[has_value], hours_between(series.edges)[has_value]


def _capacity(target: Target, river: River) -> tuple[float, str]:
    """The most that can be measured, and its unit; 0 where nothing bounds it."""
    name, quantity = target.measure.key if target.measure else ("", "")
    if quantity == "volume":
        return river.reservoir(name).max_mm3, "Mm3"
    if quantity == "discharge":
        return river.plant(name).max_discharge_m3s, "m3/s"
    if quantity == "production" and (curve := river.plant(name).curve):
        return max(curve.y), "MW"
    return 0.0, ""


def refuse_impossible(series: Series, target: Target, river: River) -> None:
    """`series` is in the units used inside. Raises Unreadable."""
    typical, (most, unit) = float(np.median(_known(series)[0])), _capacity(target, river)
    if most and not -most <= typical <= _IMPOSSIBLE * most:
        assert target.measure
        raise Unreadable(
            f"which makes about {typical:,.4g} {unit}, where {target.measure.object} has room for "
            f"{most:,.4g}. Check the unit, the datum and the column."
        )


def doubts(
    series: Series, target: Target, river: River, before: Series | None = None, horizon: Horizon | None = None
) -> list[str]:
    """Why it may not be what it is taken for. Both series are in the units used inside."""
    values, hours = _known(series)
    mean, found = float(np.average(values, weights=hours)), [_of_size(series, before, target)]
    name, quantity = target.measure.key if target.measure else ("", "")
    if quantity == "inflow":
        capacity = sum(plant.max_discharge_m3s for plant in river.outlets(name))
        if mean < 0:
            found.append(f"The mean inflow is {mean:,.4g} m3/s, below 0. Check the column and its gaps.")
        elif 0 < capacity < mean / _FLOOD:
            found.append(
                f"The mean inflow, {mean:,.4g} m3/s, is {mean / capacity:,.0f} times the capacity of the "
                f"plants at {name}. Check the unit and the column."
            )
    most, unit = _capacity(target, river)
    if most and (above := values > 1.2 * most).any():
        found.append(
            f"{above.sum():,} values are well above the {most:,.4g} {unit} that {name} has room for."
        )
    if target.measure and quantity not in ("volume", "snow") and hours.max() > _YEAR_H:
        found.append(f"One value would hold for {hours.max() / _YEAR_H:,.0f} years. Check the column.")
    return list(filter(None, (*found, _of_period(series, target, horizon) if horizon else "")))


def _of_size(series: Series, before: Series | None, target: Target) -> str:
    """Against the values that it replaces, or else against the range of all that are there."""
    old = np.abs(_known(before)[0]) if before else np.zeros(0)
    if not before or not old.any() or (target.measure and target.measure.quantity in ("snow", "spill")):
        return ""
    edges = np.union1d(series.edges, before.edges)
    mine, theirs = (np.abs(each.mean_over(edges)) for each in (series, before))
    if (both := ~np.isnan(mine + theirs)).any():
        new, low = (np.average(each[both], weights=hours_between(edges)[both]) for each in (mine, theirs))
        high, where = low, "for the same time"
    else:
        new, low, high, where = np.abs(_known(series)[0]).mean(), old.min(), old.max(), "at other times"
    if not high or low / _UNLIKE <= new <= high * _UNLIKE:
        return ""
    size = f"{new / high:,.0f} times" if new > high else f"{100 * new / low:.2g} % of"
    return f"The values are about {size} what the workbook has {where}. Check the unit and the column."


def _of_period(series: Series, target: Target, horizon: Horizon) -> str:
    start, end = series.edges[[0, -1]]
    covered = period(start, end, horizon.zone)
    if target.sheet == "Records":
        if start > max(np.datetime64(date.today() + timedelta(2)), horizon.midnights[0]):
            return f"The file covers {covered}, which is yet to come. Records is for what has happened."
    elif end <= horizon.midnights[0] or start >= horizon.midnights[-1]:
        planned = period(horizon.midnights[0], horizon.midnights[-1], horizon.zone)
        past = f' For the record of the past, the series is "Records {target.name}".'
        is_past = end <= horizon.midnights[0] and target.sheet in ("Prices", "Inflows")
        return f"The file covers {covered}, and none of the planned days, {planned}.{past if is_past else ''}"
    return ""
