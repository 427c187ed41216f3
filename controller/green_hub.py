"""Runs os-ken on eventlet's green threads, as Ryu and os-ken 2 do.

os-ken 5 has only native threads, which cannot be interrupted. So its timeouts never fire and ``hub.kill`` does
nothing. Its own spanning tree and link discovery need both, and so do many apps.
"""

from __future__ import annotations

import importlib
import logging
import traceback
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # eventlet advises new projects against itself.
    import eventlet
from greenlet import GreenletExit


def install() -> None:
    """Call this before os-ken is imported. The patch turns its queues, locks, events and sockets green."""
    eventlet.monkey_patch()
    vars(importlib.import_module("os_ken.lib.hub")).update(
        getcurrent=eventlet.getcurrent,
        spawn=partial(_start, eventlet.spawn),
        spawn_after=_spawn_after,
        kill=eventlet.kill,
        joinall=_join_all,
        TaskExit=GreenletExit,
        Timeout=eventlet.Timeout,
    )


def _spawn_after(seconds: float, /, *arguments: Any, **keywords: Any) -> Any:
    return _start(partial(eventlet.spawn_after, seconds), *arguments, **keywords)


def _start(
    spawn: Any, function: Callable[..., Any], /, *arguments: Any, raise_error: bool = False, **keywords: Any
) -> Any:
    def run() -> Any:
        try:
            return function(*arguments, **keywords)
        except GreenletExit:
            pass
        except BaseException:
            if raise_error:
                raise
            logging.getLogger("hub").error("A thread ended with an exception:\n%s", traceback.format_exc())
        return None

    thread = spawn(run)
    # An app that was written for native threads may call these.
    thread.join = partial(_join, thread)
    thread.is_alive = lambda: not thread.dead
    return thread


def _join(thread: Any, timeout: float | None = None) -> None:
    with suppress(GreenletExit), eventlet.Timeout(timeout, False):
        thread.wait()


def _join_all(threads: Iterable[Any]) -> None:
    for thread in threads:
        _join(thread)
