"""A report, written into an open workbook: the cells first, and then what goes with them."""

import re
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from xlhydro.errors import XlhydroError
from xlhydro.workbook.desktop import native, views
from xlhydro.workbook.desktop.draft import Draft
from xlhydro.workbook.desktop.names import Names, mark_name
from xlhydro.workbook.desktop.native import Constant
from xlhydro.workbook.desktop.sheets import Sheets
from xlhydro.workbook.desktop.swapping import Swap
from xlhydro.workbook.desktop.undoing import HalfWritten
from xlhydro.workbook.layout.plots import CHART_NAME
from xlhydro.workbook.layout.signature import NO_CHARTS, read_signature
from xlhydro.workbook.names import Defined

_EXCEL_LINKS = Constant("link_type_Excel_links")
_OBJECTS = "CopyObjectsWithCells"
_AS_VALUES = (
    "Excel refused to copy the result sheets, so they hold plain values, with no formats and no charts. "
    "The command line can write the whole into the saved file."
)


class Writing:
    """Once the cells are in, the new results stand, and a step that Excel refuses is only told of."""

    def __init__(self, book: Any, sheets: Sheets, names: Names, draft: Draft) -> None:
        self.book, self.app, self.names, self.draft = book, book.app, names, draft
        self.swap = Swap(sheets, draft, names.macros)
        self._filtered = [sheet for tab, sheet in self.swap.old.items() if sheets.is_filtered(tab)]
        self.messages = list(draft.messages)
        self._new_marks: dict[str, Defined] = {}
        self._was = {tab: read_signature(names.marks[tab].signature) for tab in self.swap.old}

    def run(self) -> tuple[str, ...]:
        """Gives what the planner should be told."""
        for sheet in self._filtered:  # Excel would skip the hidden rows
            native.call(sheet.api, "ShowAllData")
        with ExitStack() as tidying:
            try:
                self._copy_cells(tidying)
            except Exception as refusal:
                native.note("the copying", refusal)
                self._write_values(refusal)
            else:
                self._finish_copy()
        self._set_names()
        # Excel may be set to calculate only when asked, and the copies were calculated without the inputs.
        for tab, new in sorted(self.draft.sheets.items(), key=lambda each: not each[1].hidden):
            if new.formulas:
                sheet = (self.swap.old | self.swap.added)[tab]
                native.insist("to calculate", partial(native.call, sheet.api, "Calculate"))
        return tuple(self.messages)

    def _set_names(self) -> None:
        released = dict.fromkeys(map(mark_name, self.draft.released))
        refused = self.names.change({**self.draft.names, **self._new_marks, **released})
        # Only Excel 2024 and 365 know LAMBDA, and an older one should not say so at each run.
        ranges = [name for name, new in self.draft.names.items() if new and "LAMBDA(" not in new.formula]
        if lost := [name for name in ranges if name in refused]:
            self.messages.append(
                f"Excel refused {len(lost)} of the defined names, such as {lost[0]}. "
                "A formula that uses one shows #NAME? until the next run."
            )

    def _copy_cells(self, tidying: ExitStack) -> None:
        tidying.enter_context(native.no_alerts(self.app))
        setting = native.get(self.app.api, _OBJECTS)
        tidying.callback(native.insist, _OBJECTS, partial(self._copy_objects, setting))
        source = native.open_book(self.app, self.draft.path)
        tidying.callback(native.insist, "to close the temporary workbook", lambda: source.close())
        self.swap.by_copying(source, self._copy_objects)

    def _copy_objects(self, wanted: bool) -> None:
        native.put(self.app.api, _OBJECTS, wanted)

    def _finish_copy(self) -> None:
        for tab in self.swap.old:
            if not native.insist("the charts", partial(self._replace_charts, tab)):
                self.messages.append(f'Excel refused the charts of "{tab}".')
                self._drop_charts(tab)
        if not native.insist("to change a link", self._change_link):
            self._set_formulas()
            if not native.insist("to break a link", self._break_link):
                self.messages.append(
                    f"The charts are linked to {self.draft.path.name}, which is gone. "
                    "Break that link under Data > Edit Links."
                )
        for tab in self.swap.old:
            self._set_layout(tab)

    def _write_values(self, refusal: Exception) -> None:
        try:
            self.swap.by_values(self.names)
        except Exception as error:
            if isinstance(refusal, HalfWritten) or isinstance(error, HalfWritten):
                raise (refusal if isinstance(refusal, HalfWritten) else error) from None
            native.note("plain values", error)
            raise XlhydroError(
                f"Excel refused the results, so the workbook keeps those that it had. The reason: {error}"
            ) from error
        self.messages.append(_AS_VALUES)
        self._set_formulas()
        for tab in self.swap.old:
            self._drop_charts(tab)

    def _replace_charts(self, tab: str) -> None:
        is_wanted = self.draft.sheets[tab].has_charts
        if is_wanted or self._was[tab].charts != NO_CHARTS:
            _remove_charts(self.swap.old[tab])
        if is_wanted:
            had = len(self.swap.old[tab].charts)
            self._copy_objects(True)
            self.swap.copy_cells([tab])
            _name_charts(self.swap.old[tab], had)

    def _drop_charts(self, tab: str) -> None:
        """The old ones would show the new numbers under their old titles and scales."""
        if not native.insist("to remove the charts", partial(_remove_charts, self.swap.old[tab])):
            self.messages.append(f'The charts on "{tab}" are left from an earlier run. Do not use them.')

    def _change_link(self) -> None:
        """Copied charts and formulas point at the temporary workbook, whose tabs are called as ours are."""
        if link := self._link():
            own = native.get(self.book.api, "FullName")
            native.call(self.book.api, "ChangeLink", Name=link, NewName=own, Type=_EXCEL_LINKS)
            if self._link():
                raise OSError("The link is still there.")

    def _break_link(self) -> None:
        """The charts then keep the new numbers, but no longer follow the cells."""
        if link := self._link():
            native.call(self.book.api, "BreakLink", Name=link, Type=_EXCEL_LINKS)

    def _link(self) -> str:
        links = native.call(self.book.api, "LinkSources")
        listed = links if isinstance(links, list | tuple) else ()
        return next((str(each) for each in listed if self.draft.path.name in str(each)), "")

    def _set_formulas(self) -> None:
        for tab, sheet in (self.swap.old | self.swap.added).items():
            for (row, column), formula in self.draft.sheets[tab].formulas.items():
                native.insist("a formula", partial(_set_formula, sheet, row, column, formula))

    def _set_layout(self, tab: str) -> None:
        sheet, new, was = self.swap.old[tab], self.draft.sheets[tab], self._was[tab]
        now = read_signature(new.mark.signature)
        steps = {
            "view": partial(views.set_view, sheet, new.shell),
            "paper": partial(views.set_paper, sheet, new.shell, new.title_rows),
            "breaks": partial(views.set_breaks, sheet, new.shell),
        }
        for aspect, step in steps.items():
            if getattr(was, aspect) != getattr(now, aspect) and not native.insist(f"the {aspect}", step):
                now = replace(now, **{aspect: "?"})  # so that the next run tries again
        if now != was:
            self._new_marks[mark_name(tab)] = Defined(new.mark.formula(now.text))


def _set_formula(sheet: Any, row: int, column: int, formula: str) -> None:
    sheet.range((row + 1, column + 1)).formula = formula


def _remove_charts(sheet: Any) -> None:
    charts = sheet.charts
    if not (count := len(charts)):
        return
    if not native.is_mac():
        # In one call, which Excel refuses if the planner has a chart among them.
        with suppress(Exception):
            sheet.api.Shapes.Range([f"{CHART_NAME} {number + 1}" for number in range(count)]).Delete()
            return
    for name in [chart.name for chart in charts]:
        if re.fullmatch(rf"{CHART_NAME} \d+", name):
            charts[name].delete()


def _name_charts(sheet: Any, had: int) -> None:
    """Only their names tell our charts from the planner's, and Excel may give a copy a name of its own."""
    charts = sheet.charts
    if not charts(had + 1).name.startswith(CHART_NAME):
        for number in range(had + 1, len(charts) + 1):
            charts(number).name = f"{CHART_NAME} {number - had}"
