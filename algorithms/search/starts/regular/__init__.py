"""Networks with a regular pattern, for traffic that is spread evenly. Annealing alone does not find them.

In each, few paths of two hops lead to the same switch. So two hops reach as many different switches as possible.

| Module     | Traffic                                                            |
|------------|--------------------------------------------------------------------|
| `polarity` | All to all, among up to about Δ² nodes                             |
| `shifted`  | All to all, among more nodes than that (compiled)                  |
| `grouped`  | Between a few hubs and many other nodes, such as caches and racks  |
"""

import numpy as np

from algorithms.arrays import Ints
from algorithms.model.demand import Demand
from algorithms.model.statistics import node_weights


def busiest_first(demand: Demand) -> Ints:
    return np.argsort(-node_weights(demand), kind="stable").astype(np.int32)


def busy_nodes(demand: Demand) -> int:
    """The traffic is as concentrated as if it were spread evenly over this many nodes."""
    weights = node_weights(demand)
    return round(float(weights.sum() ** 2 / (weights**2).sum()))
