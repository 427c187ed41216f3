"""Compiles the functions that must be fast, called kernels, with Numba. Also runs them on all cores."""

import atexit
import gc
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from threading import Thread
from typing import IO, Any, TypeVar, cast

import numba
from numba.core import config, event

from algorithms.clock import leave_out
from algorithms.cores import thread_count
from algorithms.kernels import disk_cache
from algorithms.kernels.inlining import InlineOnlyCompiler

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")

LONGEST_RUN = 120


def kernel(function: Function) -> Function:
    """Compile on first use, and cache the result on disk. Other threads can run while the kernel does."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that creates no arrays. It runs and compiles faster, because it does not count references."""
    return _compile(function, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """A lean kernel that only other kernels call. It is inlined into them."""
    options = {"_nrt": False, "forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(
        Function, numba.njit(error_model="numpy", pipeline_class=InlineOnlyCompiler, **options)(function)
    )


def _compile(function: Function, **options: Any) -> Function:
    jit = partial(numba.njit, function, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    # This is the setting NUMBA_CACHE_LOCATOR_CLASSES. It is restored, so that other users of Numba keep theirs.
    usual, config.CACHE_LOCATOR_CLASSES = config.CACHE_LOCATOR_CLASSES, f"{disk_cache.__name__}.CacheLocator"
    try:
        compiled = jit(cache=True)
        disk_cache.load_quickly(compiled)
        return cast(Function, compiled)
    except RuntimeError:  # There is no folder to write to.
        return cast(Function, jit())
    finally:
        config.CACHE_LOCATOR_CLASSES = usual


class _CompileWatch(event.Listener):  # type: ignore[misc]
    """Times the compiler, and tells others when it starts. Only one thread compiles, but compilations nest."""

    def __init__(self) -> None:
        self._depth, self._started, self._collects = 0, 0.0, True
        self.callbacks: list[Callable[[], None]] = []

    def on_start(self, _: object) -> None:
        if self._depth == 0:
            # The compiler makes millions of objects. Searching them for garbage took a fifth of its time.
            self._started, self._collects = time.perf_counter(), gc.isenabled()
            gc.disable()
        self._depth += 1
        while self.callbacks:
            self.callbacks.pop()()

    def on_end(self, _: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            leave_out(time.perf_counter() - self._started)
            if self._collects:
                gc.enable()


_COMPILING = _CompileWatch()
event.register("numba:compile", _COMPILING)


@contextmanager
def if_compiling(callback: Callable[[], None]) -> Iterator[None]:
    """Call ``callback``, once, if a kernel has to be compiled inside this block."""
    _COMPILING.callbacks.append(callback)
    try:
        yield
    finally:
        with suppress(ValueError):
            _COMPILING.callbacks.remove(callback)


def announcing_compilation(announce: Callable[[str], None]) -> AbstractContextManager[None]:
    """Tell the user, once, if a kernel has to be compiled inside this block."""
    return if_compiling(
        lambda: announce("Compiling the algorithms. This happens once, and takes under a minute.")
    )


@contextmanager
def compiling_beside(module: str) -> Iterator[None]:
    """If a kernel has to be compiled in this block, let a second process run ``module`` to compile others.

    Numba compiles on one core, and the two processes share its cache on disk. The block waits until the process
    prints a line or ends. After that line, it can compile kernels that are needed only later.
    """
    helpers: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        # Our own packages come first, in case the user has a module of the same name.
        folders = [str(Path(__file__).parents[2]), *sys.path]
        script = (
            f"import runpy, sys; sys.path[:] = sys.argv[1:]; runpy.run_module({module!r}, None, '__main__')"
        )
        with suppress(OSError):
            command, quiet = [sys.executable, "-c", script, *folders], subprocess.DEVNULL
            helpers.append(
                helper := subprocess.Popen(command, stdin=quiet, stdout=subprocess.PIPE, stderr=quiet)
            )
            atexit.register(_end, helper, 0)
            Thread(target=_end, args=(helper, LONGEST_RUN), daemon=True).start()

    with if_compiling(start) if thread_count() > 1 else nullcontext():
        yield
    for helper in helpers:
        started = time.perf_counter()
        with cast(IO[bytes], helper.stdout) as lines:
            lines.readline()
        leave_out(time.perf_counter() - started)


def _end(process: "subprocess.Popen[bytes]", after_seconds: float) -> None:
    with suppress(subprocess.TimeoutExpired):
        process.wait(after_seconds)
    process.kill()
    process.wait()


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Like ``map``, but on threads. Unlike Numba's own thread pools, these are safe to nest and to fork."""
    listed = list(items)
    if min(len(listed), thread_count()) <= 1:
        return [work(item) for item in listed]
    with ThreadPoolExecutor(thread_count()) as pool:
        return list(pool.map(work, listed))
