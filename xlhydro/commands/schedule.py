"""`xlhydro schedule add | list | remove`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from xlhydro.commands.wildcards import expanded
from xlhydro.errors import InputError, Problem
from xlhydro.refresh.journal import default_log, last_run
from xlhydro.system import schedules
from xlhydro.system.machine import Machine, this_machine
from xlhydro.system.schedule import Schedule, Step, parse_days, parse_time
from xlhydro.system.schedulers import scheduler
from xlhydro.workbook.xlsx import macros


def add_arguments(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True)
    add = actions.add_parser("add", help="have workbooks refreshed at a set time")
    actions.add_parser("list", help="show the schedules, and how each last went")
    remove = actions.add_parser("remove", help="stop refreshing workbooks")
    add.add_argument("--at", default="06:00", metavar="HH:MM", help="the time on this machine (06:00)")
    add.add_argument("--days", default="daily", help="daily (the default), or such as mon-fri or mon,thu")
    remove.add_argument("--at", metavar="HH:MM", help="remove only the schedule at this time")
    for action in (add, remove):
        action.add_argument("books", nargs="+", type=Path, metavar="BOOK")
        action.add_argument("--dry-run", action="store_true", help="show what would be done, and do nothing")


def main(options: Namespace) -> int:
    {"add": _add, "list": _list, "remove": _remove}[options.action](this_machine(), options)
    return 0


def _add(machine: Machine, options: Namespace) -> None:
    books = [book.resolve() for book in expanded(options.books)]
    if problems := [Problem(fault) for book in books if (fault := _fault(book))]:
        raise InputError(problems)
    at, days = parse_time(options.at), parse_days(options.days)
    for book in books:
        schedule = Schedule(book, at, days, machine.python)
        done = f"{scheduler(machine).name} will refresh {book} {schedule.when}."
        _take(machine, schedules.steps_to_add(machine, schedule), options.dry_run, done)


def _fault(book: Path) -> str:
    if not book.is_file():
        return f"There is no workbook {book}."
    if book.suffix.lower() not in macros.KINDS:
        return f"{book} cannot be refreshed. Give an .xlsx or .xlsm workbook."
    if any(ord(letter) < 32 for letter in str(book)) or "\\%" in book.as_posix():
        return f"A scheduler cannot be given the path {str(book)!r}. Rename the workbook or its folder."
    return ""


def _remove(machine: Machine, options: Namespace) -> None:
    at = parse_time(options.at) if options.at else None
    books = [book.resolve() for book in expanded(options.books)]
    found = [each for each in schedules.read(machine) if each.book in books and at in (None, each.at)]
    if unknown := [book for book in books if all(each.book != book for each in found)]:
        raise InputError(
            Problem(f"{book} has no such schedule. See xlhydro schedule list.") for book in unknown
        )
    for schedule in found:
        done = f"{schedule.book} is no longer refreshed {schedule.when}."
        _take(machine, schedules.steps_to_remove(machine, schedule), options.dry_run, done)


def _take(machine: Machine, steps: list[Step], dry_run: bool, done: str) -> None:
    if not dry_run:
        schedules.carry_out(machine, steps)
    print("\n".join(map(schedules.describe, steps)) if dry_run else done)


def _list(machine: Machine, options: Namespace) -> None:
    known = schedules.read(machine)
    if not known:
        print("No refresh is scheduled. Add one with xlhydro schedule add BOOK --at 06:00.")
    for schedule in known:
        print(f"{schedule.book}\n  {schedule.when}")
        print(f"  last run: {last_run(default_log(machine), schedule.book) or 'none yet'}")
        for trouble in schedules.troubles(machine, schedule):
            print(f"  Warning: {trouble} Add the schedule again, or remove it.")
