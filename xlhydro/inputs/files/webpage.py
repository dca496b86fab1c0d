"""The rows of the tables in a web page. Nothing that the page links to is fetched."""

from html.parser import HTMLParser

from xlhydro.inputs import limits
from xlhydro.inputs.cells.words import Unreadable

_WIDEST_SPAN = 100
_TITLES = 20
_IN_EXCEL_XML = {"row": "tr", "cell": "td", "table": "table"}  # which is also handed out as .xls


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self.cells = 0
        self.is_code = False
        self.open_cell: int | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = _IN_EXCEL_XML.get(tag.removeprefix("ss:"), tag)
        self.is_code = tag in ("script", "style")
        if tag == "table":
            self.rows.append([])
            self.open_cell = None
        if tag in ("tr", "caption") or (tag in ("td", "th") and not self.rows):
            self.rows.append([])
            self.open_cell = None
        if tag in ("td", "th", "caption"):
            span, place = (dict(attrs).get(name) or "" for name in ("colspan", "ss:index"))
            if place.isdecimal():
                self.rows[-1] += [""] * (min(int(place[:4]), _WIDEST_SPAN) - 1 - len(self.rows[-1]))
            width = min(max(int(span[:4]), 1), _WIDEST_SPAN) if span.isdecimal() else 1
            self.open_cell = len(self.rows[-1])
            self.rows[-1] += [""] * width
            self.cells += width
        elif tag == "br":
            self.handle_data(" ")
        if self.cells > limits.FILE_CELLS or len(self.rows) > limits.FILE_LINES:
            raise Unreadable("The page has too many rows or cells. Take a shorter period, or fewer series.")

    def handle_endtag(self, tag: str) -> None:
        self.is_code = False
        if tag in ("td", "th", "caption", "tr", "table", "cell", "ss:cell"):
            self.open_cell = None

    def handle_data(self, data: str) -> None:
        if self.open_cell is not None:
            self.rows[-1][self.open_cell] += data
        elif not self.cells and not self.is_code:  # a title above the first table may give a unit or a clock
            self.rows += ([line.strip()] for line in data.splitlines()[-_TITLES:] if line.strip())
            del self.rows[:-_TITLES]


def table_rows(page: str) -> list[list[str]]:
    tables = _Tables()
    try:
        tables.feed(page)
        tables.close()
    except AssertionError:  # how the parser refuses a broken declaration
        raise Unreadable("The web page is damaged. Fetch it again.") from None
    return tables.rows
