"""The network: labelled switches, and links between their numbered ports."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from algorithms.arrays import Flags, Ints
from algorithms.errors import NoDesignError
from algorithms.model.demand import pair_keys


@dataclass(frozen=True, eq=False)
class Network:
    """Switches, and the links between them. No link joins a switch to itself, and no two join the same pair.

    Attributes:
        labels: The name of each switch. The other attributes refer to a switch by its index here.
        endpoints: The number of switches with a host. They come first, and the rest are Steiner switches.
        links: The two switches of each link.
        link_ports: The port number at each end of each link, counted from 1.
        ports: How many ports each switch may use, including the port of its host.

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
    def degrees(self) -> Ints:
        """How many links each switch has to other switches."""
        return np.bincount(self.links.ravel(), minlength=self.switches)

    @property
    def max_degree(self) -> int:
        """The largest degree of any switch."""
        return int(self.degrees.max(initial=0))

    @property
    def ports_used(self) -> Ints:
        """How many ports each switch uses, including the port of its host."""
        return self.degrees + self.has_host

    @cached_property
    def host_ports(self) -> Ints:
        """The port of each endpoint's host, which is the lowest port with no link."""
        free = np.ones(self.switches, np.int32)
        ends, ports = self.links.ravel(), self.link_ports.ravel()
        order = np.lexsort((ports, ends))
        ends, ports = ends[order], ports[order]
        gapless = ports == _rank_within_runs(ends) + 1
        np.maximum.at(free, ends[gapless], ports[gapless] + 1)
        return free[: self.endpoints]

    def locate(self, labels: Sequence[str]) -> Ints:
        """Return the endpoint switch of each label, or -1 if there is none."""
        index = {label: switch for switch, label in enumerate(self.labels[: self.endpoints])}
        return np.array([index.get(label, -1) for label in labels], np.int32)

    def without_links(self, removed: Sequence[int]) -> "Network":
        """Return a copy without the links at these indices. The other links keep their ports."""
        links, ports = np.delete(self.links, removed, 0), np.delete(self.link_ports, removed, 0)
        return replace(self, links=links, link_ports=ports)

    def check_fit(self) -> None:
        """Raise NoDesignError if a switch uses more ports than it has. The message names the worst one."""
        needed = self.ports_used
        over = np.flatnonzero(needed > self.ports)
        if len(over) == 0:
            return
        worst = int(over[np.argmax(needed[over])])
        host = " and its host" if worst < self.endpoints else ""
        others = f" ({len(over) - 1} more are over their limit)" if len(over) > 1 else ""
        raise NoDesignError(
            f"switch {self.labels[worst]!r} needs {needed[worst]} ports ({self.degrees[worst]} links{host}) "
            f"but has {self.ports[worst]}{others}; raise the limit, or use the algorithm 'anneal'"
        )

    @classmethod
    def wire(cls, labels: Sequence[str], endpoints: int, links: Ints, ports: Ints | None = None) -> "Network":
        """Build a network and number its ports. A host gets port 1, and the links follow in order of neighbour.

        The arguments are the attributes of the same names. By default, ``ports`` allows the largest degree.
        """
        links = simple_links(links, len(labels))
        ends = links.ravel()
        order = np.argsort(ends, kind="stable")
        numbers = np.empty(len(ends), np.int32)
        numbers[order] = _rank_within_runs(ends[order])
        numbers += 1 + (ends < endpoints)
        if ports is None:
            ports = np.bincount(ends).max(initial=0) + (np.arange(len(labels)) < endpoints)
        return cls(tuple(labels), endpoints, links, numbers.reshape(-1, 2), ports)


def simple_links(links: Ints, switches: int) -> Ints:
    """The links sorted, lower end first, with self-loops and repeats dropped."""
    links = links.reshape(-1, 2)
    keys = pair_keys(links[:, 0], links[:, 1], switches)[links[:, 0] != links[:, 1]]
    keys.sort()
    keys = keys[np.diff(keys, prepend=-1) > 0]
    simple = np.empty((len(keys), 2), np.int32)
    simple[:, 0], simple[:, 1] = np.divmod(keys, switches)
    return simple


def _rank_within_runs(ordered: Ints) -> Ints:
    """How many equal values come before each value of a sorted array."""
    counts = np.bincount(ordered)
    ranks: Ints = np.arange(len(ordered)) - (np.cumsum(counts) - counts)[ordered]
    return ranks
