"""The Guide sheet: what to do, and what each sheet is for."""

from xlsxwriter import Workbook

from xlhydro.starter import look
from xlhydro.starter.contents import Contents
from xlhydro.starter.topics import sheets_by_topic
from xlhydro.workbook.layout import theme
from xlhydro.workbook.tabs import quoted

GUIDE = "Guide"
_LETTERS = 105
_HABITS = {
    "Help": "Select a header to see what its column means. Dark headers are required, pale ones optional.",
    "Units": "A unit stands in brackets in the header, and you may change it: [cfs] for [m3/s], say. "
    "For another currency, set Currency and replace EUR in the headers that you use.",
    "Your own sheets": "Add what you like. Results go to sheets of their own, and yours are left alone.",
    "More": "Add a sheet, or the sheets and settings of a study, with Add sheet on the xlhydro tab, or "
    "with a command such as: xlhydro add plan.xlsx policy",
}


def add_guide(book: Workbook, contents: Contents) -> None:
    page, navy, grey = book.add_worksheet(GUIDE), f"#{theme.NAVY}", f"#{theme.GREY}"
    title, remark, heading, link, prose = map(
        book.add_format,
        (
            {"bold": True, "font_size": 16, "font_color": navy},
            {"font_color": grey, "valign": "vcenter"},
            {"bold": True, "font_color": navy, "bottom": 1, "bottom_color": navy},
            {"font_color": navy, "underline": 1, "valign": "vcenter"},
            {"text_wrap": True, "valign": "vcenter"},
        ),
    )
    page.set_row(0, 26)
    page.write_string(0, 0, contents.title, title)
    page.write_string(1, 0, contents.subtitle, remark)
    page.set_tab_color(navy)
    page.set_paper(9)  # A4
    page.fit_to_pages(1, 0)
    page.set_footer("&L&8&F: &A&R&8&P / &N")
    page.hide_gridlines(2)
    page.set_column(0, 0, 20)
    page.set_column(1, 1, _LETTERS)
    present, topics = {"Settings", *contents.tables}, sheets_by_topic()
    sections = {
        "Getting started": {f"Step {number}": step for number, step in enumerate(contents.steps, 1)},
        "Good to know": _HABITS,
        **{topic: {s.name: s.help for s in sheets if s.name in present} for topic, sheets in topics.items()},
        "Sheets that you can add": {
            s.name: s.help for each in topics.values() for s in each if s.name not in present
        },
    }
    row = 2
    for name, lines in filter(lambda section: section[1], sections.items()):
        page.set_row(row, 2 * look.LINE_POINTS)
        page.write_row(row, 0, [name, None], heading)
        for at, (label, text) in enumerate(lines.items(), row + 1):
            page.set_row(at, look.height_points(text, _LETTERS))
            if name in topics:
                page.write_url(at, 0, f"internal:{quoted(label)}!A1", link, label)
            else:
                page.write_string(at, 0, label, remark)
            page.write_string(at, 1, text, prose)
        row += len(lines) + 1
