"""The ribbon: its buttons, their XML and their VBA."""

from dataclasses import dataclass
from xml.dom import minidom

from xlhydro.addin.packaged import packaged
from xlhydro.jobs import STUDIES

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

    @property
    def macro(self) -> str:
        return f"Hydro{self.name.title()}"

    @property
    def callback(self) -> str:
        return f"On{self.name.title()}"


BUTTONS = (
    *(
        Button(study.name, study.label, study.tip, study.icon, OTHER_STUDIES if index else PLAN)
        for index, study in enumerate(STUDIES)
    ),
    Button("new", "New workbook", "Start a workbook for your river.", "FileNew", WORKBOOK, False, "save"),
    Button("check", "Check inputs", "Look for problems in the inputs, without planning.", "ErrorChecking"),
    Button("import", "Import", "Merge a downloaded series in.", "ImportTextFile", WORKBOOK, True, "open"),
    Button("help", "Help", "Open the manual in your browser.", "Help", WORKBOOK, False),
)


def ribbon_xml() -> bytes:
    document = minidom.parseString((packaged("install") / "ribbon.xml").read_text(encoding="utf-8"))
    groups = {group.getAttribute("id"): group for group in document.getElementsByTagName("group")}
    for button in BUTTONS:
        element = groups[button.group].appendChild(document.createElement("button"))
        attributes = {
            "id": f"xlhydro{button.name.title()}",
            "label": button.label,
            "size": "large" if button.group == PLAN else "normal",
            "imageMso": button.icon,
            "screentip": button.label,
            "supertip": button.tip,
            "onAction": f"HydroRibbon.{button.callback}",
        }
        for name, value in attributes.items():
            element.setAttribute(name, value)
    return document.toxml(encoding="utf-8")


def button_procedures() -> str:
    """For each button the ribbon's callback, and a macro that the planner's own VBA can run."""
    return "".join(
        f"""
Public Sub {button.macro}()
    Press "{button.name}", {button.needs_book}, "{button.file_dialog}"
End Sub

Public Sub {button.callback}(control As IRibbonControl)
    {button.macro}
End Sub
"""
        for button in BUTTONS
    )
