"""The user's machine: where Excel and xlhydro keep their files on it, and how programs are run there."""

import os
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from xlhydro.errors import XlhydroError

WINDOWS, MACOS, LINUX = "Windows", "macOS", "Linux"
ADDIN_NAME = "xlhydro.xlam"
APPLESCRIPT_NAME = "xlhydro.applescript"
# Neither PYTHON* variables nor the current folder may choose what an unattended Python imports.
PYTHON_FLAGS = ("-E", "-P")

Finished = subprocess.CompletedProcess[str]


def run_program(command: Sequence[str], stdin: str = "") -> Finished:
    """Run a program to its end. What it prints comes back whole, in whatever encoding it was."""
    try:
        return subprocess.run(
            command, input=stdin, capture_output=True, text=True, errors="surrogateescape", timeout=120
        )
    except FileNotFoundError:
        return subprocess.CompletedProcess(command, 127, "", f"No such file: {command[0]} is not installed.")
    except (OSError, subprocess.TimeoutExpired) as error:
        raise XlhydroError(f"Could not run {command[0]}: {error}.") from error


def read_registry(key: str) -> dict[str, object]:
    """A key's values by their names in small letters, or none if there is no such key.

    Raises OSError where Windows does not let this user look. Unlike `reg`, no policy turns this off.
    """
    if sys.platform != "win32":
        return {}
    import winreg

    hive, _, path = key.partition("\\")
    root = {"HKCU": winreg.HKEY_CURRENT_USER, "HKLM": winreg.HKEY_LOCAL_MACHINE}[hive]
    try:
        with winreg.OpenKey(root, path) as opened:
            values = [winreg.EnumValue(opened, at) for at in range(winreg.QueryInfoKey(opened)[1])]
    except FileNotFoundError:
        return {}
    return {name.lower(): value for name, value, _ in values}


@dataclass(frozen=True)
class Machine:
    system: str
    home: Path
    python: Path
    variables: Mapping[str, str]
    run: Callable[[Sequence[str], str], Finished] = run_program
    registry: Callable[[str], Mapping[str, object]] = read_registry

    def _app_data(self, variable: str, default: str) -> Path:
        return Path(self.variables.get(variable) or self.home / "AppData" / default)

    @property
    def local_app_data(self) -> Path:
        return self._app_data("LOCALAPPDATA", "Local")

    @property
    def folder(self) -> Path:
        """Ours, for logs, schedules and the manual."""
        return self.home / ".xlhydro"

    @property
    def environment(self) -> Path:
        """The private Python environment, if an installer has made one."""
        return (self.local_app_data / "xlhydro" if self.system == WINDOWS else self.folder) / "env"

    @property
    def fetched_python(self) -> Path:
        """Where the installer of a checkout puts the Python that it fetches, on a machine that has none."""
        return self.environment.with_name("uv")

    @property
    def runs_in_environment(self) -> bool:
        return self.environment in self.python.parents

    @property
    def command(self) -> Path:
        """Where a terminal finds the private environment's `xlhydro`. Windows has this folder on its PATH."""
        if self.system == WINDOWS:
            return self.local_app_data / "Microsoft/WindowsApps/xlhydro.exe"
        return self.home / ".local/bin/xlhydro"

    @property
    def addin(self) -> Path:
        """The add-in, in the folder whose files Excel opens at its start."""
        if self.system == WINDOWS:
            return self._app_data("APPDATA", "Roaming") / "Microsoft/Excel/XLSTART" / ADDIN_NAME
        office = self.home / "Library/Group Containers/UBF8T346G9.Office"
        return office / "User Content.localized/Startup.localized/Excel" / ADDIN_NAME

    @property
    def config(self) -> Path:
        """Where xlwings' VBA looks for it: on macOS, inside Excel's sandbox."""
        sandbox = self.home / "Library/Containers/com.microsoft.Excel/Data"
        return (self.folder if self.system == WINDOWS else sandbox) / "xlhydro.conf"

    @property
    def applescript(self) -> Path:
        return self.home / "Library/Application Scripts/com.microsoft.Excel" / APPLESCRIPT_NAME


def this_machine() -> Machine:
    system = {"win32": WINDOWS, "darwin": MACOS}.get(sys.platform, LINUX)
    return Machine(system, Path.home(), Path(sys.executable), os.environ)
