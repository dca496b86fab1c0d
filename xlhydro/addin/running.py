"""The one run that an Excel may have at a time, and how the Cancel button reaches it."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from xlhydro.errors import XlhydroError
from xlhydro.system.machine import this_machine

_POLL_S = 0.2
_GRACE_S = 2.0  # for the run to stop by itself
_LONGEST_STOP_S = 15.0


class Cancelled(Exception):
    """The planner has closed a dialog or clicked Cancel, and wants nothing done."""


class Run:
    def __init__(self, excel_pid: int) -> None:
        folder = this_machine().folder
        folder.mkdir(parents=True, exist_ok=True)
        self._lock = FileLock(folder / f"excel-{excel_pid}.lock")
        self._flag = folder / f"excel-{excel_pid}.cancel"
        self._writing = threading.Lock()

    @contextmanager
    def alone(self, may_be_ended: bool) -> Iterator[None]:
        """`may_be_ended`: the process has no other work, so Cancel may end it in the middle of a solve."""
        if not self._take(0):
            raise XlhydroError("xlhydro is still at work in this Excel. Wait for it, or click Cancel.")
        self._flag.unlink(missing_ok=True)
        over = threading.Event()
        if may_be_ended:
            threading.Thread(target=self._watch, args=[over], daemon=True).start()
        try:
            yield
        finally:
            over.set()
            self._give_back()

    def stop_if_cancelled(self) -> None:
        if self._flag.exists():
            raise Cancelled

    @contextmanager
    def writing(self) -> Iterator[None]:
        """A write that has begun is finished."""
        with self._writing:
            self.stop_if_cancelled()
            yield

    def cancel(self) -> bool:
        """From another process. Says whether there was a run."""
        if self._take(0):
            self._give_back()
            return False
        self._flag.touch()
        if not self._take(_LONGEST_STOP_S):
            raise XlhydroError("The run has not stopped yet. Close any message of xlhydro's that is open.")
        self._give_back()
        return True

    def _take(self, wait_s: float) -> bool:
        try:
            self._lock.acquire(timeout=wait_s)
        except Timeout:
            return False
        return True

    def _give_back(self) -> None:
        self._lock.release()
        for path in (self._flag, Path(self._lock.lock_file)):
            with suppress(OSError):
                path.unlink()

    def _watch(self, over: threading.Event) -> None:
        while not over.wait(_POLL_S):
            if self._flag.exists() and not over.wait(_GRACE_S):
                with self._writing:
                    if pools := sys.modules.get("multiprocessing"):
                        for worker in pools.active_children():
                            worker.kill()
                    os._exit(0)
