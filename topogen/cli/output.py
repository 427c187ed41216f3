"""What commands print: results on standard output, progress and notes on standard error."""

import json
import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from algorithms.observer import Observer
from topogen.escaping import visible
from topogen.files import StrPath, is_standard_output

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]

BAR_WIDTH = 30

# Control characters in a label could otherwise send commands to the terminal.
_escaped = partial(visible, keep="\n")


def print_error(text: str) -> None:
    print(_escaped(text), file=sys.stderr, flush=True)


def print_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(result, allow_nan=False))


def print_rows(rows: Iterable[tuple[str, str]]) -> None:
    """Print names and values in two aligned columns."""
    listed = list(rows)
    width = max(len(name) for name, _ in listed)
    for name, value in listed:
        print(_escaped(f"{name:<{width}}  {value}").rstrip())


def print_result(as_json: bool, result: Mapping[str, Any], rows: Iterable[tuple[str, str]]) -> None:
    if as_json:
        print_json(result)
    else:
        print_rows(rows)


def shown_path(path: StrPath) -> str:
    return "standard output" if is_standard_output(path) else str(path)


def histogram_rows(shares: Mapping[int, float], most: int = 12) -> list[tuple[str, str]]:
    """Rows with a bar for the share of traffic at each hop count, in at most ``most`` bins."""
    step = math.ceil(max(shares, default=1) / most)
    bins: dict[int, float] = {}
    for hops, share in sorted(shares.items()):
        low = (hops - 1) // step * step + 1
        bins[low] = bins.get(low, 0.0) + share
    rows = []
    for low, share in bins.items():
        span = f"{low}-{low + step - 1} hops" if step > 1 else f"{low} hop{'s' * (low != 1)}"
        rows.append((f"  {span}", f"{share:6.1%} {bar(share)}"))
    return rows


def bar(share: float) -> str:
    return ("█" if "utf" in (sys.stdout.encoding or "").lower() else "#") * round(share * BAR_WIDTH)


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
    with Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=24),
        TimeElapsedColumn(),
        TextColumn("{task.fields[detail]}", markup=False),
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    ) as bars:
        yield _Terminal(bars)
