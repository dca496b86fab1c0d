"""An alarm on the banners of a report that is in the file already."""

import re

from xlhydro.reports.sheets import OUT_OF_DATE
from xlhydro.workbook.layout import theme
from xlhydro.workbook.layout.values import line_count, plain
from xlhydro.workbook.tabs import own_tabs
from xlhydro.workbook.xlsx import markup
from xlhydro.workbook.xlsx.book import BookPart
from xlhydro.workbook.xlsx.cells import cell_xml
from xlhydro.workbook.xlsx.styles import Styles

_BANNER = re.compile(rf"(?s)(<row{markup.ATTRIBUTES}>)\s*<c r=\"A4\"{markup.ATTRIBUTES}(?:/>|>.*?</c>)")
_LEAST_WIDTH = 80  # of a banner, in bold letters


def turn_banners(book: BookPart, study: str, reason: str) -> bool:
    """As plain text, which needs no inputs and shows in every program. False if there is no banner."""
    styles, text, turned = Styles(book), plain(f"{OUT_OF_DATE}: {reason}"), False
    for mark, tab in own_tabs(book.marks()).items():
        xml = book.package.text(book.tabs[tab].part, limited=False) if mark.study == study else ""
        if (mark.name == study or f"LEFT(A4,{len(OUT_OF_DATE)})" in xml) and (found := _BANNER.search(xml)):
            points = min(10 + 15 * line_count(str(text), _LEAST_WIDTH), 409)
            row = markup.with_attributes(found[1], ht=points, customHeight=1)
            cell = cell_xml(f' r="A4" s="{styles.number(theme.ALARM)}"', text, book.from_1904)
            book.package.put(book.tabs[tab].part, markup.replaced(xml, found, row + cell))
            turned = True
    styles.save()
    book.drop_calculation_chain()
    return turned
