"""What is done to a report's sheets after they are written: an alarm on their banners, and their removal."""

import re
from html import unescape

from xlhydro.reports.sheets import OUT_OF_DATE
from xlhydro.workbook.layout import theme
from xlhydro.workbook.layout.values import line_count, plain
from xlhydro.workbook.limits import refusal
from xlhydro.workbook.names import names_of, reading_pattern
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


def remove_results(book: BookPart, study: str) -> tuple[str, ...]:
    """Refused while a formula of the planner's reads them, as Excel would take that for a lost link."""
    tabs = [tab for mark, tab in own_tabs(book.marks()).items() if mark.study == study]
    names = names_of(study, book.names())
    book.rename(dict.fromkeys(names))
    book.order_tabs([tab for tab in book.tabs if tab not in tabs])
    reads = reading_pattern(tabs, names)
    for tab, formulas in _formulas(book).items():
        if tabs and any(reads.search(formula) for formula in formulas):
            raise refusal(
                "a formula here reads these results, so they are not removed. Change it first.", tab
            )
    book.drop_calculation_chain()
    return (f"Removed: {', '.join(tabs)}.",)


def _formulas(book: BookPart) -> dict[str, list[str]]:
    """By tab, those of its cells and its charts."""
    package, found = book.package, {"The defined names": [each.formula for each in book.names().values()]}
    for tab in book.tabs.values():
        charts = (
            chart for part in package.related(tab.part, "drawing") for chart in package.related(part, "chart")
        )
        texts = (
            package.read(part, limited=False).decode(errors="replace") for part in (tab.part, *charts) if part
        )
        found[tab.name] = [
            unescape(each) for xml in texts for each in re.findall(r">([^<]+)</(?:\w+:)?f>", xml)
        ]
    return found
