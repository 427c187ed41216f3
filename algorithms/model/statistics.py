"""Summarises a demand with the same figures as the paper's table of traces."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from algorithms.arrays import Floats
from algorithms.formatting import Row
from algorithms.model.demand import Demand


@dataclass(frozen=True)
class Statistics:
    """A summary of a demand, as returned by ``describe``. Two nodes are partners if they exchange traffic.

    Attributes:
        nodes: The number of nodes.
        pairs: The number of pairs with traffic.
        min_degree: The fewest partners of any node.
        mean_degree: The mean number of partners.
        max_degree: The most partners of any node.
        entropy: The entropy of the pairs' shares, in bits. It is low if a few pairs have most of the traffic.
        conditional_entropy: The entropy of one end of a pair when the other end is known, in bits.
        components: The number of groups of nodes with no traffic between the groups.
    """

    nodes: int
    pairs: int
    min_degree: int
    mean_degree: float
    max_degree: int
    entropy: float
    conditional_entropy: float
    components: int

    def as_json(self) -> dict[str, Any]:
        """From `inspect`: the statistics of the demand.

        Keys:
            nodes: The number of nodes.
            pairs: The number of pairs with traffic.
            min_degree: The fewest partners of any node. Two nodes are partners if they exchange traffic.
            mean_degree: The mean number of partners.
            max_degree: The most partners of any node.
            entropy: The entropy of the pairs' shares, in bits. It is low if a few pairs have most of the traffic.
            conditional_entropy: The entropy of one end of a pair when the other end is known, in bits.
            components: The number of groups of nodes with no traffic between the groups.
        """
        return asdict(self)

    def rows(self) -> list[Row]:
        """Return the names and values for people to read."""
        return [
            ("nodes", f"{self.nodes:,}"),
            ("pairs", f"{self.pairs:,}"),
            ("components", f"{self.components:,}"),
            ("degree", f"min {self.min_degree:,}, mean {self.mean_degree:,.2f}, max {self.max_degree:,}"),
            ("entropy", f"{self.entropy:.3f} bits"),
            ("conditional entropy", f"{self.conditional_entropy:.3f} bits"),
        ]


def describe(demand: Demand) -> Statistics:
    """Summarise a demand.

    Args:
        demand: The demand to summarise.

    Returns:
        Its size, degrees and entropies.

    Examples:
        >>> describe(Demand.from_pairs([("a", "b", 1), ("c", "d", 1)])).entropy
        1.0
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(demand.pairs), (demand.sources, demand.targets)), (demand.nodes,) * 2)
    return Statistics(
        nodes=demand.nodes,
        pairs=demand.pairs,
        min_degree=int(demand.degrees.min()),
        mean_degree=2 * demand.pairs / demand.nodes,
        max_degree=int(demand.degrees.max()),
        entropy=_entropy(demand.weights),
        conditional_entropy=conditional_entropy(demand),
        components=int(connected_components(graph, directed=False, return_labels=False)),
    )


def node_weights(demand: Demand) -> Floats:
    """The paper's p(v): the share of traffic that has ``v`` as an end. These sum to 2."""
    ends = (demand.sources, demand.targets)
    return np.asarray(sum(np.bincount(end, demand.weights, demand.nodes) for end in ends), np.float64)


def conditional_entropy(demand: Demand) -> float:
    """H(Y | X) in bits, where X is a random end of a random pair and Y is the other."""
    joint = _entropy(demand.weights) + 1
    return max(0.0, joint - _entropy(node_weights(demand) / 2))


def _entropy(shares: Floats) -> float:
    shares = shares[shares > 0]
    return abs(float((shares * np.log2(shares)).sum()))
