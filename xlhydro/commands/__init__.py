"""The command line's flags, terminal text and exit statuses. The studies share `studies.py`.

Each tool has a module of its name here (`import` has `import_`), loaded only when it runs, with
`add_arguments(parser)` and `main(options) -> int`.
"""

import keyword
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

DONE, FAILED, BAD_INPUT, BREACHES = 0, 1, 2, 3


@dataclass(frozen=True)
class Tool:
    name: str
    tip: str

    @property
    def module(self) -> ModuleType:
        return import_module(f"{__name__}.{self.name}{'_' * keyword.iskeyword(self.name)}")


TOOLS = (
    Tool("demo", "Write and solve a synthetic river."),
    Tool("new", "Write an empty workbook to fill in."),
    Tool("add", "Add an optional sheet, a setting or a study's inputs to a workbook."),
    Tool("upgrade", "Move a workbook to the newest format, and say what that changes."),
    Tool("check", "Look for problems in a workbook's inputs."),
    Tool("import", "Read a downloaded series, and merge it into a workbook."),
    Tool("refresh", "Re-plan workbooks without Excel."),
    Tool("schedule", "Have workbooks refreshed at set times."),
    Tool("addin", "Build, install or remove the Excel add-in."),
    Tool("doctor", "Check the installation, and say how to mend it."),
)
