"""New results in place of the old, all or nothing: by copying, or failing that as plain values.

A sheet that is there keeps its place, as deleting it would turn the planner's formulas into #REF!.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from xlhydro.workbook.desktop import blocks, native
from xlhydro.workbook.desktop.draft import Draft
from xlhydro.workbook.desktop.macros import Macros
from xlhydro.workbook.desktop.names import Names, mark_name
from xlhydro.workbook.desktop.sheets import Sheets
from xlhydro.workbook.desktop.undoing import undone_on_failure
from xlhydro.workbook.names import Defined

# In the first sheet's first cell while the others are written, for the case that Excel stops for good.
HALF_WRITTEN = "These results are half written. Run the study again before you use them."
_PLAIN_WIDTH = 18


class Swap:
    def __init__(self, sheets: Sheets, draft: Draft, macros: Macros | None) -> None:
        self.draft, self._sheets = draft, sheets
        self.old = {tab: sheets[tab] for tab in draft.sheets if tab in sheets}
        self.added: dict[str, Any] = {}
        self._listed = sheets.listed
        self._macros = macros
        self._drafted: Any = None

    def by_copying(self, source: Any, copy_objects: Callable[[bool], None]) -> None:
        """`source` is the draft, open in the same Excel. Only a new sheet brings its charts along."""
        self._drafted = source.sheets
        with undone_on_failure() as undo:
            # Before the old cells are set aside, as their formulas take names along into the draft.
            copy_objects(True)
            self._add_sheets(undo, self._copied_sheet)
            copy_objects(False)
            self._copy("to", {tab: self.draft.sheets[tab].spare for tab in self.old})
            self._replace(
                undo, self.copy_cells, lambda tab: self._copy("from", {tab: self.draft.sheets[tab].spare})
            )

    def copy_cells(self, tabs: Sequence[str]) -> None:
        self._copy("from", {tab: tab for tab in tabs})

    def _copy(self, way: str, in_draft: Mapping[str, str]) -> None:
        """Whole sheets of cells, so that widths, heights and merges come too, and nothing old is left."""
        lines = [(tab, way, self.draft.path.name, other) for tab, other in in_draft.items()]
        if lines and not (self._macros and self._macros.run("CopyCells", lines) is not None):
            for tab, other in in_draft.items():
                own, drafted = self.old[tab].cells, self._drafted[other].cells
                drafted.copy(own) if way == "from" else own.copy(drafted)

    def by_values(self, names: Names) -> None:
        # A copying that could not be taken back may have left some.
        for tab in self.draft.sheets.keys() - self.old.keys():
            self._sheets.delete_if_there(tab)
        with undone_on_failure() as undo:
            kept = {tab: _contents(sheet) for tab, sheet in self.old.items()}
            self._add_sheets(undo, partial(self._plain_sheet, names))
            self._replace(undo, self._fill_all, lambda tab: _fill(self.old[tab], kept[tab]))

    def _fill_all(self, tabs: Sequence[str]) -> None:
        for tab in tabs:
            _fill(self.old[tab], self.draft.sheets[tab].rows)

    def _add_sheets(self, undo: list[Callable[[], object]], add: Callable[..., Any]) -> None:
        self.added, tabs = {}, list(self._sheets)
        last = tabs[-1]
        for tab, new in self.draft.sheets.items():
            if tab not in self.old:
                undo.append(partial(self._sheets.delete_if_there, tab))
                if tab == self.draft.first_tab:
                    self.added[tab] = add(tab, self._sheets[tabs[0]], None)
                else:
                    self.added[tab] = add(tab, None, self.added.get(last) or self._sheets[last])
                    last = last if new.hidden else tab
                self._check(self.added[tab], tab)

    def _copied_sheet(self, tab: str, before: Any, after: Any) -> Any:
        native.copy_sheet(self._drafted[tab], before, after)
        return self._listed[tab]

    def _plain_sheet(self, names: Names, tab: str, before: Any, after: Any) -> Any:
        new = self.draft.sheets[tab]
        sheet = self._listed.add(tab, before=before, after=after)
        _fill(sheet, new.rows)
        # With no signature, as the sheet has none of its layout.
        if names.change({mark_name(tab): Defined(new.mark.formula())}):
            raise OSError(f'The sheet "{tab}" cannot be marked as a result.')
        if new.hidden:
            sheet.visible = False
        return sheet

    def _replace(
        self,
        undo: list[Callable[[], object]],
        put: Callable[[list[str]], None],
        put_back: Callable[[str], None],
    ) -> None:
        """The first sheet is the first to change and the last to be finished, in either direction."""
        if not self.old:
            return
        first, *others = self.old
        corner = self.old[first].range("A1")
        undo += [partial(put_back, tab) for tab in self.old]
        corner.raw_value = HALF_WRITTEN
        undo.append(partial(setattr, corner, "raw_value", HALF_WRITTEN))
        put([*others, first])
        for tab, sheet in self.old.items():
            self._check(sheet, tab)

    def _check(self, sheet: Any, tab: str) -> None:
        new = self.draft.sheets[tab]
        width = max(map(len, new.rows))
        blocks.compare(
            tab, 0, 0, new.rows, blocks.read_block(sheet, 0, 0, len(new.rows), width), new.formulas
        )


def _contents(sheet: Any) -> blocks.Rows:
    _, _, bottom, right = blocks.corners_of(sheet.used_range)
    return blocks.read_contents(sheet, 0, 0, bottom + 1, right + 1)


def _fill(sheet: Any, rows: blocks.Rows) -> None:
    """The new values and blanks over the old, so that the sheet is at no time empty."""
    used = sheet.used_range
    _, _, bottom, right = blocks.corners_of(used)
    height, width = max(len(rows), bottom + 1), max(right + 1, *map(len, rows))
    used.clear_formats()  # merges go too, which would swallow values
    padded = [[*row, *[None] * (width - len(row))] for row in (*rows, *[()] * (height - len(rows)))]
    blocks.write_block(sheet, 0, 0, padded)
    with native.for_looks("the columns' widths"):
        blocks.area(sheet, 0, 0, 0, width - 1).column_width = _PLAIN_WIDTH
