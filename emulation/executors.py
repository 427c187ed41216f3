"""The one way in which stages and sweeps hand out work, and its implementation on local processes."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from multiprocessing.connection import Connection, wait
from types import ModuleType
from typing import Any, Generic, Protocol, TypeVar

from algorithms.cores import usable_cores
from algorithms.errors import MachineError

Result = TypeVar("Result")

ATTEMPTS = 2  # A task whose worker dies gets one more; a second death is put down to the task.


@dataclass(frozen=True)
class Outcome(Generic[Result]):
    """What became of the task at ``index``: its ``value``, or the ``error`` that it ended with."""

    index: int
    value: Result | None = None
    error: Exception | None = None

    def result(self) -> Result:
        if self.error is not None:
            raise self.error
        return self.value  # type: ignore[return-value]


class Executor(Protocol):
    @property
    def workers(self) -> int:
        """How many tasks run at once."""

    def share(self, value: object) -> object:
        """Ship a large value once. A task that has the handle as an argument gets the value in its place."""

    def map_unordered(
        self, function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]]
    ) -> Iterator[Outcome[Result]]:
        """Call an importable function on each tuple of arguments, and yield outcomes as they come."""


@dataclass(frozen=True)
class _Handle:
    key: int


@dataclass(eq=False)
class _Worker:
    process: multiprocessing.process.BaseProcess
    connection: Connection
    known: set[_Handle] = field(default_factory=set)

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.connection.close()


class LocalExecutor:
    """Runs tasks in fresh processes, which end with the map, or with this process however that ends.

    A script needs an ``if __name__ == "__main__"`` guard only if the mapped function is its own.
    """

    def __init__(self, workers: int | None = None) -> None:
        self.workers = workers or usable_cores()
        self._shared: list[object] = []

    def share(self, value: object) -> object:
        self._shared.append(value)
        return _Handle(len(self._shared) - 1)

    def map_unordered(
        self, function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]]
    ) -> Iterator[Outcome[Result]]:
        arguments = list(tasks)
        waiting = deque((index, 1) for index in range(len(arguments)))
        idle: list[_Worker] = []
        busy: dict[_Worker, tuple[int, int]] = {}
        try:
            while waiting or busy:
                while waiting and len(busy) < self.workers:
                    worker = idle.pop() if idle else _start_worker(function)
                    busy[worker] = waiting.popleft()
                    self._assign(worker, function, arguments[busy[worker][0]])
                ready = wait([worker.connection for worker in busy])
                worker = next(worker for worker in busy if worker.connection in ready)
                index, attempt = busy[worker]
                reply = _receive(worker)
                del busy[worker]
                if reply is not None:
                    idle.append(worker)
                    yield Outcome(index, *reply)
                elif attempt < ATTEMPTS:
                    waiting.appendleft((index, attempt + 1))
                else:
                    cause = f"its worker process died {ATTEMPTS} times (exit code {worker.process.exitcode})"
                    yield Outcome(index, error=MachineError(f"{cause}; if memory ran out, use fewer workers"))
        finally:
            for worker in [*idle, *busy]:
                worker.stop()

    def _assign(self, worker: _Worker, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        new = {argument for argument in arguments if isinstance(argument, _Handle)} - worker.known
        worker.known |= new
        try:
            worker.connection.send(
                ({handle: self._shared[handle.key] for handle in new}, function, arguments)
            )
        except OSError:
            worker.process.kill()  # It is dead or dying, which the wait for its reply will find.


def _start_worker(function: Callable[..., Any]) -> _Worker:
    # Forking would copy the locks of Numba's and Polars' threads in whatever state they are.
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_work, args=(theirs,), daemon=True)
    # A spawned process first runs the user's script again, unless there seems to be none.
    script = sys.modules["__main__"]
    if getattr(function, "__module__", None) != "__main__":
        sys.modules["__main__"] = ModuleType("__main__")
    try:
        process.start()
    finally:
        sys.modules["__main__"] = script
    theirs.close()
    return _Worker(process, ours)


def _receive(worker: _Worker) -> tuple[Any, Exception | None] | None:
    """The worker's value and error, or None if it died."""
    try:
        value, error = worker.connection.recv()
    except (EOFError, OSError):
        worker.stop()
        return None
    return value, error


def _work(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    shared: dict[_Handle, object] = {}
    while True:
        try:
            new, function, arguments = connection.recv()
        except EOFError:
            return
        shared.update(new)
        try:
            value = function(*(shared[item] if isinstance(item, _Handle) else item for item in arguments))
            connection.send((value, None))
        except Exception as error:
            connection.send((None, portable(error)))


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def portable(error: Exception) -> Exception:
    """The error itself if it survives pickling, or else its text."""
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
    return error
