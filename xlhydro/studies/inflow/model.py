"""A model of weekly inflow: mean, deviation, persistence, and what catchments and snow have in common.

Each catchment's inflow is a function of a standard normal *score*:

    score[t] = snow_effect[t] x snow score + sqrt(1 - snow_effect[t]^2) x weather[t]
    weather[t] = persistence[t] x weather[t - 1] + sqrt(1 - persistence[t]^2) x noise[t]

Gaussian inflow is mean + deviation x score, cut at zero. Skewed inflow is lognormal with the same mean
and deviation.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from xlhydro.river.arrays import Floats
from xlhydro.river.uncertainty import Distribution
from xlhydro.studies.inflow.record import InflowYears

_SMOOTHING_WEEKS = 2.0
_MOST_CORRELATION = 0.995


@dataclass(frozen=True, eq=False)
class InflowModel:
    """Arrays are [week, node] unless they say otherwise."""

    distribution: Distribution
    mean_m3s: Floats
    deviation_m3s: Floats
    persistence: Floats  # between a week's weather and that of the week before
    snow_effect: Floats  # the correlation between the snow score and a week's score
    noise_mix: Floats  # [node, factor]: times its transpose, the correlation between catchments

    def simulate(
        self,
        count: int,
        rng: np.random.Generator,
        snow_score: Floats | None = None,
        forecast_m3s: Floats | None = None,
    ) -> Floats:
        """Inflow as [path, week, node], given each path's snow score if it is known.

        The paths take turns at the members of a forecast [member, week, node], and go on from its last week.
        """
        weeks, factors = len(self.mean_m3s), self.noise_mix.shape[1]
        snow = (rng.standard_normal(count) if snow_score is None else snow_score)[:, None]
        # Mirrored pairs: the mean of the paths is then close to the model's even when they are few.
        half = rng.standard_normal((weeks, (count + 1) // 2, factors))
        weather = np.stack([half, -half], axis=2).reshape(weeks, -1, factors)[:, :count] @ self.noise_mix.T
        rest = np.sqrt(1 - self.snow_effect**2)
        last = 0
        if forecast_m3s is not None:
            known, last = forecast_m3s[np.arange(count) // 2 % len(forecast_m3s)], forecast_m3s.shape[1] - 1
            weather[last] = (self._score(last, known[:, last]) - self.snow_effect[last] * snow) / rest[last]
        for week in range(last + 1, weeks):
            kept = self.persistence[week]
            weather[week] = kept * weather[week - 1] + np.sqrt(1 - kept**2) * weather[week]
        inflow = self._inflow((self.snow_effect[:, None] * snow + rest[:, None] * weather).transpose(1, 0, 2))
        if forecast_m3s is not None:
            inflow[:, : last + 1] = known
        return inflow

    @property
    def _log_deviation(self) -> Floats:
        return np.sqrt(np.log1p(_ratio(self.deviation_m3s, self.mean_m3s) ** 2))

    def _inflow(self, score: Floats) -> Floats:
        if self.distribution is Distribution.GAUSSIAN:
            return np.maximum(self.mean_m3s + self.deviation_m3s * score, 0)
        spread = self._log_deviation
        return self.mean_m3s * np.exp(spread * score - spread**2 / 2)

    def _score(self, week: int, inflow_m3s: Floats) -> Floats:
        mean, spread = self.mean_m3s[week], self._log_deviation[week]
        if self.distribution is Distribution.GAUSSIAN:
            score = _ratio(inflow_m3s - mean, self.deviation_m3s[week])
        else:
            score = _ratio(np.log(np.maximum(_ratio(inflow_m3s, mean), 1e-9)) + spread**2 / 2, spread)
        # A forecast far outside the record says no more of the weeks after it than one at its edge.
        return np.clip(score, -3.5, 3.5)


def fit(record: InflowYears, distribution: Distribution, melt_weeks: range = range(0)) -> InflowModel:
    """Fit the model to a record. Snow, if the record has it, acts on the `melt_weeks` alone."""
    inflow = record.inflow_m3s
    mean, deviation = np.maximum(inflow.mean(axis=0), 0), inflow.std(axis=0, ddof=1)
    score = standardised(inflow if distribution is Distribution.GAUSSIAN else normal_scores(inflow))
    effect, weather = np.zeros_like(mean), score
    if record.snow is not None and melt_weeks:
        snow = standardised(record.snow)[:, None, None]
        melt = slice(melt_weeks.start, melt_weeks.stop)
        effect[melt] = _snow_effect(score[:, melt], snow)
        weather = standardised(score - effect * snow)
    if distribution is Distribution.GAUSSIAN:
        persistence = np.broadcast_to(_likeliest_persistence(weather), mean.shape)
    else:
        persistence = _weekly_persistence(weather)
    return InflowModel(distribution, mean, deviation, persistence, effect, _noise_mix(weather, persistence))


def standardised(values: Floats) -> Floats:
    """With mean 0 and mean square 1 along the first axis; 0 where all are the same."""
    deviation = values.std(axis=0)
    return _ratio(values - values.mean(axis=0), deviation * (np.ptp(values, axis=0) > 1e-9 * abs(values[0])))


def normal_quantiles(count: int) -> Floats:
    """The standard normal scores at the middles of `count` equally likely strata."""
    normal = NormalDist()
    return np.array([normal.inv_cdf((rank + 0.5) / count) for rank in range(count)])


def normal_scores(values: Floats) -> Floats:
    """Each value replaced by the normal score of its rank along the first axis. Ties share a score."""
    twice_rank = (values[:, None] > values).sum(axis=1) + (values[:, None] >= values).sum(axis=1)
    normal, count = NormalDist(), len(values)
    return np.array([normal.inv_cdf(max(twice, 1) / (2 * count)) for twice in range(2 * count)])[twice_rank]


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.where(below > 0, above, 0) / np.where(below > 0, below, 1)


def _smoothed(weekly: Floats) -> Floats:
    """A bell-shaped moving mean along the weeks: one week's correlation over a few dozen years is noisy."""
    weeks = np.arange(len(weekly))
    weight = np.exp(-0.5 * ((weeks[:, None] - weeks) / _SMOOTHING_WEEKS) ** 2)
    return weight @ weekly / weight.sum(axis=1, keepdims=True)


