"""The one config file that the add-in reads. It names the Python to run, in lines of "KEY","value"."""

import csv
import sys
from pathlib import Path

from xlhydro.errors import XlhydroError
from xlhydro.system.machine import WINDOWS, Machine

# xlwings reads these as VBA booleans, and Excel in another language may have saved them translated.
SWITCHES = ("USE UDF SERVER", "DEBUG UDFS", "SHOW CONSOLE", "SHOW_ERROR_POPUPS")


def interpreter_key(machine: Machine) -> str:
    return "INTERPRETER_WIN" if machine.system == WINDOWS else "INTERPRETER_MAC"


def config_bytes(machine: Machine) -> bytes:
    interpreter = str(machine.python)
    for variable, folder in _folders(machine).items():
        if folder in machine.python.parents:
            interpreter = variable + interpreter.removeprefix(str(folder))
            break
    ending = "\r\n" if machine.system == WINDOWS else "\n"
    try:
        return f'"{interpreter_key(machine)}","{interpreter}"{ending}'.encode(_encoding(machine))
    except UnicodeEncodeError:
        raise XlhydroError(
            f"Excel could not read the path {machine.python}. "
            "Use the installer, or a Python in a folder whose name has plain letters."
        ) from None


def read_config(machine: Machine) -> list[list[str]]:
    """The fields of each line, blank lines too."""
    return list(csv.reader(machine.config.read_text(_encoding(machine), errors="replace").splitlines()))


def configured_python(machine: Machine) -> Path | None:
    for line in read_config(machine):
        if len(line) == 2 and line[0].upper() == interpreter_key(machine) and line[1]:
            path = line[1]
            for variable, folder in _folders(machine).items():
                path = path.replace(variable, str(folder))
            return Path(path)
    return None


def _folders(machine: Machine) -> dict[str, Path]:
    """Variables that xlwings expands. They carry letters of the user's name that the file could not."""
    if machine.system == WINDOWS:
        return {"%LOCALAPPDATA%": machine.local_app_data, "%USERPROFILE%": machine.home}
    return {"$HOME": machine.home}


def _encoding(machine: Machine) -> str:
    """VBA reads a file in the system's old code page, never as UTF-8."""
    if machine.system != WINDOWS:
        return "ascii"
    return "mbcs" if sys.platform == "win32" else "cp1252"
