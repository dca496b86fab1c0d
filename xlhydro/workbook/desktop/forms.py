"""New input sheets in an open workbook, and new rows of Settings. The saved-file writer makes these too."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from xlhydro.workbook.desktop import native
from xlhydro.workbook.desktop.draft import Outline, write_blank
from xlhydro.workbook.desktop.sheets import Sheets
from xlhydro.workbook.desktop.undoing import undone_on_failure
from xlhydro.workbook.forms import Form, Prompt
from xlhydro.workbook.layout.naming import text_constant
from xlhydro.workbook.saved import SavedWorkbook

_TEXT_FORMAT = "@"


def copy_forms(book: Any, sheets: Sheets, outline: Outline, forms: Sequence[Form], folder: Path) -> None:
    """All of these sheets are added, or none."""
    path = write_blank(folder, outline)
    SavedWorkbook(path).put_forms([replace(form, prompts=[*map(_unlinked, form.prompts)]) for form in forms])
    source = native.open_book(book.app, path)
    added: dict[str, Any] = {}
    try:
        with undone_on_failure() as undo:
            for form in forms:
                undo.append(partial(sheets.delete_if_there, form.tab))
                last = list(added.values())[-1] if added else sheets[list(sheets)[-1]]
                native.copy_sheet(source.sheets[form.tab], None, last)
                added[form.tab] = sheets.listed[form.tab]
    finally:
        native.insist("to close the temporary workbook", lambda: source.close())
    for tab, sheet in added.items():
        sheets.add(tab, sheet)


def _unlinked(prompt: Prompt) -> Prompt:
    """A drop-down that lists cells of another sheet would stay linked to the temporary workbook."""
    if "!" not in prompt.source:
        return prompt
    return replace(prompt, source=f"INDIRECT({text_constant(prompt.source)})")


def keep_as_text(sheet: Any, form: Form) -> None:
    """For the cells where Excel must not make a date of what is typed."""
    for (row, column), (_, style) in form.cells.items():
        if style.number_format == _TEXT_FORMAT:
            with native.for_looks("a text format"):
                sheet.range((row + 1, column + 1)).number_format = _TEXT_FORMAT
