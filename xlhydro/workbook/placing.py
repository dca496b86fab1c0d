"""Which page of a report goes on which tab of a workbook."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from xlhydro.reports.sheets import Report
from xlhydro.workbook.layout.arrange import emptied, pages
from xlhydro.workbook.layout.page import Line, Page
from xlhydro.workbook.tabs import Mark, choose_tabs, own_tabs, quoted


@dataclass(frozen=True)
class Placing:
    pages: Mapping[str, tuple[Mark, Page]]  # by tab
    data_tab: str
    released: list[str]  # tabs that bear a mark but are the planner's now
    messages: tuple[str, ...]


def place(report: Report, tabs: Iterable[str], marks: Mapping[str, Mark], built_on: Iterable[str]) -> Placing:
    """`built_on` are marked tabs with an Excel table or a pivot table, which a rewrite would break."""
    study = report.sheets[0].name
    built_on = [tab for tab in built_on if marks[tab].study == study]
    own = {mark: tab for mark, tab in own_tabs(marks).items() if tab not in built_on}
    wanted = {Mark(study, page.name): page for page in pages(report)}
    wanted |= {mark: emptied(mark.name) for mark in own if mark.study == study and mark not in wanted}
    chosen, messages = choose_tabs(wanted, own, tabs)
    kept = [
        f'The sheet "{tab}" holds a table of yours, so it is left as it is from now on.' for tab in built_on
    ]
    renamed = {mark.name: tab for mark, tab in chosen.items() if tab != mark.name}
    return Placing(
        {chosen[mark]: (mark, _with_banner_on(page, renamed)) for mark, page in wanted.items()},
        chosen.get(Mark(study, report.chart_data), ""),
        [tab for tab in marks if tab not in own.values()],
        (*kept, *messages),
    )


def on_tabs(formula: str, tabs: Mapping[str, str]) -> str:
    """A formula names the sheets of its report as `'Schedule'!`, and their tabs may say otherwise."""
    return re.sub(r"'([^']+)'!", lambda found: quoted(tabs.get(found[1], found[1])) + "!", formula)


def _with_banner_on(page: Page, tabs: Mapping[str, str]) -> Page:
    content = [
        replace(part, boxes=[replace(box, formula=on_tabs(box.formula, tabs)) for box in part.boxes])
        if isinstance(part, Line) and part.row == page.alarm_row
        else part
        for part in page.content
    ]
    return replace(page, content=content)
