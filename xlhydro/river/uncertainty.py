"""The planner's choices for studies under uncertain inflow."""

from dataclasses import dataclass
from enum import StrEnum

from xlhydro.river.rules import MonthDay


class Distribution(StrEnum):
    SKEWED = "skewed"
    GAUSSIAN = "Gaussian"


@dataclass(frozen=True)
class Risk:
    """What follows a week counts as (1 - aversion) x its mean + aversion x that of its worst `tail`."""

    aversion: float = 0.0
    tail: float = 0.1


@dataclass(frozen=True)
class PolicyOptions:
    distribution: Distribution = Distribution.SKEWED
    paths: int = 10_000
    seed: int = 1
    release_levels: int = 11
    risk: Risk = Risk()
    gap: float = 0.005
    most_iterations: int = 80
    forecast_weeks: int = 1
    price_states: int = 1
    end_penalty_per_mwh: float | None = None  # None: found from the record


@dataclass(frozen=True)
class Survey:
    """A way to measure snow. Its error is a standard deviation, as a share of the mean reading."""

    method: str
    cost: float  # of one spring's reading
    error: float


@dataclass(frozen=True)
class SnowOptions:
    day: MonthDay | None = None  # on which snow is read
    reading: float | None = None  # this spring's
    error: float = 0.0  # as Survey.error
    classes: int = 3
    # What else to compare; None leaves that to the study. Sizes are shares of the reservoirs' own.
    other_classes: tuple[int, ...] | None = None
    other_errors: tuple[float, ...] | None = None
    other_sizes: tuple[float, ...] | None = None
    surveys: tuple[Survey, ...] = ()
