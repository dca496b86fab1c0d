"""A workbook's dated backups, and the lock that lets one refresh at a time work on it."""

import re
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout

from xlhydro.errors import XlhydroError
from xlhydro.system import scratch
from xlhydro.system.held import patiently

FOLDER = "xlhydro-backups"
PATIENCE_S = 60.0


@contextmanager
def locked(book: Path) -> Iterator[None]:
    """The lock is the system's, so it dies with its process. It lies where all users find it."""
    (book.parent / FOLDER).mkdir(exist_ok=True)
    lock = FileLock(book.parent / FOLDER / f".{book.name}.lock", mode=0o666)
    try:
        lock.acquire(timeout=PATIENCE_S)
    except Timeout:
        raise XlhydroError(
            "Another refresh is working on this workbook. Try again when it is done."
        ) from None
    try:
        yield
    finally:
        lock.release()


def back_up(book: Path, now: datetime) -> Path:
    """Copy the workbook. A copy that was cut short never gets a backup's name."""
    folder = book.parent / FOLDER
    scratch.sweep(folder)
    unfinished = folder / scratch.own_name(".part")
    stamp = now.isoformat(" ", "milliseconds").replace(":", ".")
    try:
        patiently(lambda: shutil.copy(book, unfinished))
        _allow_writing(unfinished)
        return patiently(lambda: unfinished.replace(folder / f"{book.stem} {stamp}{book.suffix}"))
    finally:
        discard(unfinished)


def discard(backup: Path) -> None:
    """One that is held, or is another user's, waits for a later run: it is no reason for this one to fail."""
    _allow_writing(backup)
    with suppress(OSError):
        backup.unlink()


def _allow_writing(path: Path) -> None:
    """Windows deletes no read-only file."""
    with suppress(OSError):
        path.chmod(path.stat().st_mode | stat.S_IWUSR)


def prune(book: Path, keep: int) -> None:
    """Delete all but the newest backups. A file by any other name is not ours to delete."""
    ours = re.compile(
        rf"{re.escape(book.stem)} \d{{4}}-\d\d-\d\d (\d\d\.){{3}}\d{{3}}{re.escape(book.suffix)}"
    )
    backups = sorted(
        (path for path in (book.parent / FOLDER).iterdir() if ours.fullmatch(path.name)), reverse=True
    )
    for path in backups[keep:]:
        discard(path)
