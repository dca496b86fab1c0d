"""The add-in's log, which keeps what a planner is not shown: tracebacks, and why a function gave an error."""

import traceback
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from xlhydro.system.machine import this_machine

LARGEST_LOG_BYTES = 2_000_000


def addin_log() -> Path:
    return this_machine().folder / "addin.log"


def note(text: str, error: BaseException | None = None) -> None:
    details = "".join(traceback.format_exception(error)) if error else ""
    append(addin_log(), f"{datetime.now():%Y-%m-%d %H:%M:%S} {text}\n{details}")


def append(log: Path, text: str) -> bool:
    """Add to a log, and say if that worked. A full log becomes the one old log that is kept."""
    with suppress(OSError):
        if log.stat().st_size > LARGEST_LOG_BYTES:
            log.replace(log.with_name(f"{log.name}.old"))
    try:
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("a", encoding="utf-8", errors="backslashreplace") as file:
            file.write(text)
    except OSError:
        return False
    return True
