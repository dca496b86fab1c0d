import json
import plistlib
import re
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from tests.machines import files_in, machine_in
from xlhydro import cli
from xlhydro.commands import schedule as command
from xlhydro.system.machine import LINUX, MACOS, WINDOWS
from xlhydro.system.schedule import parse_days

SYSTEMS = (WINDOWS, MACOS, LINUX)


@pytest.fixture
def on(tmp_path, monkeypatch):
    def use(system, **changes):
        machine = replace(machine_in(tmp_path, system), **changes)
        monkeypatch.setattr(command, "this_machine", lambda: machine)
        book = machine.home / "Kemi 59 % $(x).xlsx"
        book.write_bytes(b"")
        return machine, book

    return use


def schedule(*arguments):
    return cli.main(["schedule", *map(str, arguments)])


def jobs(machine):
    return [*machine.run.tasks, *machine.run.agents, *(machine.run.crontab or "").splitlines()]


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Daily", (0, 1, 2, 3, 4, 5, 6)),
        ("mon-fri", (0, 1, 2, 3, 4)),
        ("thu, Monday", (0, 3)),
        ("sat-mon", (0, 5, 6)),
    ],
)
def test_days(text, days):
    assert parse_days(text) == days


def test_task_scheduler_gets_a_windowless_weekly_task(on):
    machine, book = on(WINDOWS)
    assert schedule("add", book, "--at", "5.30", "--days", "mon,sun") == 0
    (task,) = map(ElementTree.fromstring, machine.run.tasks.values())
    assert task.findtext(".//{*}StartBoundary").endswith("T05:30:00")
    assert [day.tag.split("}")[1] for day in task.find(".//{*}DaysOfWeek")] == ["Monday", "Sunday"]
    assert task.findtext(".//{*}Command") == f'"{machine.python.with_name("pythonw.exe")}"'
    assert task.findtext(".//{*}Arguments") == f'-E -P -m xlhydro refresh "{book}"'


def test_launchd_gets_an_agent_that_counts_days_from_sunday(on):
    machine, book = on(MACOS)
    assert schedule("add", book, "--at", "05:30", "--days", "mon,sun") == 0
    (agent,) = map(plistlib.loads, machine.run.agents.values())
    assert agent["ProgramArguments"] == [
        str(machine.python),
        "-E",
        "-P",
        "-m",
        "xlhydro",
        "refresh",
        str(book),
    ]
    assert agent["StartCalendarInterval"] == [{"Hour": 5, "Minute": 30, "Weekday": day} for day in (1, 0)]


@pytest.mark.skipif(sys.platform == "win32", reason="needs sh")
def test_the_cron_line_reaches_python_with_the_path_whole(on, tmp_path):
    machine, book = on(LINUX)
    machine.python.write_text(f"#!/bin/sh\nprintf '%s\\n' \"$@\" > '{tmp_path}/arguments'\n")
    machine.python.chmod(0o755)
    assert schedule("add", book, "--at", "05:30", "--days", "mon,sun") == 0
    *when, line = machine.run.crontab.strip().split(" ", 5)
    assert when == ["30", "5", "*", "*", "1,0"]
    # As crontab(5) has it: the command ends at a bare %, and \% is a plain one.
    subprocess.run(["sh", "-c", re.split(r"(?<!\\)%", line)[0].replace(r"\%", "%")], check=True)
    assert (tmp_path / "arguments").read_text().splitlines() == [
        "-E",
        "-P",
        "-m",
        "xlhydro",
        "refresh",
        str(book),
    ]


def test_other_cron_jobs_are_kept(on):
    machine, book = on(LINUX)
    machine.run.crontab = mine = "MAILTO=me\n\n# nightly\n0 1 * * * backup\n"
    schedule("add", book)
    assert machine.run.crontab.startswith(mine)
    schedule("remove", book)
    assert machine.run.crontab == mine


@pytest.mark.parametrize("system", SYSTEMS)
def test_add_again_list_and_remove(on, system, capsys):
    machine, book = on(system)
    before = files_in(machine.home)
    for at, days in (("06:00", "daily"), ("06:00", "mon-wed"), ("14:00", "daily")):
        assert schedule("add", book, "--at", at, "--days", days) == 0
    assert len(jobs(machine)) == 2
    (machine.folder / "refresh.log").write_text(
        f"2025-03-03 06:00:01\tbreaches\t{book}\tTwo limits.\n", "utf-8"
    )
    capsys.readouterr()
    schedule("list")
    listing = capsys.readouterr().out
    assert "mon,tue,wed at 06:00" in listing and "daily at 14:00" in listing and "Warning" not in listing
    assert "last run: 2025-03-03 06:00:01, breaches. Two limits." in listing
    (machine.folder / "refresh.log").unlink()

    assert schedule("remove", book, "--at", "14") == 0
    assert len(jobs(machine)) == 1
    assert schedule("remove", book) == 0
    assert not jobs(machine) and files_in(machine.home) == before
    assert schedule("remove", book) == 2


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_dry_run_changes_nothing(on, system, capsys):
    machine, book = on(system)
    before = files_in(machine.home)
    assert schedule("add", book, "--dry-run") == 0
    assert "refresh" in capsys.readouterr().out
    assert not jobs(machine) and files_in(machine.home) == before
    schedule("add", book)
    before = files_in(machine.home)
    assert schedule("remove", book, "--dry-run") == 0
    assert len(jobs(machine)) == 1 and files_in(machine.home) == before


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_refusal_is_told_and_leaves_no_record(on, system, capsys):
    machine, book = on(system)
    machine.run.refusal = "Access is denied."
    before = files_in(machine.home)
    assert schedule("add", book) == 1
    assert "Access is denied." in capsys.readouterr().err
    assert files_in(machine.home) == before


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_schedule_that_cannot_work_is_shown_and_can_be_removed(on, system, capsys):
    machine, book = on(system)
    schedule("add", book)
    machine.run.crontab, machine.run.tasks, machine.run.agents = None, {}, {}
    book.unlink()
    schedule("list")
    listing = capsys.readouterr().out
    assert "no longer has it" in listing and f"{book} is gone" in listing
    assert schedule("remove", book) == 0


@pytest.mark.parametrize(
    "more", [["--at", "24:00"], ["--at", "6 pm"], ["--days", "mo"], ["--days", "mon-"], ["no.xlsx"]]
)
def test_bad_arguments_schedule_nothing(on, more):
    machine, book = on(LINUX)
    assert schedule("add", book, *more) == 2
    assert not jobs(machine)


def test_a_file_that_no_refresh_could_read_is_not_scheduled(on):
    machine, book = on(LINUX)
    assert schedule("add", book.rename(book.with_suffix(".xls"))) == 2
    assert not jobs(machine)


def test_a_damaged_record_is_named(on, capsys):
    machine, book = on(LINUX)
    schedule("add", book)
    (record,) = (machine.folder / "schedules").iterdir()
    record.write_text(json.dumps({}))
    assert schedule("list") == 1
    assert record.name in capsys.readouterr().err
