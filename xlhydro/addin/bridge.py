"""xlwings' own VBA, which starts Python, changed so that no workbook has a say in what it runs.

It is taken from the installed package with its BSD notice, as it names the DLLs of that very release.
"""

import re
from dataclasses import dataclass

from xlhydro.addin.packaged import xlwings_file
from xlhydro.errors import XlhydroError
from xlhydro.system.machine import APPLESCRIPT_NAME, PYTHON_FLAGS

FLAGS = " ".join(PYTHON_FLAGS)
CLASS_HEADER = """Attribute VB_Name = "xlwings"
Attribute VB_GlobalNameSpace = False
Attribute VB_Creatable = False
Attribute VB_PredeclaredId = True
Attribute VB_Exposed = False
Attribute VB_TemplateDerived = False
Attribute VB_Customizable = False
'Changed for xlhydro: see xlhydro/addin/bridge.py."""


@dataclass(frozen=True)
class Edit:
    pattern: str
    replacement: str
    times: int = 1


EDITS = (
    # A cell or a shape can call any procedure of a standard module, as in =RunPython("..."), but none of
    # a class. A class may have no public constants or declarations.
    Edit(r'^Attribute VB_Name = "xlwings"', CLASS_HEADER),
    Edit(r"(?<=  )Declare ", "Private Declare ", 5),
    Edit(r"^Public Const", "Private Const", 2),
    Edit(r"^Private Sub CleanUp", "Public Sub CleanUp"),
    Edit(r'"myaddin"', '"xlhydro"'),
    # The config is the user's own file: never a sheet, nor a file beside the workbook.
    Edit(r"(?s)^    ' Sheet\n.*?(?=^    ' User Config)", ""),
    Edit(r"(?s)^#If App[^\n]*\nFunction GetConfigFromSheet.*?^#End If\n", ""),
    # The workbook's sheets are not searched for Python code, and its name reaches no command line.
    Edit(r"\bActiveWorkbook\b", "ThisWorkbook", 18),
    # Nothing is put on Python's path. Even an empty list of folders would put the current one there.
    Edit(r"PYTHONPATH = AddExcelDir & .*", 'PYTHONPATH = "false"', 3),
    Edit(r"(?s)^    ' The first 5 args.*?(?=^    #If Mac Then\n        PYTHONPATH)", ""),
    Edit(r" -B -c ", f" {FLAGS} -B -c ", 2),
    # Windows looks for a bare cmd.exe in the current folder first, and that may be the workbook's.
    Edit(r'"cmd\.exe ', 'Environ("ComSpec") & " ', 3),
    # The AppleScript hands the interpreter's path to a shell as it is.
    Edit(r"= ToPosixPath\(PYTHON_MAC\)", f"""= "'" & Replace(PYTHON_MAC, "'", "'\\''") & "' {FLAGS}\""""),
    # With a copy of our own, removing xlhydro cannot break another add-in.
    Edit(r'"xlwings-" & XLWINGS_VERSION & "\.applescript"', f'"{APPLESCRIPT_NAME}"'),
    Edit(r"To enable RunPython, please run 'xlwings runpython install'", "Run 'xlhydro addin install'"),
)


def bridge_source() -> str:
    """The source of the class `xlwings`."""
    source = xlwings_file("xlwings_custom_addin.bas").read_text(encoding="cp1252")
    for edit in EDITS:
        literal = edit.replacement.replace("\\", r"\\")
        source, times = re.subn(edit.pattern, literal, source, flags=re.MULTILINE)
        if times != edit.times:
            raise XlhydroError(
                "The installed xlwings is not the release that xlhydro was made for. Run the installer again."
            )
    return source
