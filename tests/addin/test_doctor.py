import re
import sys
from dataclasses import replace
from datetime import time
from importlib import metadata

import pytest

from tests.addin.vba_host import built
from tests.machines import machine_in
from xlhydro import cli
from xlhydro.addin import installation
from xlhydro.addin.doctor import checks, windows
from xlhydro.addin.doctor.finding import Verdict
from xlhydro.commands import doctor as command
from xlhydro.system import schedules
from xlhydro.system.machine import LINUX, MACOS, WINDOWS
from xlhydro.system.schedule import Schedule

DLL = f"xlwings64-{metadata.version('xlwings')}.dll"
SECURITY = r"HKCU\Software\Policies\Microsoft\Office\16.0\Excel\Security"


@pytest.fixture
def installed(tmp_path, monkeypatch):
    for module in (installation, checks):
        monkeypatch.setattr(module, "addin_bytes", built)

    def install(system):
        machine = machine_in(tmp_path, system)
        installation.install(machine)
        for name in (DLL, DLL.replace("64", "32")):
            (machine.environment / name).touch()
        (excel := tmp_path / "EXCEL.EXE").touch()
        machine.run.registry[windows.EXCEL_KEYS[0]] = {"": str(excel)}
        monkeypatch.setattr(checks, "EXCEL_FOR_MAC", tmp_path / "Microsoft Excel.app")
        return machine

    return install


def found(machine, verdict=Verdict.FAULT):
    findings = [finding for finding in checks.examine(machine) if finding.verdict is verdict]
    assert all(finding.remedy for finding in findings)
    return [finding.topic for finding in findings]


def adding(line):
    return lambda machine: machine.config.write_bytes(machine.config.read_bytes() + line)


def registry(key, values):
    return lambda machine: machine.run.registry.update({key: values})


def empty_com_cache(machine):
    version = f"{sys.version_info.major}.{sys.version_info.minor}"
    (machine.local_app_data / f"Temp/gen_py/{version}/00020813-0000-0000-C000-000000000046x0x1x9").mkdir(
        parents=True
    )


def lost_schedule(machine):
    schedules.carry_out(
        machine, schedules.steps_to_add(machine, Schedule(machine.home, time(6), (0,), machine.python))
    )
    machine.run.tasks.clear()


@pytest.mark.parametrize(
    ("system", "harm", "topics"),
    [
        (WINDOWS, lambda machine: None, []),
        (MACOS, lambda machine: None, []),
        (WINDOWS, lambda machine: machine.addin.unlink(), ["Add-in"]),
        (MACOS, lambda machine: machine.addin.write_text("of another version"), ["Add-in"]),
        (WINDOWS, lambda machine: machine.config.unlink(), ["Config"]),
        (WINDOWS, adding(b"\r\n"), ["Config"]),
        (WINDOWS, adding(b'"SHOW CONSOLE","Tosi"\r\n'), ["Config"]),
        (WINDOWS, adding(b'"SHOW CONSOLE","True"\r\n'), []),
        (MACOS, lambda machine: machine.config.write_text('"A","b"', "utf-8-sig"), ["Config", "Interpreter"]),
        (
            MACOS,
            lambda machine: machine.config.write_text(f'"INTERPRETER_MAC","{sys.executable}"'),
            ["Interpreter"],
        ),
        (WINDOWS, lambda machine: machine.python.unlink(), ["Interpreter"]),
        (WINDOWS, lambda machine: (machine.environment / DLL).unlink(), ["DLL"]),
        (MACOS, lambda machine: machine.applescript.unlink(), ["AppleScript"]),
        (
            WINDOWS,
            registry(windows.DEFENDER_KEYS[0], {windows.CHILD_PROCESS_RULE: "1"}),
            ["Defender"],
        ),
        (WINDOWS, registry(windows.DEFENDER_KEYS[0], {windows.CHILD_PROCESS_RULE: "2"}), []),
        (
            WINDOWS,
            registry(windows.DEFENDER_KEYS[2], {"asrrules": f"a=0|{windows.WIN32_CALL_RULE.upper()}=1"}),
            ["Defender"],
        ),
        (WINDOWS, registry(SECURITY, {"requireaddinsig": 1}), ["Policy"]),
        (WINDOWS, registry(SECURITY, {"requireaddinsig": 0}), []),
        (WINDOWS, registry(windows.DISABLED_ITEMS, {"1": "C:XLHYDRO.xlam".encode("utf-16-le")}), ["Policy"]),
        (WINDOWS, registry(windows.DISABLED_ITEMS, {"1": "C:other.xlam".encode("utf-16-le")}), []),
        (WINDOWS, registry(windows.EXCEL_KEYS[0], {}), ["Excel"]),
        (WINDOWS, registry(windows.EXCEL_KEYS[0], {"": "gone/EXCEL.EXE"}), ["Excel"]),
        (MACOS, lambda machine: setattr(machine.run, "spotlight", ""), ["Excel"]),
        (WINDOWS, empty_com_cache, ["COM cache"]),
        (WINDOWS, lost_schedule, ["Schedule"]),
    ],
)
def test_each_fault_is_found_alone_and_has_a_remedy(installed, system, harm, topics):
    machine = installed(system)
    harm(machine)
    assert found(machine) == topics


def test_a_path_that_cannot_be_quoted(installed):
    machine = installed(WINDOWS)
    assert "Paths" in found(replace(machine, python=machine.home / "100%/python.exe"))


def test_what_may_get_in_the_way_is_noted(installed):
    machine = replace(installed(WINDOWS), variables={"OneDriveCommercial": "x"})
    machine.run.task_listing = (
        '"PC","\\Nightly","N/A","C:\\Office\\EXCEL.EXE plan.xlsm"\n\n"PC","\\Other","a.exe"\n'
    )
    assert found(machine, Verdict.NOTE) == ["OneDrive", "Task Scheduler"]


def test_what_could_not_be_looked_at_is_never_called_ok(installed, monkeypatch, capsys):
    machine = installed(WINDOWS)
    machine.run.refusal = "Access is denied."
    assert found(machine, Verdict.UNSEEN) == ["Excel", "Defender", "Policy", "Task Scheduler"]
    monkeypatch.setattr(command, "this_machine", lambda: machine)
    cli.main(["doctor"])
    printed = capsys.readouterr().out
    assert "Checks that could not be made: 4." in printed and "Excel was not started" in printed
    assert not re.search("(?m)^ok +(Excel|Defender|Policy)", printed)
    assert found(installed(MACOS), Verdict.UNSEEN) == ["Automation"]


def test_a_package_that_does_not_load(installed, monkeypatch):
    monkeypatch.setitem(sys.modules, "highspy", None)
    assert found(installed(MACOS)) == ["Packages"]


@pytest.mark.parametrize(("system", "status"), [(LINUX, 0), (WINDOWS, 1)])
def test_the_exit_status_tells(installed, tmp_path, monkeypatch, capsys, system, status):
    monkeypatch.setattr(command, "this_machine", lambda: machine_in(tmp_path, system))
    assert cli.main(["doctor"]) == status
    assert ("xlhydro addin install" in capsys.readouterr().out) == bool(status)
