"""Taking back the steps of a write that Excel did not let finish."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from xlhydro.errors import XlhydroError
from xlhydro.workbook.desktop import native


class HalfWritten(XlhydroError):
    """Excel refused to go on, and also to go back."""


@contextmanager
def undone_on_failure() -> Iterator[list[Callable[[], object]]]:
    """Gives a list, to which each step adds what takes it back before it starts."""
    undo: list[Callable[[], object]] = []
    try:
        yield undo
    except BaseException as error:
        # It stops at the first that fails, which leaves the warning on the first sheet standing.
        if not all(native.insist("to take a change back", step) for step in reversed(undo)):
            raise HalfWritten(
                "Excel stopped answering in the middle of the write, and the old cells could not be put "
                "back. Do not use the workbook as it is: run this again, or close it without saving."
            ) from error
        raise
