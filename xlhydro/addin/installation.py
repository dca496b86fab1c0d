"""Puts the add-in where Excel finds it, and takes it away again. Needs no admin rights, and no Excel."""

import shutil
import sys
from pathlib import Path

from xlhydro.addin.build import addin_bytes
from xlhydro.addin.config import config_bytes
from xlhydro.addin.packaged import xlwings_file
from xlhydro.errors import XlhydroError
from xlhydro.system import schedules
from xlhydro.system.machine import LINUX, MACOS, WINDOWS, Machine


def install(machine: Machine) -> list[Path]:
    """Install or upgrade, and return the files that make up the installation."""
    if machine.system == LINUX:
        raise XlhydroError(
            "The add-in needs Excel for Windows or macOS. Here, use the commands, such as xlhydro optimize."
        )
    files = {machine.config: config_bytes(machine), machine.addin: addin_bytes()}
    if machine.system == MACOS:
        files[machine.applescript] = xlwings_file("xlwings-*.applescript").read_bytes()
    for path, content in files.items():
        write_file(path, content)
    return [*files, *_offer_command(machine)]


def remove(machine: Machine) -> list[Path]:
    """Remove all that `install` and the installers made, and return it. Workbooks and logs stay."""
    paths = [machine.addin, machine.config, machine.applescript]
    removed = [path for path in paths if path.exists()]
    for path in removed:
        try:
            path.unlink()
        except OSError as error:
            raise _refused("remove", path, error) from error
    if not machine.environment.exists():
        return removed
    # These would fail every night from now on.
    for schedule in schedules.read(machine):
        if machine.environment in schedule.python.parents:
            schedules.carry_out(machine, schedules.steps_to_remove(machine, schedule))
    return removed + _remove_environment(machine)


def write_file(path: Path, content: bytes) -> None:
    """Write a file unless it is already so: Windows locks the add-in while Excel is open."""
    try:
        if not (path.is_file() and path.read_bytes() == content):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    except OSError as error:
        raise _refused("write", path, error) from error


def _refused(verb: str, path: Path, error: OSError) -> XlhydroError:
    return XlhydroError(
        f"Could not {verb} {path}: {error.strerror}. Check the folder, close Excel and try again."
    )


def _offer_command(machine: Machine) -> list[Path]:
    """Let a terminal find `xlhydro`, though the private environment is not on its PATH."""
    launcher = machine.python.with_name(machine.command.name)
    if not (machine.runs_in_environment and launcher.exists()):
        return []
    if machine.system == WINDOWS:
        write_file(machine.command, launcher.read_bytes())
    elif not (machine.command.is_symlink() or machine.command.exists()):
        machine.command.parent.mkdir(parents=True, exist_ok=True)
        machine.command.symlink_to(launcher)
    return [machine.command]


def _remove_environment(machine: Machine) -> list[Path]:
    command = machine.command
    if machine.system == WINDOWS:
        paths = [path for path in (command, machine.environment.parent) if path.exists()]
    else:
        ours = command.is_symlink() and machine.environment in command.readlink().parents
        fetched = machine.folder / "uv"  # by the installer, on a machine without Python
        paths = [command] * ours + [path for path in (machine.environment, fetched) if path.exists()]
    if sys.platform == "win32" and machine.runs_in_environment:
        _remove_after_exit(paths)
        return paths
    for path in paths:
        try:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        except OSError as error:
            raise _refused("remove", path, error) from error
    return paths


def _remove_after_exit(paths: list[Path]) -> None:
    """Windows cannot delete a running program, so another waits for this one to end."""
    if sys.platform == "win32":
        import os
        import subprocess

        script = (
            f"Wait-Process -Id {os.getpid()} -ErrorAction Ignore; Start-Sleep 2; "
            "Remove-Item -Recurse -Force -LiteralPath $env:XLHYDRO_REMOVE.Split('|')"
        )
        subprocess.Popen(
            ["powershell.exe", "-NoProfile", "-Command", script],
            env=os.environ | {"XLHYDRO_REMOVE": "|".join(map(str, paths))},
            cwd=Path.home(),
            creationflags=subprocess.CREATE_NO_WINDOW,
        )
