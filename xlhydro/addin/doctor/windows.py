"""What can keep the add-in from working on Windows alone."""

import csv
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from importlib import metadata
from pathlib import Path

from xlhydro.addin.doctor.finding import Finding, fault, note, ok, unseen
from xlhydro.system.machine import ADDIN_NAME, Machine

CHILD_PROCESS_RULE = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"
WIN32_CALL_RULE = "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b"
DEFENDER_RULES = {
    CHILD_PROCESS_RULE: "stops Office from starting programs, and so Python",
    WIN32_CALL_RULE: "stops macros that call Windows, as xlwings does",
}
DEFENDER_KEYS = (
    r"HKLM\SOFTWARE\Policies\Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules",
    r"HKLM\SOFTWARE\Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules",
    r"HKLM\SOFTWARE\Policies\Microsoft\Windows Defender\Policy Manager",
)
EXCEL_KEYS = tuple(
    rf"{hive}\SOFTWARE\Microsoft\Windows\CurrentVersion\App Paths\excel.exe" for hive in ("HKLM", "HKCU")
)
OFFICE_KEYS = tuple(
    rf"{hive}\Software\{policies}Microsoft\Office\16.0"
    for hive in ("HKCU", "HKLM")
    for policies in ("Policies\\", "")
)
DISABLED_ITEMS = r"HKCU\Software\Microsoft\Office\16.0\Excel\Resiliency\DisabledItems"
OFFICE_BLOCKS = (
    (r"Common", "VBAOff", "VBA is turned off"),
    (r"Excel\Security", "DisableAllAddins", "all add-ins are disabled"),
    (r"Excel\Security", "RequireAddinSig", "add-ins must be signed, which this one is not"),
    (r"Excel\Security\Trusted Locations", "AllLocationsDisabled", "XLSTART is not trusted"),
)
WITHOUT_EXCEL = "Meanwhile, xlhydro optimize BOOK plans without Excel."


def _excel(machine: Machine) -> Iterator[Finding]:
    keys, refused = _read(machine, EXCEL_KEYS)
    named = [os.path.expandvars(str(values[""]).strip('"')) for values in keys if values.get("")]
    if found := [path for path in named if os.path.lexists(path)]:
        yield ok("Excel", found[0])
    elif refused:
        yield _not_read("Excel", refused)
    else:
        seen = f"Windows knows it as {named[0]}, which is not there." if named else "Windows knows of none."
        yield fault("Excel", seen, f"Install desktop Excel, 2016 or later. {WITHOUT_EXCEL}")


def _dll(machine: Machine) -> Iterator[Finding]:
    """The worksheet functions reach Python through a DLL, in Excel's own bitness, beside or above Python."""
    names = [f"xlwings{bits}-{metadata.version('xlwings')}.dll" for bits in (64, 32)]
    folders = machine.python.parents[:2]
    if missing := [name for name in names if not any((folder / name).is_file() for folder in folders)]:
        remedy = f"Close Excel, delete {machine.environment}, and run the installer again."
        yield fault("DLL", f"{' and '.join(missing)} not found in {folders[0]} or above it.", remedy)
    else:
        yield ok("DLL", ", ".join(names))


def _defender(machine: Machine) -> Iterator[Finding]:
    keys, refused = _read(machine, DEFENDER_KEYS)
    # Group Policy has a value for each rule, and Intune one list of rule=action. 1 blocks and 6 warns.
    settings = {f"{name}={value}" for values in keys for name, value in values.items()}
    settings |= {each for values in keys for each in str(values.get("asrrules", "")).lower().split("|")}
    faults = [
        fault("Defender", f"Its rule {rule} {effect}.", f"Ask IT to exempt {machine.python}. {WITHOUT_EXCEL}")
        for rule, effect in DEFENDER_RULES.items()
        if {f"{rule}=1", f"{rule}=6"} & settings
    ]
    yield from faults
    if refused:
        yield _not_read("Defender", refused)
    elif not faults:
        yield ok("Defender", "The registry turns on neither of the two rules that stop the add-in.")


def _policy(machine: Machine) -> Iterator[Finding]:
    remedy = f"See File > Options > Trust Center, or ask IT to allow the add-in. {WITHOUT_EXCEL}"
    faults, refused = [], []
    for key, name, effect in OFFICE_BLOCKS:
        keys, closed = _read(machine, [rf"{office}\{key}" for office in OFFICE_KEYS])
        refused += closed
        if any(values.get(name.lower()) == 1 for values in keys):
            faults.append(fault("Policy", f"In Office {effect} ({name}).", remedy))
    keys, closed = _read(machine, [DISABLED_ITEMS])
    ours = ADDIN_NAME.encode("utf-16-le")
    if any(isinstance(item, bytes) and ours in item.lower() for each in keys for item in each.values()):
        remedy = "Enable it in File > Options > Add-ins > Manage: Disabled Items."
        faults.append(fault("Policy", "Excel has disabled the add-in, as it does after a crash.", remedy))
    yield from faults
    if refused or closed:
        yield _not_read("Policy", refused + closed)
    elif not faults:
        yield ok("Policy", "The registry has none of the settings of Office that are known to block it.")


def _com_cache(machine: Machine) -> Iterator[Finding]:
    """Clearing temporary files can leave pywin32 with an emptied folder, which it then trips over."""
    if (machine.python.parent / "Lib/site-packages/win32com/gen_py").is_dir():  # as in the bundle
        return
    cache = Path(machine.variables.get("TEMP") or machine.local_app_data / "Temp") / "gen_py"
    libraries = cache.glob(f"{sys.version_info.major}.{sys.version_info.minor}/*x*x*x*")
    if any(folder.is_dir() and not (folder / "__init__.py").is_file() for folder in libraries):
        yield fault("COM cache", "It is half deleted.", f"Close Excel, and delete the folder {cache}.")
    else:
        yield ok("COM cache", "No half-deleted folder is in it.")


def _scheduled_excel(machine: Machine) -> Iterator[Finding]:
    listed = machine.run(("schtasks", "/Query", "/FO", "CSV", "/V", "/NH"), "")
    if listed.returncode:
        yield unseen("Task Scheduler", "It did not list its tasks.", "xlhydro schedule may not work here.")
    rows = csv.reader(listed.stdout.splitlines())
    tasks = {row[1] for row in rows if "excel.exe" in "".join(row[2:]).lower()}
    for task in sorted(tasks):
        yield note(
            "Task Scheduler",
            f"The task {task} starts Excel, which is not reliable without a user at the screen.",
            "If it is there to re-plan a workbook, use xlhydro schedule add in its place.",
        )


def _read(machine: Machine, keys: Sequence[str]) -> tuple[list[Mapping[str, object]], list[str]]:
    """The values of the keys that may be read, and the keys that may not."""
    found, refused = [], []
    for key in keys:
        try:
            found.append(machine.registry(key))
        except OSError:
            refused.append(key)
    return found, refused


def _not_read(topic: str, keys: Sequence[str]) -> Finding:
    return unseen(topic, f"Windows does not let you read {keys[0]}.", "xlhydro doctor --excel tries it out.")


CHECKS = (_excel, _dll, _defender, _policy, _com_cache, _scheduled_excel)
