"""Compiles the kernels of ``anneal`` on two cores, so that the first run after installing does not wait long."""

from contextlib import closing
from functools import cache

import numpy as np

from algorithms.completion import complete
from algorithms.designers import hybrid_deletion
from algorithms.designers.anneal_starts import plain_starts
from algorithms.designers.request import Request
from algorithms.kernels.compiled import compiling_beside
from algorithms.model.demand import Demand
from algorithms.model.limits import Limits
from algorithms.paths.distances import expected_path_length
from algorithms.search.annealer import Annealer

_REQUEST = Request(Demand.from_pairs((0, leaf, 1) for leaf in range(1, 5)), Limits(np.full(5, 3), 3))
_PATH = np.array([[0, 1], [1, 2], [2, 3], [3, 4]], np.int32)


@cache
def compile_anneal() -> None:
    """Use each kernel on a tiny network. If they are in the cache, this only loads them."""
    with compiling_beside(__name__), closing(_tiny_annealer()) as annealer:
        annealer.apply_no_moves()
        for links in plain_starts(_REQUEST):
            expected_path_length(
                _REQUEST.demand, complete(links, _REQUEST.limits.degrees, _REQUEST.generator)
            )


def _tiny_annealer() -> Annealer:
    annealer = Annealer(_REQUEST.demand, _REQUEST.limits.degrees, _PATH, np.random.default_rng(0))
    annealer.set_depth(2, 1.0)
    return annealer


if __name__ == "__main__":
    # The second process takes the other half. It needs the kernel that applies moves last, and then finds it cached.
    with closing(_tiny_annealer()) as searching:
        searching.run(0.0, lambda: True)
    hybrid_deletion.build(_REQUEST)
