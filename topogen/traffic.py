"""Converts each kind of traffic that the API accepts to a demand."""

import os
from typing import TYPE_CHECKING, Any, TypeAlias

from algorithms.errors import InputError
from algorithms.model.demand import Demand
from topogen.files import StrPath

if TYPE_CHECKING:
    import networkx as nx

    from topogen.trace import Trace

Traffic: TypeAlias = "Trace | Demand | nx.Graph[Any] | StrPath"


def as_demand(traffic: Traffic) -> Demand:
    """Return the demand of a trace, a trace file or a NetworkX graph. An edge without ``weight`` counts as 1."""
    if isinstance(traffic, Demand):
        return traffic
    if isinstance(traffic, str | os.PathLike):
        from topogen.readers import read_trace

        return read_trace(traffic).demand
    from topogen.trace import Trace

    if isinstance(traffic, Trace):
        return traffic.demand
    if not hasattr(traffic, "edges"):
        raise InputError(
            f"a {type(traffic).__name__} is not traffic; give a Trace, a Demand, a path or a NetworkX graph"
        )
    if len({str(node) for node in traffic}) < len(traffic):
        raise InputError("two nodes of the demand graph have the same name when written as text; rename one")
    return Demand.from_pairs(traffic.edges(data="weight", default=1))
