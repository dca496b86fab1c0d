"""Putting a new version of a file in place: whole or not at all, and never over someone's work."""

import os
import shutil
import stat
from contextlib import suppress
from itertools import count
from pathlib import Path

from xlhydro.errors import XlhydroError
from xlhydro.system import scratch
from xlhydro.system.held import patiently

_HELD = "is open in another program"


def read_whole(path: Path) -> bytes:
    """A file that is held or forbidden is a failure of the run: there is nothing in it to mend."""
    try:
        return patiently(path.read_bytes)
    except PermissionError:
        raise XlhydroError(
            f"{path} cannot be read: close any program that has it open, and check that you may open it."
        ) from None


def store(path: Path, data: bytes, expected: bytes | None) -> tuple[Path, str]:
    """Write to `path`, or else beside it. Gives the place, and the reason if it is not `path`.

    `expected` is what the file must still hold, if we read it.
    """
    try:
        obstacle = _obstacle(path, None) or _replace(path.resolve(), data, expected)
        if not obstacle:
            return path, ""
        return _store_beside(path, data), obstacle
    except OSError as error:
        raise XlhydroError(
            f"{path} cannot be written ({error.strerror}), and nothing is changed: "
            "check the folder and the free space, or use --output to write to another place."
        ) from error


def can_replace(path: Path) -> bool:
    return not _obstacle(path, None)


def _obstacle(path: Path, expected: bytes | None) -> str:
    if not path.exists():
        return "" if expected is None else "was moved or deleted during the run"
    if os.path.lexists(path.with_name(f"~${path.name}")):
        return "is open in Excel"
    if os.path.lexists(path.with_name(f".~lock.{path.name}#")):
        return "is open in LibreOffice"
    status = path.stat()
    if not (status.st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH) and os.access(path, os.W_OK)):
        return "is read-only"
    if expected is not None and (status.st_size != len(expected) or path.read_bytes() != expected):
        return "was changed during the run"
    return ""


def _replace(path: Path, data: bytes, expected: bytes | None) -> str:
    scratch.sweep(path.parent)
    draft = path.with_name(scratch.own_name(".tmp"))
    try:
        with draft.open("xb") as file:
            _copy_rights(path, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        try:
            return patiently(lambda: _swap(draft, path, expected))
        except PermissionError:
            return _HELD
    finally:
        with suppress(OSError):
            draft.unlink()


def _swap(draft: Path, path: Path, expected: bytes | None) -> str:
    # Asked at the last moment, as writing to a network drive or waiting for the file can take a while.
    if not (obstacle := _obstacle(path, expected)):
        draft.replace(path)
    return obstacle


def _copy_rights(path: Path, draft: Path) -> None:
    with suppress(OSError):  # a new file, or a drive that knows no permissions
        shutil.copymode(path, draft)
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(draft, -1, path.stat().st_gid)
            os.chown(draft, path.stat().st_uid, -1)
    if hasattr(os, "listxattr"):  # access lists
        with suppress(OSError):
            for name in os.listxattr(path):
                os.setxattr(draft, name, os.getxattr(path, name))


def _store_beside(path: Path, data: bytes) -> Path:
    """Under a new name each time: the planner may have gone on working in an earlier copy."""
    names = (f"{path.stem} (xlhydro{f' {n}' * (n > 1)}){path.suffix}" for n in count(1))
    beside = next(other for name in names if not os.path.lexists(other := path.with_name(name)))
    if obstacle := _replace(beside, data, None):
        raise XlhydroError(f"{beside} {obstacle}, and nothing is changed: close it and run again.")
    if path.exists():
        with suppress(OSError):  # as private as the original, but never read-only
            beside.chmod(stat.S_IMODE(path.stat().st_mode) | stat.S_IWUSR)
    return beside
