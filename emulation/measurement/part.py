"""What the parts of a measurement have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any, TypeVar

from algorithms.formatting import Row
from algorithms.option_names import is_command_line

EXAMPLES = 5

AnyPart = TypeVar("AnyPart", bound="Part")


@dataclass(frozen=True)
class Part(ABC):
    """The figures on one subject. Each field is also an attribute of ``Measurement``, with the same name."""

    @classmethod
    def of(cls: type[AnyPart], measurement: object) -> AnyPart:
        return cls(**{field.name: getattr(measurement, field.name) for field in fields(cls)})

    @abstractmethod
    def as_json(self) -> dict[str, Any]:
        """The docstring of each part's method lists its keys, for the manual."""

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """What the command prints."""

    def headlines(self) -> list[Row]:
        """The few figures that Python shows for the whole measurement."""
        return []

    def problems(self) -> Iterator[str]:
        """The reasons why the run failed."""
        yield from ()


def beside_computed(emulated: float | None, computed: float, form: Callable[[float], str]) -> str:
    return f"{'not measured' if emulated is None else form(emulated)} (computed {form(computed)})"


def example_rows(items: Sequence[object]) -> Iterator[Row]:
    """A row for each of the first few items."""
    for item in items[:EXAMPLES]:
        yield "", str(item)
    if len(items) > EXAMPLES:
        whole_list = "--json" if is_command_line() else "as_json()"
        yield "", f"and {len(items) - EXAMPLES:,} more, which {whole_list} lists"
