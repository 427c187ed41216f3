"""A design problem, and the links that an algorithm finds for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from algorithms.arrays import Flags, Floats, Ints
from algorithms.errors import InputError
from algorithms.model.demand import Demand
from algorithms.model.limits import Limits
from algorithms.model.network import Network
from algorithms.model.ports import FREE_PORTS, NO_BANK, Ports
from algorithms.model.settings import AlgorithmSettings
from algorithms.observer import SILENT, Observer
from algorithms.option_names import limit_options


@dataclass(frozen=True, eq=False)
class OldNetwork:
    """A network to start from, with the problem's nodes as its switches. New cables get ``speed``.

    Retired switches follow the problem's nodes. ``highest_ports`` has the highest port number that each switch may
    still use. ``banks`` has the bank at each end of each cable, or NO_BANK if the rules forbid the cable.
    ``max_changes`` is None if all cables are kept, and any number may be added.
    """

    network: Network
    max_changes: int | None
    highest_ports: Ints
    banks: Ints
    speed: float | None = None

    @property
    def new_switches(self) -> tuple[str, ...]:
        """The problem's nodes that this network lacked. They have no ports in it."""
        return tuple(self.network.labels[switch] for switch in np.flatnonzero(self.network.ports == 0))

    @cached_property
    def has_port(self) -> Flags:
        """For each end of each cable, whether its port still exists."""
        return np.asarray(self.network.link_ports <= self.highest_ports[self.network.links])

    @cached_property
    def can_stay(self) -> Flags:
        return np.asarray((self.has_port & (self.banks != NO_BANK)).all(axis=1))

    @cached_property
    def links(self) -> Ints:
        """The cables that can stay where they are, as their banks."""
        return np.asarray(self.banks[self.can_stay])


@dataclass(frozen=True, eq=False)
class Problem:
    """The nodes of ``demand`` are all the switches that the design must have. Some may be in no pair.

    An algorithm may use such an idle node like any other, or leave it alone: with ``must_connect``, it is connected
    later. An algorithm may ignore the ``constraints`` too, because its result is repaired. ``objective``,
    ``routing``, ``failures`` and the keys of ``constraints`` are names in their tables. ``host_counts`` is as in
    ``Limits``. ``rows`` says where the user listed a switch, for errors. Only an algorithm that takes the
    option ``keep`` is given ``ports`` with rules. Its links then join their banks.
    """

    demand: Demand
    given_limits: Limits | None
    seed: int = 0
    time_limit: float | None = None
    extra_switches: int = 0
    observer: Observer = SILENT
    objective: str = "hops"
    routing: str = "ecmp"
    parallel_links: bool = False
    min_connectivity: int = 1
    effort: float = 1.0
    constraints: Mapping[str, Any] = field(default_factory=dict)
    host_counts: Ints | None = None
    must_connect: bool = False
    rows: Mapping[str, str] = field(default_factory=dict)
    old: OldNetwork | None = None
    failures: str | None = None
    ports: Ports = FREE_PORTS
    settings: AlgorithmSettings = field(default_factory=AlgorithmSettings)

    def __post_init__(self) -> None:
        # Users' algorithms may read this one constraint as an attribute.
        wanted = self.constraints.get("min_connectivity", self.min_connectivity)
        object.__setattr__(self, "min_connectivity", wanted)

    @property
    def limits(self) -> Limits:
        if self.given_limits is None:
            raise InputError(f"this algorithm needs a limit; add {limit_options()}")
        return self.given_limits

    @property
    def endpoints(self) -> int:
        """The number of nodes that have a host. They come first."""
        return self.demand.nodes if self.host_counts is None else int(np.count_nonzero(self.host_counts))

    @property
    def is_rewiring(self) -> bool:
        return self.old is not None and self.old.max_changes is not None

    def describe_switch(self, node: int) -> str:
        label = self.demand.labels[node]
        return f"{label!r} ({self.rows[label]})" if label in self.rows else repr(label)

    @cached_property
    def generator(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    @cached_property
    def heaviest_first(self) -> tuple[Ints, Floats]:
        """The demand's pairs, one in each row, and their weights. Pairs of equal weight are in random order."""
        return self.heaviest(self.demand.pairs)

    def heaviest(self, count: int) -> tuple[Ints, Floats]:
        """The first ``count`` rows of ``heaviest_first``, without sorting the others."""
        demand = self.demand
        shuffled = np.random.default_rng([self.seed, 1]).permutation(demand.pairs)
        if 0 < count < demand.pairs:
            is_heavy = demand.weights >= np.partition(demand.weights, -count)[-count]
            shuffled = shuffled[is_heavy[shuffled]]
        order = shuffled[_falling_order(demand.weights[shuffled])[:count]]
        return np.column_stack((demand.sources[order], demand.targets[order])), demand.weights[order]

    def quiet(self) -> "Problem":
        """A copy that reports nothing, for calling one algorithm from another. Its generator starts again."""
        return replace(self, observer=SILENT)

    def one_degree(self) -> int:
        """The smallest limit, for an algorithm that uses one degree for all. Tells the user if limits differ."""
        least = int(self.limits.degrees.min())
        if least < self.limits.degrees.max():
            self.observer.note(f"This algorithm gives all switches the smallest limit: {least}.")
        return least


class Alternative(NamedTuple):
    """The best network that was found with at most ``max_changes`` new links."""

    max_changes: int
    links: Ints


@dataclass(frozen=True, eq=False)
class Layout:
    """The links of a design. Switches that the algorithm adds are numbered after the demand's nodes.

    Self-loops are dropped later, and so are repeated links unless ``parallel_links`` is set. ``parameters`` are
    the values that the algorithm chose. ``roles`` has a word for the name of each added switch, such as "spine".
    A search from an old network lists its ``alternatives``, from the fewest changes. With ``sizes_added``, the
    added switches get as many ports as they use, whatever the limits are.
    """

    links: Ints
    parameters: Mapping[str, object] = field(default_factory=dict)
    interrupted: bool = False
    parallel_links: bool = False
    roles: Sequence[str] = ()
    alternatives: Sequence[Alternative] = ()
    sizes_added: bool = False


def _falling_order(weights: Floats) -> Ints:
    """A stable sort of positive weights, from the largest.

    Sorting numbers is many times faster than sorting indices. So each weight's leading bits are sorted together
    with its index, and the slow sort only has to put right the few that those bits do not tell apart.
    """
    index_mask = (1 << len(weights).bit_length()) - 1
    keys = ~weights.view(np.int64) & ~index_mask | np.arange(len(weights))
    keys.sort()
    order: Ints = keys & index_mask
    return order[np.argsort(-weights[order], kind="stable")]


def with_idle_nodes(demand: Demand, labels: Sequence[str]) -> Demand:
    """The same traffic among the nodes ``labels``, which must have the demand's own labels in the same order.

    >>> wider = with_idle_nodes(Demand.from_pairs([("a", "c", 1)]), "abc")
    >>> wider.degrees.tolist()
    [1, 0, 1]
    """
    if len(labels) == demand.nodes:
        return demand
    index = {label: node for node, label in enumerate(labels)}
    moved = np.array([index[label] for label in demand.labels], np.int32)
    return replace(demand, labels=tuple(labels), sources=moved[demand.sources], targets=moved[demand.targets])
