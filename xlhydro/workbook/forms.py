"""An input sheet as data, or some more rows for one: cells with their styles, drop-downs and help."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from xlhydro.grids import Cell, Patch
from xlhydro.workbook.layout.theme import Style
from xlhydro.workbook.patches import Area


@dataclass(frozen=True)
class Prompt:
    """What Excel keeps as data validation. It only ever warns, as the readers take many spellings."""

    area: Area
    title: str
    help: str  # pops up in the cell
    choices: Sequence[str] = ()
    source: str = ""  # in place of choices: a range or a defined name, without the equals sign
    minimum: float | None = None
    maximum: float | None = None
    warning: str = ""  # for a value that is outside the choices or the bounds


@dataclass(frozen=True)
class Form:
    """A missing sheet is added. On one that is there, only `cells`, `heights` and `prompts` are set."""

    tab: str
    cells: dict[tuple[int, int], tuple[Cell, Style]] = field(default_factory=dict)  # by row and column
    heights: dict[int, float] = field(default_factory=dict)  # in points
    prompts: list[Prompt] = field(default_factory=list)
    columns: list[tuple[float, Style]] = field(default_factory=list)  # the width, and the style of the body
    merges: list[Area] = field(default_factory=list)
    body: Sequence[Sequence[Cell]] = ()  # rows of values, below those that are frozen
    frozen: tuple[int, int] = (0, 0)  # rows and columns
    colour: str = ""  # of the tab

    @property
    def patches(self) -> list[Patch]:
        """Its values, with the body last."""
        cells = (Patch(self.tab, *at, [[value]]) for at, (value, _) in self.cells.items())
        return [*cells, Patch(self.tab, self.frozen[0], 0, self.body)]
