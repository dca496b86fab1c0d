"""The styles part. Ours are added behind the planner's, and only if an earlier run has not added them."""

import re

from xlhydro.workbook.layout.theme import FONT, Style
from xlhydro.workbook.layout.values import suits
from xlhydro.workbook.xlsx import markup
from xlhydro.workbook.xlsx.book import BookPart
from xlhydro.workbook.xlsx.package import OFFICE_TYPE

# Each list in the schema's order, with its kind of item and the items that Excel takes for granted.
_LISTS = {
    "numFmts": ("numFmt", []),
    "fonts": ("font", [f'<font><sz val="11"/><name val="{FONT}"/><family val="2"/></font>']),
    "fills": ("fill", [f'<fill><patternFill patternType="{kind}"/></fill>' for kind in ("none", "gray125")]),
    "borders": ("border", ["<border><left/><right/><top/><bottom/><diagonal/></border>"]),
    "cellStyleXfs": ("xf", ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>']),
    "cellXfs": ("xf", ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>']),
    "cellStyles": ("cellStyle", []),
    "dxfs": ("dxf", []),
}
_BUILT_IN = {"General": 0, "#,##0": 3, "#,##0.00": 4}
# Excel's own date and time formats, by what they show.
_BUILT_IN_TIMES = {
    **dict.fromkeys((14, 15, 16, 17), "yyyy-mm-dd"),
    **dict.fromkeys((18, 19, 20, 21, 45, 46, 47), "hh:mm"),
    22: "yyyy-mm-dd hh:mm",
}
_FIRST_CUSTOM = 164
_USUAL_PART = "xl/styles.xml"


class Styles:
    def __init__(self, book: BookPart) -> None:
        self._package = package = book.package
        if not package.related(book.part, "styles"):
            package.put(_USUAL_PART, f'{markup.HEAD}<styleSheet xmlns="{markup.MAIN}"/>')
            package.set_type(_USUAL_PART, f"{OFFICE_TYPE}spreadsheetml.styles+xml")
            package.relate(book.part, "styles", _USUAL_PART)
        self._part = package.related(book.part, "styles")[0]
        self._xml = package.text(self._part)
        self._stored = {
            name: [found[0] for found in markup.children(self._xml, name, item)]
            for name, (item, _) in _LISTS.items()
        }
        self._items = {name: own + _LISTS[name][1][len(own) :] for name, own in self._stored.items()}
        formats = map(markup.attributes, self._items["numFmts"])
        self._codes = {int(each["numFmtId"]): each["formatCode"] for each in formats}
        self._numbers: dict[Style, int] = {}
        self._shown: dict[tuple[int, str], int] = {}

    def number(self, style: Style) -> int:
        """What a cell's `s` attribute must be for this style."""
        if style not in self._numbers:
            self._numbers[style] = self._index(
                "cellXfs",
                f'<xf numFmtId="{self._format_id(style.number_format)}" '
                f'fontId="{self._index("fonts", _font(style))}" '
                f'fillId="{self._index("fills", _fill(style)) if style.fill else 0}" '
                f'borderId="{self._index("borders", _border(style))}" xfId="0" applyNumberFormat="1" '
                f'applyFont="1" applyFill="1" applyBorder="1" applyAlignment="1">{_alignment(style)}</xf>',
            )
        return self._numbers[style]

    def conditional(self, style: Style) -> int:
        """What a conditional format's `dxfId` must be for this style's colours."""
        font = f'<font><b/><color rgb="FF{style.colour}"/></font>'
        fill = f'<fill><patternFill patternType="solid"><bgColor rgb="FF{style.fill}"/></patternFill></fill>'
        return self._index("dxfs", f"<dxf>{font}{fill}</dxf>")

    def showing(self, number: int, number_format: str) -> int:
        """The planner's style `number`, with another number format if its own would misshow the value."""
        if (number, number_format) not in self._shown:
            self._shown[number, number_format] = self._showing(number, number_format)
        return self._shown[number, number_format]

    def _showing(self, number: int, number_format: str) -> int:
        formats = self._items["cellXfs"]
        style = formats[number if number < len(formats) else 0]
        format_id = int(markup.attributes(style).get("numFmtId", 0))
        if suits(self._codes.get(format_id, _BUILT_IN_TIMES.get(format_id, "General")), number_format):
            return number
        changed = markup.with_attributes(style, numFmtId=self._format_id(number_format), applyNumberFormat=1)
        return self._index("cellXfs", changed)

    def save(self) -> None:
        if self._items == self._stored:
            return
        root = markup.find(self._xml, "styleSheet")
        xml = markup.replaced(self._xml, root, markup.with_content(root[0], root[1] or "")) if root else ""
        for at, (name, items) in enumerate(self._items.items()):
            if items != self._stored[name]:
                found = markup.find(xml, name)
                added = "".join(items[len(self._stored[name]) :])
                element = markup.appended(found[0] if found else f"<{name}/>", name, added)
                xml = markup.put(
                    xml, name, markup.with_attributes(element, count=len(items)), list(_LISTS)[:at]
                )
        self._package.put(self._part, xml)

    def _index(self, name: str, item: str) -> int:
        items = self._items[name]
        if item not in items:
            items.append(item)
        return items.index(item)

    def _format_id(self, code: str) -> int:
        known = {code: number for number, code in self._codes.items()} | _BUILT_IN
        if code in known:
            return known[code]
        # Conditional formats keep number formats of their own, outside the list.
        taken = map(int, re.findall(r"""numFmtId=["'](\d+)""", self._xml))
        number = 1 + max(_FIRST_CUSTOM - 1, *taken, *self._codes, 0)
        self._codes[number] = code
        self._items["numFmts"].append(f'<numFmt numFmtId="{number}" formatCode="{markup.escaped(code)}"/>')
        return number


def _font(style: Style) -> str:
    return (
        f'<font>{"<b/>" * style.bold}<sz val="{style.size}"/><color rgb="FF{style.colour}"/>'
        f'<name val="{FONT}"/><family val="2"/></font>'
    )


def _fill(style: Style) -> str:
    colours = f'<fgColor rgb="FF{style.fill}"/><bgColor indexed="64"/>'
    return f'<fill><patternFill patternType="solid">{colours}</patternFill></fill>'


def _border(style: Style) -> str:
    sides = {"left": style.left, "right": "", "top": style.top, "bottom": style.bottom, "diagonal": ""}
    lines = (
        f'<{side} style="thin"><color rgb="FF{colour}"/></{side}>' if colour else f"<{side}/>"
        for side, colour in sides.items()
    )
    return f"<border>{''.join(lines)}</border>"


def _alignment(style: Style) -> str:
    element = f'<alignment horizontal="{style.align}" vertical="center"/>'
    return markup.with_attributes(element, wrapText=int(style.wrap) or None, indent=style.indent or None)
