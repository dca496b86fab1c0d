"""The ribbon: its buttons, their XML and their VBA."""

from dataclasses import dataclass
from xml.dom import minidom

from xlhydro.addin.packaged import packaged
from xlhydro.inputs import schema
from xlhydro.jobs import STUDIES
from xlhydro.starter.topics import needs_of_studies

PLAN, WORKBOOK, OTHER_STUDIES = "xlhydroPlan", "xlhydroWorkbook", "xlhydroStudies"


@dataclass(frozen=True)
class Button:
    name: str
    label: str
    tip: str
    icon: str  # Office's imageMso
    group: str = WORKBOOK
    needs_book: bool = True
    file_dialog: str = ""  # "open" or "save", if the planner is first asked for a file
    in_background: bool = False  # after a click; its macro always waits
    items: tuple[tuple[str, str], ...] = ()  # of a menu: each one's label, and what it passes on

    @property
    def macro(self) -> str:
        return f"Hydro{self.name.title()}"

    @property
    def callback(self) -> str:
        return f"On{self.name.title()}"

    @property
    def pressing(self) -> str:
        return f'Press "{self.name}", {self.needs_book}, "{self.file_dialog}"'


_ADDITIONS = (
    *((name, name) for name, sheet in schema.SHEETS.items() if not sheet.required and name != "Settings"),
    *((f"All that {study.label} needs", study.name) for study in STUDIES if study.name in needs_of_studies()),
)
BUTTONS = (
    *(
        Button(each.name, each.label, each.tip, each.icon, OTHER_STUDIES if at else PLAN, in_background=True)
        for at, each in enumerate(STUDIES)
    ),
    Button(
        "cancel",
        "Cancel",
        "Stop the study that is running. The old results stay.",
        "CancelRequest",
        PLAN,
        False,
    ),
    Button("new", "New workbook", "Start a workbook for your river.", "FileNew", WORKBOOK, False, "save"),
    Button("check", "Check inputs", "Look for problems in the inputs, without planning.", "ErrorChecking"),
    Button("import", "Import", "Merge a downloaded series in.", "ImportTextFile", WORKBOOK, True, "open"),
    Button(
        "add", "Add sheet", "Add an optional input sheet, with its help.", "SheetInsert", items=_ADDITIONS
    ),
    Button("upgrade", "Upgrade", "See what the newest format changes, and move to it.", "UpgradeWorkbook"),
    Button("remove", "Remove results", "Delete the result sheets of one study.", "SheetDelete"),
    Button("help", "Help", "Open the manual in your browser.", "Help", WORKBOOK, False),
)


def ribbon_xml() -> bytes:
    document = minidom.parseString((packaged("install") / "ribbon.xml").read_text(encoding="utf-8"))
    groups = {group.getAttribute("id"): group for group in document.getElementsByTagName("group")}

    def add(parent: minidom.Element, kind: str, **attributes: str) -> minidom.Element:
        element = parent.appendChild(document.createElement(kind))
        for name, value in attributes.items():
            element.setAttribute(name, value)
        return element

    for button in BUTTONS:
        own, action = f"xlhydro{button.name.title()}", f"HydroRibbon.{button.callback}"
        element = add(
            groups[button.group],
            "menu" if button.items else "button",
            id=own,
            label=button.label,
            size="large" if button.group == PLAN else "normal",
            imageMso=button.icon,
            screentip=button.label,
            supertip=button.tip,
            **({} if button.items else {"onAction": action}),
        )
        for number, (label, tag) in enumerate(button.items):
            add(element, "button", id=f"{own}{number}", label=label, tag=tag, onAction=action)
    return document.toxml(encoding="utf-8")


def button_procedures() -> str:
    """For each button the ribbon's callback, and a macro that the planner's own VBA can run."""
    return "".join(
        f"""
Public Sub {each.macro}()
    {each.pressing}
End Sub

Public Sub {each.callback}(control As IRibbonControl)
    {each.pressing}, {each.in_background}{", control.Tag" * bool(each.items)}
End Sub
"""
        for each in BUTTONS
    )
