"""The design algorithms. Each has a module with a function ``build(request)``, and an entry in ALGORITHMS."""

from typing import NamedTuple


class Algorithm(NamedTuple):
    """The ``module`` in this package. A ``self_sizing`` algorithm chooses its own degree, and needs no limit.

    One that ``adds_switches`` adds as many switches without a host as it needs.
    """

    module: str
    self_sizing: bool = False
    adds_switches: bool = False


ALGORITHMS = {
    "anneal": Algorithm("anneal"),
    "steiner": Algorithm("steiner", adds_switches=True),
    "demand-balancing": Algorithm("demand_balancing", self_sizing=True),
    "threshold-balancing": Algorithm("threshold_balancing", self_sizing=True),
    "split-join": Algorithm("split_join", self_sizing=True),
    "helper": Algorithm("helper", self_sizing=True),
    "fixed-degree": Algorithm("fixed_degree"),
    "random-tree": Algorithm("random_tree"),
    "random-graph": Algorithm("random_graph"),
    "greedy-selection": Algorithm("greedy_selection"),
    "greedy-deletion": Algorithm("greedy_deletion"),
    "hybrid-deletion": Algorithm("hybrid_deletion"),
    "ring": Algorithm("ring"),
    "torus": Algorithm("torus"),
    "hypercube": Algorithm("hypercube"),
    "leaf-spine": Algorithm("leaf_spine", adds_switches=True),
    "fat-tree": Algorithm("fat_tree", adds_switches=True),
    "xpander": Algorithm("xpander"),
}
"""The algorithms that ``design`` accepts, by name. One that is ``self_sizing`` needs no degree or port limit.

Examples:
    >>> ALGORITHMS["demand-balancing"].self_sizing
    True
"""

DEFAULT_ALGORITHM = "anneal"
OBJECTIVES = ("hops", "throughput")
# The routing to design for by default, because nearly every switch has it.
THROUGHPUT_ROUTING = "ecmp"
