"""The xlwings UDF through which every wrapper in the add-in reaches its function."""

import time
from dataclasses import dataclass
from typing import Any

import xlwings as xw

from xlhydro.addin import exits
from xlhydro.addin.calculated import CalculatedWorkbook, NotCalculated
from xlhydro.addin.functions import FUNCTIONS
from xlhydro.addin.functions.calling import Rows, call
from xlhydro.addin.functions.function import BAD_VALUE, NOT_AVAILABLE, NoAnswer
from xlhydro.addin.functions.reading import Reading
from xlhydro.system import log
from xlhydro.workbook.desktop.patience import limit_calls

# The add-in changes its stamp after each recalculation and edit, but a macro can turn Excel's events off.
LONGEST_PAUSE_S = 2.0


@dataclass
class _Kept:
    reading: Reading
    last_used: float


_kept: dict[str, _Kept] = {}
exits.leave_excel_alone()
limit_calls()


@xw.func
@xw.arg("cell", xw.Range)
@xw.arg("*given", ndim=2, err_to_str=True)
def evaluate(name: str, cell: Any, stamp: str, dates_from_1904: bool, *given: Any) -> list:
    """`cell` is any cell of the formula's workbook, and `stamp` names that workbook in its present state."""
    now = time.monotonic()
    for old in [key for key, kept in _kept.items() if now - kept.last_used > LONGEST_PAUSE_S]:
        del _kept[old]
    fresh = _Kept(Reading(lambda: CalculatedWorkbook(cell.sheet.book), dates_from_1904), now)
    kept = _kept.setdefault(stamp, fresh)
    try:
        answer: Rows = call(FUNCTIONS[name], kept.reading, given)
    except NotCalculated as error:
        answer = [[kept.reading.explain(name, NoAnswer(NOT_AVAILABLE, str(error)))]]
    except Exception as error:
        log.note(f"{name} failed.", error)
        answer = [[BAD_VALUE]]
    kept.last_used = time.monotonic()
    return list(answer)
