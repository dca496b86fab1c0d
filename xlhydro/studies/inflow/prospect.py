"""What a week's inflow and the latest snow reading say together of the inflow to come."""

from dataclasses import dataclass

import numpy as np

from xlhydro.river.arrays import Floats
from xlhydro.studies.inflow.model import standardised
from xlhydro.studies.inflow.record import InflowYears

_FADING = 0.92  # a week later, inflow counts so much less for today's release
_LEAST_EVIDENCE = 4.0  # Student's t, squared, without which snow is left out of a week
_MOST_PERSISTENCE = 0.99


@dataclass(frozen=True, eq=False)
class Prospects:
    """Two regressions for each week of the record, each as [week, term], the first term a constant.

    The first reads a prospect off a week's wetness and snow. The second says how prospects lay around what
    then came, so that a simulated path can be given those that it might have had.
    """

    weight: Floats  # [node]: a week's wetness is its inflow times this
    reading: Floats  # on wetness and snow
    hindsight: Floats  # on wetness and the inflow to come
    scatter: Floats  # [week]: the deviation around the second
    persistence: float  # of that scatter, from week to week

    def of_years(self, years: InflowYears) -> Floats:
        """As [year, week]."""
        assert years.weekly_snow is not None
        return _applied(self.reading, years.inflow_m3s @ self.weight, years.weekly_snow)

    def simulate(self, inflow_m3s: Floats, rng: np.random.Generator) -> Floats:
        """As [path, week], for inflow [path, week, node]."""
        wetness = inflow_m3s @ self.weight
        noise = rng.standard_normal(wetness.shape[::-1])
        for week in range(1, len(noise)):
            noise[week] = self.persistence * noise[week - 1] + np.sqrt(1 - self.persistence**2) * noise[week]
        return _applied(self.hindsight, wetness, _to_come(wetness)) + self.scatter * noise.T


def fit_prospects(record: InflowYears, weight: Floats) -> Prospects:
    assert record.weekly_snow is not None
    wetness, snow = record.inflow_m3s @ weight, record.weekly_snow
    to_come, spare = _to_come(wetness), max(len(record) - 3, 1)
    reading = _regressed(to_come, wetness, snow)
    left, blind = (
        ((to_come - _applied(factors, wetness, snow)) ** 2).sum(axis=0)
        for factors in (reading, _regressed(to_come, wetness, 0 * snow))
    )
    reading[(blind - left) * spare <= _LEAST_EVIDENCE * left + 1e-9 * blind] = (0, 1, 0)
    prospect = _applied(reading, wetness, snow)
    hindsight = _regressed(prospect, wetness, to_come)
    telling = reading[:, 2] != 0
    hindsight[~telling] = (0, 1, 0)
    off = prospect - _applied(hindsight, wetness, to_come)
    score = standardised(off)
    pairs = (score[:, 1:] * score[:, :-1]).mean(axis=0)[telling[1:] & telling[:-1]]
    persistence = float(np.clip(pairs.mean(), 0, _MOST_PERSISTENCE)) if len(pairs) else 0.0
    return Prospects(weight, reading, hindsight, np.sqrt((off**2).sum(axis=0) / spare), persistence)


def _to_come(wetness: Floats) -> Floats:
    """The sum of the weeks after each, the nearest counting most."""
    later = np.arange(wetness.shape[1])[:, None] - np.arange(wetness.shape[1])
    return wetness @ np.where(later > 0, _FADING ** abs(later), 0.0)


def _regressed(wanted: Floats, first: Floats, second: Floats) -> Floats:
    """Least squares, week by week, of arrays [year, week]."""
    factors = []
    for values, *terms in zip(wanted.T, first.T, second.T, strict=True):
        known = np.column_stack(terms)
        score, deviation = standardised(known), known.std(axis=0)
        slopes = np.linalg.lstsq(score, values - values.mean())[0] * score.any(axis=0)
        slopes /= np.where(deviation > 0, deviation, 1)
        factors.append([values.mean() - slopes @ known.mean(axis=0), *slopes])
    return np.array(factors)


def _applied(factors: Floats, first: Floats, second: Floats) -> Floats:
    return factors[:, 0] + factors[:, 1] * first + factors[:, 2] * second
