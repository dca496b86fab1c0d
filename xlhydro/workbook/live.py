"""A workbook that is open in Excel, with its unsaved edits, through xlwings."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from xlhydro.errors import InputError, XlhydroError
from xlhydro.grids import Grid, Patch
from xlhydro.reports.sheets import Report
from xlhydro.system.machine import this_machine
from xlhydro.system.scratch import scratch_folder
from xlhydro.workbook.desktop import blocks, native, onedrive, patching
from xlhydro.workbook.desktop.draft import Outline, write_draft
from xlhydro.workbook.desktop.forms import copy_forms, keep_as_text
from xlhydro.workbook.desktop.macros import Macros
from xlhydro.workbook.desktop.names import Names
from xlhydro.workbook.desktop.sheets import Sheets
from xlhydro.workbook.desktop.undoing import undone_on_failure
from xlhydro.workbook.desktop.writing import Writing
from xlhydro.workbook.forms import Form
from xlhydro.workbook.limits import refusal
from xlhydro.workbook.names import names_of, reading_pattern
from xlhydro.workbook.patches import changes_by_tab, new_widths
from xlhydro.workbook.protocol import Written
from xlhydro.workbook.saved import SavedWorkbook
from xlhydro.workbook.tabs import Mark, own_tabs, tab_of_result


class LiveWorkbook:
    """Make one for each job, as it lists the sheets once. Reading changes nothing in Excel."""

    _runs_macros = True

    def __init__(self, book: Any) -> None:
        self.book = book
        self._marks: dict[str, Mark] = {}
        self._list_sheets()

    @property
    def name(self) -> str:
        return str(self.book.name)

    @property
    def folder(self) -> Path | None:
        # Not xlwings' `fullname`, which fails on some SharePoint addresses.
        path = native.get(self.book.api, "Path")
        if isinstance(path, str) and "://" in path:
            synced = onedrive.local_path(f"{path}/{self.book.name}")
            return synced and synced.parent
        return Path(path) if isinstance(path, str) and Path(path).is_absolute() else None

    def sheet_names(self) -> list[str]:
        own = own_tabs(self._marks).values()
        return [tab for tab in self._sheets if tab not in own]

    def grid(self, name: str) -> Grid:
        if name not in self._sheets:
            raise refusal(f'{self.book.name} has no sheet "{name}".')
        sheet = self._sheets[name]
        grid = blocks.read_grid(sheet, name, merged=True)
        return replace(grid, number_format=cache(partial(blocks.format_in_english, sheet)))

    def has_formulas(self, name: str) -> bool:
        return self._sheets.has_formulas(name)

    def open_other(self, path: Path) -> SavedWorkbook:
        return SavedWorkbook(path)

    def result_tabs(self) -> dict[str, Mark]:
        return {tab: mark for mark, tab in own_tabs(self._marks).items()}

    def result_tab(self, name: str) -> str | None:
        """It may have been renamed, or have made way for a sheet of the planner's own."""
        return tab_of_result(own_tabs(self._marks), name)

    def result_grid(self, name: str) -> Grid | None:
        tab = self.result_tab(name)
        try:
            return blocks.read_grid(self._sheets[tab], tab) if tab else None
        except InputError:
            return None  # an old result that cannot be read must not stand in the way of a new one

    def write(self, report: Report) -> Written:
        self._list_sheets()
        ours = (tab for tab, mark in self._marks.items() if mark.study == report.sheets[0].name)
        built_on = list(filter(self._sheets.is_built_on, ours))
        outline = replace(self._outline(), marks=self._marks, built_on=built_on, names=self._names.of_book)
        with _scratch() as folder:
            draft = write_draft(folder, outline, report)
            self._check_protection(draft.sheets)
            writing = Writing(self.book, self._sheets, self._names, draft)
            with self._staying_on_the_sheet():
                messages = writing.run()
        for tab, sheet in writing.swap.added.items():
            self._sheets.add(tab, sheet)
        kept = {tab: mark for tab, mark in self._marks.items() if tab not in draft.released}
        self._marks = kept | {tab: new.mark for tab, new in draft.sheets.items()}
        return Written(None, messages)

    def patch(self, patches: Sequence[Patch]) -> Written:
        self._list_sheets()
        by_tab = changes_by_tab(patches, self._sheets)
        self._check_protection(by_tab)
        for tab in by_tab.keys() & self._sheets.keys():
            patching.refuse_filter(self._sheets[tab], tab)
        sheets = self._sheets
        with self._staying_on_the_sheet(), undone_on_failure() as undo:
            for tab, changes in by_tab.items():
                if tab not in sheets:
                    sheets.add(tab, added := sheets.listed.add(tab, after=sheets[list(sheets)[-1]]))
                    undo.append(added.delete)
                    with native.for_looks("the columns' widths"):
                        patching.set_widths(added, new_widths(changes))
                patching.apply_changes(sheets[tab], tab, changes, undo)
        for tab, changes in by_tab.items():
            native.insist("to extend a table", partial(patching.grow_tables, sheets[tab], changes))
        return Written(None)

    def remove_results(self, study: str) -> Written:
        self._list_sheets()
        if native.get(self.book.api, "ProtectStructure") is True:
            raise XlhydroError("The workbook is protected: turn off Review > Protect Workbook.")
        tabs = [tab for tab, mark in self.result_tabs().items() if mark.study == study]
        names = names_of(study, self._names.of_book)
        self._refuse_readers(tabs, names)
        with native.no_alerts(self.book.app):
            for tab in tabs:
                self._sheets[tab].delete()
        self._names.change(dict.fromkeys(names))
        self._list_sheets()
        return Written(None, (f"Removed: {', '.join(tabs)}.",))

    def _refuse_readers(self, tabs: Sequence[str], names: Sequence[str]) -> None:
        """A formula that reads a deleted sheet turns into #REF!, and no later run mends it."""
        reads = reading_pattern(tabs, names)
        formulas = {
            "The defined names": [
                each.formula for name, each in self._names.of_book.items() if name not in names
            ]
        }
        for tab in self._sheets:
            if tab not in tabs and self._sheets.has_formulas(tab):
                formulas[tab] = blocks.formulas(self._sheets[tab])
        for tab, texts in formulas.items():
            if tabs and any(map(reads.search, texts)):
                raise refusal(
                    "a formula here reads these results, so they are not removed. Change it first.", tab
                )

    def put_forms(self, forms: Sequence[Form]) -> Written:
        self._list_sheets()
        self._check_protection([form.tab for form in forms])
        left = [form for form in forms if form.tab in self._sheets]
        for form in left:
            patching.refuse_filter(self._sheets[form.tab], form.tab)
        messages: tuple[str, ...] = ()
        if new := [form for form in forms if form.tab not in self._sheets]:
            try:
                with _scratch() as folder, self._staying_on_the_sheet(), native.no_alerts(self.book.app):
                    copy_forms(self.book, self._sheets, self._outline(), new, folder)
            except Exception as error:
                native.note("the copying", error)
                left, messages = (
                    [*forms],
                    ("Excel refused to copy a sheet, so it has no formats and no help.",),
                )
        self.patch([patch for form in left for patch in form.patches])
        for form in left:
            keep_as_text(self._sheets[form.tab], form)
        return Written(None, messages)

    def _list_sheets(self) -> None:
        macros = Macros(self.book) if self._runs_macros else None
        self._sheets = Sheets(self.book, macros)
        self._names = Names(self.book, self._sheets, macros)
        self._marks = self._names.marks

    def _outline(self) -> Outline:
        font: dict[str, object] = {}
        with suppress(Exception):  # Calibri 11 is near enough
            normal = self.book.api.Styles("Normal").Font
            font = {"font_name": str(normal.Name), "font_size": float(normal.Size)}
        return Outline(list(self._sheets), native.get(self.book.api, "Date1904") is True, font)

    def _check_protection(self, tabs: Collection[str]) -> None:
        new = next((tab for tab in tabs if tab not in self._sheets), None)
        if new and native.get(self.book.api, "ProtectStructure") is True:
            raise XlhydroError(
                f'The workbook is protected, so the sheet "{new}" cannot be added: '
                "turn off Review > Protect Workbook."
            )
        for tab in tabs:
            if tab in self._sheets and self._sheets.is_protected(tab):
                raise XlhydroError(f'The sheet "{tab}" is protected: choose Review > Unprotect Sheet on it.')

    @contextmanager
    def _staying_on_the_sheet(self) -> Iterator[None]:
        active = self.book.sheets.active
        try:
            yield
        finally:
            native.insist("going back to the planner's sheet", lambda: active.activate())


def _scratch() -> AbstractContextManager[Path]:
    """On macOS this is inside Excel's sandbox, where it opens files without asking."""
    return scratch_folder(this_machine().config.parent / "copies")
