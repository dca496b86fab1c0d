"""The number formats of a sheet's cells, looked up only when a reader asks."""

import re
from functools import cached_property

from xlhydro.grids import address
from xlhydro.workbook.xlsx import markup
from xlhydro.workbook.xlsx.book import BookPart

# Of Excel's own formats, those that change what a value means to the one who sees it.
_BUILT_IN = {"9": "0%", "10": "0.00%", "16": "d-mmm"}
_STYLED_CELL = re.compile(r"""<c(?=\s)(?=[^>]*\sr\s*=\s*["'](\w+))[^>]*\ss\s*=\s*["'](\d+)""")


class NumberFormats:
    def __init__(self, book: BookPart, sheet_xml: str) -> None:
        self._book, self._xml = book, sheet_xml

    def __call__(self, row: int, column: int) -> str:
        return self._by_cell.get(address(row, column), "General")

    @cached_property
    def _by_cell(self) -> dict[str, str]:
        package = self._book.package
        styles = "".join(map(package.text, package.related(self._book.part, "styles")))

        def items(parent: str, name: str) -> list[dict[str, str]]:
            return [markup.attributes(found[0]) for found in markup.children(styles, parent, name)]

        codes = _BUILT_IN | {f.get("numFmtId"): f.get("formatCode", "") for f in items("numFmts", "numFmt")}
        by_style = {str(at): codes.get(xf.get("numFmtId")) for at, xf in enumerate(items("cellXfs", "xf"))}
        cells = _STYLED_CELL.finditer(self._xml)
        return {cell[1].upper(): code for cell in cells if (code := by_style.get(cell[2]))}
