"""The add-in's macros that ask or set in one call what would take hundreds: see HydroLists.bas."""

from collections.abc import Iterable, Sequence
from typing import Any

from xlhydro.system.machine import ADDIN_NAME
from xlhydro.workbook.desktop import native

_LINE, _PART, _END = "\x1e", "\x1f", "end"


class Macros:
    def __init__(self, book: Any) -> None:
        self._app, self._book_name = book.app, book.name

    def run(self, macro: str, given: Iterable[Sequence[str]] | None = None) -> list[list[str]] | None:
        """The lines of the answer, each in its parts. None if Excel refuses, or cuts a list short."""
        listed = [] if given is None else ["".join(_PART.join(line) + _LINE for line in given) + _END]
        with native.for_looks(f"the macro {macro}"):
            answer = self._app.macro(f"{ADDIN_NAME}!{macro}")(self._book_name, *listed)
            *lines, last = str(answer).split(_LINE)
            if last == _END:
                return [line.split(_PART, 2) for line in lines]
        return None
