"""Each system's own scheduler. These look, and say what to do; they change nothing themselves."""

import plistlib
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path
from xml.sax.saxutils import escape

from xlhydro.errors import XlhydroError
from xlhydro.system.machine import MACOS, WINDOWS, Machine
from xlhydro.system.schedule import EVERY_DAY, WEEKDAYS, Delete, RunProgram, Schedule, Step, Write

# The task runs as the user while logged on, which needs no password, and makes up for a missed start.
TASK = """<?xml version="1.0" encoding="UTF-16"?>
<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <RegistrationInfo><Description>Refreshes {book}</Description></RegistrationInfo>
  <Triggers>
    <CalendarTrigger>
      <StartBoundary>2025-01-01T{at:%H:%M}:00</StartBoundary>
      <ScheduleByWeek><DaysOfWeek>{days}</DaysOfWeek><WeeksInterval>1</WeeksInterval></ScheduleByWeek>
    </CalendarTrigger>
  </Triggers>
  <Principals>
    <Principal id="Author"><LogonType>InteractiveToken</LogonType></Principal>
  </Principals>
  <Settings>
    <MultipleInstancesPolicy>IgnoreNew</MultipleInstancesPolicy>
    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>
    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>
    <StartWhenAvailable>true</StartWhenAvailable>
    <ExecutionTimeLimit>PT2H</ExecutionTimeLimit>
  </Settings>
  <Actions Context="Author">
    <Exec><Command>"{python}"</Command><Arguments>{arguments}</Arguments></Exec>
  </Actions>
</Task>
"""


@dataclass(frozen=True)
class TaskScheduler:
    machine: Machine
    name = "Task Scheduler"

    def add(self, schedule: Schedule) -> list[Step]:
        definition = self.machine.folder / f"{schedule.name}.xml"
        windowless = schedule.python.with_name("pythonw.exe")
        task = TASK.format(
            book=escape(str(schedule.book)),
            at=schedule.at,
            days="".join(f"<{WEEKDAYS[day]}/>" for day in schedule.days),
            python=escape(str(windowless if windowless.exists() else schedule.python)),
            arguments=escape(subprocess.list2cmdline(schedule.arguments)),
        )
        create = ("schtasks", "/Create", "/F", "/TN", schedule.name, "/XML", str(definition))
        return [Write(definition, task, "utf-16"), RunProgram(create), Delete(definition)]

    def remove(self, schedule: Schedule) -> list[Step]:
        return [RunProgram(("schtasks", "/Delete", "/F", "/TN", schedule.name))] if self.has(schedule) else []

    def has(self, schedule: Schedule) -> bool:
        return self.machine.run(("schtasks", "/Query", "/TN", schedule.name), "").returncode == 0


@dataclass(frozen=True)
class Launchd:
    machine: Machine
    name = "launchd"

    def add(self, schedule: Schedule) -> list[Step]:
        clock = {"Hour": schedule.at.hour, "Minute": schedule.at.minute}
        agent = {
            "Label": schedule.name,
            "ProgramArguments": [str(schedule.python), *schedule.arguments],
            "StartCalendarInterval": [clock | {"Weekday": _from_sunday(day)} for day in schedule.days],
        }
        path = self._agent(schedule)
        return [
            self._unload(schedule),
            Write(path, plistlib.dumps(agent).decode()),
            RunProgram(("launchctl", "bootstrap", self._domain, str(path))),
        ]

    def remove(self, schedule: Schedule) -> list[Step]:
        return [self._unload(schedule), Delete(self._agent(schedule))]

    def has(self, schedule: Schedule) -> bool:
        return self.machine.run(("launchctl", "print", f"{self._domain}/{schedule.name}"), "").returncode == 0

    @property
    def _domain(self) -> str:
        return f"gui/{self.machine.home.stat().st_uid}"

    def _agent(self, schedule: Schedule) -> Path:
        return self.machine.home / "Library/LaunchAgents" / f"{schedule.name}.plist"

    def _unload(self, schedule: Schedule) -> RunProgram:
        return RunProgram(("launchctl", "bootout", f"{self._domain}/{schedule.name}"), may_fail=True)


@dataclass(frozen=True)
class Cron:
    machine: Machine
    name = "cron"

    def add(self, schedule: Schedule) -> list[Step]:
        days = (
            "*" if schedule.days == EVERY_DAY else ",".join(str(_from_sunday(day)) for day in schedule.days)
        )
        # To cron a bare % ends the command. Only failures are left for it to mail.
        command = shlex.join([str(schedule.python), *schedule.arguments]).replace("%", r"\%")
        line = f"{schedule.at.minute} {schedule.at.hour} * * {days} {command} >/dev/null # {schedule.name}"
        return self._install([*self._others(schedule), line])

    def remove(self, schedule: Schedule) -> list[Step]:
        return self._install(self._others(schedule)) if self.has(schedule) else []

    def has(self, schedule: Schedule) -> bool:
        return any(line.endswith(f"# {schedule.name}") and line[0] != "#" for line in self._lines())

    def _others(self, schedule: Schedule) -> list[str]:
        return [line for line in self._lines() if not line.endswith(f"# {schedule.name}")]

    def _lines(self) -> list[str]:
        listed = self.machine.run(("crontab", "-l"), "")
        # Taking any other failure for an empty table would wipe out the user's own jobs.
        if listed.returncode and not any(sign in listed.stderr for sign in ("no crontab", "No such file")):
            raise XlhydroError(f"Could not read your crontab: {listed.stderr.strip()}")
        return listed.stdout.removesuffix("\n").split("\n") if listed.stdout else []

    @staticmethod
    def _install(lines: list[str]) -> list[Step]:
        return [RunProgram(("crontab", "-"), "".join(f"{line}\n" for line in lines))]


def scheduler(machine: Machine) -> TaskScheduler | Launchd | Cron:
    if machine.system == WINDOWS:
        return TaskScheduler(machine)
    return Launchd(machine) if machine.system == MACOS else Cron(machine)


def _from_sunday(day: int) -> int:
    return (day + 1) % 7
