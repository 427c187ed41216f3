"""The design algorithms. Each is one module with a function ``build(request)``, and one entry here."""

from typing import NamedTuple


class Algorithm(NamedTuple):
    """``self_sizing`` algorithms choose their own degree, and need no limit."""

    module: str
    summary: str
    self_sizing: bool = False


ALGORITHMS = {
    "anneal": Algorithm("anneal", "simulated annealing over the links"),
    "steiner": Algorithm("steiner", "a Huffman tree of added switches per node"),
    "demand-balancing": Algorithm("demand_balancing", "Huffman trees on idle nodes", self_sizing=True),
    "threshold-balancing": Algorithm("threshold_balancing", "the same at least degree", self_sizing=True),
    "split-join": Algorithm("split_join", "binary trees over spanning forests", self_sizing=True),
    "helper": Algorithm("helper", "search trees, and helpers between hubs", self_sizing=True),
    "fixed-degree": Algorithm("fixed_degree", "Huffman trees for heavy pairs, random links for the rest"),
    "random-tree": Algorithm("random_tree", "a full tree in random order"),
    "random-graph": Algorithm("random_graph", "a random regular graph (Jellyfish)"),
    "greedy-selection": Algorithm("greedy_selection", "link the heaviest pairs that fit"),
    "greedy-deletion": Algorithm("greedy_deletion", "unlink the lightest pairs, never disconnecting"),
    "hybrid-deletion": Algorithm("hybrid_deletion", "greedy deletion, then Huffman trees"),
    "ring": Algorithm("ring", "a ring in label order"),
    "torus": Algorithm("torus", "the most compact torus that fits"),
    "hypercube": Algorithm("hypercube", "a hypercube in label order"),
}

DEFAULT_ALGORITHM = "fixed-degree"
