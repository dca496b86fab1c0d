"""The worksheets of an open workbook, and what would stand in the way of writing to each."""

from collections.abc import Iterator, Mapping
from typing import Any

from xlhydro.workbook.desktop import native
from xlhydro.workbook.desktop.macros import Macros


class Sheets(Mapping[str, Any]):
    """By tab, as they were when this was made. Without the macros, each question is a call or more."""

    def __init__(self, book: Any, macros: Macros | None) -> None:
        self.listed = book.sheets
        lines = macros.run("ListSheets") if macros else None
        self._states = None if lines is None else {line[0]: line[1] for line in lines}
        self._found = {each.name: each for each in self.listed} if lines is None else {}
        self._tabs = list(self._found if self._states is None else self._states)

    def __iter__(self) -> Iterator[str]:
        return iter(self._tabs)

    def __len__(self) -> int:
        return len(self._tabs)

    def __contains__(self, tab: object) -> bool:
        return tab in self._tabs

    def __getitem__(self, tab: str) -> Any:
        if tab not in self._found:
            self._found[tab] = self.listed[tab]
        return self._found[tab]

    def add(self, tab: str, sheet: Any) -> None:
        self._tabs.append(tab)
        self._found[tab] = sheet

    def delete_if_there(self, tab: str) -> None:
        """For a tab that the workbook did not have when it was listed."""
        if tab in self.listed:
            self.listed[tab].delete()

    def is_protected(self, tab: str) -> bool:
        if self._states is not None:
            return "protected" in self._states[tab]
        return native.get(self[tab].api, "ProtectContents") is True

    def is_filtered(self, tab: str) -> bool:
        if self._states is not None:
            return "filtered" in self._states[tab]
        return native.get(self[tab].api, "FilterMode") is True

    def has_formulas(self, tab: str) -> bool:
        if self._states is not None and tab in self._states:
            return "formulas" in self._states[tab]
        # Excel answers neither yes nor no where only some cells have one.
        return native.get(self[tab].used_range.api, "HasFormula") is not False

    def is_built_on(self, tab: str) -> bool:
        """Whether it has an Excel table or a pivot table."""
        if self._states is not None:
            return "table" in self._states[tab]
        return bool(len(self[tab].tables) or len(self[tab].pivot_tables))
