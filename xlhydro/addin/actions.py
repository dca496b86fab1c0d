"""What each button does. Each loads only what it needs, as a click starts a new Python."""

import webbrowser
from pathlib import Path

from xlhydro.addin.screen import Screen
from xlhydro.jobs.job import run_study
from xlhydro.system.machine import this_machine
from xlhydro.workbook.live import LiveWorkbook


def act(button: str, screen: Screen, chosen_file: Path) -> None:
    match button:
        case "new":
            _new(screen, chosen_file)
        case "check":
            _check(screen)
        case "import":
            from xlhydro.addin.importing import import_file

            import_file(screen, chosen_file)
        case "help":
            _help(screen)
        case study:
            _study(screen, study)


def _study(screen: Screen, name: str) -> None:
    screen.progress("Reading the workbook")
    workbook = LiveWorkbook(screen.book)
    outcome = run_study(name, workbook, screen.progress)
    screen.progress("Writing the results")
    with screen.frozen():
        written = workbook.write(outcome.report)
    screen.go_to(workbook.result_tab(outcome.report.sheets[0].name) or "")
    if outcome.failures:
        screen.warn("The results are written, but some runs failed:", *outcome.failures, *written.messages)
    elif written.messages:
        screen.inform(*written.messages)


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
    screen.inform(checked.headline, *(f"Warning: {text}" for text in checked.warnings), *checked.assumptions)


def _help(screen: Screen) -> None:
    from xlhydro.addin.manual import write_manual

    page = write_manual(this_machine().folder / "manual")
    if not webbrowser.open(page.as_uri()):
        screen.inform(f"Open {page} in your browser.")
