"""Compiles the functions that must be fast, called kernels, with Numba. Also runs them on all cores."""

import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import partial
from threading import Lock
from typing import Any, TypeVar, cast

import numba
from numba.core import config, event

from algorithms.clock import leave_out
from algorithms.cores import thread_count
from algorithms.kernels import disk_cache

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")


def kernel(function: Function) -> Function:
    """Compile on first use, and cache the result on disk. Other threads can run while the kernel does."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that creates no arrays. It runs and compiles faster, because it does not count references."""
    return _compile(function, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """A lean kernel that only other kernels call. It is inlined into them."""
    return _compile_for_kernels(function, forceinline=True)


def pasted_kernel(function: Function) -> Function:
    """An inner kernel that calls much other code. It is inlined before it is compiled, which saves time."""
    return _compile_for_kernels(function, inline="always")


def shared_kernel(function: Function) -> Function:
    """A lean kernel that only other kernels call, and that is too large to inline."""
    return _compile_for_kernels(function)


def _compile_for_kernels(function: Function, **options: Any) -> Function:
    jit = numba.njit(
        error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, **options
    )
    return cast(Function, jit(function))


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


class _CompilerTime(event.Listener):  # type: ignore[misc]
    """Takes the time in which Numba compiles or loads a kernel off the clock. Its calls nest, on several threads."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._depth = 0
        self._started = 0.0

    def on_start(self, _: object) -> None:
        with self._lock:
            if self._depth == 0:
                self._started = time.perf_counter()
            self._depth += 1

    def on_end(self, _: object) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                leave_out(time.perf_counter() - self._started)


event.register("numba:compiler_lock", _CompilerTime())


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[str], None]) -> None:
        self._announce = announce
        self._has_announced = False

    def on_start(self, _: object) -> None:
        if not self._has_announced:
            self._has_announced = True
            self._announce("Compiling the algorithms. This happens once, and takes under a minute.")

    def on_end(self, _: object) -> None:
        pass


def announcing_compilation(announce: Callable[[str], None]) -> AbstractContextManager[object]:
    """Tell the user, once, if a kernel has to be compiled inside this block."""
    return cast(AbstractContextManager[object], event.install_listener("numba:compile", _Announcer(announce)))


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Like ``map``, but on threads. Unlike Numba's own thread pools, these are safe to nest and to fork."""
    listed = list(items)
    if min(len(listed), thread_count()) <= 1:
        return [work(item) for item in listed]
    with ThreadPoolExecutor(thread_count()) as pool:
        return list(pool.map(work, listed))
