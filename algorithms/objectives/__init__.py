"""What a design is made for. Each objective has a module with the functions of ``Search``, and a row in OBJECTIVES."""

import importlib
from typing import TYPE_CHECKING, NamedTuple, Protocol, cast

from algorithms.options import SEARCH, Choice, Option

if TYPE_CHECKING:
    from algorithms.arrays import Ints
    from algorithms.model.budget import Budget
    from algorithms.model.network import Network
    from algorithms.model.problem import Layout, Problem
    from algorithms.search.changes import ChangeLimit
    from algorithms.search.placement.places import Placed, Places


class Objective(NamedTuple):
    """The ``module`` in this package. One that ``counts_loads`` needs a routing, and has a use for parallel cables."""

    module: str
    counts_loads: bool = False
    most_switches: int | None = None


OBJECTIVES = {
    "hops": Objective("hops"),
    # At this size, trying one move takes seconds.
    "throughput": Objective("throughput", counts_loads=True, most_switches=20_000),
}
DEFAULT_OBJECTIVE = "hops"
OBJECTIVE = Option(SEARCH, "NAME", f"What to design for: {' or '.join(OBJECTIVES)}.", Choice(OBJECTIVES))


class Search(Protocol):
    """The functions of an objective's module. After Ctrl-C, a search returns its best network as ``interrupted``.

    Links join the banks of ``problem.ports``, which are just the switches unless the hardware sets rules. ``build``
    is never given such rules.
    """

    def score(self, problem: "Problem", links: "Ints") -> list[float]:
        """Quick figures for a network. Lower is better, and the first figure counts most."""

    def bound(self, problem: "Problem") -> float:
        """No network within the limits has a lower first figure."""

    def build(self, problem: "Problem", budget: "Budget") -> "Layout":
        """Search for a new, connected network."""

    def improve(self, problem: "Problem", budget: "Budget", start: "Ints", limit: "ChangeLimit") -> "Layout":
        """Search from a connected network, and make only the changes that ``limit`` allows."""

    def place(
        self, problem: "Problem", network: "Network", places: "Places", start: "Ints", budget: "Budget"
    ) -> "Placed":
        """Search for the place of each node in a given network. An objective may leave this function out."""


def objective_of(problem: "Problem") -> Search:
    return cast(Search, importlib.import_module(f"{__name__}.{OBJECTIVES[problem.objective].module}"))
