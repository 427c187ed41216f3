"""How many links each switch may have."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from algorithms.arrays import Ints
from algorithms.errors import InputError, NoDesignError, TopogenError
from algorithms.model.network import Network
from algorithms.option_names import option


@dataclass(frozen=True, eq=False)
class Limits:
    """The most links to other switches: ``degrees`` for each node, and ``steiner_degree`` for an added switch.

    ``host_counts`` is None if every node has one host. Nodes with no host are spare switches, and come last.
    """

    degrees: Ints
    steiner_degree: int
    host_counts: Ints | None = None

    @property
    def hosts(self) -> Ints:
        """How many hosts each node has."""
        return np.ones_like(self.degrees) if self.host_counts is None else self.host_counts

    @property
    def endpoints(self) -> int:
        """The number of nodes that have a host."""
        return int(np.count_nonzero(self.hosts))

    def for_switches(self, switches: int) -> Ints:
        """The degree limit of each switch, in a network with this many. The nodes come first."""
        return np.concatenate((self.degrees, np.full(switches - len(self.degrees), self.steiner_degree)))

    def ports(self, switches: int) -> Ints:
        """The port limit of each switch: its degree, and one port for each of its hosts."""
        return self.for_switches(switches) + np.pad(self.hosts, (0, switches - len(self.degrees)))

    @classmethod
    def of_network(cls, network: Network, labels: Sequence[str]) -> "Limits":
        """The limits that ``network`` sets for the nodes ``labels``. Its other switches count as Steiner switches."""
        allowed = np.maximum(network.ports - network.hosts, network.degrees).clip(min=1)
        places = network.locate(labels)
        others = np.delete(allowed, places[places >= 0])
        return cls(np.where(places >= 0, allowed[places], allowed.max()), int(others.max(initial=0)))


def resolve_limits(
    labels: Sequence[str],
    degree: int | None,
    ports: int | None,
    port_limits: Mapping[str, int] | None = None,
    host_counts: Ints | None = None,
    rows: Mapping[str, str] | None = None,
    added_ports: int | None = None,
) -> Limits | None:
    """Turn the user's options into limits, or return None if the user gave no limit.

    ``rows`` says where the user listed a switch, for error messages. If only ``port_limits`` gives limits, it
    must have every switch, and an added switch gets as many ports as the largest. ``added_ports`` overrides that.

    >>> resolve_limits("abc", None, 9, {"b": 4}, np.array([1, 2, 0]))
    Limits(degrees=array([8, 2, 9]), steiner_degree=9, host_counts=array([1, 2, 0]))
    """
    port_limits, rows = port_limits or {}, rows or {}
    hosts = np.ones(len(labels), np.int64) if host_counts is None else host_counts
    index = {label: node for node, label in enumerate(labels)} if port_limits else {}
    for label in port_limits:
        if label not in index:
            raise InputError(f"the port limits name {label!r}, which has no traffic; correct or remove it")
    if degree is not None:
        degrees, steiner_degree = np.full(len(labels), degree, np.int64), degree
    elif ports is not None:
        degrees, steiner_degree = ports - hosts, ports
    elif not port_limits:
        return None
    elif len(port_limits) < len(labels):
        raise InputError(
            f"{option('port_limits')} sets only some switches; add {option('degree')} or {option('ports')} for the rest"
        )
    else:
        degrees, steiner_degree = np.zeros(len(labels), np.int64), max(port_limits.values())
    for label, count in port_limits.items():
        degrees[index[label]] = count - hosts[index[label]]
    if degrees.min() < 1:
        node = int(np.argmax(degrees < 1))
        raise _too_few_ports(labels[node], int(degrees[node] + hosts[node]), int(hosts[node]), rows)
    return Limits(degrees, added_ports or steiner_degree, host_counts)


def _too_few_ports(label: str, ports: int, hosts: int, rows: Mapping[str, str]) -> TopogenError:
    switch = f"{rows[label]}: switch {label!r}" if label in rows else f"switch {label!r}"
    if hosts > max(ports, 1):
        return InputError(
            f"{switch} has {hosts} hosts but only {ports} ports; give it more ports or fewer hosts"
        )
    needs = {0: "1 port (for a link)", 1: "2 ports (a link and its host)"}.get(
        hosts, f"{hosts + 1} ports (a link and {hosts} hosts)"
    )
    return NoDesignError(f"{switch} needs at least {needs} but has {ports}; raise its limit")
