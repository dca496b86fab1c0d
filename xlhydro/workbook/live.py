"""A workbook that is open in Excel, with its unsaved edits, through xlwings."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from xlhydro.errors import InputError, XlhydroError
from xlhydro.grids import Grid, Patch
from xlhydro.reports.sheets import Report
from xlhydro.workbook.desktop import blocks, native, painting
from xlhydro.workbook.desktop.dialect import format_in_english
from xlhydro.workbook.desktop.patching import apply_changes
from xlhydro.workbook.desktop.updating import Update, apply_updates, checked
from xlhydro.workbook.layout.signature import Signature, read_signature, signature
from xlhydro.workbook.limits import refusal
from xlhydro.workbook.patches import changes_by_tab, new_widths
from xlhydro.workbook.placing import Placing, place
from xlhydro.workbook.protocol import Written
from xlhydro.workbook.saved import SavedWorkbook
from xlhydro.workbook.tabs import MARK_NAME, Mark, own_tabs, quoted, read_mark, tab_of_result


class LiveWorkbook:
    """Make one for each job, as it lists the sheets once. Reading changes nothing in Excel."""

    def __init__(self, book: Any) -> None:
        self.book = book
        self._sheets: dict[str, Any] = {}
        self._names: dict[str, Any] = {}
        self._marks: dict[str, Mark] = {}
        self._list_sheets()

    @property
    def name(self) -> str:
        return str(self.book.name)

    @property
    def folder(self) -> Path | None:
        # Not xlwings' `fullname`, which fails on some SharePoint addresses.
        path = native.get(self.book.api, "Path")
        return Path(path) if isinstance(path, str) and Path(path).is_absolute() else None

    def sheet_names(self) -> list[str]:
        own = own_tabs(self._marks).values()
        return [tab for tab in self._sheets if tab not in own]

    def grid(self, name: str) -> Grid:
        if name not in self._sheets:
            raise refusal(f'{self.book.name} has no sheet "{name}".')
        sheet = self._sheets[name]
        grid = blocks.with_merges(sheet, blocks.read_grid(sheet, name))
        return replace(grid, number_format=cache(partial(format_in_english, sheet)))

    def has_formulas(self, name: str) -> bool:
        # Excel answers neither yes nor no where only some cells have one.
        return native.get(self._sheets[name].used_range.api, "HasFormula") is not False

    def open_other(self, path: Path) -> SavedWorkbook:
        return SavedWorkbook(path)

    def result_grid(self, name: str) -> Grid | None:
        tab = tab_of_result(own_tabs(self._marks), name)
        try:
            return blocks.read_grid(self._sheets[tab], tab) if tab else None
        except InputError:
            return None  # an old result that cannot be read must not stand in the way of a new one

    def write(self, report: Report) -> Written:
        self._list_sheets()
        built_on = [
            tab for tab in self._marks if len(self._sheets[tab].tables) or len(self._sheets[tab].pivot_tables)
        ]
        placing = place(report, self._sheets, self._marks, built_on)
        self._check_protection(placing.pages)
        with self._staying_on_the_sheet():
            for tab in placing.released:
                self._names.pop(tab).delete()
                del self._marks[tab]
            return Written(None, placing.messages + self._draw(placing))

    def patch(self, patches: Sequence[Patch]) -> Written:
        self._list_sheets()
        by_tab = changes_by_tab(patches, self._sheets)
        self._check_protection(by_tab)
        with self._staying_on_the_sheet():
            for tab, changes in by_tab.items():
                if tab not in self._sheets:
                    painting.set_widths(self._add_sheet(tab), new_widths(changes))
                apply_changes(self._sheets[tab], changes)
        self._list_sheets()
        return Written(None)

    def _draw(self, placing: Placing) -> tuple[str, ...]:
        updates = {}
        for tab, (mark, page) in placing.pages.items():
            if is_new := tab not in self._sheets:
                self._add_sheet(tab)
                self._set_mark(tab, mark, Signature())
            old, new = read_signature(self._marks[tab].signature), signature(page, placing.data_tab)
            updates[tab] = Update(self._sheets[tab], page, old, new, is_new)
        updates = checked(updates, placing.data_tab)
        changed = [tab for tab, each in updates.items() if each.old != each.new]
        for tab in changed:  # so that a run which is stopped leaves no false signature
            self._set_mark(tab, self._marks[tab], Signature())
        apply_updates(updates, placing.data_tab)
        for tab in changed:
            self._set_mark(tab, self._marks[tab], updates[tab].new)
        return tuple(
            f'On "{tab}" only the first {painting.MOST_HIGHLIGHTS} marked periods are in colour.'
            for tab, each in updates.items()
            if painting.has_too_many_highlights(each.page)
        )

    def _list_sheets(self) -> None:
        """The marks are read again only if the tabs have changed."""
        sheets = {sheet.name: sheet for sheet in self.book.sheets}
        if list(sheets) != list(self._sheets):
            self._names = {tab: name for tab, sheet in sheets.items() if (name := _mark_name(sheet))}
            self._marks = {
                tab: mark for tab, name in self._names.items() if (mark := read_mark(name.refers_to))
            }
        self._sheets = sheets

    def _add_sheet(self, tab: str) -> Any:
        self._sheets[tab] = self.book.sheets.add(tab, after=list(self._sheets.values())[-1])
        return self._sheets[tab]

    def _set_mark(self, tab: str, mark: Mark, layout: Signature) -> None:
        formula = f"={mark.formula(layout.text)}"
        if tab not in self._marks:
            self._names[tab] = self.book.names.add(f"{quoted(tab)}!{MARK_NAME}", formula)
            native.put(self._names[tab].api, "Visible", False)
        elif self._marks[tab].signature != layout.text:
            self._names[tab].refers_to = formula
        self._marks[tab] = replace(mark, signature=layout.text)

    def _check_protection(self, tabs: Iterable[str]) -> None:
        for tab in tabs:
            if tab not in self._sheets:
                if native.get(self.book.api, "ProtectStructure") is True:
                    raise XlhydroError(
                        f'The workbook is protected, so the sheet "{tab}" cannot be added: '
                        "turn off Review > Protect Workbook."
                    )
            elif native.get(self._sheets[tab].api, "ProtectContents") is True:
                raise XlhydroError(f'The sheet "{tab}" is protected: choose Review > Unprotect Sheet on it.')

    @contextmanager
    def _staying_on_the_sheet(self) -> Iterator[None]:
        active = self.book.sheets.active
        try:
            yield
        finally:
            with native.for_looks("going back to the planner's sheet"):
                active.activate()


def _mark_name(sheet: Any) -> Any:
    return next((name for name in sheet.names if name.name.rpartition("!")[2] == MARK_NAME), None)
