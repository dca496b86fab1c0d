import sys
from dataclasses import replace
from datetime import time

import pytest

from tests.addin.vba_host import built
from tests.machines import files_in, machine_in
from xlhydro import cli
from xlhydro.addin import config, installation
from xlhydro.commands import addin as command
from xlhydro.errors import XlhydroError
from xlhydro.system import schedules
from xlhydro.system.machine import LINUX, MACOS, WINDOWS
from xlhydro.system.schedule import Schedule


@pytest.fixture(autouse=True)
def _build_once(monkeypatch):
    monkeypatch.setattr(installation, "addin_bytes", built)


def names_in(machine):
    return {path.relative_to(machine.home).as_posix() for path in files_in(machine.home)}


def test_where_it_goes_on_windows(tmp_path):
    machine = machine_in(tmp_path, WINDOWS)
    before = names_in(machine)
    installation.install(machine)
    assert names_in(machine) - before == {
        "AppData/Roaming/Microsoft/Excel/XLSTART/xlhydro.xlam",
        ".xlhydro/xlhydro.conf",
        "AppData/Local/Microsoft/WindowsApps/xlhydro.exe",
    }
    expected = b'"INTERPRETER_WIN","%LOCALAPPDATA%/xlhydro/env/Scripts/python.exe"\r\n'
    assert machine.config.read_bytes().replace(b"\\", b"/") == expected


@pytest.mark.skipif(sys.platform == "win32", reason="needs links")
def test_where_it_goes_on_macos(tmp_path):
    machine = machine_in(tmp_path, MACOS)
    before = names_in(machine)
    installation.install(machine)
    assert names_in(machine) - before == {
        "Library/Group Containers/UBF8T346G9.Office/User Content.localized/Startup.localized/"
        "Excel/xlhydro.xlam",
        "Library/Containers/com.microsoft.Excel/Data/xlhydro.conf",
        "Library/Application Scripts/com.microsoft.Excel/xlhydro.applescript",
        ".local/bin/xlhydro",
    }
    assert machine.config.read_bytes() == b'"INTERPRETER_MAC","$HOME/.xlhydro/env/bin/python"\n'


@pytest.mark.parametrize("system", [WINDOWS, MACOS])
def test_install_upgrade_and_remove(tmp_path, system, monkeypatch, capsys):
    machine = machine_in(tmp_path, system)
    monkeypatch.setattr(command, "this_machine", lambda: machine)
    machine.addin.parent.mkdir(parents=True)
    mine = {machine.addin.with_name("PERSONAL.XLSB"): b"macros", machine.home / "river.xlsx": b"river"}
    for path, content in mine.items():
        path.write_bytes(content)
    assert cli.main(["addin", "install"]) == 0
    assert machine.addin.read_bytes() == built() and config.configured_python(machine) == machine.python
    fresh = files_in(machine.home)

    machine.addin.write_text("an older add-in")
    machine.config.write_text("\n")
    assert cli.main(["addin", "install"]) == 0
    assert files_in(machine.home) == fresh

    nightly = Schedule(machine.home / "river.xlsx", time(6), (0,), machine.python)
    schedules.carry_out(machine, schedules.steps_to_add(machine, nightly))
    assert cli.main(["addin", "remove"]) == 0
    assert files_in(machine.home) == mine and not machine.command.is_symlink()
    assert not machine.run.tasks and not machine.run.agents
    assert cli.main(["addin", "remove"]) == 0
    assert "not installed" in capsys.readouterr().out


def test_schedules_follow_the_python_when_the_bundle_replaces_an_earlier_installation(tmp_path):
    earlier = machine_in(tmp_path, WINDOWS)
    (own := tmp_path / "python.exe").touch()
    for hour, python in ((6, earlier.python), (7, own)):
        nightly = Schedule(tmp_path / "river.xlsx", time(hour), (0,), python)
        schedules.carry_out(earlier, schedules.steps_to_add(earlier, nightly))
    machine = replace(earlier, python=earlier.python.rename(earlier.environment / "python.exe"))
    installation.install(machine)
    assert [each.python for each in schedules.read(machine)] == [machine.python, own]
    assert not any("Scripts" in task.decode("utf-16") for task in machine.run.tasks.values())


def test_a_python_of_the_users_own_is_named_in_the_code_page_and_never_removed(tmp_path):
    python = tmp_path / "Työkalut & co" / "python.exe"
    python.parent.mkdir()
    python.touch()
    machine = replace(machine_in(tmp_path, WINDOWS), python=python)
    installation.install(machine)
    assert b"Ty\xf6kalut & co" in machine.config.read_bytes() and config.configured_python(machine) == python
    installation.remove(machine)
    assert python.exists()
    with pytest.raises(XlhydroError, match="plain letters"):
        installation.install(replace(machine, python=tmp_path / "水力/python.exe"))
    assert not machine.addin.exists()


def test_another_xlhydro_command_is_left_alone(tmp_path):
    machine = machine_in(tmp_path, MACOS)
    machine.command.parent.mkdir(parents=True)
    machine.command.write_text("from pipx")
    installation.install(machine)
    installation.remove(machine)
    assert machine.command.read_text() == "from pipx"


def test_a_file_that_cannot_be_written_gets_a_remedy(tmp_path):
    machine = machine_in(tmp_path, WINDOWS)
    machine.addin.mkdir(parents=True)
    with pytest.raises(XlhydroError, match="close Excel"):
        installation.install(machine)


def test_linux_has_no_excel(tmp_path):
    with pytest.raises(XlhydroError, match="Windows or macOS"):
        installation.install(machine_in(tmp_path, LINUX))
