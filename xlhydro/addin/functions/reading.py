"""A workbook as the functions of one recalculation see it: each sheet is read once, and only if needed."""

from collections.abc import Callable
from datetime import datetime, timedelta
from functools import cached_property, wraps
from typing import Any, TypeVar

from xlhydro.addin.functions.function import BAD_NUMBER, NoAnswer
from xlhydro.errors import XlhydroError
from xlhydro.system import log
from xlhydro.workbook.protocol import Workbook

T = TypeVar("T")


class Reading:
    def __init__(self, open_workbook: Callable[[], Workbook], dates_from_1904: bool = False) -> None:
        self._open_workbook = open_workbook
        self._day_zero = datetime(1904, 1, 1) if dates_from_1904 else datetime(1899, 12, 30)
        self._explained: set[tuple[str, str]] = set()
        self.memo: dict[object, Any] = {}

    @cached_property
    def workbook(self) -> Workbook:
        return self._open_workbook()

    def moment(self, serial: float) -> datetime:
        try:
            return self._day_zero + timedelta(seconds=round(serial * 86_400))
        except OverflowError:
            raise NoAnswer(BAD_NUMBER, f"{serial:g} is no date.") from None

    def serial(self, moment: datetime) -> float:
        return (moment - self._day_zero) / timedelta(days=1)

    def explain(self, function: str, error: NoAnswer) -> str:
        """Log why there is no answer, once however many cells ask, and give the error value."""
        if (function, str(error)) not in self._explained:
            self._explained.add((function, str(error)))
            log.note(f"{function} gives {error.code}: {error}")
        return error.code


def once(reader: Callable[..., T]) -> Callable[..., T]:
    """Make a reader work only once for each reading and its other arguments, also if it fails."""

    @wraps(reader)
    def read(reading: Reading, *arguments: Any) -> T:
        if (reader, arguments) not in reading.memo:
            try:
                reading.memo[reader, arguments] = reader(reading, *arguments)
            except XlhydroError as error:
                reading.memo[reader, arguments] = error
        found = reading.memo[reader, arguments]
        if isinstance(found, XlhydroError):
            raise found.with_traceback(None)
        return found

    return read
