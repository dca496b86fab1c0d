"""Puts the add-in where Excel finds it, and takes it away again. Needs no admin rights, and no Excel."""

import os
import shutil
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from xlhydro.addin.build import addin_bytes
from xlhydro.addin.config import config_bytes
from xlhydro.addin.packaged import xlwings_file
from xlhydro.errors import XlhydroError
from xlhydro.system import schedules, scratch
from xlhydro.system.held import patiently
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
    if machine.runs_in_environment:
        # The bundle keeps its Python in another place than the installer of a checkout does.
        for schedule in schedules.read(machine):
            if machine.environment in schedule.python.parents and not schedule.python.exists():
                moved = replace(schedule, python=machine.python)
                schedules.carry_out(machine, schedules.steps_to_add(machine, moved))
    return [*files, *_offer_command(machine)]


def remove(machine: Machine) -> list[Path]:
    """Remove all that `install` and the installers made, and return it. Workbooks and logs stay."""
    paths = [machine.addin, machine.config, machine.applescript]
    removed = _delete([*paths, *(machine.folder / name for name in ("manual", "cache", "copies"))])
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
            patiently(lambda: path.write_bytes(content))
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
    if machine.system != WINDOWS:
        ours = command.is_symlink() and machine.environment in command.readlink().parents
        return _delete([command] * ours + [machine.environment, machine.fetched_python])
    paths = [path for path in (command, machine.environment.parent) if path.exists()]
    if sys.platform == "win32" and machine.runs_in_environment:
        _delete_while_running(paths, machine.local_app_data)
    _delete(paths)
    return paths


def _delete(paths: list[Path]) -> list[Path]:
    found = [path for path in paths if os.path.lexists(path)]
    for path in found:
        try:
            patiently(partial(shutil.rmtree, path) if path.is_dir() else path.unlink)
        except OSError as error:
            raise _refused("remove", path, error) from error
    return found


def _delete_while_running(paths: list[Path], parent: Path) -> None:
    """Windows cannot delete a program that runs, but it can move one. What is moved goes when we end."""
    os.chdir(parent)
    scratch.sweep(parent)
    (aside := parent / scratch.own_name()).mkdir()
    # It waits for the end of its input, which comes with ours, and tries until Windows has let go.
    script = f"set /p END=& for /l %n in (1,1,5000) do if exist {aside.name} rmdir /s /q {aside.name}"
    with suppress(OSError):  # then the next installation sweeps it away
        cleaner = subprocess.Popen(
            f'"{os.environ.get("COMSPEC", "cmd.exe")}" /d /q /c "{script}"',
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        assert cleaner.stdin
        os.dup(cleaner.stdin.fileno())
    files = [file for path in paths for file in (path, *path.rglob("*")) if file.is_file()]
    for number, file in enumerate(files):
        with suppress(OSError):  # what stays is reported by the caller
            try:
                file.unlink()
            except PermissionError:
                file.rename(aside / str(number))
