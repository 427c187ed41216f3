"""Compiles the kernels of ``anneal`` on two cores, so that the first run after installing does not wait long.

Each process takes one half of the search. Then they take the smaller kernels in opposite orders, so each finds the
other's in the cache, and they finish together.
"""

from contextlib import closing
from functools import cache

import numpy as np

from algorithms.bounds import matching_bound
from algorithms.completion import complete
from algorithms.designers import fixed_degree, hybrid_deletion
from algorithms.designers.greedy_selection import select_greedily
from algorithms.designers.request import Request
from algorithms.kernels.compiled import compiling_beside
from algorithms.model.demand import Demand
from algorithms.model.limits import Limits
from algorithms.paths.distances import expected_path_length
from algorithms.search.annealer import Annealer

_DEMAND, _LIMITS = Demand.from_pairs((0, leaf, 1) for leaf in range(1, 5)), Limits(np.full(5, 3), 3)
_PATH = np.array([[0, 1], [1, 2], [2, 3], [3, 4]], np.int32)
_SMALL_STEPS = (
    lambda: complete(_PATH, _LIMITS.degrees, np.random.default_rng(0)),
    lambda: expected_path_length(_DEMAND, _PATH),
    lambda: hybrid_deletion.build(Request(_DEMAND, _LIMITS)),
    lambda: select_greedily(_PATH, _LIMITS.degrees),
    lambda: fixed_degree.build(Request(_DEMAND, _LIMITS)),
    lambda: matching_bound(_DEMAND, _LIMITS),
)


@cache
def compile_anneal() -> None:
    """Use each kernel on a tiny network. If they are in the cache, this only loads them."""
    with compiling_beside(__name__), closing(_tiny_annealer()) as annealer:
        annealer.apply_no_moves()
        for step in _SMALL_STEPS:
            step()


def _tiny_annealer() -> Annealer:
    annealer = Annealer(_DEMAND, _LIMITS.degrees, _PATH, np.random.default_rng(0))
    annealer.set_depth(2, 1.0)
    return annealer


if __name__ == "__main__":
    from algorithms.bounds.coupled import coupled_bound

    # This needs the kernel that applies moves last, and then finds it cached.
    with closing(_tiny_annealer()) as searching:
        searching.run(0.0, lambda: True)
    for step in reversed(_SMALL_STEPS):
        step()
    print("The search can start. The bound is needed only after it.", flush=True)
    coupled_bound(_DEMAND, _LIMITS, work=1e5)
