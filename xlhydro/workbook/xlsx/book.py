"""The workbook part: the list of sheets, the defined names and the calculation settings."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import unescape

from xlhydro.workbook.limits import refusal
from xlhydro.workbook.names import Defined
from xlhydro.workbook.tabs import MARK_NAME, Mark, read_mark
from xlhydro.workbook.xlsx import markup
from xlhydro.workbook.xlsx.package import OFFICE_TYPE, TYPES, Package

_BEFORE_NAMES = ("sheets", "functionGroups", "externalReferences")
_TRUE = ("1", "true")


@dataclass(frozen=True)
class Tab:
    name: str
    part: str
    is_worksheet: bool  # not a chart sheet


class BookPart:
    def __init__(self, package: Package) -> None:
        self.package = package
        parts = package.related("", "officeDocument")
        is_xml = bool(parts) and parts[0].endswith(".xml") and TYPES in package
        if not is_xml or not markup.find(package.text(parts[0]), "workbook"):
            raise refusal(f"{package.name} is not an .xlsx or .xlsm workbook: save it as one from Excel.")
        self.part = parts[0]
        self._xml = package.text(self.part)
        self.tabs = self._read_tabs()

    def _read_tabs(self) -> dict[str, Tab]:
        relations = {relation.id: relation for relation in self.package.relations(self.part)}
        tabs = {}
        for found in markup.children(self._xml, "sheets", "sheet"):
            given = markup.attributes(found[0])
            relation = relations.get(next(value for name, value in given.items() if name.endswith(":id")))
            is_worksheet = relation is not None and relation.kind == "worksheet"
            tabs[given["name"]] = Tab(given["name"], relation.part if relation else "", is_worksheet)
        return tabs

    def _settings(self, element: str) -> dict[str, str]:
        return markup.attributes_of(self._xml, element)

    @property
    def from_1904(self) -> bool:
        return self._settings("workbookPr").get("date1904") in _TRUE

    @property
    def is_strict(self) -> bool:
        return self._settings("workbook").get("xmlns") != markup.MAIN

    @property
    def never_calculated(self) -> bool:
        """Whether the file is as XlsxWriter (and so pandas) leaves it, with 0 for each formula's value."""
        settings = self._settings("calcPr")
        return (
            settings.get("calcId") == "124519"
            and settings.get("fullCalcOnLoad") in _TRUE
            and not self.package.related(self.part, "calcChain")
        )

    def marks(self) -> dict[str, Mark]:
        tabs = {str(index): tab for index, tab in enumerate(self.tabs.values()) if tab.is_worksheet}
        marks = {}
        for found in markup.children(self._xml, "definedNames", "definedName"):
            given = markup.attributes(found[0])
            tab, mark = tabs.get(given.get("localSheetId", "")), read_mark(unescape(found[1] or ""))
            if given["name"] == MARK_NAME and tab and mark:
                marks[tab.name] = mark
        return marks

    def add_sheet(self, name: str, xml: str = "") -> None:
        """Add a sheet at the end, where it shifts none of the positions that names and views refer to."""
        part = self.package.add("xl/worksheets/sheet{}.xml", f"{OFFICE_TYPE}spreadsheetml.worksheet+xml", xml)
        relation = self.package.relate(self.part, "worksheet", part)
        sheets = markup.children(self._xml, "sheets", "sheet")
        number = 1 + max((int(markup.attributes(found[0])["sheetId"]) for found in sheets), default=0)
        prefix = "" if "xmlns:r" in self._settings("workbook") else f' xmlns:r="{markup.RELATIONS}"'
        element = f'<sheet{prefix} name="{markup.escaped(name)}" sheetId="{number}" r:id="{relation}"/>'
        self._save(markup.appended(self._xml, "sheets", element))
        self.tabs[name] = Tab(name, part, True)

    def define(self, tab: str, name: str, formula: str | None, hidden: bool = False) -> None:
        """Set a name that belongs to one sheet, or remove it by None."""
        index = str(list(self.tabs).index(tab))
        names = [
            found[0]
            for found in markup.children(self._xml, "definedNames", "definedName")
            if name not in found[0]
            or (given := markup.attributes(found[0])).get("localSheetId") != index
            or given["name"] != name
        ]
        if formula is not None:
            element = (
                f'<definedName name="{name}" localSheetId="{index}">{markup.escaped(formula)}</definedName>'
            )
            names.append(markup.with_attributes(element, hidden=1 if hidden else None))
        self._put_names(names)

    def names(self) -> dict[str, Defined]:
        """The names that hold in the whole workbook."""
        return {
            given["name"]: Defined(unescape(found[1] or ""), given.get("comment", ""))
            for found in markup.children(self._xml, "definedNames", "definedName")
            if "localSheetId" not in (given := markup.attributes(found[0]))
        }

    def rename(self, changes: Mapping[str, Defined | None]) -> None:
        """Set such names, or remove them by None."""
        names = [
            found[0]
            for found in markup.children(self._xml, "definedNames", "definedName")
            if "localSheetId" in (given := markup.attributes(found[0])) or given["name"] not in changes
        ]
        names += (
            f'<definedName name="{name}" comment="{markup.escaped(new.comment)}">'
            f"{markup.escaped(new.formula)}</definedName>"
            for name, new in changes.items()
            if new
        )
        self._put_names(names)

    def _put_names(self, names: Sequence[str]) -> None:
        element = f"<definedNames>{''.join(names)}</definedNames>" if names else ""
        self._save(markup.put(self._xml, "definedNames", element, _BEFORE_NAMES))

    def hide(self, tab: str) -> None:
        sheet = markup.children(self._xml, "sheets", "sheet")[list(self.tabs).index(tab)][0]
        self._save(self._xml.replace(sheet, markup.with_attributes(sheet, state="hidden")))

    def order_tabs(self, tabs: Sequence[str]) -> None:
        """Put the sheets in this order. Names and views refer to their positions."""
        old = list(self.tabs)
        places = {str(old.index(tab)): at for at, tab in enumerate(tabs)}
        sheets = markup.children(self._xml, "sheets", "sheet")
        element = f"<sheets>{''.join(sheets[int(at)][0] for at in places)}</sheets>"
        self._save(markup.put(self._xml, "sheets", element, ()))
        self._put_names(
            [
                found[0]
                if (at := markup.attributes(found[0]).get("localSheetId")) is None
                else markup.with_attributes(found[0], localSheetId=places[at])
                for found in markup.children(self._xml, "definedNames", "definedName")
            ]
        )
        for view in reversed(markup.find_all(self._xml, "workbookView")):
            active = places.get(markup.attributes(view[0]).get("activeTab", "0"))
            moved = markup.with_attributes(view[0], activeTab=active, firstSheet=None)
            self._save(markup.replaced(self._xml, view, moved))
        self.tabs = {tab: self.tabs[tab] for tab in tabs}

    def add_view_if_missing(self) -> None:
        """Our sheets' views refer to the workbook's first, which some programs leave out."""
        if not markup.find(self._xml, "workbookView"):
            views = "<bookViews><workbookView/></bookViews>"
            self._save(re.sub(r"(<bookViews\s*/>\s*)?(?=<sheets[\s>])", views, self._xml, count=1))

    def recalculate_on_load(self) -> None:
        found = markup.find(self._xml, "calcPr")
        element = markup.with_attributes(found[0] if found else "<calcPr/>", fullCalcOnLoad=1)
        self._save(markup.put(self._xml, "calcPr", element, (*_BEFORE_NAMES, "definedNames")))

    def drop_calculation_chain(self) -> None:
        """Excel rebuilds this list of formulas, but calls a file damaged if it lists one that is gone."""
        relations = self.package.relations(self.part)
        self.package.unrelate((self.part, each) for each in relations if each.kind == "calcChain")

    def _save(self, xml: str) -> None:
        self._xml = xml
        self.package.put(self.part, xml)
