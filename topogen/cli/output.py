"""What commands print: results on standard output, progress and notes on standard error."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from algorithms.formatting import BAR, Row
from algorithms.observer import Observer
from topogen.escaping import visible
from topogen.results import Part

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

Result = TypeVar("Result", bound=Part)

# Control characters in a label could otherwise send commands to the terminal.
_escaped = partial(visible, keep="\n")


def print_error(text: str) -> None:
    print(_escaped(text), file=sys.stderr, flush=True)


def call_and_print(
    as_json: bool, function: Callable[..., Result], /, *arguments: Any, **keywords: Any
) -> Result:
    """Call a function with an observer that shows its progress, and print its result."""
    with watching() as observer:
        result = function(*arguments, **keywords, observer=observer)
        observer.progress(
            "Computing the figures", 0, None
        )  # Some, such as the lower bound, are found on first use.
        text = json.dumps(result.as_json(), allow_nan=False) if as_json else _aligned(result.rows())
    print(text)
    return result


def _aligned(rows: list[Row]) -> str:
    width = max(len(name) for name, _ in rows)
    text = "\n".join(_escaped(f"{name:<{width}}  {value}").rstrip() for name, value in rows)
    return text if "utf" in (sys.stdout.encoding or "").lower() else text.replace(BAR, "#")


class _Terminal(Observer):
    def __init__(self, bars: "Progress") -> None:
        self._bars = bars
        self._current: tuple[str, TaskID] | None = None

    def progress(self, task: str, done: float, total: float | None, detail: str = "") -> None:
        if self._current is None or self._current[0] != task:
            if self._current is not None:
                self._bars.remove_task(self._current[1])
            self._current = task, self._bars.add_task(_escaped(task), total=total, detail="")
        self._bars.update(self._current[1], completed=done, total=total, detail=_escaped(detail))

    def note(self, text: str) -> None:
        self._bars.console.print(_escaped(text), markup=False, highlight=False, emoji=False, soft_wrap=True)


@contextmanager
def watching() -> Iterator[Observer]:
    """An observer that prints notes and, on a terminal, one live progress line."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    bars = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=24),
        TimeElapsedColumn(),
        TextColumn("{task.fields[detail]}", markup=False),
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    )
    # Rich 13 prints an empty line when it stops, even if it is disabled.
    with nullcontext() if bars.disable else bars:
        yield _Terminal(bars)
