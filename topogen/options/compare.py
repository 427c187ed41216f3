"""The options of ``compare``."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from algorithms.designers import ALGORITHM_OPTIONS, ALGORITHMS, REFERENCE_FABRICS, algorithms_taking
from algorithms.designers.own import OwnAlgorithm, choose_algorithm, name_of, row_of
from algorithms.errors import InputError
from algorithms.option_names import option
from algorithms.options import Count, Option, Options, yes_or_no
from algorithms.routing import routing_searches
from emulation.settings import EMULATION, PACKETS, SCHEDULER
from topogen.options.design import DEGREE, PORTS, DesignOptions, ProblemOptions
from topogen.options.evaluate import check_circuit_failures

COMPARED = "What to compare"
DEFAULT_SEEDS, MOST_SEEDS = 3, 10_000
MOST_IN_A_RANGE = 1000
ALL = "all"


def _listed(values: Any) -> list[Any]:
    """Several values, one value, or a text that lists them."""
    if not isinstance(values, str):
        return list(values) if isinstance(values, Iterable) else [values]
    # The path of a user's algorithm may have spaces.
    parts = (part.strip() for part in values.split(","))
    return [word for part in parts for word in ([part] if ".py:" in part else part.split())]


def _limits(check: Count, name: str, limits: Any) -> tuple[int, ...]:
    numbers = (number for each in _listed(limits) for number in _numbers(name, each))
    return tuple(sorted({check(f"a value of {name}", number) for number in numbers}))


def _numbers(name: str, value: Any) -> Iterable[Any]:
    """The numbers of a range, or else the value itself.

    >>> list(_numbers("degrees", "4-10:3")), list(_numbers("degrees", "4"))
    ([4, 7, 10], [4])
    """
    found = re.fullmatch(r"([0-9]{1,19})(?:[-–]([0-9]{1,9})(?::([0-9]{1,9}))?)?", str(value))
    if not found:
        return [value]
    first, last, step = int(found[1]), int(found[2] or found[1]), int(found[3] or 1)
    if last < first or step == 0:
        raise InputError(
            f"{name} has the empty range {value}; write one such as 4-16, or 4-16:2 in steps of 2"
        )
    if (last - first) // step >= MOST_IN_A_RANGE:
        raise InputError(
            f"{name} has the range {value}, with over {MOST_IN_A_RANGE:,} values; take larger steps"
        )
    return range(first, last + 1, step)


def _algorithms(name: str, choices: Any) -> tuple[str | OwnAlgorithm, ...]:
    """The word "all" stands for all of ALGORITHMS, so that a user can add their own to them."""
    named: dict[str, str | OwnAlgorithm] = {}
    for choice in dict.fromkeys(_listed(choices)):
        for algorithm in ALGORITHMS if choice == ALL else [choose_algorithm(f"a value of {name}", choice)]:
            if named.setdefault(name_of(algorithm), algorithm) != algorithm:
                raise InputError(f"{name} has two functions named {name_of(algorithm)!r}; rename one")
    if not named:
        raise InputError(f"{name} is empty; choose from {', '.join(ALGORITHMS)}")
    return tuple(named.values())


@dataclass(frozen=True)
class TopologyOptions(Options):
    topologies: Annotated[
        Any,
        Option(
            COMPARED,
            "FILE",
            "Show this existing network too.",
            flag="--topology",
            file="read",
            repeatable=True,
        ),
    ] = ()


@dataclass(frozen=True)
class CompareOptions(ProblemOptions):
    degrees: Annotated[
        tuple[int, ...],
        Option(
            COMPARED,
            "D,D",
            "The degrees to design for, such as 8,16 or 4-16, or 4-16:2 in steps of 2.",
            partial(_limits, DEGREE),
        ),
    ] = ()
    ports: Annotated[
        tuple[int, ...],
        Option(
            COMPARED,
            "P,P",
            "Or the ports of a switch, with its hosts, such as 16,32 or 8-32:8.",
            partial(_limits, PORTS),
        ),
    ] = ()
    algorithms: Annotated[
        tuple[str | OwnAlgorithm, ...],
        Option(COMPARED, "A,B", "The algorithms to run: names, FILE.py:FUNCTION, or all.", _algorithms),
    ] = (ALL,)
    seeds: Annotated[
        int, Option(COMPARED, "N", "Run each algorithm with the seeds 0 to N - 1.", Count(1, MOST_SEEDS))
    ] = DEFAULT_SEEDS
    emulate: Annotated[bool, Option(EMULATION, "", "Measure each design in Mininet.", yes_or_no)] = False
    packets: Annotated[int | None, PACKETS] = None
    scheduler: Annotated[str | None, SCHEDULER] = None
    workers: Annotated[
        int | None,
        Option(SCHEDULER.heading, "N", "Run N local processes (default: one per core).", Count(1, 4096)),
    ] = None

    def check(self) -> None:
        super().check()
        self.refuse("scheduler", "runs the work on a cluster, and not in local processes", "workers")
        check_circuit_failures(self.failures, self.is_given("circuit_switches"))
        if self.max_length and not (self.switches and all(each.position for each in self.switches.switches)):
            raise InputError(
                f"{option('max_length')} needs x and y for every switch; give them in {option('switches')}"
            )
        if self.packets is not None and not self.emulate:
            raise InputError(
                f"{option('packets')} is the size of an emulation's sample; "
                f"add {option('emulate', True)}, or leave it out"
            )
        if self.degrees and self.ports:
            raise InputError(
                f"{option('degrees')} and {option('ports')} set the same limit; give only one of them"
            )
        if not (self.degrees or self.ports or self.switches):
            for algorithm in (each for each in self.algorithms if row_of(each).needs_limit):
                raise InputError(
                    f"{name_of(algorithm)!r} needs a degree; add some, as in {option('degrees', '8,16')}, "
                    f"or add {option('ports')}"
                )
        if self.ports and not self.switches:
            self.check_room_for_links(self.ports[0])
        taken = {name for algorithm in self.algorithms for name in row_of(algorithm).options(self.place)}
        taken |= {"time_limit"} if routing_searches(self.routing) else set()
        for name in (each for each in _FOR_SOME if self.is_given(each) and each not in taken):
            raise InputError(
                f"only {algorithms_taking(name)} takes {option(name)}; "
                f"add it to {option('algorithms')}, or leave the option out"
            )

    @property
    def compared(self) -> tuple[str, ...]:
        """The names of the algorithms. For the worst case, a leaf-spine gets both half and all of the racks' links."""
        names = list(map(name_of, self.algorithms))
        has_clos = any(row_of(algorithm).is_clos for algorithm in self.algorithms)
        if has_clos and self.shown_routing and (self.windows or self.failures):
            names += REFERENCE_FABRICS
        return tuple(dict.fromkeys(names))

    @property
    def own_algorithms(self) -> dict[str, OwnAlgorithm]:
        return {each.name: each for each in self.algorithms if isinstance(each, OwnAlgorithm)}

    @property
    def problem(self) -> ProblemOptions:
        """The options that are the same for every run."""
        return ProblemOptions.of({**vars(self), "routing": self.shown_routing})


_FOR_SOME = [name for name in ALGORITHM_OPTIONS if name in ProblemOptions.declared()]


def options_of_run(problem: ProblemOptions, algorithm: str | OwnAlgorithm, **others: Any) -> DesignOptions:
    """An option that only some algorithms take goes only to those."""
    unused = (name for name in _FOR_SOME if name not in row_of(algorithm).options(problem.place))
    defaults = {name: ProblemOptions.declared()[name].default for name in unused}
    return DesignOptions.of({**vars(problem), **defaults, "algorithm": algorithm, **others})
