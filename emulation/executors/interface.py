"""What the local executor and the cluster executor have in common."""

import pickle
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

Result = TypeVar("Result")
Tasks = Iterable[tuple[Any, ...]]


@dataclass(frozen=True)
class Outcome(Generic[Result]):
    """The ``value`` that task number ``index`` returned, or the ``error`` that it raised."""

    index: int
    value: Result | None = None
    error: Exception | None = None

    def result(self) -> Result:
        if self.error is not None:
            raise self.error
        return self.value  # type: ignore[return-value]


class Executor(Protocol):
    @property
    def workers(self) -> int:
        """How many tasks run at once."""

    def share(self, value: object) -> object:
        """Send a large value only once. Pass the returned handle to a task, and the task receives the value."""

    def map_unordered(self, function: Callable[..., Result], tasks: Tasks) -> Iterator[Outcome[Result]]:
        """Call an importable function on each tuple of arguments, and yield the outcomes as they finish."""


def run_task(function: Callable[..., Any], arguments: Iterable[Any]) -> tuple[Any, Exception | None]:
    """Return a task's value and its error, in a form that a worker can send back."""
    try:
        return function(*arguments), None
    except Exception as error:
        try:
            return None, pickle.loads(pickle.dumps(error))
        except Exception:
            return None, RuntimeError(f"{type(error).__name__}: {error}")
