"""Groups of hubs that share their neighbours, for traffic in which every hub talks to most of the other nodes.

The hubs of a group are all linked to the same Δ nodes. Each of those is linked to one such node of every other
group. So all of them are within two hops of every hub, over exactly one path.
"""

from collections.abc import Iterator

import numpy as np

from algorithms.arrays import Ints
from algorithms.bounds.middles import find_hubs
from algorithms.model.demand import Demand
from algorithms.search.starts.regular import busiest_first, busy_nodes


def grouped_hubs(demand: Demand, degree: int) -> Iterator[Ints]:
    """The network with the most groups that the ports and the nodes allow, if there is one."""
    if busy_nodes(demand) > 2 * degree**2:
        return
    order = busiest_first(demand)
    is_hub = find_hubs(demand)[order]
    hubs, others = order[is_hub], order[~is_hub]
    most = min(len(hubs), len(others) // degree, degree)
    groups = next((count for count in range(most, 1, -1) if -(-len(hubs) // count) + count - 1 <= degree), 0)
    if groups:
        shared = others[: groups * degree].reshape(degree, groups).T
        to_hubs = np.repeat(hubs, degree), shared[np.arange(len(hubs)) % groups].ravel()
        # Any pairing of two groups would do. A different one for each two keeps the other paths short too.
        ones, twos = np.triu_indices(groups, 1)
        pairings = np.random.default_rng(0).permuted(shared[twos], axis=1)
        between = shared[ones].ravel(), pairings.ravel()
        yield np.concatenate((np.column_stack(to_hubs), np.column_stack(between)))
