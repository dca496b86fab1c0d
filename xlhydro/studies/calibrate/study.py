"""Each plant's fitted curve, and how well it and its rivals predict rows that they never saw."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from xlhydro.record import meters
from xlhydro.record.readings import Readings
from xlhydro.record.repairs import at_times, within
from xlhydro.river.arrays import Floats
from xlhydro.river.calendar import Horizon
from xlhydro.river.curves import Curve
from xlhydro.river.network import Plant, River
from xlhydro.river.rules import Kind
from xlhydro.river.series import History
from xlhydro.studies.calibrate.fit import Fit, Points, fit_curve

LEAST_POINTS = 20
FOLDS, BLOCKS = 5, 20
_STOPPED = 0.02  # of a high load

Predictor = Callable[[Points], Floats]


@dataclass(frozen=True)
class Error:
    """Over all running rows, outliers included."""

    mean_mw: float  # of the absolute errors
    rms_mw: float

    @staticmethod
    def of(error_mw: Floats) -> "Error":
        return Error(float(np.abs(error_mw).mean()), float(np.sqrt((error_mw**2).mean())))


@dataclass(frozen=True, eq=False)
class Calibration:
    plant: Plant
    points: Points
    stops: int
    fit: Fit
    error: Error
    line: Error  # through zero, as an energy equivalent is
    free_line: Error  # least squares with an intercept
    present: Error | None  # of the workbook's own curve

    @property
    def outliers(self) -> np.ndarray:
        return self.fit.weights(self.points) == 0

    @property
    def curve(self) -> Curve:
        """The fit, led on to the plant's capacity if the measurements stop short of that."""
        curve, most = self.fit.curve, self.plant.max_discharge_m3s
        if not curve.x[-1] < most < np.inf:
            return curve
        return Curve((*curve.x[:-1], most), (*curve.y[:-1], float(curve(most))))


def measured(
    river: River, plant: Plant, history: History, days: Horizon, readings: Readings | None
) -> tuple[Points, int]:
    """The rows on which the plant ran, and the number on which it stood still."""
    pair = [within(history.series[plant.name, q], *days.edges[[0, -1]]) for q in ("discharge", "production")]
    edges = min((series.edges for series in pair), key=len)
    edges = edges[(edges >= days.edges[0]) & (edges <= days.edges[-1])]
    if len(edges) < 2:
        return Points(*np.zeros((4, 0))), 0
    flow, power = (series.mean_over(edges) for series in pair)
    spill = np.zeros(len(flow))
    if passed := history.series.get((plant.name, "spill")):
        bypass = meters.flow_rule_m3s(river, plant, Kind.MIN_BYPASS, days, edges)
        spill = np.fmax(passed.mean_over(edges) - bypass, 0.0)
    known, volume = np.isfinite(flow + power), None
    if readings is not None:
        volume = at_times(readings.times, readings.volume_mm3, edges[:-1] + np.diff(edges) // 2)
        known &= np.isfinite(volume)
    points = Points(flow, power, spill, meters.head_share(river, plant, flow, volume))[known]
    running = _runs(points.discharge_m3s) & _runs(points.power_mw)
    return points[running], int((~running).sum())


def calibrate(plant: Plant, points: Points, stops: int, segments: int | None) -> Calibration:
    present = Fit(plant.curve, plant.spill_loss_mw_per_m3s).power_mw(points) if plant.curve else None
    return Calibration(
        plant,
        points,
        stops,
        fit_curve(points, segments),
        _unseen_error(points, lambda seen: fit_curve(seen, segments).power_mw),
        _unseen_error(points, _line),
        _unseen_error(points, _free_line),
        None if present is None else Error.of(points.power_mw - present),
    )


def _runs(values: Floats) -> np.ndarray:
    above = values[values > 0]
    return values > (_STOPPED * np.quantile(above, 0.9) if len(above) else 0.0)


def _unseen_error(points: Points, learn: Callable[[Points], Predictor]) -> Error:
    """Whole stretches of time are held out, since an hour is much like the next."""
    fold = np.arange(len(points)) * BLOCKS // len(points) % FOLDS
    error = np.empty(len(points))
    for held in (fold == number for number in range(FOLDS)):
        error[held] = points.power_mw[held] - learn(points[~held])(points[held])
    return Error.of(error)


def _line(seen: Points) -> Predictor:
    return fit_curve(replace(seen, spill_m3s=0 * seen.spill_m3s), 1).power_mw


def _free_line(seen: Points) -> Predictor:
    def terms(points: Points) -> Floats:
        return np.column_stack([points.discharge_m3s * points.head_share, np.ones(len(points))])

    amounts = np.linalg.lstsq(terms(seen), seen.power_mw)[0]
    return lambda points: terms(points) @ amounts
