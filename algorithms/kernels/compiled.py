"""Compiles the functions that must be fast, called kernels, with Numba. Also runs them on all cores."""

import hashlib
import inspect
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, config, event

from algorithms.cores import thread_count

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")


def kernel(function: Function) -> Function:
    """Compile on first use, and cache the result on disk. Other threads can run while the kernel does."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that creates no arrays. It is faster, because it does not count references."""
    return _compile(function, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """A lean kernel that only other kernels call. It is inlined into them."""
    options = {"_nrt": False, "forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


def _compile(function: Function, **options: Any) -> Function:
    jit = partial(numba.njit, function, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    # This is the setting NUMBA_CACHE_LOCATOR_CLASSES. It is restored, so that other users of Numba keep theirs.
    usual, config.CACHE_LOCATOR_CLASSES = config.CACHE_LOCATOR_CLASSES, f"{__name__}.CacheLocator"
    try:
        return cast(Function, jit(cache=True))
    except RuntimeError:  # There is no folder to write to.
        return cast(Function, jit())
    finally:
        config.CACHE_LOCATOR_CLASSES = usual


class CacheLocator:
    """Finds Numba's usual cache folder, but also treats a kernel as stale when something that it imports changes."""

    def __init__(self, usual: Any, module: str) -> None:
        self._usual, self._module = usual, module

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "CacheLocator | None":
        kinds = (caching.UserProvidedCacheLocator, caching.InTreeCacheLocator, caching.UserWideCacheLocator)
        usual = next(filter(None, (kind.from_function(function, file) for kind in kinds)), None)
        return usual and cls(usual, function.__module__)

    def get_source_stamp(self) -> str:
        return _source_digest(self._module)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._usual, name)


@cache
def _source_digest(module: str) -> str:
    """A hash of a module's file, and of the kernels, numbers and named tuples that it imports by name."""
    digest = hashlib.sha256(Path(inspect.getfile(sys.modules[module])).read_bytes())
    for name, value in sorted(vars(sys.modules[module]).items()):
        if name.isupper() and isinstance(value, int | float):
            digest.update(repr(value).encode())
        elif isinstance(value, type):
            digest.update(repr(getattr(value, "_fields", None)).encode())
        elif type(value).__module__.startswith("numba."):
            home = getattr(inspect.unwrap(value), "__module__", module)
            if home != module and not home.startswith("numba."):
                digest.update(_source_digest(home).encode())
    return digest.hexdigest()


class _CompileTimer(event.TimingListener):  # type: ignore[misc]
    announce: Callable[[str], None] | None = None

    def on_start(self, started: object) -> None:
        if self.announce:
            self.announce("Compiling the algorithms. This happens once, and takes up to a minute.")
            self.announce = None
        super().on_start(started)

    @property
    def seconds(self) -> float:
        return float(self.duration) if self.done else 0.0


_COMPILING = _CompileTimer()
event.register("numba:compile", _COMPILING)


def clock() -> float:
    """The time in seconds, without compilation. So a first run searches for as long as a later one."""
    return time.perf_counter() - _COMPILING.seconds


@contextmanager
def announcing_compilation(announce: Callable[[str], None]) -> Iterator[None]:
    """Tell the user, once, if a kernel has to be compiled inside this block."""
    _COMPILING.announce = announce
    try:
        yield
    finally:
        _COMPILING.announce = None


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Like ``map``, but on threads. Unlike Numba's own thread pools, these are safe to nest and to fork."""
    listed = list(items)
    if min(len(listed), thread_count()) <= 1:
        return [work(item) for item in listed]
    with ThreadPoolExecutor(thread_count()) as pool:
        return list(pool.map(work, listed))