def _snow_effect(score: Floats, snow: Floats) -> Floats:
    """Each melt week's correlation with snow, shrunk as far as chance could have made it."""
    effect = _smoothed((score * snow).mean(axis=0))
    melt = standardised(score.mean(axis=1))
    explained = np.minimum((melt * snow[:, 0]).mean(axis=0) ** 2, _MOST_CORRELATION)
    evidence = explained * max(len(snow) - 2, 0) / (1 - explained)  # Student's t, squared
    return np.clip(effect * evidence / (evidence + 1), -_MOST_CORRELATION, _MOST_CORRELATION)


def _weekly_persistence(weather: Floats) -> Floats:
    persistence = np.zeros(weather.shape[1:])
    persistence[1:] = _smoothed((weather[:, 1:] * weather[:, :-1]).mean(axis=0))
    return np.clip(persistence, -_MOST_CORRELATION, _MOST_CORRELATION)


def _likeliest_persistence(weather: Floats) -> Floats:
    """For each node, the rho of greatest likelihood when weeks i and j correlate by rho^|i - j|."""
    before, after = weather[:, :-1], weather[:, 1:]
    varies = before.any(axis=0) & after.any(axis=0)
    xx, xy, yy = ((pair * varies).sum(axis=(0, 1)) for pair in (before**2, before * after, after**2))
    rho = np.linspace(-_MOST_CORRELATION, _MOST_CORRELATION, 1991)[:, None]
    count = len(weather) * varies.sum(axis=0)
    misfit = count * np.log(1 - rho**2) + (yy - 2 * rho * xy + rho**2 * xx) / (1 - rho**2)
    return np.where(count > 0, rho[misfit.argmin(axis=0), 0], 0)


def _noise_mix(weather: Floats, persistence: Floats) -> Floats:
    """A square root of the correlation between the catchments' noise that gives their weather its own.

    What is left after persistence correlates too little: it is largely each gauge's own scatter.
    """
    flat, kept = standardised(weather.reshape(-1, weather.shape[2])), persistence.mean(axis=0)
    fresh = np.sqrt(1 - kept**2)
    wanted = flat.T @ flat / len(flat) * (1 - np.outer(kept, kept)) / np.outer(fresh, fresh)
    strength, factors = np.linalg.eigh(wanted)
    # The sign of a factor is arbitrary, and would make a seed give other paths on another machine.
    # Two catchments weigh the same in each factor, so rounding must not choose between them.
    factors *= np.sign(factors[abs(factors).round(9).argmax(axis=0), np.arange(len(factors))])
    used = strength >= min(1e-9, strength[-1])
    mix = factors[:, used] * np.sqrt(np.maximum(strength[used], 0))
    return _ratio(mix, np.linalg.norm(mix, axis=1, keepdims=True))
