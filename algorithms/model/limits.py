"""How many links each switch may have."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from algorithms.arrays import Ints
from algorithms.errors import InputError, NoDesignError
from algorithms.model.network import Network

MOST_PORTS = 1_000_000


@dataclass(frozen=True, eq=False)
class Limits:
    """The most links to other switches: ``degrees`` for each endpoint, and ``steiner_degree`` for the rest."""

    degrees: Ints
    steiner_degree: int

    def for_switches(self, switches: int) -> Ints:
        """The degree limit of each switch, in a network with this many. The endpoints come first."""
        return np.concatenate((self.degrees, np.full(switches - len(self.degrees), self.steiner_degree)))

    def ports(self, switches: int) -> Ints:
        """The port limit of each switch. An endpoint has one port more than its degree, for its host."""
        return self.for_switches(switches) + (np.arange(switches) < len(self.degrees))

    @classmethod
    def of_network(cls, network: Network, labels: Sequence[str]) -> "Limits":
        """The limits that ``network`` sets for the nodes ``labels``. Its other switches count as Steiner switches."""
        allowed = np.maximum(network.ports - network.hosts, network.degrees).clip(min=1)
        places = network.locate(labels)
        others = np.delete(allowed, places[places >= 0])
        return cls(np.where(places >= 0, allowed[places], allowed.max()), int(others.max(initial=0)))


def resolve_limits(
    labels: Sequence[str], degree: int | None, ports: int | None, port_limits: Mapping[str, int] | None = None
) -> Limits | None:
    """Turn the user's options into limits, or return None if the user gave no limit.

    >>> resolve_limits("ab", None, 9, {"b": 4})
    Limits(degrees=array([8, 3]), steiner_degree=9)
    """
    if degree is not None and ports is not None:
        raise InputError("--degree and --ports set the same limit; give only one of them")
    if degree is not None:
        default, steiner_degree = check_count("--degree", degree, 1), degree
    elif ports is not None:
        default, steiner_degree = check_count("--ports", ports, 2) - 1, ports
    elif port_limits:
        raise InputError("--port-limits sets only some switches; add --degree or --ports for the rest")
    else:
        return None
    degrees = np.full(len(labels), default, np.int64)
    index = {label: node for node, label in enumerate(labels)} if port_limits else {}
    for label, count in (port_limits or {}).items():
        if label not in index:
            raise InputError(f"the port limits name {label!r}, which has no traffic; correct or remove it")
        if check_count(f"the port limit of {label!r}", count, 0) < 2:
            raise NoDesignError(
                f"switch {label!r} needs at least 2 ports (a link and its host) but has {count}; raise its limit"
            )
        degrees[index[label]] = count - 1
    return Limits(degrees, steiner_degree)


def check_count(name: str, value: int, least: int, most: int = MOST_PORTS) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not least <= value <= most:
        raise InputError(f"{name} is {value!r}; give a whole number from {least} to {most:,}")
    return int(value)
