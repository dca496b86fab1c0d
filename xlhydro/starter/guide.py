"""The Guide sheet: what to do, and what each sheet is for."""

from collections.abc import Mapping, Sequence

from xlhydro.inputs.schema import InputSheet
from xlhydro.starter import look
from xlhydro.starter.contents import Contents
from xlhydro.starter.look import Pages
from xlhydro.workbook.tabs import quoted

_LETTERS = 105
_HABITS = {
    "Help": "Select a header to see what its column means. Dark headers are required, pale ones optional.",
    "Units": "A unit stands in brackets in the header, and you may change it: [cfs] for [m3/s], say. "
    "For another currency, set Currency and replace EUR in the headers that you use.",
    "Your own sheets": "Add what you like. Results go to sheets of their own, and yours are left alone.",
}


def add_guide(pages: Pages, contents: Contents, topics: Mapping[str, Sequence[InputSheet]]) -> None:
    page = pages.add("Guide", contents.title, contents.subtitle, look.NAVY)
    page.hide_gridlines(2)
    page.set_portrait()
    page.set_column(0, 0, 20)
    page.set_column(1, 1, _LETTERS)
    sections = {
        "Getting started": {f"Step {number}": step for number, step in enumerate(contents.steps, 1)},
        "Good to know": _HABITS,
        **{topic: {sheet.name: sheet.help for sheet in sheets} for topic, sheets in topics.items()},
    }
    row = 2
    for heading, lines in sections.items():
        page.set_row(row, 2 * look.LINE_POINTS)
        page.write_row(row, 0, [heading, None], pages.format(look.HEADING))
        for at, (label, text) in enumerate(lines.items(), row + 1):
            page.set_row(at, look.height_points(text, _LETTERS))
            if heading in topics:
                page.write_url(at, 0, f"internal:{quoted(label)}!A1", pages.format(look.LINK), label)
            else:
                page.write_string(at, 0, label, pages.format(look.PROSE, look.REMARK))
            page.write_string(at, 1, text, pages.format(look.PROSE))
        row += len(lines) + 1
