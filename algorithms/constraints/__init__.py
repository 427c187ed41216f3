"""What a design must guarantee. Each constraint has a module with the functions of ``Rule``, and a row in CONSTRAINTS.

The row's name is the keyword of ``design`` and ``compare``, and with dashes it is the flag.
"""

import importlib
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, cast

from algorithms.errors import NoDesignError
from algorithms.option_names import option
from algorithms.options import Count, Option

if TYPE_CHECKING:
    from algorithms.arrays import Ints
    from algorithms.model.budget import Budget
    from algorithms.model.problem import Problem

LATER = "Later traffic, the worst hour and failures"


class Constraint(NamedTuple):
    """The ``module`` in this package. ``aim`` completes the sentence "The design was made to ...".

    Every connected network meets the value ``trivial``, so a design file does not record it. If the hardware sets
    rules, only one that ``knows_ports`` can repair, and its links then join banks.
    """

    module: str
    option: Option
    aim: str
    trivial: Any = None
    knows_ports: bool = False


CONSTRAINTS = {
    "min_connectivity": Constraint(
        "connectivity",
        Option(LATER, "K", "Stay connected when fewer than K cables fail.", Count(1)),
        "survive a cut cable",
        trivial=1,
        knows_ports=True,
    ),
}


class Rule(Protocol):
    """The functions of a constraint's module. ``wanted`` is the option's value, and ``degrees`` has each switch."""

    def check(self, problem: "Problem", wanted: Any, may_add_switches: bool) -> None:
        """Raise NoDesignError if the limits alone rule it out. This is called before any search."""

    def holds(self, problem: "Problem", wanted: Any, links: "Ints", degrees: "Ints") -> bool:
        """Whether a connected network meets it."""

    def repair(
        self, problem: "Problem", wanted: Any, links: "Ints", degrees: "Ints", budget: "Budget"
    ) -> "Ints":
        """Return a similar, connected network that meets it, or raise NoDesignError."""


def check_constraints(problem: "Problem", may_add_switches: bool) -> None:
    for name, wanted in problem.constraints.items():
        _rule(name).check(problem, wanted, may_add_switches)


def constraints_hold(problem: "Problem", links: "Ints", degrees: "Ints") -> bool:
    return _first_broken(problem, links, degrees) is None


def repair(problem: "Problem", links: "Ints", degrees: "Ints", budget: "Budget") -> "Ints":
    """Return a network that meets all constraints. It is ``links`` itself if that does."""
    # One repair may undo another, so each gets several turns.
    for _ in range(len(problem.constraints) ** 2 + 1):
        if (name := _first_broken(problem, links, degrees)) is None:
            return links
        if problem.ports.are_restricted and not CONSTRAINTS[name].knows_ports:
            break
        links = _rule(name).repair(problem, problem.constraints[name], links, degrees, budget)
    raise NoDesignError(f"found no network with {in_words(problem)}; raise the limits, or ask for less")


def in_words(problem: "Problem") -> str:
    return " and ".join(option(name, wanted) for name, wanted in problem.constraints.items())


def _first_broken(problem: "Problem", links: "Ints", degrees: "Ints") -> str | None:
    switches, asked = problem.ports.switches_of(links), problem.constraints.items()
    return next(
        (name for name, wanted in asked if not _rule(name).holds(problem, wanted, switches, degrees)), None
    )


def _rule(name: str) -> Rule:
    return cast(Rule, importlib.import_module(f"{__name__}.{CONSTRAINTS[name].module}"))
