"""Pretended machines in a temporary home, whose schedulers and registry live in memory."""

from dataclasses import dataclass, field
from pathlib import Path
from subprocess import CompletedProcess

import pytest

from xlhydro.system.machine import WINDOWS, Machine

AWKWARD = "Väinö O'Hara & Co"


@dataclass
class Programs:
    """Stands in for crontab, schtasks, launchctl, mdfind and the registry."""

    crontab: str | None = None
    tasks: dict = field(default_factory=dict)
    agents: dict = field(default_factory=dict)
    registry: dict = field(default_factory=dict)
    task_listing: str = ""
    spotlight: str = "/Volumes/Office/Microsoft Excel.app\n"
    refusal: str = ""

    def read_registry(self, key):
        if self.refusal:
            raise PermissionError(self.refusal)
        return self.registry.get(key, {})

    def __call__(self, command, stdin):
        printed = None if self.refusal else self._run(list(command), stdin)
        if printed is None:
            return CompletedProcess(command, 1, "", self.refusal or "no crontab for you, nor any such thing")
        return CompletedProcess(command, 0, printed, "")

    def _run(self, command, stdin):
        match command:
            case ["crontab", "-l"]:
                return self.crontab
            case ["crontab", "-"]:
                self.crontab = stdin
            case ["schtasks", "/Create", "/F", "/TN", name, "/XML", path]:
                self.tasks[name] = Path(path).read_bytes()
            case ["schtasks", "/Delete", "/F", "/TN", name]:
                return self.tasks.pop(name, None) and ""
            case ["schtasks", "/Query", "/TN", name]:
                return self.tasks.get(name) and ""
            case ["schtasks", "/Query", "/FO", "CSV", "/V", "/NH"]:
                return self.task_listing
            case ["launchctl", "bootstrap", _, path] if Path(path).stem not in self.agents:
                self.agents[Path(path).stem] = Path(path).read_bytes()
            case ["launchctl", "bootout", service]:
                return self.agents.pop(service.split("/")[2], None) and ""
            case ["launchctl", "print", service]:
                return self.agents.get(service.split("/")[2]) and ""
            case ["mdfind", _]:
                return self.spotlight
            case _:
                raise AssertionError(f"unexpected command {command}")
        return ""


def machine_in(folder, system):
    """A machine on which the installer has made its private environment."""
    home = folder / AWKWARD
    environment = Machine(system, home, Path(), {}).environment
    python = environment / ("Scripts/python.exe" if system == WINDOWS else "bin/python")
    python.parent.mkdir(parents=True)
    for name in (python.name, "xlhydro" + python.suffix, "pythonw" + python.suffix):
        python.with_name(name).write_text(name)
    programs = Programs()
    return Machine(system, home, python, {}, programs, programs.read_registry)


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """Logs and locks go to a home of the test's own."""
    folder = tmp_path_factory.mktemp("home")
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(folder))
    return folder
