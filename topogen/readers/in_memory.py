"""The kinds of traffic that a Python caller may give in place of a file. This module imports no library."""

from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from algorithms.errors import InputError

if TYPE_CHECKING:
    import networkx as nx


class Shaped(Protocol):
    """A pandas or Polars DataFrame, or a NumPy or SciPy matrix."""

    @property
    def shape(self) -> tuple[int, ...]: ...


InMemoryTraffic: TypeAlias = "Shaped | nx.Graph[Any]"


def is_graph(value: object) -> bool:
    return hasattr(type(value), "edges") and hasattr(type(value), "is_directed")


def graph_labels(graph: Any) -> dict[Any, str]:
    labels = {node: str(node) for node in graph}
    if len(set(labels.values())) < len(labels):
        raise InputError("two nodes of the demand graph have the same name when written as text; rename one")
    return labels
