"""What can keep the add-in from working on Windows alone."""

import csv
import re
import sys
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from xlhydro.addin.doctor.finding import Finding, fault, note, ok
from xlhydro.system.machine import Machine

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
OFFICE_KEYS = (r"HKCU\Software\Policies\Microsoft\Office\16.0", r"HKCU\Software\Microsoft\Office\16.0")
OFFICE_BLOCKS = (
    (r"Common", "VBAOff", "VBA is turned off"),
    (r"Excel\Security", "DisableAllAddins", "all add-ins are disabled"),
    (r"Excel\Security", "RequireAddinSig", "add-ins must be signed, which this one is not"),
    (r"Excel\Security\Trusted Locations", "AllLocationsDisabled", "XLSTART is not trusted"),
)
WITHOUT_EXCEL = "Meanwhile, xlhydro optimize BOOK plans without Excel."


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
    settings = "\n".join(_registry(machine, key) for key in DEFENDER_KEYS)
    # Group Policy has a value for each rule, and Intune one list of rule=action. 1 blocks and 6 warns.
    faults = [
        fault("Defender", f"Its rule {rule} {effect}.", f"Ask IT to exempt {machine.python}. {WITHOUT_EXCEL}")
        for rule, effect in DEFENDER_RULES.items()
        if re.search(rf"{rule}(\s+REG_\w+\s+|=)(0x)?[16]\b", settings, re.IGNORECASE)
    ]
    yield from faults or [ok("Defender", "No rule that can be seen from here blocks the add-in.")]


def _policy(machine: Machine) -> Iterator[Finding]:
    remedy = f"See File > Options > Trust Center, or ask IT to allow the add-in. {WITHOUT_EXCEL}"
    faults = [
        fault("Policy", f"In Office {effect} ({name}).", remedy)
        for key, name, effect in OFFICE_BLOCKS
        if any(_is_on(_registry(machine, rf"{office}\{key}"), name) for office in OFFICE_KEYS)
    ]
    yield from faults or [ok("Policy", "Office's settings allow the add-in.")]


def _com_cache(machine: Machine) -> Iterator[Finding]:
    """Clearing temporary files can leave pywin32 with an emptied folder, which it then trips over."""
    cache = Path(machine.variables.get("TEMP") or machine.local_app_data / "Temp") / "gen_py"
    libraries = cache.glob(f"{sys.version_info.major}.{sys.version_info.minor}/*x*x*x*")
    if any(folder.is_dir() and not (folder / "__init__.py").is_file() for folder in libraries):
        yield fault("COM cache", "It is half deleted.", f"Close Excel, and delete the folder {cache}.")
    else:
        yield ok("COM cache", "It is sound.")


def _scheduled_excel(machine: Machine) -> Iterator[Finding]:
    listing = machine.run(("schtasks", "/Query", "/FO", "CSV", "/V", "/NH"), "").stdout
    tasks = {row[1] for row in csv.reader(listing.splitlines()) if "excel.exe" in "".join(row[2:]).lower()}
    for task in sorted(tasks):
        yield note(
            "Task Scheduler",
            f"The task {task} starts Excel, which is not reliable without a user at the screen.",
            "If it is there to re-plan a workbook, use xlhydro schedule add in its place.",
        )


def _registry(machine: Machine, key: str) -> str:
    return machine.run(("reg", "query", key), "").stdout


def _is_on(values: str, name: str) -> bool:
    return bool(re.search(rf"\b{name}\s+REG_DWORD\s+0x1\b", values, re.IGNORECASE))


CHECKS = (_dll, _defender, _policy, _com_cache, _scheduled_excel)
