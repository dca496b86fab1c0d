"""The Python door. `xlhydro` itself gives these names, and loads them at their first use."""

# ruff: noqa: F401

from xlhydro.api.inputs import Inputs, read
from xlhydro.api.results import (
    BacktestResult,
    CalibrateResult,
    CheckResult,
    HindsightResult,
    Operation,
    OutagesResult,
    OwnersResult,
    PolicyResult,
    Result,
    ScenariosResult,
    SnowResult,
)
from xlhydro.api.studies import (
    backtest,
    calibrate,
    check,
    hindsight,
    optimize,
    outages,
    owners,
    policy,
    scenarios,
    snow,
)
