"""What the commands need of a workbook, saved or live."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from xlhydro.grids import Grid, Grids, Patch
from xlhydro.reports.sheets import Report
from xlhydro.workbook.forms import Form
from xlhydro.workbook.tabs import Mark


@dataclass(frozen=True)
class Written:
    """Where a write went (None for a live book), and what the planner should be told about it."""

    path: Path | None
    messages: tuple[str, ...] = ()


class Workbook(Grids, Protocol):
    @property
    def name(self) -> str:
        """The file's name, without its folder."""

    def result_grid(self, name: str) -> Grid | None:
        """The result sheet that an earlier report wrote as `name`, whatever its tab says now."""

    def result_tabs(self) -> dict[str, Mark]:
        """The tabs of all result sheets, and what they are."""

    def has_formulas(self, name: str) -> bool:
        """Whether a sheet has any formula, and so rows that a patch must not move."""

    def open_other(self, path: Path) -> Grids:
        """Another workbook, as it is saved."""

    def write(self, report: Report) -> Written:
        """Add the report's sheets, or rewrite them in place."""

    def patch(self, patches: Sequence[Patch]) -> Written:
        """Change cells of the planner's own sheets, and nothing else."""

    def put_forms(self, forms: Sequence[Form]) -> Written:
        """Add input sheets, or styled rows to those that are there."""
