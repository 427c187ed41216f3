"""The network: labelled switches, and links between their numbered ports."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from algorithms.arrays import Flags, Floats, Ints
from algorithms.errors import NoDesignError
from algorithms.model.demand import pair_keys


@dataclass(frozen=True, eq=False)
class Network:
    """Switches, and the links between them. A link is one cable, and two switches may have several.

    Attributes:
        labels: The name of each switch. The other attributes refer to a switch by its index here.
        endpoints: The number of switches with hosts. They come first, and the rest are Steiner switches.
        links: The two switches of each link.
        link_ports: The port number at each end of each link, counted from 1.
        ports: How many ports each switch may use, including the ports of its hosts.
        host_counts: How many hosts each endpoint has. None means one each; ``hosts`` has the numbers either way.
        capacities: What each link carries in each direction, usually in bits per second. It is NaN for a link
            whose speed is not known, and None if no speed is known.

    Examples:
        >>> network = Network.wire("abc", 2, np.array([[2, 0], [1, 2]]))
        >>> network.steiner_switches, network.link_ports.tolist()
        (1, [[2, 1], [2, 2]])
    """

    labels: tuple[str, ...]
    endpoints: int
    links: Ints
    link_ports: Ints
    ports: Ints
    host_counts: Ints | None = None
    capacities: Floats | None = None

    @property
    def switches(self) -> int:
        """The number of switches."""
        return len(self.labels)

    @property
    def steiner_switches(self) -> int:
        """The number of switches with no host."""
        return self.switches - self.endpoints

    @property
    def has_host(self) -> Flags:
        """Whether each switch has a host."""
        return np.arange(self.switches) < self.endpoints

    @cached_property
    def hosts(self) -> Ints:
        """How many hosts each switch has."""
        hosts = np.zeros(self.switches, np.int64)
        hosts[: self.endpoints] = 1 if self.host_counts is None else self.host_counts
        return hosts

    @cached_property
    def has_parallel_links(self) -> bool:
        """Whether any two switches have more than one link."""
        return len(simple_links(self.links, self.switches)) < len(self.links)

    @cached_property
    def speeds(self) -> list[float]:
        """The different capacities that the links have, from the lowest. It is empty if none is known."""
        if self.capacities is None:
            return []
        speeds: list[float] = np.unique(self.capacities[~np.isnan(self.capacities)]).tolist()
        return speeds

    @cached_property
    def degrees(self) -> Ints:
        """How many links each switch has to other switches."""
        return np.bincount(self.links.ravel(), minlength=self.switches)

    @property
    def max_degree(self) -> int:
        """The largest degree of any switch."""
        return int(self.degrees.max(initial=0))

    @property
    def ports_used(self) -> Ints:
        """How many ports each switch uses, including the ports of its hosts."""
        return self.degrees + self.hosts

    @cached_property
    def host_ports(self) -> Ints:
        """The port of each endpoint's first host."""
        counts = self.hosts[: self.endpoints]
        return np.asarray(self.host_cables[np.cumsum(counts) - counts, 1])

    @cached_property
    def host_cables(self) -> Ints:
        """The switch and the port of every host, in order. Hosts take the lowest ports that have no link."""
        needed = self.ports_used * self.has_host
        owners, starts = np.repeat(np.arange(self.switches), needed), np.cumsum(needed) - needed
        ends, ports = self.links.ravel(), self.link_ports.ravel()
        is_low = ports <= needed[ends]
        free = np.delete(np.arange(len(owners)), starts[ends[is_low]] + ports[is_low] - 1)
        free = free[_rank_within_runs(owners[free]) < self.hosts[owners[free]]]
        return np.column_stack((owners[free], free - starts[owners[free]] + 1)).astype(np.int32)

    def locate(self, labels: Sequence[str]) -> Ints:
        """Return the endpoint switch of each label, or -1 if there is none."""
        index = {label: switch for switch, label in enumerate(self.labels[: self.endpoints])}
        return np.array([index.get(label, -1) for label in labels], np.int32)

    def with_link_speed(self, speed: float | None) -> "Network":
        """Return a copy in which every link that had no capacity has ``speed``. None changes nothing."""
        if speed is None:
            return self
        known = np.full(len(self.links), np.nan) if self.capacities is None else self.capacities
        return replace(self, capacities=np.where(np.isnan(known), speed, known))

    def without_links(self, removed: Sequence[int]) -> "Network":
        """Return a copy without the links at these indices. The other links keep their ports."""
        links, ports = np.delete(self.links, removed, 0), np.delete(self.link_ports, removed, 0)
        capacities = None if self.capacities is None else np.delete(self.capacities, removed)
        return replace(self, links=links, link_ports=ports, capacities=capacities)

    def check_fit(self) -> None:
        """Raise NoDesignError if a switch uses more ports than it has. The message names the worst one."""
        needed = self.ports_used
        over = np.flatnonzero(needed > self.ports)
        if len(over) == 0:
            return
        worst = int(over[np.argmax(needed[over])])
        host = {0: "", 1: " and its host"}.get(self.hosts[worst], f" and {self.hosts[worst]} hosts")
        others = f" ({len(over) - 1} more are over their limit)" if len(over) > 1 else ""
        raise NoDesignError(
            f"switch {self.labels[worst]!r} needs {needed[worst]} ports ({self.degrees[worst]} links{host}) "
            f"but has {self.ports[worst]}{others}; raise the limit, or use the algorithm 'anneal'"
        )

    @classmethod
    def wire(
        cls,
        labels: Sequence[str],
        endpoints: int,
        links: Ints,
        ports: Ints | None = None,
        *,
        host_counts: Ints | None = None,
        capacities: Floats | None = None,
        parallel_links: bool = False,
    ) -> "Network":
        """Build a network and number its ports. The hosts come first, and the links follow in order of neighbour.

        The arguments are the attributes of the same names. By default, ``ports`` allows the largest degree.
        Self-loops are dropped. A repeated link is one cable, unless ``parallel_links`` or ``capacities`` is given.
        """
        links = links.reshape(-1, 2)
        if capacities is not None:
            order = np.argsort(pair_keys(links[:, 0], links[:, 1], len(labels)), kind="stable")
            capacities = capacities[order[links[order, 0] != links[order, 1]]]
        links = simple_links(links, len(labels), parallel_links or capacities is not None)
        hosts = np.zeros(len(labels), np.int32)
        hosts[:endpoints] = 1 if host_counts is None else host_counts
        ends = links.ravel()
        order = np.argsort(ends, kind="stable")
        numbers = np.empty(len(ends), np.int32)
        numbers[order] = _rank_within_runs(ends[order])
        numbers += 1 + hosts[ends]
        if ports is None:
            ports = np.bincount(ends).max(initial=0) + hosts.astype(np.int64)
        return cls(tuple(labels), endpoints, links, numbers.reshape(-1, 2), ports, host_counts, capacities)


def simple_links(links: Ints, switches: int, keep_repeats: bool = False) -> Ints:
    """The links sorted, lower end first, with no self-loop. Repeats are dropped unless ``keep_repeats`` is set."""
    links = links.reshape(-1, 2)
    keys = pair_keys(links[:, 0], links[:, 1], switches)[links[:, 0] != links[:, 1]]
    keys.sort()
    if not keep_repeats:
        keys = keys[np.diff(keys, prepend=-1) > 0]
    simple = np.empty((len(keys), 2), np.int32)
    simple[:, 0], simple[:, 1] = np.divmod(keys, switches)
    return simple


def _rank_within_runs(ordered: Ints) -> Ints:
    """How many equal values come before each value of a sorted array."""
    counts = np.bincount(ordered)
    ranks: Ints = np.arange(len(ordered)) - (np.cumsum(counts) - counts)[ordered]
    return ranks
