"""The options of ``design`` and ``run``. ``compare`` shares those that describe the problem."""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any

from algorithms.constraints import CONSTRAINTS, LATER
from algorithms.designers import ALGORITHM_OPTIONS, ALGORITHMS, DEFAULT_ALGORITHM, algorithms_taking
from algorithms.designers.own import OwnAlgorithm, choose_algorithm, name_of, row_of
from algorithms.errors import InputError, NoDesignError
from algorithms.model.settings import AlgorithmSettings
from algorithms.model.speeds import LINK_SPEED
from algorithms.objectives import DEFAULT_OBJECTIVE, OBJECTIVE, OBJECTIVES
from algorithms.option_names import limit_options, option
from algorithms.options import (
    RACKS,
    SEARCH,
    SEED,
    TIME_LIMIT,
    Count,
    Declared,
    Group,
    Number,
    Option,
    check_count,
    file_path,
    yes_or_no,
)
from algorithms.routing import DEFAULT_ROUTING, ROUTING, ROUTINGS
from topogen.files import StrPath
from topogen.options.evaluate import (
    BOUND_TIME,
    CIRCUIT_SWITCHES,
    FAILURE,
    HARDWARE,
    PATCHING,
    SWITCHES,
    WindowOptions,
)

if TYPE_CHECKING:
    from topogen.inventory import Inventory
    from topogen.patching import Patching

LIMITS, REWIRING = "Limits (give --degree or --ports)", "Rewiring an existing network"
PLACING = "Placing the nodes on a fixed network"
MAPPED = "mapped"
MOST_CHANGES = 10**9
_CHANGE_THE_WIRING = (
    *("degree", "ports", "port_limits", "hosts", "extra_switches", "parallel_links"),
    *("from_design", "keep", "circuit_switches", "patching", "max_length"),
)
NO_PLACE = "is only for known switches, so list spare ones in the inventory"
DEGREE, PORTS = Count(1), Count(2)


class NoPortError(InputError, NoDesignError):
    """The hosts take all ports. The options are wrong, and so there is no design either."""


def _hosts(name: str, hosts: Any) -> int | str:
    if isinstance(hosts, str) and hosts.isdecimal() and len(hosts) < 20:
        hosts = int(hosts)
    if not isinstance(hosts, str):
        return check_count(name, hosts, 1)
    if hosts != MAPPED:
        raise InputError(f"{name} is {hosts!r}; give a whole number, or the word {MAPPED}")
    return MAPPED


def _port_limits(name: str, limits: Any) -> Mapping[str, int] | StrPath:
    if isinstance(limits, Mapping):
        return {str(label): check_count(f"the port limit of {label!r}", limits[label], 0) for label in limits}
    if not isinstance(limits, str | os.PathLike):
        raise InputError(f"{name} is {limits!r}; give a mapping from a node to its ports, or a file")
    from topogen.readers.side_tables import NODE, PORTS, read_table

    list(read_table(limits, (NODE, PORTS)))  # Its labels can be checked only when the trace has been read.
    return limits


def _max_changes(name: str, changes: Any) -> Any:
    count_changes(changes, 0)
    return changes


def count_changes(max_changes: int | str, cables: int) -> int:
    """The most new cables as a number. A percentage is of the old cables, and is rounded down.

    >>> count_changes("12", 44), count_changes("10%", 44)
    (12, 4)
    """
    name = option("max_changes")
    if not isinstance(max_changes, str):
        return check_count(name, max_changes, 0, MOST_CHANGES)
    if percentage := re.fullmatch(r"([0-9]{1,6}\.?[0-9]{0,20}|\.[0-9]{1,20}) ?%", max_changes):
        return math.floor(Fraction(percentage[1]) * cables / 100)
    if not re.fullmatch("[0-9]{1,9}", max_changes):
        raise InputError(f"{name} is {max_changes!r}; give a whole number, or a percentage such as 10%")
    return int(max_changes)


