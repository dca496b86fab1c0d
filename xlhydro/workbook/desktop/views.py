"""How a sheet scrolls and prints. A copied sheet brings that along, but copied cells do not."""

from typing import Any

from xlhydro.workbook.desktop import native
from xlhydro.workbook.desktop.native import Colour, Constant
from xlhydro.workbook.xlsx import markup


def set_view(sheet: Any, shell: str) -> None:
    """Makes the sheet the active one, as only its window knows these things."""
    if not sheet.visible:
        return
    pane = markup.attributes_of(shell, "pane")
    rows, columns = (int(pane.get(split, 0)) for split in ("ySplit", "xSplit"))
    sheet.activate()
    sheet.show_gridlines = False
    window = native.part(sheet.book.app.api, "ActiveWindow")
    native.put(window, "FreezePanes", False)
    settings = {"ScrollRow": 1, "ScrollColumn": 1, "SplitRow": rows, "SplitColumn": columns}
    for name, value in settings.items():
        native.put(window, name, value)
    if rows or columns:
        native.put(window, "FreezePanes", True)


def set_paper(sheet: Any, shell: str, title_rows: str) -> None:
    """Each of these waits for the printer's driver."""
    if colour := markup.attributes_of(shell, "tabColor").get("rgb"):
        native.put(sheet.api, "Tab.Color", Colour(colour[-6:]))
    paper, setup = markup.attributes_of(shell, "pageSetup"), native.part(sheet.api, "PageSetup")
    native.put(setup, "Orientation", Constant(paper.get("orientation", "portrait")))
    native.put(setup, "Zoom", False)
    native.put(setup, "FitToPagesTall", False)
    native.put(setup, "FitToPagesWide", int(paper.get("fitToWidth", 1)))
    native.put(setup, "PrintTitleRows", title_rows)


def set_breaks(sheet: Any, shell: str) -> None:
    native.call(sheet.api, "ResetAllPageBreaks")
    for found in markup.children(shell, "rowBreaks", "brk"):
        row = int(markup.attributes(found[0])["id"]) + 1
        native.put(sheet.range(f"{row}:{row}").api, "PageBreak", Constant("page_break_manual"))
