"""The Python door. `xlhydro` itself gives these names, and loads them at their first use."""

# ruff: noqa: F401

from xlhydro.api.inputs import Inputs, read
from xlhydro.api.results import (
    BacktestResult,
    CalibrateResult,
    CheckResult,
    CompareResult,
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
    compare,
    hindsight,
    optimize,
    outages,
    owners,
    policy,
    scenarios,
    snow,
)
