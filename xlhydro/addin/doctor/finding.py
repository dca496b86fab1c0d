"""What a check found."""

from dataclasses import dataclass
from enum import StrEnum


class Verdict(StrEnum):
    OK = "ok"
    NOTE = "note"  # it may get in the way
    UNSEEN = "unseen"  # it could not be looked at
    FAULT = "FAULT"


@dataclass(frozen=True)
class Finding:
    topic: str
    verdict: Verdict
    text: str
    remedy: str = ""

    def __str__(self) -> str:
        remedy = f"\n{'':23}{self.remedy}" if self.remedy else ""
        return f"{self.verdict:7}{self.topic:16}{self.text}{remedy}"


def ok(topic: str, text: str) -> Finding:
    return Finding(topic, Verdict.OK, text)


def note(topic: str, text: str, remedy: str = "") -> Finding:
    return Finding(topic, Verdict.NOTE, text, remedy)


def unseen(topic: str, text: str, remedy: str) -> Finding:
    return Finding(topic, Verdict.UNSEEN, text, remedy)


def fault(topic: str, text: str, remedy: str) -> Finding:
    return Finding(topic, Verdict.FAULT, text, remedy)