@dataclass(frozen=True)
class ProblemOptions(AlgorithmSettings, WindowOptions):
    """What to design for, apart from the limit. ``constraints`` has a value for some names in CONSTRAINTS."""

    time_limit: Annotated[float | None, TIME_LIMIT] = None
    effort: Annotated[
        float,
        Option(SEARCH, "X", "Without a time limit, do X times the usual work.", Number.between(1e-6, 1e6)),
    ] = 1.0
    extra_switches: Annotated[
        int, Option(SEARCH, "K", "Let the search add up to K switches without a host.", Count(0, 10**9))
    ] = 0
    objective: Annotated[str, OBJECTIVE] = DEFAULT_OBJECTIVE
    parallel_links: Annotated[
        bool, Option(SEARCH, "", "For throughput, allow several cables between two switches.", yes_or_no)
    ] = False
    routing: Annotated[str | None, ROUTING] = None
    hosts: Annotated[
        int | str | None,
        Option(
            RACKS,
            "N|mapped",
            "Host ports on each switch (1 by default), or as many as the mapping has.",
            _hosts,
        ),
    ] = None
    switches: Annotated["Inventory | None", SWITCHES] = None
    link_speed: Annotated[float | None, LINK_SPEED] = None
    circuit_switches: Annotated[int | None, CIRCUIT_SWITCHES] = None
    max_length: Annotated[
        float | None,
        Option(
            HARDWARE,
            "M",
            "The longest cable in metres, by the inventory's x and y.",
            Number.between(1e-6, 1e12),
        ),
    ] = None
    place: Annotated[
        bool,
        Option(
            PLACING, "", "Place the nodes well on each fixed network, such as a torus or your own.", yes_or_no
        ),
    ] = False
    holdout: Annotated[
        float | None,
        Option(
            LATER,
            "F",
            "Design without the last fraction F of the trace, and score on that part.",
            Number(lambda fraction: 0 < 1 - fraction < 1, "a fraction between 0 and 1, such as 0.25"),
        ),
    ] = None
    failures: Annotated[str | None, FAILURE] = None
    bound_time: Annotated[float | None, BOUND_TIME] = None
    constraints: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def offered(cls) -> dict[str, Declared]:
        return super().offered() | {name: Declared(row.option, None) for name, row in CONSTRAINTS.items()}

    @classmethod
    def of(cls: type[Group], arguments: Mapping[str, Any]) -> Group:
        """A constraint may be an argument itself, or be among the further keywords, ``constraints``."""
        keywords = {name: arguments.get(name) for name in CONSTRAINTS} | arguments.get("constraints", {})
        if unknown := keywords.keys() - CONSTRAINTS.keys():
            raise TypeError(f"got an unexpected keyword argument {min(unknown)!r}")
        constraints = {
            name: CONSTRAINTS[name].option.check(option(name), wanted)
            for name, wanted in keywords.items()
            if wanted is not None
        }
        return super().of({**arguments, "constraints": constraints})

    def check(self) -> None:
        super().check()
        self.refuse("time_limit", "decides how long the search takes", "effort")
        for keyword in ("circuit_switches", "max_length"):
            self.refuse(keyword, NO_PLACE, "extra_switches")
        if self.parallel_links and not OBJECTIVES[self.objective].counts_loads:
            others = (option("objective", name) for name, row in OBJECTIVES.items() if row.counts_loads)
            raise InputError(
                f"parallel cables shorten no path; add {' or '.join(others)}, or leave out {option('parallel_links')}"
            )
        if self.parallel_links and not ROUTINGS[self.routing or DEFAULT_ROUTING].multipath:
            raise InputError(
                f"{option('routing', self.routing)} uses only one cable of a bundle; "
                f"use {DEFAULT_ROUTING}, or leave out {option('parallel_links')}"
            )

    def check_room_for_links(self, ports: int) -> None:
        """For switches that all have this many ports."""
        if isinstance(self.hosts, int) and self.hosts >= ports:
            raise NoPortError(
                f"{option('hosts', self.hosts)} leaves none of the {ports} ports for a link; "
                f"raise {option('ports')} or lower {option('hosts')}"
            )

    @property
    def shown_routing(self) -> str | None:
        """The routing whose loads are shown and emulated. Failures, and an objective that counts loads, need one."""
        needs_one = OBJECTIVES[self.objective].counts_loads or self.failures
        return self.routing or (DEFAULT_ROUTING if needs_one else None)


