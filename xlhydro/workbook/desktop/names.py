"""The defined names of an open workbook: the marks of our sheets, and the names that a report brings.

The add-in's macros handle them all in one call. Where that fails, it is done name by name.
"""

import re
from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

from xlhydro.workbook.desktop import native
from xlhydro.workbook.desktop.macros import Macros
from xlhydro.workbook.names import Defined
from xlhydro.workbook.tabs import MARK_NAME, Mark, quoted, read_mark

Changes = Mapping[str, Defined | None]  # None removes a name


def typed(stored: str) -> str:
    """A formula as Excel shows it. A file has prefixes on newer functions and on a LAMBDA's parameters."""
    return re.sub(r"_xl(?:fn|pm|ws)\.", "", re.sub(r"_xlop\.(\w+)", r"[\1]", stored))


def is_same(one: str, other: str) -> bool:
    """Excel drops the quotes that a tab does not need."""
    return len({re.sub(r"'(\w+)'!", r"\1!", typed(formula)) for formula in (one, other)}) == 1


def mark_name(tab: str) -> str:
    return f"{quoted(tab)}!{MARK_NAME}"


class Names:
    def __init__(self, book: Any, sheets: Mapping[str, Any], macros: Macros | None) -> None:
        self._book, self._sheets, self.macros = book, sheets, macros
        lines = macros.run("ListNames") if macros else None
        self._listed = None if lines is None else {text: Defined(said[1:], why) for text, why, said in lines}

    @cached_property
    def marks(self) -> dict[str, Mark]:
        if self._listed is None:
            found = {
                tab: name.refers_to
                for tab, sheet in self._sheets.items()
                for name in sheet.names
                if name.name.endswith(f"!{MARK_NAME}")
            }
        else:
            found = {
                _unquoted(text.rpartition("!")[0]): defined.formula
                for text, defined in self._listed.items()
                if text.endswith(f"!{MARK_NAME}")
            }
        return {tab: mark for tab in self._sheets if (mark := read_mark(found.get(tab, "")))}

    @cached_property
    def of_book(self) -> dict[str, Defined]:
        if self._listed is not None:
            return {text: defined for text, defined in self._listed.items() if "!" not in text}
        return {
            text: Defined(name.refers_to[1:], str(native.get(name.api, "Comment")))
            for name in self._book.names
            if "!" not in (text := name.name)
        }

    def change(self, changes: Changes) -> list[str]:
        """Gives the names that Excel refused."""
        if not changes:
            return []
        lines = (
            (text, new.comment, f"={new.formula}") if new else (text, "", "") for text, new in changes.items()
        )
        left = self.macros.run("SetNames", lines) if self.macros else None
        refused = [
            text
            for text in (changes if left is None else (line[0] for line in left))
            if not native.insist(f"the name {text}", partial(self._set, text, changes[text]))
        ]
        for text in refused:
            if "!" not in text:  # pointing at the old cells it would give a wrong figure, and not an error
                native.insist(f"to remove the name {text}", partial(self._set, text, None))
        return refused

    def _set(self, text: str, new: Defined | None) -> None:
        names = self._book.names
        if new is None:
            if names.contains(text):
                names[text].delete()
        elif "!" in text:
            native.put(names.add(text, f"={new.formula}").api, "Visible", False)
        else:
            native.put(names.add(text, f"={new.formula}").api, "Comment", new.comment)


def _unquoted(tab: str) -> str:
    return tab[1:-1].replace("''", "'") if tab.startswith("'") else tab
