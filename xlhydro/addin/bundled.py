"""What the bundle's two scripts do. They run its own Python, from wherever the zip was unpacked."""

import ctypes
import os
import pkgutil
import shutil
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import xlhydro
from xlhydro.errors import XlhydroError
from xlhydro.system import scratch
from xlhydro.system.held import patiently
from xlhydro.system.machine import this_machine


def main(action: str) -> int:
    if action == "load":
        return _load_everything()
    try:
        if _excel_is_open():
            raise XlhydroError("Close Excel, and run this again.")
        if action == "install":
            return _install()
        return subprocess.call([sys.executable, "-B", "-m", "xlhydro", "addin", "remove"])
    except XlhydroError as error:
        print(error, file=sys.stderr)
        return 1


def _install() -> int:
    machine = this_machine()
    environment = machine.environment
    print(f"Copying xlhydro to {environment}. This can take a few minutes.", flush=True)
    scratch.sweep(machine.local_app_data)
    _put_in_place(machine.python.parent, environment)
    shutil.rmtree(machine.fetched_python, ignore_errors=True)
    command = [str(environment / "python.exe"), "-m", "xlhydro"]
    if subprocess.call([*command, "addin", "install"]):
        return 1
    print(flush=True)
    subprocess.call([*command, "doctor"])
    return 0


def _put_in_place(program: Path, environment: Path) -> None:
    """An earlier version stays, and works, until the new one is whole and has been seen to start."""
    try:
        with scratch.scratch_folder(environment.parent, private=False) as folder:
            new, old = folder / "new", folder / "old"
            # The contents alone, without the mark that Windows puts on what came from the internet.
            shutil.copytree(program, new, copy_function=shutil.copyfile)
            _try_out(new)
            _check_unused(environment)
            if environment.exists():
                patiently(lambda: environment.rename(old))
            try:
                patiently(lambda: new.rename(environment))
            finally:
                if old.exists() and not environment.exists():
                    old.rename(environment)
    except OSError as error:
        reason = error.args[0][0][2] if isinstance(error, shutil.Error) else error.strerror
        raise XlhydroError(
            f"Could not write {environment} ({reason}), and nothing is changed. Check the free space, close "
            "any window that runs xlhydro or shows that folder, and run this again."
        ) from error


def _try_out(program: Path) -> None:
    if subprocess.call([program / "python.exe", "-m", __spec__.name, "load"]):
        raise XlhydroError(
            "This copy of xlhydro does not start, and nothing is changed. Unpack the zip file anew. If that "
            f"does not help, ask IT to let programs run from {this_machine().environment.parent}."
        )


def _check_unused(environment: Path) -> None:
    """Windows lets nobody write to a program that runs, such as a scheduled refresh."""
    for program in (*environment.glob("python*.exe"), *environment.glob("Scripts/python*.exe")):
        if os.access(program, os.W_OK):
            patiently(lambda: program.open("r+b").close())  # noqa: B023


def _load_everything() -> int:
    """This also leaves the modules compiled, which Excel's Python is told not to do at each click."""
    from xlhydro.addin.exits import leave_excel_alone

    leave_excel_alone()
    for module in pkgutil.walk_packages(xlhydro.__path__, "xlhydro."):
        if not module.name.endswith("__main__"):
            import_module(module.name)
    with suppress(ImportError):
        import_module("xlwings.com_server")
    return 0


def _excel_is_open() -> bool:
    return sys.platform == "win32" and bool(ctypes.windll.user32.FindWindowW("XLMAIN", None))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
