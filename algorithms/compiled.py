"""Compiles hot loops with Numba, and runs them on all cores."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the interpreter lock while running."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # Numba found no folder that it may write to.
        return cast(Function, numba.njit(**options)(function))


def cores() -> int:
    """How many threads to use: ``TOPOGEN_THREADS``, or else the cores that this process may run on."""
    wanted = os.environ.get("TOPOGEN_THREADS", "")
    if wanted.isdecimal() and int(wanted) > 0:
        return int(wanted)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Map over threads, keeping the order. Unlike Numba's own pools, threads are safe to nest and fork."""
    listed = list(items)
    if min(len(listed), cores()) <= 1:
        return [work(item) for item in listed]
    with ThreadPoolExecutor(cores()) as pool:
        return list(pool.map(work, listed))
