"""The checks that need no Excel."""

import os
import sys
from collections.abc import Callable, Iterator
from importlib import import_module, metadata
from pathlib import Path

from xlhydro import __version__
from xlhydro.addin import config
from xlhydro.addin.build import addin_bytes
from xlhydro.addin.doctor import windows
from xlhydro.addin.doctor.finding import Finding, fault, note, ok, unseen
from xlhydro.addin.packaged import xlwings_file
from xlhydro.errors import XlhydroError
from xlhydro.system import schedules
from xlhydro.system.machine import LINUX, MACOS, WINDOWS, Machine
from xlhydro.system.schedulers import scheduler

REINSTALL = "Close Excel, and run: xlhydro addin install"
INSTALLER = "Close Excel, and run the installer again."
EXCEL_FOR_MAC = Path("/Applications/Microsoft Excel.app")
EXCEL_QUERY = "kMDItemCFBundleIdentifier == com.microsoft.Excel"

Check = Callable[[Machine], Iterator[Finding]]


def examine(machine: Machine) -> Iterator[Finding]:
    """All findings. A check that cannot be made is a fault, and the others go on."""
    in_excel = (_addin, _config, _interpreter, _paths, _cloud_folders)
    by_system: dict[str, tuple[Check, ...]] = {
        WINDOWS: (*in_excel, *windows.CHECKS),
        MACOS: (*in_excel, _excel_for_mac, _applescript, _automation),
        LINUX: (_no_excel,),
    }
    for check in (_packages, *by_system[machine.system], _schedules):
        try:
            yield from check(machine)
        except (OSError, XlhydroError) as error:
            topic = check.__name__.replace("_", " ").strip().capitalize()
            yield fault(topic, str(error), "Mend that, and run xlhydro doctor again.")


def _packages(machine: Machine) -> Iterator[Finding]:
    yield ok("Python", f"xlhydro {__version__} on Python {sys.version.split()[0]}, {machine.python}")
    talks_to_excel = {"win32": ["win32com.client"], "darwin": ["appscript"]}.get(sys.platform, [])
    broken = []
    for name in ("highspy", "python_calamine", "xlsxwriter", "xlwings", *talks_to_excel):
        try:
            import_module(name)
        except ImportError as error:
            broken.append(f"{name} ({error})")
    if "xlwings" in sys.modules:
        from xlhydro.addin.exits import leave_excel_alone

        leave_excel_alone()
    if broken:
        yield fault("Packages", f"Cannot load {', '.join(broken)}.", INSTALLER)
    else:
        yield ok("Packages", f"highspy {metadata.version('highspy')}, xlwings {metadata.version('xlwings')}")


def _no_excel(machine: Machine) -> Iterator[Finding]:
    yield note("Add-in", "There is no Excel for this system. The commands work on saved workbooks.")


def _addin(machine: Machine) -> Iterator[Finding]:
    if not machine.addin.is_file():
        yield fault("Add-in", f"There is no {machine.addin}.", REINSTALL)
    elif machine.addin.read_bytes() != addin_bytes():
        yield fault("Add-in", "It was built by another version of xlhydro or xlwings, or changed.", REINSTALL)
    else:
        yield ok("Add-in", str(machine.addin))


def _config(machine: Machine) -> Iterator[Finding]:
    if not machine.config.is_file():
        yield fault("Config", f"There is no {machine.config}.", REINSTALL)
        return
    faults = [
        fault("Config", f"Line {number} of {machine.config} {wrong}.", REINSTALL)
        for number, fields in enumerate(config.read_config(machine), start=1)
        if (wrong := _wrong_with_line(fields))
    ]
    yield from faults or [ok("Config", str(machine.config))]


def _wrong_with_line(fields: list[str]) -> str:
    if not "".join(fields).strip():
        return "is blank"
    if len(fields) != 2 or not fields[0].isascii():
        return 'is not of the form "KEY","value"'
    if fields[0].upper() in config.SWITCHES and fields[1].lower() not in ("true", "false"):
        return f'has "{fields[1]}" where only True or False will do'
    return ""


def _interpreter(machine: Machine) -> Iterator[Finding]:
    if not machine.config.is_file():
        return
    python = config.configured_python(machine)
    if python is None:
        yield fault("Interpreter", "The config names no Python.", REINSTALL)
    elif not python.is_file():
        yield fault("Interpreter", f"Excel is to run {python}, which is not there.", INSTALLER)
    elif os.path.normcase(python.parent) != os.path.normcase(machine.python.parent):
        yield fault("Interpreter", f"Excel is to run {python}, which is another Python than this.", REINSTALL)
    else:
        yield ok("Interpreter", str(python))


def _paths(machine: Machine) -> Iterator[Finding]:
    """Spaces, & and ' are quoted on the way to Python. These few signs cannot be."""
    harmful = '%"' if machine.system == WINDOWS else '|"'
    if found := sorted(set(harmful) & set(str(machine.python))):
        remedy = "Install xlhydro into a Python in another folder, and run: xlhydro addin install"
        yield fault("Paths", f"Excel cannot start a Python whose path holds {' or '.join(found)}.", remedy)
    else:
        yield ok("Paths", "Python's path holds no sign that Excel cannot pass on.")


def _cloud_folders(machine: Machine) -> Iterator[Finding]:
    in_use = any(name.upper().startswith("ONEDRIVE") for name in machine.variables) or any(
        (machine.home / "Library/CloudStorage").glob("OneDrive*")
    )
    if in_use:
        yield note(
            "OneDrive",
            "Excel knows a workbook in OneDrive or SharePoint by its web address.",
            "If the files of its Sources sheet are not found, sync its folder to this computer.",
        )


def _excel_for_mac(machine: Machine) -> Iterator[Finding]:
    places = [machine.home / "Applications/Microsoft Excel.app", EXCEL_FOR_MAC]
    found = [str(place) for place in places if place.is_dir()]
    found = found or machine.run(("mdfind", EXCEL_QUERY), "").stdout.splitlines()
    if found:
        yield ok("Excel", found[0])
    else:
        remedy = f"Install desktop Excel. {windows.WITHOUT_EXCEL}"
        yield fault("Excel", "It is not in Applications, and Spotlight knows of none.", remedy)


def _applescript(machine: Machine) -> Iterator[Finding]:
    script = machine.applescript
    if script.is_file() and script.read_bytes() == xlwings_file("xlwings-*.applescript").read_bytes():
        yield ok("AppleScript", str(script))
    else:
        yield fault("AppleScript", f"{script}, which starts Python, is missing or out of date.", REINSTALL)


def _automation(machine: Machine) -> Iterator[Finding]:
    yield unseen(
        "Automation",
        "macOS asks once whether Python may control Excel. xlhydro doctor --excel tries it.",
        "If that was refused, allow it in System Settings > Privacy & Security > Automation.",
    )


def _schedules(machine: Machine) -> Iterator[Finding]:
    for schedule in schedules.read(machine):
        if troubles := schedules.troubles(machine, schedule):
            remedy = "Add it again with xlhydro schedule add, or remove it with xlhydro schedule remove."
            yield fault("Schedule", f"{schedule.book}: {' '.join(troubles)}", remedy)
        else:
            by = scheduler(machine).name
            yield ok("Schedule", f"{by} has the job that is to refresh {schedule.book} {schedule.when}.")
