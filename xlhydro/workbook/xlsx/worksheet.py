"""A page as a worksheet part. What the planner added around the cells, such as notes or a button, stays."""

import re
from collections.abc import Sequence

from xlhydro.grids import address
from xlhydro.reports.sheets import OUT_OF_DATE
from xlhydro.workbook.layout import theme
from xlhydro.workbook.layout.page import Line, Page
from xlhydro.workbook.limits import EXCEL_COLUMNS
from xlhydro.workbook.xlsx import markup
from xlhydro.workbook.xlsx.cells import page_rows
from xlhydro.workbook.xlsx.styles import Styles

EMPTY = f'{markup.HEAD}<worksheet xmlns="{markup.MAIN}" xmlns:r="{markup.RELATIONS}"><sheetData/></worksheet>'
_NO_CELLS = "<sheetData/>"
# Excel refuses a sheet whose elements are in any other order.
_ORDER = (
    *("sheetPr", "dimension", "sheetViews", "sheetFormatPr", "cols", "sheetData", "sheetCalcPr"),
    *("sheetProtection", "protectedRanges", "scenarios", "autoFilter", "sortState", "dataConsolidate"),
    *("customSheetViews", "mergeCells", "phoneticPr", "conditionalFormatting", "dataValidations"),
    *("hyperlinks", "printOptions", "pageMargins", "pageSetup", "headerFooter", "rowBreaks", "colBreaks"),
    *("customProperties", "cellWatches", "ignoredErrors", "smartTags", "drawing"),
)
_MARGINS = '<pageMargins left="0.5" right="0.5" top="0.5" bottom="0.7" header="0.3" footer="0.3"/>'
_FOOTER = markup.escaped("&L&8&F: &A&R&8&P / &N")  # file, sheet and page


def split_cells(xml: str) -> tuple[str, str]:
    """A sheet without its rows, which is small enough to edit at ease, and the rows."""
    start = re.search(rf"<sheetData{markup.ATTRIBUTES}(/?)>", xml)
    if not start:
        raise markup.Malformed("no sheetData element")
    if start[1]:
        return markup.replaced(xml, start, _NO_CELLS), ""
    end = xml.rindex("</sheetData")
    return xml[: start.start()] + _NO_CELLS + xml[xml.index(">", end) + 1 :], xml[start.end() : end]


def with_cells(shell: str, rows: list[str]) -> str:
    before, _, after = shell.partition(_NO_CELLS)
    return "".join([before, "<sheetData>", *rows, "</sheetData>", after])


def put(shell: str, name: str, element: str) -> str:
    return markup.put(shell, name, element, _ORDER[: _ORDER.index(name)])


def worksheet_xml(shell: str, page: Page, styles: Styles, from_1904: bool, colour: str) -> str:
    for name in ("customSheetViews", "autoFilter", "sortState", "colBreaks"):  # they describe the old cells
        shell = put(shell, name, "")
    setup = markup.find(shell, "pageSetup")
    elements = {
        "sheetPr": _properties(shell, colour),
        "dimension": f'<dimension ref="A1:{address(page.height - 1, len(page.widths) - 1)}"/>',
        "sheetViews": _views(shell, page),
        "sheetFormatPr": f'<sheetFormatPr defaultRowHeight="{theme.ROW_POINTS:g}"/>',
        "cols": columns_xml(page.widths),
        "mergeCells": _merges(page),
        "pageSetup": markup.with_attributes(
            setup[0] if setup else '<pageSetup paperSize="9"/>',
            fitToWidth=page.printing.pages_wide,
            fitToHeight=int(page.printing.one_page),
            orientation="landscape" if page.printing.landscape else "portrait",
        ),
        "rowBreaks": _breaks(page),
    }
    if not setup:
        elements |= {
            "pageMargins": _MARGINS,
            "headerFooter": f"<headerFooter><oddFooter>{_FOOTER}</oddFooter></headerFooter>",
        }
    for name, element in elements.items():
        shell = put(shell, name, element)
    return with_cells(_with_alarm(shell, page, styles), page_rows(page, styles, from_1904))


def _with_alarm(shell: str, page: Page, styles: Styles) -> str:
    """The conditional format that colours a banner which has turned. The planner's own formats stay."""
    for found in reversed(markup.find_all(shell, "conditionalFormatting")):
        if OUT_OF_DATE in found[0]:
            shell = markup.replaced(shell, found, "")
    if page.alarm_row is None:
        return shell
    cell = address(page.alarm_row, 0)
    test = markup.escaped(f'LEFT({cell},{len(OUT_OF_DATE)})="{OUT_OF_DATE}"')
    priority = 1 + max(map(int, re.findall(r'<cfRule [^>]*priority="(\d+)"', shell)), default=0)
    rule = f'<cfRule type="expression" dxfId="{styles.conditional(theme.ALARM)}" priority="{priority}">'
    rule += f"<formula>{test}</formula></cfRule>"
    element = f'<conditionalFormatting sqref="{cell}">{rule}</conditionalFormatting>'
    if theirs := markup.find(shell, "conditionalFormatting"):
        return markup.replaced(shell, theirs, element + theirs[0])
    return put(shell, "conditionalFormatting", element)


def _properties(shell: str, colour: str) -> str:
    """A tab keeps a colour that the planner has given it."""
    found, old = markup.find(shell, "sheetPr"), markup.find(shell, "tabColor")
    tab = old[0] if old and theme.NAVY not in old[0] else f'<tabColor rgb="FF{colour or theme.NAVY}"/>'
    content = tab + '<pageSetUpPr fitToPage="1"/>'
    # The attributes hold the name by which the planner's macros know the sheet.
    return markup.with_content(
        markup.with_attributes(found[0] if found else "<sheetPr/>", filterMode=None), content
    )


def _views(shell: str, page: Page) -> str:
    rows, columns = page.frozen
    pane = ""
    if rows:
        active = "bottomRight" if columns else "bottomLeft"
        pane = f'<pane topLeftCell="{address(rows, columns)}" activePane="{active}" state="frozen"/>'
        pane = (
            markup.with_attributes(pane, xSplit=columns or None, ySplit=rows)
            + f'<selection pane="{active}"/>'
        )
    found = markup.find(shell, "sheetView")
    old = markup.attributes(found[0]) if found else {}
    kept = {name: old.get(name) for name in ("tabSelected", "zoomScale")}
    view = markup.with_attributes(
        f'<sheetView showGridLines="0" workbookViewId="0">{pane}</sheetView>', **kept
    )
    return f"<sheetViews>{view}</sheetViews>"


def columns_xml(widths: Sequence[float]) -> str:
    columns = (
        f'<col min="{at}" max="{at}" width="{width:g}" customWidth="1"/>'
        for at, width in enumerate(widths, 1)
    )
    return f"<cols>{''.join(columns)}</cols>"


def _merges(page: Page) -> str:
    merges = [
        f'<mergeCell ref="{address(line.row, box.column)}:{address(line.row, box.column + box.span - 1)}"/>'
        for line in page.content
        if isinstance(line, Line)
        for box in line.boxes
        if box.span > 1
    ]
    return f'<mergeCells count="{len(merges)}">{"".join(merges)}</mergeCells>' if merges else ""


def _breaks(page: Page) -> str:
    rows = page.printing.breaks
    breaks = "".join(f'<brk id="{row}" max="{EXCEL_COLUMNS - 1}" man="1"/>' for row in rows)
    return (
        f'<rowBreaks count="{len(rows)}" manualBreakCount="{len(rows)}">{breaks}</rowBreaks>' if rows else ""
    )
