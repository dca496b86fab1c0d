"""The user's scheduled refreshes: a small record of each, and the work of adding and removing them."""

import json
import shlex
from collections.abc import Sequence
from datetime import time
from pathlib import Path

from xlhydro.errors import XlhydroError
from xlhydro.system.machine import Machine
from xlhydro.system.schedule import Delete, RunProgram, Schedule, Step, Write
from xlhydro.system.schedulers import scheduler


def read(machine: Machine) -> list[Schedule]:
    return [_from_record(path) for path in sorted((machine.folder / "schedules").glob("*.json"))]


def troubles(machine: Machine, schedule: Schedule) -> list[str]:
    """Why a schedule will not work, if it will not."""
    lost = [] if scheduler(machine).has(schedule) else [f"{scheduler(machine).name} no longer has it."]
    return lost + [f"{path} is gone." for path in (schedule.book, schedule.python) if not path.exists()]


def steps_to_add(machine: Machine, schedule: Schedule) -> list[Step]:
    """Add it, in place of any for the same workbook at the same time."""
    record = {
        "book": str(schedule.book),
        "at": f"{schedule.at:%H:%M}",
        "days": schedule.days,
        "python": str(schedule.python),
    }
    return [*scheduler(machine).add(schedule), Write(_record(machine, schedule), json.dumps(record) + "\n")]


def steps_to_remove(machine: Machine, schedule: Schedule) -> list[Step]:
    return [*scheduler(machine).remove(schedule), Delete(_record(machine, schedule))]


def carry_out(machine: Machine, steps: Sequence[Step]) -> None:
    for index, step in enumerate(steps):
        if isinstance(step, RunProgram):
            finished = machine.run(step.command, step.stdin)
            if finished.returncode and not step.may_fail:
                # launchd would pick up a leftover definition at the next login.
                carry_out(machine, [Delete(done.path) for done in steps[:index] if isinstance(done, Write)])
                said = (finished.stderr or finished.stdout).strip()
                raise XlhydroError(f"{scheduler(machine).name} did not take the change: {said}")
            continue
        try:
            if isinstance(step, Write):
                step.path.parent.mkdir(parents=True, exist_ok=True)
                step.path.write_text(step.text, step.encoding)
            else:
                step.path.unlink(missing_ok=True)
        except OSError as error:
            raise XlhydroError(f"Could not change {step.path}: {error.strerror}.") from error


def describe(step: Step) -> str:
    """What a step would do, for a dry run."""
    if isinstance(step, Delete):
        return f"Would delete {step.path}"
    if isinstance(step, Write):
        return f"Would write {step.path}:\n{step.text}"
    return f"Would run {shlex.join(step.command)}" + (f" with:\n{step.stdin}" if step.stdin else "")


def _record(machine: Machine, schedule: Schedule) -> Path:
    return machine.folder / "schedules" / f"{schedule.name}.json"


def _from_record(path: Path) -> Schedule:
    try:
        record = json.loads(path.read_text("utf-8"))
        at = time.fromisoformat(record["at"])
        return Schedule(Path(record["book"]), at, tuple(record["days"]), Path(record["python"]))
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise XlhydroError(f"{path} is damaged. Delete it, and add that schedule again.") from error
