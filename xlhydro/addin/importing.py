"""The Import button: it asks what a file leaves open, shows what was understood, and merges on a yes."""

from dataclasses import replace
from pathlib import Path

from xlhydro.addin.screen import Screen
from xlhydro.errors import InputError
from xlhydro.inputs.files.choices import ColumnNeeded
from xlhydro.inputs.files.download import Hints
from xlhydro.inputs.merge.importing import SeriesNeeded
from xlhydro.inputs.schema.series import DAY_FIRST, DECIMAL_MARKS, MONTH_FIRST
from xlhydro.jobs.importing import Preview, preview
from xlhydro.workbook.live import LiveWorkbook

_SERIES_FLAG = "--series"  # how the refusal of a series' name begins
_WHICH_SERIES = (
    'Which series of this workbook is it? Type a name, such as "Price", a reservoir\'s name for its inflow, '
    'or "Records R1 level"'
)


def import_file(screen: Screen, path: Path) -> None:
    screen.progress(f"Reading {path.name}")
    workbook, series, hints = LiveWorkbook(screen.book), "", Hints()
    while True:
        try:
            seen = preview(path, workbook, series, hints)
        except SeriesNeeded as error:
            series = screen.ask(f"{_WHICH_SERIES}; or a number.", error.choices)
        except InputError as error:
            if str(error).startswith(_SERIES_FLAG):
                series = screen.ask(f"That{str(error).removeprefix(_SERIES_FLAG)}\n\n{_WHICH_SERIES}.")
            else:
                hints = _with_answer(screen, path, hints, error)
        else:
            if not (seen.download.unit or hints.unit):
                hints = replace(hints, unit=screen.ask(f"{path.name} states no unit. Type it, such as m3/s."))
            elif _is_wanted(screen, seen):
                break
            else:
                series = screen.ask(f"{_WHICH_SERIES}.")
    with screen.frozen():
        written = seen.apply(workbook)
    assert seen.merge
    screen.go_to(seen.merge.sheet)
    if written.messages:
        screen.inform(*written.messages)


def _with_answer(screen: Screen, path: Path, hints: Hints, error: InputError) -> Hints:
    """Ask for what the command line would want a flag for. Any other problem is raised again."""
    if isinstance(error, ColumnNeeded):
        question = f"{path.name} holds several series. Type the number or the name of the one to import."
        return replace(hints, column=screen.ask(question, error.choices))
    if hints.option("Date order") in str(error):
        question = f"The dates in {path.name} can be read in two ways. Which comes first? Type a number."
        return replace(hints, date_order=screen.choose(question, [DAY_FIRST, MONTH_FIRST]))
    if hints.option("Decimal mark") in str(error):
        question = (
            f"The numbers in {path.name} can be read in two ways. Which is the decimal mark? Type a number."
        )
        return replace(hints, decimal_mark=DECIMAL_MARKS[screen.choose(question, list(DECIMAL_MARKS))])
    raise error


def _is_wanted(screen: Screen, seen: Preview) -> bool:
    return screen.confirm(
        "\n".join(" ".join(line.split()) for line in seen.lines),
        *(f"Warning: {text}" for text in seen.warnings),
        "Merge it into the workbook? Undo cannot take this back. Say No to put it in another series.",
    )
