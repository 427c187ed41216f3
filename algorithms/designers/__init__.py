"""The design algorithms. Each has a module with a function ``build(request)``, and a row in ALGORITHMS."""

import importlib
from typing import TYPE_CHECKING, NamedTuple

from algorithms.model.settings import AlgorithmSettings

if TYPE_CHECKING:
    from algorithms.model.problem import Layout, Problem

SEARCH_OPTIONS = (
    "time_limit",
    "effort",
    "extra_switches",
    "objective",
    "parallel_links",
    "from_design",
    "keep",
    "onto",
)
# The options that only some algorithms take.
ALGORITHM_OPTIONS = (*SEARCH_OPTIONS, *AlgorithmSettings.declared())
_CLOS_OPTIONS = ("clos_ports", "uplinks")
PLACING_OPTIONS = ("time_limit", "effort", "objective")


class Algorithm(NamedTuple):
    """The ``module`` in this package. A ``self_sizing`` algorithm chooses its own degree, and needs no limit.

    One that ``adds_switches`` adds as many switches without a host as it needs. ``takes`` lists those of
    ALGORITHM_OPTIONS that it can use. One that ``is_clos`` builds tiers, as a leaf-spine has. One that ``is_fixed``
    ignores the traffic, so the nodes can be placed on its network afterwards.
    """

    module: str
    self_sizing: bool = False
    adds_switches: bool = False
    takes: tuple[str, ...] = ()
    is_clos: bool = False
    is_fixed: bool = False

    @property
    def needs_limit(self) -> bool:
        return not self.self_sizing

    def options(self, place: bool) -> tuple[str, ...]:
        """What it ``takes``, and what the placing takes if there is one."""
        return (*self.takes, *PLACING_OPTIONS) if place and self.is_fixed else self.takes

    def build(self, problem: "Problem") -> "Layout":
        layout: Layout = importlib.import_module(f"{__name__}.{self.module}").build(problem)
        return layout


ALGORITHMS = {
    "anneal": Algorithm("anneal", takes=SEARCH_OPTIONS),
    "steiner": Algorithm("steiner", adds_switches=True),
    "demand-balancing": Algorithm("demand_balancing", self_sizing=True),
    "threshold-balancing": Algorithm("threshold_balancing", self_sizing=True),
    "split-join": Algorithm("split_join", self_sizing=True),
    "helper": Algorithm("helper", self_sizing=True),
    "fixed-degree": Algorithm("fixed_degree"),
    "random-tree": Algorithm("random_tree"),
    "random-graph": Algorithm("random_graph", is_fixed=True),
    "greedy-selection": Algorithm("greedy_selection"),
    "greedy-deletion": Algorithm("greedy_deletion"),
    "hybrid-deletion": Algorithm("hybrid_deletion"),
    "ring": Algorithm("ring", is_fixed=True),
    "torus": Algorithm("torus", takes=("torus_shape", "twist"), is_fixed=True),
    "hypercube": Algorithm("hypercube", is_fixed=True),
    "leaf-spine": Algorithm("leaf_spine", adds_switches=True, takes=_CLOS_OPTIONS, is_clos=True),
    "fat-tree": Algorithm("fat_tree", adds_switches=True, takes=_CLOS_OPTIONS, is_clos=True, is_fixed=True),
    "xpander": Algorithm("xpander", is_fixed=True),
}
"""The algorithms that ``design`` accepts, by name. One that is ``self_sizing`` needs no degree or port limit.

Examples:
    >>> ALGORITHMS["demand-balancing"].self_sizing
    True
"""

# These use half or all of each rack's links, and get spines as large as they need. So they are for comparing, and are
# not among the algorithms that keep every switch within the limits.
REFERENCE_FABRICS = {
    "half-leaf-spine": Algorithm("half_leaf_spine", adds_switches=True, is_clos=True),
    "full-leaf-spine": Algorithm("full_leaf_spine", adds_switches=True, is_clos=True),
}
DEFAULT_ALGORITHM = "anneal"


def algorithms_taking(name: str) -> str:
    """The algorithms that can use an option, in words.

    >>> print(algorithms_taking("from_design"))
    'anneal'
    """
    return " or ".join(repr(each) for each, row in ALGORITHMS.items() if name in row.takes)
