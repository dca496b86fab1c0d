"""The refresh log: one line a run, as time, status, workbook and message with tabs between them."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from pathlib import Path

from xlhydro.system.machine import Machine


class Status(StrEnum):
    OK = "ok"
    WARNING = "warning"
    BREACHES = "breaches"
    BAD_INPUT = "bad input"
    FAILED = "failed"


@dataclass(frozen=True)
class Entry:
    book: Path
    status: Status
    messages: tuple[str, ...]

    def line(self, when: datetime) -> str:
        fields = (f"{when:%Y-%m-%d %H:%M:%S}", self.status, str(self.book), " ".join(self.messages))
        return "\t".join(map(_on_one_line, fields)) + "\n"


def default_log(machine: Machine) -> Path:
    return machine.folder / "refresh.log"


def last_run(log: Path, book: Path) -> str:
    """When a workbook was last refreshed and how it went, or "" if the log does not say."""
    lines = log.read_text("utf-8", errors="replace").split("\n") if log.is_file() else []
    for fields in (line.split("\t") for line in reversed(lines)):
        if len(fields) == 4 and fields[2] == _on_one_line(str(book)):
            return f"{fields[0]}, {fields[1]}. {fields[3]}"
    return ""


def _on_one_line(text: str) -> str:
    return " ".join(text.replace("\t", " ").splitlines())
