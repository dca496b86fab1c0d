"""Checksums of what copied cells do not bring along. A live sheet has it set again only if it differs."""

import zlib
from dataclasses import astuple, dataclass

from xlhydro.workbook.layout.page import Page

NO_CHARTS = "0"


@dataclass(frozen=True)
class Signature:
    view: str = ""
    paper: str = ""
    breaks: str = ""
    charts: str = ""  # how many

    @property
    def text(self) -> str:
        return " ".join(astuple(self))


def read_signature(text: str) -> Signature:
    words = text.split()
    return Signature(*words) if len(words) == 4 else Signature()


def signature(page: Page) -> Signature:
    paper = page.printing
    aspects = page.frozen, (paper.landscape, paper.pages_wide, paper.header_rows), list(paper.breaks)
    view, setup, breaks = (f"{zlib.crc32(repr(each).encode()):x}" for each in aspects)
    return Signature(view, setup, breaks, str(len(page.frames)))
