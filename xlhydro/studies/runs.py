"""Many runs of one function: in this process, in local processes, or on a Dask cluster."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, CancelledError, Future, wait
from dataclasses import dataclass
from time import perf_counter
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar

import xlhydro
from xlhydro.errors import XlhydroError

if TYPE_CHECKING:
    from xlhydro.studies.pools import Pool

Name = TypeVar("Name", bound=Hashable)
Task = TypeVar("Task")
Answer = TypeVar("Answer")

# Starting processes takes about a second, which less work than this does not win back.
_WORTH_SPREADING_S = 3.0
_SAMPLE_S = 0.3  # a first run that is shorter says little about the others
# A wait with no end cannot be broken by Ctrl-C on Windows.
_POLL_S = 0.1
_MOST_PRELOADED = 16


@dataclass(frozen=True)
class Runs(Generic[Name, Answer]):
    """Both are in the order of the tasks, however the runs were spread."""

    results: dict[Name, Answer]
    failed: dict[Name, str]  # with the reason

    @property
    def failures(self) -> list[str]:
        """A sentence for each."""
        return [f"{name} gave no result: {reason}" for name, reason in self.failed.items()]

    def all(self) -> dict[Name, Answer]:
        """The results, for a study that cannot do without any."""
        if self.failed:
            raise XlhydroError("\n".join(self.failures))
        return self.results


@dataclass(frozen=True)
class _Failure:
    reason: str


class Runner:
    """Spreads runs. Unless `workers` is 1 and there is no cluster, use it in a `with`, which ends its pool.

    With `workers` None, small jobs stay in this process and larger ones get a process for each core.
    """

    def __init__(
        self,
        workers: int | None = 1,
        cluster: str | None = None,
        progress: Callable[[str, int, int], None] | None = None,
    ) -> None:
        self._workers, self._cluster = workers, cluster
        self._progress = progress or (lambda doing, done, total: None)
        self._pool: Pool | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._close()

    def expect(self, count: int, each_s: float) -> None:
        """Say what is coming, so that the processes that it is worth can start while this one prepares."""
        if self._spreads(count, each_s):
            assert self._pool
            for _ in range(min(count, _MOST_PRELOADED)):
                self._pool.submit(_load_solver)

    def run(
        self, doing: str, function: Callable[[Task], Answer], tasks: Mapping[Name, Task], heavy: bool = False
    ) -> Runs[Name, Answer]:
        """`function(task)` for each task. A run that raises is a failure, and the others go on.

        The function must be importable (or a `partial` of one that is) and depend on its arguments alone.
        `heavy` says that each run takes seconds, so that none is first timed in this process.
        """
        found: dict[Name, Any] = {}
        self._progress(doing, 0, len(tasks))
        for name, outcome in self._outcomes(function, dict(tasks), heavy):
            found[name] = outcome
            self._progress(doing, len(found), len(tasks))
        return Runs(
            {name: found[name] for name in tasks if not isinstance(found[name], _Failure)},
            {name: found[name].reason for name in tasks if isinstance(found[name], _Failure)},
        )

    def _outcomes(
        self, function: Callable[..., Any], left: dict[Name, Any], heavy: bool
    ) -> Iterator[tuple[Name, Any]]:
        began, done = perf_counter(), 0
        while left:
            spent_s = perf_counter() - began
            each_s = float("inf") if heavy else spent_s / done if done and spent_s > _SAMPLE_S else 0.0
            if self._spreads(len(left), each_s):
                yield from self._spread(function, left)
                return
            name = next(iter(left))
            yield name, _attempt(function, left.pop(name), xlhydro.__version__)
            done += 1

    def _spreads(self, count: int, each_s: float) -> bool:
        """Whether the runs that are left go to a pool, which is then open."""
        asked = self._workers is not None or count * each_s > _WORTH_SPREADING_S
        if self._pool is None and (self._cluster or (asked and count > 1 and self._workers != 1)):
            from xlhydro.studies.pools import open_pool  # multiprocessing is slow to import

            self._pool = open_pool(self._workers, self._cluster)
            if self._pool is None:
                self._workers = 1
        return self._pool is not None

    def _spread(self, function: Callable[..., Any], tasks: dict[Name, Any]) -> Iterator[tuple[Name, Any]]:
        """A process that dies takes all waiting runs with it. Trying them singly names the cause."""
        assert self._pool
        lost = []
        for name, future in self._finished(function, tasks):
            if not future.cancelled() and isinstance(future.exception(), BrokenExecutor):
                lost.append(name)
            else:
                yield name, _outcome(future)
        if lost:
            self._pool.restart()
        for name in lost:
            [(_, future)] = self._finished(function, {name: tasks[name]})
            if isinstance(future.exception(), BrokenExecutor):
                self._pool.restart()
            yield name, _outcome(future)

    def _finished(
        self, function: Callable[..., Any], tasks: dict[Name, Any]
    ) -> Iterator[tuple[Name, Future[Any]]]:
        assert self._pool
        names = {self._pool.submit(_attempt, function, tasks[n], xlhydro.__version__): n for n in tasks}
        while names:
            for future in wait(names, _POLL_S).done:
                yield names.pop(future), future

    def _close(self) -> None:
        if self._pool is not None:
            pool, self._pool = self._pool, None
            pool.close()


def _load_solver() -> None:
    import xlhydro.studies.plan  # noqa: F401


def _attempt(function: Callable[[Task], Answer], task: Task, version: str) -> Answer | _Failure:
    if version != xlhydro.__version__:
        return _Failure(f"its worker has xlhydro {xlhydro.__version__}. Install {version} there.")
    try:
        return function(task)
    except Exception as error:
        return _Failure(_reason(error))


def _outcome(future: Future[Any]) -> Any:
    try:
        return future.result()
    except BrokenExecutor:
        return _Failure("its process ended, perhaps for lack of memory. Try fewer --workers.")
    except CancelledError:
        return _Failure("the cluster dropped it. Check that the scheduler still runs.")
    except Exception as error:
        return _Failure(_reason(error))


def _reason(error: Exception) -> str:
    return str(error) if isinstance(error, XlhydroError) else f"{type(error).__name__}: {error}"
