"""The years of the record whose snow was like this spring's."""

from collections.abc import Sequence

import numpy as np

from xlhydro.errors import InputError, Problem
from xlhydro.river.calendar import Horizon
from xlhydro.river.case import Note
from xlhydro.river.series import History
from xlhydro.river.uncertainty import SnowOptions
from xlhydro.studies.inflow.record import too_few_years
from xlhydro.studies.inflow.snow import Gauge, latest_day, readings_on

_LEAST_ALIKE = 3


def years_like(
    history: History, horizon: Horizon, years: Sequence[int], snow: SnowOptions
) -> tuple[list[int], Note]:
    """Of the years in which a scenario begins, a class's worth of those nearest to the reading in snow."""
    assert snow.reading is not None
    day, begun = latest_day(horizon.first_day, snow.day), np.array(years)
    readings = readings_on(history, day, begun - horizon.first_day.year, horizon.zone)
    begun, readings, when = begun[~np.isnan(readings)], readings[~np.isnan(readings)], f"{day.day} {day:%B}"
    if len(begun) < _LEAST_ALIKE:
        raise too_few_years(len(begun), _LEAST_ALIKE, f"both inflow and a snow reading near {when}")
    if not np.ptp(readings):
        message = (
            f'Snow on {when} is {readings[0]:g} in every year. Set "Snow date" to the day of the reading.'
        )
        raise InputError([Problem(message, "Records")])
    gauge = Gauge.of(readings)
    likeliest = gauge.mean + (snow.reading - gauge.mean) / (1 + gauge.noise(snow.error) ** 2)
    count = max(round(len(begun) / snow.classes), _LEAST_ALIKE)
    alike = np.sort(np.argsort(abs(readings - likeliest), kind="stable")[:count])
    unusual = not readings.min() <= snow.reading <= readings.max()
    text = (
        f"With a snow reading of {snow.reading:g}, only the {count} of {len(begun)} years with the most "
        f"similar snow on {when} are used ({readings[alike].min():,.0f} to {readings[alike].max():,.0f})."
    )
    text += ' The reading is outside the record: check its unit and "Snow date".' * unusual
    return begun[alike].tolist(), Note("Snow", text, warning=unusual)
