"""Anneals the links inside a core with the quick swaps of ``core_swaps``.

Eight workers each try swaps on their own copy of the core. The swaps that they made are then tried on the core
itself, in a fixed order. So the number of threads does not matter.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.clients.core_swaps import MEAN_UNITS, CoreLinks, new_core_demand, new_core_links, try_swaps
from algorithms.completion import connect
from algorithms.cores import thread_count
from algorithms.kernels.bitrows import ROW_BITS, new_rows
from algorithms.model.demand import Demand
from algorithms.search.best_network import BestNetwork
from algorithms.search.budget import Budget

WORKERS, SWAPS_PER_WORKER, MAX_MADE, WORK_PER_PORT = 8, 3000, 256, 7
# The temperature follows the share of swaps that go uphill, which falls from the first of these to the second.
HOT_SHARE, COLD_SHARE = 3e-3, 2e-5
# The temperature changes by at most this factor in a batch.
MAX_STEP = 1.1
CHECKS = 10
# The swaps suit a core in which this share of the pairs has traffic, and at most this share of it needs five hops.
LEAST_DENSITY, MOST_FAR = 0.25, 0.05


def suits_swaps(demand: Demand, links: Ints, shares: Floats) -> bool:
    """Whether the swaps can improve a core with these links, and these shares of the traffic at each hop count."""
    is_dense = demand.pairs >= LEAST_DENSITY * demand.nodes * (demand.nodes - 1) / 2
    # A swap takes as long as if every switch had the most links of any.
    is_even = np.bincount(links.ravel()).max() * demand.nodes <= 4 * len(links)
    return bool(demand.nodes <= ROW_BITS and is_dense and is_even and shares[5:].sum() <= MOST_FAR)


def anneal_core(
    best: BestNetwork, budget: Budget, generator: np.random.Generator, report: Callable[[float], None]
) -> None:
    """Improve the network of ``best``. Each switch keeps its number of links. ``report`` gets the share done."""
    nodes, threads = best.demand.nodes, min(thread_count(), WORKERS)
    demand, core = new_core_demand(best.demand), new_core_links(best.links, nodes)
    degrees = np.bincount(best.links.ravel(), minlength=nodes)
    copies = [CoreLinks(core.neighbours.copy(), new_rows(3, nodes)) for _ in range(threads)]
    # The generators are padded, so that no two workers write to the same cache line.
    generators = generator.integers(0, 2**64, (WORKERS, 16), np.uint64)
    swaps, made = np.zeros((WORKERS, MAX_MADE, 5)), np.zeros(WORKERS, np.int64)
    temperature, work, done, checks, tried = MEAN_UNITS / 4, 0.0, 0.0, 1, WORKERS * SWAPS_PER_WORKER

    def find_swaps(thread: int) -> None:
        copy, job = copies[thread], (0, SWAPS_PER_WORKER, temperature)
        for worker in range(thread, WORKERS, threads):
            copy.neighbours[:], copy.within[:] = core
            made[worker], _, _ = try_swaps(demand, copy, swaps[worker], generators[worker], job)

    try:
        with ThreadPoolExecutor(threads) as pool:
            while done < 1 and not best.optimal:
                others = [pool.submit(find_swaps, thread) for thread in range(1, threads)]
                find_swaps(0)
                for other in others:
                    other.result()
                found = swaps[np.arange(MAX_MADE) < made[:, None]]
                _, uphill, _ = try_swaps(demand, core, found, generators[0], (len(found), 0, 0.0))
                work += tried * WORK_PER_PORT * core.neighbours.shape[1]
                done = min(budget.spent(work), 1)
                wanted = tried * HOT_SHARE * (COLD_SHARE / HOT_SHARE) ** done
                temperature *= MAX_STEP ** max((wanted - uphill) / max(wanted, 8), -1)
                if done * CHECKS >= checks:
                    checks += 1
                    best.offer(connect(core.links(), degrees))
                report(done)
    except KeyboardInterrupt:
        best.offer(connect(core.links(), degrees))
        raise
