"""The design algorithms. Each is one module with a function ``build(request)``, and one entry here."""

from typing import NamedTuple


class Algorithm(NamedTuple):
    """``self_sizing`` algorithms choose their own degree, and need no limit."""

    module: str
    self_sizing: bool = False


ALGORITHMS = {
    "anneal": Algorithm("anneal"),
    "steiner": Algorithm("steiner"),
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
}

DEFAULT_ALGORITHM = "anneal"
