"""Runs tasks in processes on this machine.

loky starts the processes. Unlike ``multiprocessing``, it neither forks (unsafe with Numba's and Polars' threads)
nor runs the user's script again. We do not use loky's pool. With loky 3.7, one killed worker failed the other
workers' tasks too, and SIGKILL left 8 semaphores in /dev/shm for a pool of two.
"""

import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any

from algorithms.cores import usable_cores
from algorithms.errors import MachineError
from algorithms.option_names import keeping_spelling
from emulation.executors.interface import Outcome, Result, Tasks, run_task

ATTEMPTS = 2  # If a task's worker dies, the task is tried once more.


class _Handle(int):
    """Stands for a shared value: its index in the executor's list."""


class LocalExecutor:
    """Runs tasks in new processes. They end when the map is done, or when this process ends in any way."""

    def __init__(self, workers: int | None = None) -> None:
        self.workers = workers or usable_cores()
        self._shared: list[object] = []

    def share(self, value: object) -> object:
        self._shared.append(value)
        return _Handle(len(self._shared) - 1)

    def map_unordered(self, function: Callable[..., Result], tasks: Tasks) -> Iterator[Outcome[Result]]:
        waiting = deque((index, arguments, 1) for index, arguments in enumerate(tasks))
        idle: list[_Worker] = []
        busy: dict[_Worker, tuple[int, tuple[Any, ...], int]] = {}
        try:
            while waiting or busy:
                while waiting and len(busy) < self.workers:
                    worker = idle.pop() if idle else _Worker(keeping_spelling(function))
                    busy[worker] = waiting.popleft()
                    worker.send(busy[worker][1], self._shared)
                ready = wait([worker.connection for worker in busy])
                worker = next(worker for worker in busy if worker.connection in ready)
                reply = worker.receive()
                index, arguments, attempt = busy.pop(worker)
                if reply is not None:
                    idle.append(worker)
                    yield Outcome(index, *reply)
                elif attempt < ATTEMPTS:
                    waiting.appendleft((index, arguments, attempt + 1))
                else:
                    cause = f"its worker process died {ATTEMPTS} times (exit code {worker.process.exitcode})"
                    yield Outcome(index, error=MachineError(f"{cause}; if memory ran out, use fewer workers"))
        finally:
            for worker in [*idle, *busy]:
                worker.stop()


class _Worker:
    def __init__(self, function: Callable[..., Any]) -> None:
        from loky.backend import get_context

        self._sent: set[_Handle] = set()
        # Nothing is sent over the second pipe. When it closes, the worker knows that we have ended.
        (self.connection, theirs), (self._alive, watched) = Pipe(), Pipe()
        self.process = get_context("loky").Process(
            target=_work, args=(function, theirs, watched), daemon=True
        )
        with theirs, watched:
            self.process.start()

    def send(self, arguments: tuple[Any, ...], shared: list[object]) -> None:
        new = {argument for argument in arguments if isinstance(argument, _Handle)} - self._sent
        self._sent |= new
        with suppress(OSError):  # The worker has died, which ``receive`` reports.
            self.connection.send(({handle: shared[handle] for handle in new}, arguments))

    def receive(self) -> tuple[Any, Exception | None] | None:
        """The task's value and error, or None if the worker died."""
        with suppress(EOFError, OSError):
            return tuple(self.connection.recv())
        self.stop()
        return None

    def stop(self) -> None:
        self.process.terminate()
        self._alive.close()
        self.process.join()
        self.connection.close()


def _work(function: Callable[..., Any], connection: Connection, parent: Connection) -> None:
    def exit_with_parent() -> None:
        wait([parent])
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent handles Ctrl-C.
    threading.Thread(target=exit_with_parent, daemon=True).start()
    shared: dict[_Handle, object] = {}
    with suppress(EOFError, ConnectionError):
        while True:
            new, arguments = connection.recv()
            shared.update(new)
            values = [shared[item] if isinstance(item, _Handle) else item for item in arguments]
            reply = run_task(function, values)
            try:
                connection.send(reply)
            except Exception as error:  # The value cannot be pickled.
                connection.send((None, error))
