"""Runs a part of the reading in a new Python process, for two cases in which Polars cannot run in ours.

Polars ends the process on some damaged Parquet files. And it hangs in a forked process, such as a worker of
``multiprocessing.Pool``, because its threads are not copied. The standard pools cannot help: a pool's worker
may not start one.
"""

import os
import pickle
import subprocess
import sys
import weakref
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO, Any, TypeVar, cast

from algorithms.errors import MachineError
from algorithms.option_names import keeping_spelling

Result = TypeVar("Result")

START = "import sys; sys.path[:] = sys.argv[1:]; from topogen.readers.helper_process import serve; serve()"
ITEM, END, FAILURE = range(3)


def _is_worker_forked_with_polars() -> bool:
    """Whether the fork came before this module was imported, and after the caller had used Polars."""
    processes = sys.modules.get("multiprocessing")
    if "polars" not in sys.modules or processes is None or processes.parent_process() is None:
        return False
    return bool(processes.get_start_method(allow_none=True) in (None, "fork"))


_forked = _is_worker_forked_with_polars()


def _after_fork() -> None:
    global _forked
    _forked = "polars" in sys.modules


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def is_forked() -> bool:
    return _forked


class HelperEndedError(MachineError):
    """The helper process ended in the middle of its work."""


class Helper:
    """One process. It ends when this object is closed or no longer used."""

    def __init__(self) -> None:
        try:
            process = subprocess.Popen(
                [sys.executable, "-c", START, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
        except OSError as error:
            raise MachineError(
                f"cannot start {sys.executable} to read the trace ({error.strerror})"
            ) from error
        self._requests, self._answers = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)
        self.close = weakref.finalize(self, _stop, process, os.getpid())

    def items(self, generator: Callable[..., Iterator[Result]], *arguments: Any) -> Iterator[Result]:
        """Run a generator function in the helper, and yield what it yields."""
        try:
            pickle.dump((generator, arguments), self._requests, pickle.HIGHEST_PROTOCOL)
            self._requests.flush()
            while (answer := pickle.load(self._answers))[0] == ITEM:
                yield answer[1]
        except (EOFError, BrokenPipeError, pickle.UnpicklingError) as error:
            self.close()
            raise HelperEndedError(
                "the process that read the trace ended; check the file, and that there is enough memory"
            ) from error
        except BaseException:
            self.close()
            raise
        if answer[0] == FAILURE:
            raise answer[1]


def _stop(process: "subprocess.Popen[bytes]", owner: int) -> None:
    # A forked process has a copy of this object, but the helper is not its own.
    if os.getpid() == owner:
        with suppress(BrokenPipeError), process:
            process.kill()


def call_if_forked(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a function that uses Polars: in a helper if this process is forked, and otherwise here."""
    if not _forked:
        return function(*arguments)
    helper = Helper()
    try:
        (result,) = helper.items(_result_of, keeping_spelling(function), *arguments)
    finally:
        helper.close()
    return cast(Result, result)


def _result_of(function: Callable[..., Result], *arguments: Any) -> Iterator[Result]:
    yield function(*arguments)


def serve() -> None:
    """The main loop of the helper."""
    answers, sys.stdout = sys.stdout.buffer, sys.stderr

    def send(kind: int, value: object) -> None:
        pickle.dump((kind, value), answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()

    while True:
        generator, arguments = pickle.load(sys.stdin.buffer)
        try:
            for item in generator(*arguments):
                send(ITEM, item)
        except Exception as error:
            send(FAILURE, error)
        else:
            send(END, None)
