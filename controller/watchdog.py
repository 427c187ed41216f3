"""Finds out where the user's apps are waiting, from inside their process."""

from __future__ import annotations

import json
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import greenlet
from eventlet import patcher

INTERVAL = 0.25
MOST_CALLS = 12
# The frameworks allow 128. An app that asks for the links while more events come then waits for the discovery
# service, which waits for room in the app's queue.
QUEUE_LENGTH = 100_000

_HIDDEN = "/eventlet/", "/threading.py", "<frozen"


class Watchdog:
    """Keeps a list of waits in a JSON file. It has a native thread, which runs even if an app never yields."""

    def __init__(self, path: Path, is_own_file: Callable[[str], bool]) -> None:
        self._path = path
        self._is_own_file = is_own_file
        self._native_thread = patcher.original("threading").get_ident()
        self._running = greenlet.getcurrent()
        # For each green thread: when it last began to run or to wait, since when it has had work, and its app.
        self._switched = {self._running: time.monotonic()}
        self._busy = {self._running: time.monotonic()}
        self._apps: dict[Any, Any] = {}
        greenlet.settrace(self._note_switch)
        patcher.original("threading").Thread(target=self._run, daemon=True).start()

    def note_start(self) -> None:
        """The apps have started, so the main thread's work is done."""
        del self._busy[greenlet.getcurrent()]

    def replace_queues(self, base: Any, hub: Any) -> None:
        """Give every app of the class ``base`` a long event queue, which also tells us when the app is idle."""
        initialise = base.__init__

        def initialise_with_queue(app: Any, *arguments: Any, **keywords: Any) -> None:
            initialise(app, *arguments, **keywords)
            app.events = hub.Queue(QUEUE_LENGTH)
            app._events_sem = hub.BoundedSemaphore(QUEUE_LENGTH)
            self._watch_queue(app)

        base.__init__ = initialise_with_queue

    def _watch_queue(self, app: Any) -> None:
        get = app.events.get

        def next_event(*arguments: Any, **keywords: Any) -> Any:
            thread = greenlet.getcurrent()
            self._apps[thread] = app
            if app.events.empty():
                self._busy.pop(thread, None)
            event = get(*arguments, **keywords)
            self._busy.setdefault(thread, time.monotonic())
            return event

        app.events.get = next_event

    def _note_switch(self, _event: str, threads: tuple[Any, Any]) -> None:
        self._running = threads[1]
        self._switched.update(dict.fromkeys(threads, time.monotonic()))

    def _run(self) -> None:
        draft = self._path.with_suffix(".new")
        while True:
            patcher.original("time").sleep(INTERVAL)
            draft.write_text(json.dumps(list(self._waits())))
            draft.replace(self._path)

    def _waits(self) -> Iterator[dict[str, Any]]:
        for thread, switched in self._switched.copy().items():
            if thread.dead:
                del self._switched[thread]
                continue
            is_running = thread is self._running
            seconds = time.monotonic() - self._busy.get(thread, switched)
            frame = sys._current_frames()[self._native_thread] if is_running else thread.gr_frame
            if seconds > INTERVAL and frame and (calls := self._own_calls(frame)):
                app = self._apps.get(thread)
                yield {
                    "app": app and app.name,
                    "is_blocking": is_running or thread in self._busy,
                    "seconds": round(seconds, 1),
                    "waiting_events": app.events.qsize() if app else 0,
                    "stack": "".join(traceback.format_list(calls[-MOST_CALLS:])),
                }

    def _own_calls(self, frame: Any) -> list[traceback.FrameSummary]:
        """The calls from the user's first one on, without the insides of the thread library."""
        steps = list(traceback.walk_stack(frame))
        while steps and not self._is_own_file(steps[-1][0].f_code.co_filename):
            steps.pop()
        calls = reversed(traceback.StackSummary.extract(iter(steps)))
        return [call for call in calls if not any(part in call.filename for part in _HIDDEN)]
