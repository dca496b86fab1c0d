"""The executors behind a Runner: local processes, and a Dask cluster."""

import logging
import os
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing import parent_process
from multiprocessing.context import SpawnContext, SpawnProcess
from threading import Thread
from types import ModuleType
from typing import Any, Protocol

from xlhydro.errors import XlhydroError

_MOST_PROCESSES = 61  # Windows can wait for no more
_CONNECT_S = 10
_WORKERS_S = 60


class Pool(Protocol):
    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]: ...

    def restart(self) -> None:
        """Be ready again after a process has died."""

    def close(self) -> None:
        """Drop all that waits or runs, at once."""


def open_pool(workers: int | None, cluster: str | None) -> Pool | None:
    """None where other processes would not help, or may not be started."""
    if cluster:
        return _Cluster(cluster)
    count = workers or (len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1)
    try:
        return _Processes(min(count, _MOST_PROCESSES)) if count > 1 else None
    except (OSError, NotImplementedError):
        return None


class _Processes:
    """Spawned on every system: a fork would copy the locks that other threads hold."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._open()

    def _open(self) -> None:
        self._context = _Context()
        self._executor = ProcessPoolExecutor(self._count, self._context, _become_worker)
        self._executor.submit(int)  # starts a process, or raises where that is forbidden

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        try:
            return self._executor.submit(function, *arguments)
        except BrokenExecutor as error:
            lost: Future[Any] = Future()
            lost.set_exception(error)
            return lost

    def restart(self) -> None:
        self.close()
        self._open()

    def close(self) -> None:
        for process in self._context.processes:
            if process.pid is not None:
                process.terminate()
        # If one was halfway through sending a result, the executor waits for the rest until this is closed.
        with suppress(AttributeError):
            self._executor._result_queue._writer.close()  # type: ignore[attr-defined]
        self._executor.shutdown()


class _Worker(SpawnProcess):
    def start(self) -> None:
        # A spawned process runs the main script again, which for one with no `__main__` guard never ends.
        main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            with _interrupt_held(), _one_thread_each():
                super().start()
        finally:
            sys.modules["__main__"] = main


class _Context(SpawnContext):
    def __init__(self) -> None:
        self.processes: list[_Worker] = []

    def Process(self, *arguments: Any, **named: Any) -> _Worker:  # type: ignore[override]
        self.processes.append(_Worker(*arguments, **named))
        return self.processes[-1]


@contextmanager
def _interrupt_held() -> Iterator[None]:
    """A process inherits this, so that a Ctrl-C while it starts prints no traceback."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _one_thread_each() -> Iterator[None]:
    """NumPy would start a thread for each core in each process, and they spin while they wait."""
    name = "OPENBLAS_NUM_THREADS"
    is_ours = name not in os.environ
    os.environ.setdefault(name, "1")
    try:
        yield
    finally:
        if is_ours:
            del os.environ[name]


def _become_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := parent_process():
        parent.join()
        os._exit(1)


class _Cluster:
    """Dask gives the runs of a worker that dies to the others."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise XlhydroError('--cluster needs Dask. Install it: pip install "dask[distributed]"') from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # failures are reported by name
        try:
            self._client = Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise XlhydroError(
                f'No Dask scheduler answers at "{address}" ({error}). Give the address that `dask scheduler` '
                "prints, or leave out --cluster."
            ) from None
        try:
            self._client.wait_for_workers(1, timeout=_WORKERS_S)
        except TimeoutError:
            self._client.close()
            raise XlhydroError(
                f"The Dask scheduler has no workers. Start some with: dask worker {address}"
            ) from None
        self._executor = self._client.get_executor(pure=False)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self._executor.submit(function, *arguments)

    def restart(self) -> None:
        """The scheduler sees to that."""

    def close(self) -> None:
        self._client.close()