@dataclass(frozen=True)
class DesignOptions(ProblemOptions):
    degree: Annotated[
        int | None, Option(LIMITS, "D", "Each switch has at most D links to other switches.", DEGREE)
    ] = None
    ports: Annotated[
        int | None, Option(LIMITS, "P", "Each switch has P ports. Each host takes one of them.", PORTS)
    ] = None
    port_limits: Annotated[
        Mapping[str, int] | StrPath | None,
        Option(LIMITS, "FILE", "node,ports rows for switches that differ.", _port_limits, file="read"),
    ] = None
    algorithm: Annotated[
        str | OwnAlgorithm,
        Option(
            SEARCH,
            "NAME",
            f"One of {', '.join(ALGORITHMS)}, or your own as FILE.py:FUNCTION.",
            choose_algorithm,
        ),
    ] = DEFAULT_ALGORITHM
    seed: Annotated[int, SEED] = 0
    patching: Annotated["Patching | None", PATCHING] = None
    keep: Annotated[
        Any, Option(HARDWARE, "FILE", "A topology whose cables must all be in the design.", file="read")
    ] = None
    onto: Annotated[
        Any, Option(PLACING, "TOPOLOGY", "Keep this wiring, and choose the switch of each node.", file="read")
    ] = None
    from_design: Annotated[
        Any,
        Option(
            REWIRING, "DESIGN", "Improve this network, within its own limits.", flag="--from", file="read"
        ),
    ] = None
    max_changes: Annotated[
        int | str | None,
        Option(REWIRING, "K", "The most new cables: a number, or a share like 10%.", _max_changes),
    ] = None
    changes: Annotated[
        StrPath | None,
        Option(REWIRING, "FILE", "Write the steps of the work as a CSV file.", file_path, file="written"),
    ] = None

    def check(self) -> None:
        super().check()
        self.refuse("onto", "keeps the wiring and the switches as they are", *_CHANGE_THE_WIRING)
        for name in self.constraints if self.onto is not None else ():
            raise InputError(f"{option('onto')} keeps the wiring as it is; leave out {option(name)}")
        self._check_rewiring()
        self.refuse("patching", "says where the fibres go", "circuit_switches")
        for keyword in ("patching", "keep"):
            self.refuse(keyword, NO_PLACE, "extra_switches")
        name, row = name_of(self.algorithm), row_of(self.algorithm)
        # An unused time limit gets only a warning.
        for keyword in filter(self.is_given, ALGORITHM_OPTIONS):
            if keyword not in (*row.options(self.place), "time_limit"):
                raise InputError(
                    f"only {algorithms_taking(keyword)} takes {option(keyword)}; leave it out for {name!r}"
                )
        if self.degree is not None and self.ports is not None:
            raise InputError(
                f"{option('degree')} and {option('ports')} set the same limit; give only one of them"
            )
        has_own_limits = any(map(self.is_given, ("switches", "patching", "from_design", "keep", "onto")))
        if row.needs_limit and not (self.has_limit or has_own_limits):
            raise InputError(f"{name!r} needs a limit; add {limit_options()}")
        if self.ports and not (self.switches or self.port_limits):
            self.check_room_for_links(self.ports)

    def _check_rewiring(self) -> None:
        if self.from_design is None:
            for keyword in filter(self.is_given, ("max_changes", "changes")):
                raise InputError(
                    f"{option(keyword)} is for the changes to an existing network; name it with {option('from_design')}"
                )
        elif self.max_changes is None:
            raise InputError(
                f"{option('from_design')} needs a limit on the new cables; "
                f"add {option('max_changes', metavar='K')}, such as 20 or 10%"
            )
        elif self.extra_switches:
            raise InputError(
                f"{option('from_design')} adds no switches by itself; "
                f"list spare switches, with 0 hosts, in {option('switches')}"
            )

    @property
    def inputs(self) -> tuple[Any, ...]:
        own = () if isinstance(self.algorithm, str) else self.algorithm.inputs
        return *super().inputs, *own

    @property
    def has_limit(self) -> bool:
        return self.degree is not None or self.ports is not None
