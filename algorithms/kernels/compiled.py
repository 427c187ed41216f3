"""Compiles hot loops with Numba, and runs them on all cores."""

import hashlib
import inspect
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from algorithms.cores import thread_count

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the interpreter lock while running."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, so need not count references to the arrays that it passes on."""
    return _compile(function, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """A lean kernel that only other kernels call, and that becomes part of them."""
    options = {"_nrt": False, "forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


def _compile(function: Function, **options: Any) -> Function:
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    # RuntimeError: there is no folder to write to. AttributeError: this Numba keeps its stamp elsewhere.
    with suppress(RuntimeError, AttributeError):
        compiled.enable_caching()
        # Numba watches only the kernel's own file, and would miss a change in a kernel that it calls.
        index = compiled._cache._cache_file
        index._source_stamp = index._source_stamp, _digest_of_imports(function.__module__)
    return cast(Function, compiled)


@cache
def _digest_of_imports(module: str) -> str:
    """Changes with any module that this one takes compiled code from, directly or not."""
    compiled = [
        value for value in vars(sys.modules[module]).values() if type(value).__module__.startswith("numba.")
    ]
    homes = sorted({getattr(inspect.unwrap(value), "__module__", module) for value in compiled} - {module})
    digest = hashlib.sha256()
    for home in homes:
        digest.update(
            Path(inspect.getfile(sys.modules[home])).read_bytes() + _digest_of_imports(home).encode()
        )
    return digest.hexdigest()


class _CompileWatch(event.Listener):  # type: ignore[misc]
    """Compilations nest, and Numba's lock lets only one thread compile."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.announce: Callable[[str], None] | None = None
        self._starts: list[float] = []

    def on_start(self, _: object) -> None:
        if self.announce:
            self.announce("Compiling kernels. This happens once, and takes up to a minute.")
            self.announce = None
        self._starts.append(time.perf_counter())

    def on_end(self, _: object) -> None:
        started = self._starts.pop()
        if not self._starts:
            self.seconds += time.perf_counter() - started


_COMPILING = _CompileWatch()
event.register("numba:compile", _COMPILING)


def clock() -> float:
    """Seconds that stand still during compilation, so that a first run searches as long as a later one."""
    return time.perf_counter() - _COMPILING.seconds


@contextmanager
def announcing_compilation(announce: Callable[[str], None]) -> Iterator[None]:
    """Explain the wait, once, if a kernel has to be compiled in this block."""
    _COMPILING.announce = announce
    try:
        yield
    finally:
        _COMPILING.announce = None


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Map over threads, keeping the order. Unlike Numba's own pools, threads are safe to nest and fork."""
    listed = list(items)
    if min(len(listed), thread_count()) <= 1:
        return [work(item) for item in listed]
    with ThreadPoolExecutor(thread_count()) as pool:
        return list(pool.map(work, listed))
