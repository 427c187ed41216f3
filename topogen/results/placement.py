"""The part of a result that says where the nodes were placed."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from algorithms.formatting import Row, above_bound, format_epl

# Starts the label of a switch that got no node, if a node has its name.
UNUSED = "unused-"


class Placing(NamedTuple):
    """What the search for a placement found out.

    Attributes:
        unplaced_epl: The EPL with each node on the switch of its own name, and the others in label order.
        bound: No placement on this network has a lower EPL.

    Examples:
        >>> import networkx as nx, topogen
        >>> topogen.design(nx.Graph([(0, 2), (2, 1)]), onto=nx.path_graph(3)).placing
        Placing(unplaced_epl=1.5, bound=1.0)
    """

    unplaced_epl: float
    bound: float


class Placement(NamedTuple):
    places: Mapping[str, str]
    placing: Placing
    epl: float

    def as_json(self) -> dict[str, Any]:
        """From `design` and `run`, with `--onto`, or with `--place` for a fixed network.

        Keys:
            placement: Each node's switch in the given topology.
            placement_bound: No placement on this network has a lower EPL. `lower_bound` is for any wiring.
            placement_gap: The EPL over that bound, minus 1.
            unplaced_epl: The EPL with each node on the switch of its own name, and the others in label order.
        """
        return {
            "placement": dict(self.places),
            "placement_bound": self.placing.bound,
            "placement_gap": max(self.epl / self.placing.bound - 1, 0.0),
            "unplaced_epl": self.placing.unplaced_epl,
        }

    def rows(self) -> list[Row]:
        before, gap = self.placing.unplaced_epl, above_bound(self.epl / self.placing.bound - 1)
        return [
            ("Placed", f"{len(self.places):,} nodes; in label order the EPL would be {format_epl(before)}"),
            (
                "Placement bound",
                f"{format_epl(self.placing.bound)} for any placement on this network (the EPL {gap})",
            ),
        ]
