"""Lists the runs of a sweep: one for each combination of trace, algorithm, limit and seed."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from algorithms.designers import REFERENCE_FABRICS, Algorithm
from algorithms.designers.own import OwnAlgorithm, row_of
from topogen.options.design import ProblemOptions


class Cell(NamedTuple):
    """Identifies one run. Its limit is a ``degree``, or a number of ``ports``, or neither.

    For a topology that the user gave, ``algorithm`` is the name of that topology.
    """

    trace: str
    algorithm: str
    degree: int | None
    seed: int
    ports: int | None = None

    def __str__(self) -> str:
        limit = f", degree {self.degree}" if self.degree else f", {self.ports} ports" if self.ports else ""
        return f"{self.trace}: {self.algorithm}{limit}, seed {self.seed}"


@dataclass(frozen=True)
class Grid:
    """What to compare. Either ``degrees`` or ``ports`` is empty. ``topologies`` are the names of given networks."""

    algorithms: tuple[str, ...]
    degrees: tuple[int, ...]
    seeds: int
    ports: tuple[int, ...] = ()
    topologies: tuple[str, ...] = ()
    choices: ProblemOptions = field(default_factory=ProblemOptions)
    own_algorithms: Mapping[str, OwnAlgorithm] = field(default_factory=dict)

    def algorithm(self, name: str) -> str | OwnAlgorithm:
        """The value of the option ``algorithm`` for one of ``algorithms``."""
        return self.own_algorithms.get(name, name)

    def _row(self, name: str) -> Algorithm | OwnAlgorithm:
        return row_of(self.algorithm(name))

    def takes(self, name: str, keyword: str) -> bool:
        """Whether this network's algorithm takes one of the options that are only for some."""
        return name in self.algorithms and keyword in self._row(name).takes

    def is_fixed(self, name: str) -> bool:
        """Whether a network ignores the traffic."""
        return name in self.topologies or self._row(name).is_fixed

    def has_own_switch_size(self, name: str) -> bool:
        """Whether the limit leaves out the switches that this algorithm adds."""
        return name in REFERENCE_FABRICS or bool(self.choices.clos_ports and self.takes(name, "clos_ports"))

    @property
    def limits(self) -> tuple[int | None, ...]:
        """The degrees or the port counts. If there are neither, the only limit is None."""
        return self.degrees or self.ports or (None,)

    @property
    def self_sizing(self) -> list[str]:
        return [name for name in self.algorithms if self._row(name).self_sizing]

    @property
    def limited(self) -> list[str]:
        """The algorithms that are given a limit."""
        return [name for name in self.algorithms if not self._row(name).self_sizing]

    @property
    def rivals(self) -> list[str]:
        """The algorithms that the EPL alone compares fairly: they are given a limit, and need no more switches."""
        return [name for name in self.limited if not self._row(name).adds_switches]

    @property
    def clos(self) -> list[str]:
        """The algorithms that build a Clos network, such as a leaf-spine."""
        return [name for name in self.limited if self._row(name).is_clos]

    @property
    def steiner(self) -> str | None:
        """The paper's algorithm that adds Steiner switches, if it is in the sweep. It has a table of its own."""
        return next((name for name in self.limited if name not in (*self.rivals, *self.clos)), None)

    @property
    def searches(self) -> list[str]:
        """The algorithms that take the options of the search."""
        return [name for name in self.algorithms if self.takes(name, "effort")]

    @property
    def shows_cost(self) -> bool:
        """Whether the sweep goes beyond the paper's problem, so that the networks may differ in what they cost."""
        plain = ProblemOptions(
            time_limit=self.choices.time_limit, effort=self.choices.effort, bound_time=self.choices.bound_time
        )
        is_plain = self.choices in (plain, replace(plain, hosts=1))
        return bool(self.topologies or self.ports or self.clos) or not is_plain

    @property
    def networks(self) -> list[str]:
        """The algorithms and the given topologies whose costs are shown side by side."""
        return [*(self.limited or self.self_sizing), *self.topologies]

    def adds_switches(self, name: str) -> bool:
        is_allowed = name in self.searches and self.choices.extra_switches > 0
        return is_allowed or (name in self.algorithms and self._row(name).adds_switches)

    def limit_for(self, name: str, limit: int | None) -> int | None:
        """A given topology, and an algorithm that chooses its own degree, have the same runs at every limit."""
        return limit if name in self.limited else None

    def describe(self, limit: int | None) -> str:
        """A limit as the end of a title, with a space before it. It is empty if there is no limit."""
        return "" if limit is None else f" with {limit} ports" if self.ports else f" at degree {limit}"

    def short(self, limit: int | None) -> str:
        """A limit as a column heading."""
        return "inventory" if limit is None else f"{limit} ports" if self.ports else f"Δ = {limit}"

    def file_name(self, stem: str, limit: int | None) -> str:
        return stem + self.describe(limit).replace(" ", "-")

    def cells(self, traces: Iterable[str]) -> Iterator[Cell]:
        for trace in traces:
            for algorithm in self.algorithms:
                for limit in [None] if self._row(algorithm).self_sizing else self.limits:
                    degree, ports = (None, limit) if self.ports else (limit, None)
                    yield from (Cell(trace, algorithm, degree, seed, ports) for seed in range(self.seeds))
            yield from (Cell(trace, name, None, 0) for name in self.topologies)
