"""What xlwings has no name for, through its `api`: COM on Windows and AppleScript on macOS."""

import logging
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from xlhydro.workbook.desktop.patience import patience

# The AppleScript term for each COM name that we use.
MAC_TERMS = {
    "ActiveWindow": "active_window",
    "AutoFilter": "autofilter_object",
    "BreakLink": "break_link",
    "Calculate": "calculate",
    "ChangeLink": "change_link",
    "Color": "color",
    "Comment": "comment",
    "CopyObjectsWithCells": "copy_objects_with_cells",
    "Date1904": "date_1904",
    "FilterMode": "filter_mode",
    "FitToPagesTall": "fit_to_pages_tall",
    "FitToPagesWide": "fit_to_pages_wide",
    "FreezePanes": "freeze_panes",
    "FullName": "full_name",
    "HasFormula": "has_formula",
    "LinkSources": "link_sources",
    "Orientation": "page_orientation",
    "PageBreak": "page_break",
    "PageSetup": "page_setup_object",
    "Path": "path",
    "PrintTitleRows": "print_title_rows",
    "ProtectContents": "protect_contents",
    "ProtectStructure": "protect_structure",
    "ResetAllPageBreaks": "reset_all_page_breaks",
    "ScrollColumn": "scroll_column",
    "ScrollRow": "scroll_row",
    "ShowAllData": "show_all_data",
    "SplitColumn": "split_column",
    "SplitRow": "split_row",
    "Tab": "sheet_tab",
    "Value2": "value2",
    "Visible": "visible",
    "Zoom": "zoom",
}
MAC_PARAMETERS = {"Name": "name", "NewName": "new_name", "Type": "type"}
# COM's number for each AppleScript constant.
CONSTANTS = {
    "portrait": 1,
    "landscape": 2,
    "page_break_manual": -4135,
    "link_type_Excel_links": 1,
    "year_code": 19,
    "day_code": 21,
}
_OPENING_S = 300


@dataclass(frozen=True)
class Constant:
    name: str


@dataclass(frozen=True)
class Colour:
    hex: str


def is_mac() -> bool:
    return sys.platform == "darwin"


def get(api: Any, path: str) -> Any:
    return _reach(api, path).get() if is_mac() else _reach(api, path)


def part(api: Any, path: str) -> Any:
    """An object to get or put several things of."""
    return _reach(api, path)


def put(api: Any, path: str, value: Any) -> None:
    if is_mac():
        _reach(api, path).set(_value(value))
    else:
        owner, _, name = path.rpartition(".")
        setattr(_reach(api, owner), name, _value(value))


def call(api: Any, path: str, **given: Any) -> Any:
    named = {MAC_PARAMETERS[name] if is_mac() else name: _value(value) for name, value in given.items()}
    return _reach(api, path)(**named)


def open_book(app: Any, path: Path) -> Any:
    """Open a file of our own, unseen in the list of recent files."""
    if not is_mac():
        return app.books.open(path, update_links=False, add_to_mru=False)
    # xlwings would wait for ever.
    app.api.open_workbook(workbook_file_name=str(path), add_to_mru=False, timeout=_OPENING_S)
    return app.books[path.name]


@contextmanager
def no_alerts(app: Any) -> Iterator[None]:
    """Excel's own questions would hold up a write. A macro that ends may turn them on again."""
    before, app.display_alerts = app.display_alerts, False
    try:
        yield
    finally:
        insist("its alerts", lambda: setattr(app, "display_alerts", before))


def copy_sheet(sheet: Any, before: Any, after: Any) -> None:
    """Not by xlwings' own `copy`, which lists every sheet twice."""
    sheet.impl.copy(before=before and before.impl, after=after and after.impl)


def local_sign(app: Any, name: str) -> str:
    """A date letter of Excel's language."""
    which = _value(Constant(name))
    if is_mac():
        return str(app.api.get_international(data_type=which))
    # Early binding gives all the settings at once, and late binding a function.
    settings = app.api.International
    return str(settings[which - 1] if isinstance(settings, tuple) else settings(which))


def run_dialog(app: Any, macro: str, text: str) -> Any:
    """Run a macro that waits for the planner, whom macOS would give only a minute."""
    with patience(busy_s=math.inf, answer_s=math.inf):
        return app.api.run_VB_macro(macro, arg1=text, timeout=-1) if is_mac() else app.macro(macro)(text)


@contextmanager
def for_looks(what: str) -> Iterator[None]:
    """For what the result can do without. Excel may refuse it, as it does page set-up without a printer."""
    try:
        yield
    except Exception as error:  # each platform has errors of its own
        note(what, error)


def note(what: str, refusal: Exception) -> None:
    logging.getLogger(__name__).info("Excel refused %s: %s", what, refusal)


def insist(what: str, step: Callable[[], object]) -> bool:
    """Take a step that is safe to repeat, a second time if Excel refuses it. Says whether it was done."""
    with suppress(Exception):
        step()
        return True
    with for_looks(what):
        step()
        return True
    return False


def _reach(api: Any, path: str) -> Any:
    for name in filter(None, path.split(".")):
        api = getattr(api, MAC_TERMS[name] if is_mac() else name)
    return api


def _value(value: Any) -> Any:
    if isinstance(value, Constant):
        return getattr(import_module("appscript").k, value.name) if is_mac() else CONSTANTS[value.name]
    if isinstance(value, Colour):
        parts = bytes.fromhex(value.hex)
        return tuple(parts) if is_mac() else int.from_bytes(parts, "little")
    return value
