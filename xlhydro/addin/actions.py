"""What each button does. Each loads only what it needs, as a click starts a new Python."""

import webbrowser
from pathlib import Path

from xlhydro.addin.screen import Screen
from xlhydro.addin.snapshot import Snapshot
from xlhydro.errors import XlhydroError
from xlhydro.jobs.job import run_study
from xlhydro.system.machine import this_machine
from xlhydro.workbook.desktop.onedrive import local_path
from xlhydro.workbook.live import LiveWorkbook


def act(button: str, screen: Screen, chosen: str) -> None:
    """`chosen` is a file from a dialog, or an item of a menu."""
    match button:
        case "new":
            _new(screen, _on_disk(chosen, is_new=True))
        case "check":
            _check(screen)
        case "import":
            from xlhydro.addin.importing import import_file

            import_file(screen, _on_disk(chosen, is_new=False))
        case "add":
            _add(screen, chosen)
        case "upgrade":
            _upgrade(screen)
        case "remove":
            _remove(screen)
        case study:
            _study(screen, study)


def _on_disk(chosen_file: str, is_new: bool) -> Path:
    """Excel's file dialogs give a web address for a place in OneDrive or SharePoint."""
    if path := local_path(chosen_file, is_new) if "://" in chosen_file else Path(chosen_file):
        return path
    raise XlhydroError(
        f"{chosen_file} is a web address, and is not synced to this computer. "
        "Choose a folder that is here, such as Downloads."
    )


def _study(screen: Screen, name: str) -> None:
    screen.progress("Reading the workbook")
    workbook = Snapshot(screen)
    if screen.can_let_go:
        workbook.read_inputs()
        screen.let_go()
    outcome = run_study(name, workbook, screen.progress)
    screen.progress("Writing the results")
    with screen.frozen():
        written = workbook.write(outcome.report)
    first = workbook.result_tab(outcome.report.sheets[0].name) or ""
    if screen.has_moved_on:
        screen.note(f"The results are on {first}. {outcome.headline}")
    else:
        screen.go_to(first)
    if outcome.failures:
        screen.warn("The results are written, but some runs failed:", *outcome.failures, *written.messages)
    elif written.messages:
        screen.inform(*written.messages)


def _add(screen: Screen, name: str) -> None:
    from xlhydro.starter.adding import add

    name = name or screen.ask("Type the name of the sheet, the setting or the study to add.")
    with screen.frozen():
        added = add(LiveWorkbook(screen.book), name)
    screen.go_to(added.tab)
    screen.inform(added.sentence, *(added.written.messages if added.written else ()))


def _remove(screen: Screen) -> None:
    from xlhydro.jobs.results import studies_with_results

    workbook = LiveWorkbook(screen.book)
    studies = {study.label: first for study, first in studies_with_results(workbook).items()}
    if not studies:
        screen.inform(f"{workbook.name} has no results to remove.")
        return
    label = screen.choose("Whose results are to be removed? Type a number.", list(studies))
    tabs = [tab for tab, mark in workbook.result_tabs().items() if mark.study == studies[label]]
    if screen.confirm(
        f"Delete these sheets? {', '.join(tabs)}.",
        "Undo cannot take this back, and a chart of yours that shows their cells loses them.",
    ):
        with screen.frozen():
            workbook.remove_results(studies[label])


def _upgrade(screen: Screen) -> None:
    from xlhydro.inputs.schema import FORMAT
    from xlhydro.jobs.upgrade import changes
    from xlhydro.starter.adding import set_newest_format

    workbook = LiveWorkbook(screen.book)
    if (told := changes(workbook, screen.progress)) is None:
        screen.inform(f"{workbook.name} is in format {FORMAT} already.")
    elif screen.confirm(f"Upgrade to format {FORMAT}? The old results stay until you run again.", *told):
        with screen.frozen():
            written = set_newest_format(workbook)
        screen.inform(f"Upgraded to format {FORMAT}.", *written.messages)


def _new(screen: Screen, path: Path) -> None:
    from xlhydro.starter.template import TEMPLATE
    from xlhydro.starter.writer import free_path, write_new

    path = free_path(path, "plan")
    write_new(path, TEMPLATE)
    screen.app.books.open(path)


def _check(screen: Screen) -> None:
    from xlhydro.jobs.check import check_workbook

    screen.progress("Checking the inputs")
    checked = check_workbook(LiveWorkbook(screen.book))
    screen.inform(
        checked.headline,
        *(f"The results of {each.study} are out of date: {each.reason}." for each in checked.stale),
        *(f"Warning: {text}" for text in checked.warnings),
        *checked.assumptions,
    )


def show_help(screen: Screen) -> None:
    from xlhydro.addin.manual import write_manual

    page = write_manual(this_machine().folder / "manual")
    if not webbrowser.open(page.as_uri()):
        screen.inform(f"Open {page} in your browser.")
