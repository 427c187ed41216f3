"""Lists the runs of a sweep: one for each combination of trace, algorithm, limit and seed."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from algorithms.designers import ALGORITHMS
from algorithms.errors import InputError
from algorithms.model.speeds import parse_speed
from algorithms.options import check_count
from topogen.designing import check_objective, check_options
from topogen.inventory import MAPPED, Inventory

MOST_SEEDS = 10_000
ANNEAL, STEINER = "anneal", "steiner"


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


class Choices(NamedTuple):
    """The arguments of ``compare`` that are the same for every run."""

    hosts: int | str = 1
    switches: Inventory | None = None
    link_speed: str | float | None = None
    time_limit: float | None = None
    extra_switches: int = 0
    routing: str | None = None
    objective: str = "hops"
    parallel_links: bool = False

    def for_design(self, algorithm: str) -> dict[str, Any]:
        """The arguments of ``design``. The options of the search go only to the algorithm that has one."""
        names = ["hosts", "switches", "link_speed"]
        if algorithm == ANNEAL:
            names += ["time_limit", "extra_switches", "objective", "parallel_links"]
            names += [] if self.objective == "hops" else ["routing"]
        return {name: getattr(self, name) for name in names}


@dataclass(frozen=True)
class Grid:
    """What to compare. Either ``degrees`` or ``ports`` is empty. ``topologies`` are the names of given networks."""

    algorithms: tuple[str, ...]
    degrees: tuple[int, ...]
    seeds: int
    ports: tuple[int, ...] = ()
    topologies: tuple[str, ...] = ()
    choices: Choices = field(default_factory=Choices)

    @classmethod
    def checked(
        cls,
        algorithms: Iterable[str] | None,
        degrees: Iterable[int] | int,
        seeds: int,
        ports: Iterable[int] | int,
        choices: Choices,
    ) -> "Grid":
        if isinstance(algorithms, str):
            algorithms = [algorithms]
        grid = cls(
            tuple(dict.fromkeys(ALGORITHMS if algorithms is None else algorithms)),
            _counts("a degree of --degrees", degrees, 1),
            check_count("--seeds", seeds, 1, MOST_SEEDS),
            _counts("a number of --ports", ports, 2),
            choices=choices,
        )
        if not grid.algorithms:
            raise InputError(f"--algorithms is empty; choose from {', '.join(ALGORITHMS)}")
        for algorithm in grid.algorithms:
            check_options(algorithm, has_limit=True, seed=0, time_limit=None, extra_switches=0)
        if grid.degrees and grid.ports:
            raise InputError("--degrees and --ports set the same limit; give only one of them")
        if grid.limited and grid.limits == (None,) and choices.switches is None:
            raise InputError(
                f"{grid.limited[0]!r} needs a degree; add some, as in --degrees 8,16, or add --ports"
            )
        grid._check_choices()
        return grid

    def _check_choices(self) -> None:
        choices = self.choices
        check_options(ANNEAL, True, 0, choices.time_limit, choices.extra_switches)
        check_objective(ANNEAL, choices.objective, choices.routing, choices.parallel_links)
        if choices.link_speed is not None:
            parse_speed("--link-speed", choices.link_speed)
        for name, value in choices.for_design(ANNEAL).items():
            is_unused = ANNEAL not in self.algorithms and name not in choices.for_design(STEINER)
            if is_unused and value != Choices._field_defaults[name]:
                flag = name.replace("_", "-")
                raise InputError(
                    f"only {ANNEAL!r} takes --{flag}; add it to --algorithms, or leave the option out"
                )
        hosts = 0 if choices.hosts == MAPPED or choices.switches else int(choices.hosts)
        if self.ports and hosts >= self.ports[0]:
            raise InputError(
                f"--hosts {hosts} leaves none of the {self.ports[0]} ports for a link; raise --ports or lower --hosts"
            )

    @property
    def limits(self) -> tuple[int | None, ...]:
        """The degrees or the port counts. If there are neither, the only limit is None."""
        return self.degrees or self.ports or (None,)

    @property
    def self_sizing(self) -> list[str]:
        return [name for name in self.algorithms if ALGORITHMS[name].self_sizing]

    @property
    def limited(self) -> list[str]:
        """The algorithms that are given a limit."""
        return [name for name in self.algorithms if not ALGORITHMS[name].self_sizing]

    @property
    def rivals(self) -> list[str]:
        """The algorithms that the EPL alone compares fairly: they are given a limit, and need no more switches."""
        return [name for name in self.limited if not ALGORITHMS[name].adds_switches]

    @property
    def clos(self) -> list[str]:
        """The algorithms that build a Clos network, such as a leaf-spine."""
        return [name for name in self.limited if ALGORITHMS[name].adds_switches and name != STEINER]

    @property
    def shows_cost(self) -> bool:
        """Whether the sweep goes beyond the paper's problem, so that the networks may differ in what they cost."""
        is_plain = self.choices._replace(time_limit=None) == Choices()
        return bool(self.topologies or self.ports or self.clos) or not is_plain

    @property
    def networks(self) -> list[str]:
        """The algorithms and the given topologies whose costs are shown side by side."""
        return [*(self.limited or self.self_sizing), *self.topologies]

    def adds_switches(self, name: str) -> bool:
        is_allowed = name == ANNEAL and self.choices.extra_switches > 0
        return is_allowed or (name in self.algorithms and ALGORITHMS[name].adds_switches)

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
                for limit in [None] if ALGORITHMS[algorithm].self_sizing else self.limits:
                    degree, ports = (None, limit) if self.ports else (limit, None)
                    yield from (Cell(trace, algorithm, degree, seed, ports) for seed in range(self.seeds))
            yield from (Cell(trace, name, None, 0) for name in self.topologies)


def _counts(name: str, counts: Iterable[int] | int, least: int) -> tuple[int, ...]:
    listed = counts if isinstance(counts, Iterable) else [counts]
    return tuple(sorted({check_count(name, count, least) for count in listed}))
