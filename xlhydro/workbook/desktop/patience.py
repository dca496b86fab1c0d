"""A time limit on every call into Excel.

On Windows xlwings repeats a call that Excel rejects without end, and waits for an answer for ever. On macOS
an Apple event has a limit of a minute already.
"""

import ctypes
import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from typing import Any

from xlhydro.errors import XlhydroError

_PAUSE_S = 0.05
_REJECTED = (-2147418111, -2147417846)  # RPC_E_CALL_REJECTED and RPC_E_SERVERCALL_RETRYLATER
_CANCELLED = -2147418110
_IN_USE = -2146777998  # Excel's own code while a cell is edited or the mouse is held down
_TIMED_OUT = -1712  # on macOS


class ExcelBusy(XlhydroError):
    def __init__(self) -> None:
        super().__init__("Excel does not answer. Finish the cell or close the dialog, and try again.")


@dataclass
class _Limits:
    busy_s: float = 30.0  # for Excel to accept a call
    answer_s: float = 300.0  # for it to answer one that it has accepted
    deadline: float = math.inf  # of the call that is under way


_limits = _Limits()


@contextmanager
def patience(busy_s: float, answer_s: float = _Limits.answer_s) -> Iterator[None]:
    """Other limits for the calls in a `with`."""
    before = _limits.busy_s, _limits.answer_s
    _limits.busy_s, _limits.answer_s = busy_s, answer_s
    try:
        yield
    finally:
        _limits.busy_s, _limits.answer_s = before


def is_busy(error: BaseException) -> bool:
    """Whether the same call may work later."""
    details = getattr(error, "excepinfo", None)
    return (
        isinstance(error, ExcelBusy)
        or type(error).__name__ == "ExcelBusyError"
        or getattr(error, "hresult", None) in _REJECTED
        or bool(details and details[5] == _IN_USE)
        or getattr(error, "errornumber", None) == _TIMED_OUT
    )


def limit_calls() -> None:
    """To be called once xlwings is loaded, from the thread that talks to Excel."""
    windows: Any = sys.modules.get("xlwings._xlwindows")
    if getattr(windows, "N_COM_ATTEMPTS", 1) == 1:
        return
    windows.N_COM_ATTEMPTS = 1
    objects, methods = windows.COMRetryObjectWrapper, windows.COMRetryMethodWrapper
    members = objects.__iter__
    objects.__iter__ = _limited(lambda self: iter(list(members(self))))
    objects.__setattr__ = _unmasked(objects.__setattr__)
    for kind, name in [
        (methods, "__call__"),
        *((objects, f"__{each}__") for each in ("call", "getattr", "setattr")),
    ]:
        setattr(kind, name, _limited(getattr(kind, name)))
    if sys.platform == "win32":
        ole = ctypes.windll.ole32
        ole.CoEnableCallCancellation(None)
        caller = threading.get_native_id()
        threading.Thread(target=_watch, args=[lambda: ole.CoCancelCall(caller, 0)], daemon=True).start()


def _unmasked(put: Callable[[Any, str, Any], None]) -> Callable[[Any, str, Any], None]:
    """When Excel rejects the look-up of a property, pywin32 says that it cannot be set."""

    def unmasked(wrapper: Any, name: str, value: Any) -> None:
        try:
            put(wrapper, name, value)
        except AttributeError:
            wrapper._inner._oleobj_.GetIDsOfNames(0, name)  # which raises what Excel really answers
            put(wrapper, name, value)

    return unmasked


def _limited(call: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(call)
    def limited(*arguments: Any, **named: Any) -> Any:
        give_up = time.monotonic() + _limits.busy_s
        while True:
            outer, _limits.deadline = _limits.deadline, time.monotonic() + _limits.answer_s
            try:
                return call(*arguments, **named)
            except Exception as error:
                is_cancelled = getattr(error, "hresult", None) == _CANCELLED
                if not (is_cancelled or is_busy(error)):
                    raise
                if is_cancelled or time.monotonic() >= give_up:
                    raise ExcelBusy from error
            finally:
                _limits.deadline = outer
            time.sleep(_PAUSE_S)

    return limited


def _watch(cancel_call: Callable[[], object]) -> None:
    while True:
        time.sleep(0.5)
        if time.monotonic() > _limits.deadline:
            cancel_call()
