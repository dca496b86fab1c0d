"""Temporary files and folders, named so that a later run can tell which ones a killed run left."""

import os
import platform
import re
import shutil
import sys
import tempfile
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_OURS = re.compile(r"\.xlhydro-(?:(?P<machine>[0-9a-f]{8})-(?P<process>\d{1,9})-)?[0-9a-f]{12}(\.\w+)?")
# Whether a run on another machine is alive cannot be seen, but it keeps a file on a shared drive for seconds.
_ABANDONED_S = 3600
_ANY_RUN_S = 7 * 24 * 3600  # by then its number may be another program's


def own_name(suffix: str = "") -> str:
    """A new name, which `sweep` leaves alone for as long as this process lives."""
    return f".xlhydro-{_machine()}-{os.getpid()}-{os.urandom(6).hex()}{suffix}"


@contextmanager
def scratch_folder(parent: Path | None = None, private: bool = True) -> Iterator[Path]:
    """A folder for the length of a `with`, by default among the user's temporary files."""
    parent = parent or Path(tempfile.gettempdir())
    sweep(parent)
    folder = parent / own_name()
    folder.mkdir(0o700 if private else 0o777, parents=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def sweep(folder: Path) -> None:
    """Remove what runs that have ended left in a folder. Nothing by any other name is touched."""
    with suppress(OSError):
        for path in folder.glob(".xlhydro-*"):
            with suppress(OSError):
                if _is_abandoned(path):
                    shutil.rmtree(path) if path.is_dir() else path.unlink()


def _is_abandoned(path: Path) -> bool:
    if not (name := _OURS.fullmatch(path.name)):
        return False
    age_s = time.time() - path.lstat().st_mtime
    if name["machine"] != _machine():
        return age_s > _ABANDONED_S
    return age_s > _ANY_RUN_S or not is_running(int(name["process"]))


def _machine() -> str:
    name = os.environ.get("COMPUTERNAME") or platform.node()
    return f"{zlib.crc32(os.fsencode(name)):08x}"


def is_running(process: int) -> bool:
    """A process that is another user's counts as running."""
    try:
        if sys.platform == "win32":
            import _winapi

            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, process)
            try:
                return _winapi.WaitForSingleObject(handle, 0) == _winapi.WAIT_TIMEOUT
            finally:
                _winapi.CloseHandle(handle)
        os.kill(process, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True
