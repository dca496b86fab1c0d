"""Mid-term hydropower planning inside Excel.

The names in `__all__` are the whole Python API. Every submodule is private, and may change in any release.
"""

# ruff: noqa: F405, RUF022

from typing import TYPE_CHECKING, Any

from xlhydro.errors import InputError, SolverError, XlhydroError

if TYPE_CHECKING:
    from xlhydro.api import *  # noqa: F403

__version__ = "0.1.0"
__all__ = [
    "__version__", "InputError", "SolverError", "XlhydroError", "Inputs", "Operation", "read",
    "check", "CheckResult",
    "optimize", "Result",
    "compare", "CompareResult",
    "outages", "OutagesResult",
    "scenarios", "ScenariosResult",
    "owners", "OwnersResult",
    "hindsight", "HindsightResult",
    "backtest", "BacktestResult",
    "calibrate", "CalibrateResult",
    "policy", "PolicyResult",
    "snow", "SnowResult",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    # pandas takes longer to import than a plan takes to solve, so only the API's users load it.
    if name in __all__:
        from xlhydro import api

        return getattr(api, name)
    raise AttributeError(f"module 'xlhydro' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
