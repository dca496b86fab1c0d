"""What reading has to tell the planner: problems that stop the run, and notes for the Log."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager

from xlhydro.errors import InputError, Problem
from xlhydro.inputs.limits import FAULTS_PER_COLUMN
from xlhydro.river.case import Note


class Findings:
    """Collects problems, so that all of them come out at once. Nothing is listed twice."""

    def __init__(self) -> None:
        self._problems: dict[Problem, None] = {}
        self._notes: dict[Note, None] = {}

    @property
    def problems(self) -> tuple[Problem, ...]:
        return tuple(self._problems)

    @property
    def notes(self) -> tuple[Note, ...]:
        return tuple(self._notes)

    def has_problem(self, *sheets: str) -> bool:
        return any(problem.sheet in sheets for problem in self._problems)

    def complain(self, message: str, sheet: str = "", cell: str = "") -> None:
        self._problems[Problem(message, sheet, cell)] = None

    def complain_of_many(self, faults: Mapping[int, str], problem: Callable[[int, str], Problem]) -> None:
        """The first faults of a long column, and a count of the rest."""
        rows = sorted(faults)
        for row in rows[:FAULTS_PER_COLUMN]:
            self._problems[problem(row, faults[row])] = None
        if rest := rows[FAULTS_PER_COLUMN:]:
            first = problem(rest[0], faults[rest[0]])
            self.complain(
                f"From here on, {len(rest):,} more in this column are wrong.", first.sheet, first.cell
            )

    def withdraw(self, problems: Iterable[Problem]) -> None:
        """Forget problems that are not to stop this run."""
        for problem in tuple(problems):
            self._problems.pop(problem, None)

    def note(self, topic: str, text: str) -> None:
        self._notes[Note(topic, text)] = None

    def warn(self, topic: str, text: str) -> None:
        self._notes[Note(topic, text, warning=True)] = None

    def check(self) -> None:
        """Raise an InputError with every problem so far, if there is any."""
        if self._problems:
            raise InputError(self._problems)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep the problems of a reader that gives up, and go on to the next. Call `check` afterwards."""
        try:
            yield
        except InputError as error:
            self._problems |= dict.fromkeys(error.problems)
