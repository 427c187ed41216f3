"""The wiring plan: all that the controller knows about the network. See docs/reference/plan-file.md."""

from __future__ import annotations

import json
import math
import os
import re
import zlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from ipaddress import IPv4Address
from pathlib import Path
from typing import Any, NamedTuple

FORMAT_VERSIONS = (1, 2)
# How a plan is routed. The controller computes the first two itself. For the third, the plan has the next hops.
ONE_PATH, EQUAL_COST, WEIGHTED = "shortest", "ecmp", "balanced"
ROUTINGS = (ONE_PATH, EQUAL_COST, WEIGHTED)
HIGHEST_PORT = 0xFEFF  # Open vSwitch reserves the numbers above.


class PlanError(ValueError):
    """A plan file is unreadable or contradicts itself."""


class Host(NamedTuple):
    """The host on ``port`` of the switch with datapath id ``switch``."""

    switch: int
    port: int
    ip: str
    mac: str

    @property
    def name(self) -> str:
        """The name of the switch's first host. ``Plan.host_names`` also names the others."""
        return f"h{self.switch}"


class Link(NamedTuple):
    """A cable between two switches, which are given by datapath id."""

    source: int
    source_port: int
    target: int
    target_port: int

    @property
    def ends(self) -> tuple[tuple[int, int], tuple[int, int]]:
        return (self.source, self.source_port), (self.target, self.target_port)


class Pair(NamedTuple):
    """The hosts of the switch ``source`` send to those of the switch ``destination``."""

    source: int
    destination: int


class NextHop(NamedTuple):
    """``switch`` sends the share ``weight`` of its traffic for the switch ``destination`` out of ``port``."""

    destination: int
    switch: int
    port: int
    weight: float


def switch_name(switch: int) -> str:
    return f"s{switch}"


@dataclass(frozen=True)
class Plan:
    """The switches, hosts and links of a network. The switch ``labels[i]`` has datapath id ``i + 1``.

    If ``stage`` is given, only those switches run. Routes are still computed on the whole network.
    If ``pairs`` is given, only their routes are installed.
    ``capacities`` has each link's speed, if any is known. Only the routing "balanced" has ``next_hops``.
    """

    labels: tuple[str, ...]
    hosts: tuple[Host, ...]
    links: tuple[Link, ...]
    stage: tuple[int, ...] | None = None
    capacities: tuple[float | None, ...] | None = None
    routing: str = ONE_PATH
    next_hops: tuple[NextHop, ...] = ()
    pairs: tuple[Pair, ...] | None = None

    @property
    def is_multipath(self) -> bool:
        return self.routing != ONE_PATH

    @property
    def protocols(self) -> str:
        """The OpenFlow versions that the switches must allow. Our select groups need version 1.5."""
        return "OpenFlow13,OpenFlow15" if self.is_multipath else "OpenFlow13"

    @property
    def format_version(self) -> int:
        """1 if that format can hold the plan, and 2 otherwise."""
        is_simple = len({frozenset((link.source, link.target)) for link in self.links}) == len(self.links)
        is_plain = self.capacities is None and not self.is_multipath and self.hosts == self.first_hosts
        return 1 if is_simple and is_plain else 2

    @cached_property
    def host_names(self) -> dict[Host, str]:
        """The hosts of switch 7 are h7, h7_2, h7_3, and so on."""
        names: dict[Host, str] = {}
        seen: Counter[int] = Counter()
        for host in self.hosts:
            seen[host.switch] += 1
            names[host] = host.name if seen[host.switch] == 1 else f"{host.name}_{seen[host.switch]}"
        return names

    @cached_property
    def first_hosts(self) -> tuple[Host, ...]:
        return tuple(host for host, name in self.host_names.items() if name == host.name)

    @cached_property
    def weights(self) -> dict[int, dict[int, dict[int, float]]]:
        """The next hops by destination, switch and port. A switch comes after all those that it sends to."""
        far = {near: other[0] for link in self.links for near, other in (link.ends, link.ends[::-1])}
        weights: dict[int, dict[int, dict[int, float]]] = {}
        for index, (destination, switch, port, weight) in enumerate(self.next_hops):
            ports = weights.setdefault(destination, {}).setdefault(switch, {})
            if (switch, port) not in far or port in ports or switch == destination:
                raise PlanError(f"next_hops[{index}]: it is repeated, leaves its destination, or has no link")
            ports[port] = weight
        for destination, switches in weights.items():
            following = {switch: {far[switch, port] for port in ports} for switch, ports in switches.items()}
            if dead_ends := set().union(*following.values()) - switches.keys() - {destination}:
                raise PlanError(f"the next hops to switch {destination} end at switch {min(dead_ends)}")
            try:
                order = list(TopologicalSorter(following).static_order())
            except CycleError as error:
                raise PlanError(
                    f"the next hops to switch {destination} have a loop: {error.args[1]}"
                ) from None
            weights[destination] = {switch: switches[switch] for switch in order if switch != destination}
        return weights

    @cached_property
    def senders(self) -> dict[int, list[int]]:
        """The sources of the ``pairs``, by destination."""
        senders: dict[int, list[int]] = {}
        for source, destination in self.pairs or ():
            senders.setdefault(destination, []).append(source)
        return senders

    @cached_property
    def running(self) -> tuple[int, ...]:
        return tuple(range(1, len(self.labels) + 1)) if self.stage is None else self.stage

    @cached_property
    def running_links(self) -> tuple[Link, ...]:
        running = set(self.running)
        return tuple(link for link in self.links if link.source in running and link.target in running)

    @cached_property
    def fingerprint(self) -> int:
        """A checksum of the wiring and of the routing's name.

        It does not depend on the labels, the speeds, the weights, a switch's further hosts, or the lists' order.
        """
        wiring = [self.running, sorted(self.first_hosts), sorted(self.links)]
        return checksum([*wiring, self.routing] if self.is_multipath else wiring)

    def label(self, switch: int) -> str:
        return self.labels[switch - 1]

    def staged(self, switches: Iterable[int], with_hosts: Iterable[int]) -> Plan:
        """The plan for a run that starts only ``switches``, and only the hosts on ``with_hosts``."""
        wanted = set(with_hosts)
        hosts = tuple(host for host in self.hosts if host.switch in wanted)
        next_hops = tuple(hop for hop in self.next_hops if hop.destination in wanted)
        return replace(self, hosts=hosts, stage=tuple(sorted(switches)), next_hops=next_hops)

    def with_first_hosts(self) -> Plan:
        """The plan for a run that starts one host on each switch."""
        return replace(self, hosts=self.first_hosts)

    def to_text(self) -> str:
        data: dict[str, Any] = {
            "format_version": self.format_version,
            "switches": self.labels,
            "hosts": [host._asdict() for host in self.hosts],
            "links": [link._asdict() for link in self.links],
        }
        if self.stage is not None:
            data["stage"] = self.stage
        if self.pairs is not None:
            data["pairs"] = [pair._asdict() for pair in self.pairs]
        for link, capacity in zip(data["links"], self.capacities or ()):
            if capacity is not None:
                link["capacity"] = capacity
        if self.is_multipath:
            data["routing"] = self.routing
        if self.next_hops:
            data["next_hops"] = [hop._asdict() for hop in self.next_hops]
        return json.dumps(data) + "\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the plan to a file, atomically."""
        target = Path(path)
        scratch = target.with_name(f".{target.name}.{os.getpid()}.part")
        try:
            scratch.write_bytes(self.to_text().encode())
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Plan:
        try:
            return _parse(json.loads(Path(path).read_bytes()))
        except OSError as error:
            raise PlanError(f"{path}: {error.strerror}; give the path of a plan file") from error
        except (ValueError, RecursionError) as error:
            raise PlanError(f"{path}: not a valid plan: {error}; export it again from the design") from error


def checksum(value: object) -> int:
    """A 32-bit checksum of a JSON value. It is the same in every version of Python."""
    return zlib.crc32(json.dumps(value).encode())


def _parse(data: Any) -> Plan:
    if (
        not isinstance(data, dict)
        or data.get("format_version") not in FORMAT_VERSIONS
        or "switches" not in data
    ):
        raise PlanError("expected an object with 'switches' and a 'format_version' of 1 or 2")
    additions = _take_additions(data) if data["format_version"] == 2 else {}
    plan = Plan(
        _list_of(data, "switches", str),
        _records(data, "hosts", Host),
        _records(data, "links", Link),
        _list_of(data, "stage", int) if "stage" in data else None,
        pairs=_records(data, "pairs", Pair) if "pairs" in data else None,
        **additions,
    )
    _check(plan)
    _check_additions(plan)
    return plan


def _take_additions(data: dict[str, Any]) -> dict[str, Any]:
    """What format 2 adds. The capacities are removed from the links."""
    capacities = tuple(link.pop("capacity", None) for link in _list_of(data, "links", dict))
    return {
        "capacities": None if all(capacity is None for capacity in capacities) else capacities,
        "routing": data.get("routing", ONE_PATH),
        "next_hops": _records(data, "next_hops", NextHop) if "next_hops" in data else (),
    }


def _list_of(data: dict[str, Any], key: str, kind: type) -> tuple[Any, ...]:
    items = data.get(key)
    if not isinstance(items, list) or not all(isinstance(item, kind) for item in items):
        raise PlanError(f"{key!r} must be a list of {kind.__name__}")
    return tuple(items)


def _records(data: dict[str, Any], key: str, record: Any) -> tuple[Any, ...]:
    items = _list_of(data, key, dict)
    for index, item in enumerate(items):
        if item.keys() != set(record._fields):
            raise PlanError(f"{key}[{index}] must have exactly the keys {', '.join(record._fields)}")
    return tuple(record(**item) for item in items)


def _check(plan: Plan) -> None:
    if not plan.running or not all(1 <= switch <= len(plan.labels) for switch in plan.running):
        raise PlanError("at least one switch must run, and 'stage' may name only switches of the plan")
    running = set(plan.running)
    for index, pair in enumerate(plan.pairs or ()):
        if not all(isinstance(switch, int) and switch in running for switch in pair):
            raise PlanError(f"pairs[{index}]: it does not name two switches that run")
    ports = [(f"hosts[{index}]", host.switch, host.port) for index, host in enumerate(plan.hosts)]
    ports += [(f"links[{index}]", *end) for index, link in enumerate(plan.links) for end in link.ends]
    taken = set()
    for place, switch, port in ports:
        if not isinstance(switch, int) or not 1 <= switch <= len(plan.labels):
            raise PlanError(f"{place}: there is no switch {switch!r}")
        if not isinstance(port, int) or not 1 <= port <= HIGHEST_PORT:
            raise PlanError(f"{place}: port {port!r} is not a number from 1 to {HIGHEST_PORT}")
        if (switch, port) in taken:
            raise PlanError(f"{place}: port {port} of switch {switch} is used twice")
        taken.add((switch, port))
    addresses = set()
    for index, host in enumerate(plan.hosts):
        if IPv4Address(str(host.ip)) in addresses:
            raise PlanError(f"hosts[{index}]: {host.ip} is used twice")
        addresses.add(IPv4Address(host.ip))
        if not re.fullmatch(r"[0-9a-fA-F]{2}(:[0-9a-fA-F]{2}){5}", str(host.mac)):
            raise PlanError(f"hosts[{index}]: {host.mac!r} is not a MAC address")


def _check_additions(plan: Plan) -> None:
    if plan.routing not in ROUTINGS:
        raise PlanError(f"'routing' is {plan.routing!r}, and not one of {', '.join(ROUTINGS)}")
    if bool(plan.next_hops) != (plan.routing == WEIGHTED):
        raise PlanError(f"the routing {WEIGHTED!r} needs 'next_hops', and the others have none")
    for index, capacity in enumerate(plan.capacities or ()):
        if capacity is not None and not _is_positive(capacity):
            raise PlanError(f"links[{index}]: the capacity {capacity!r} is not a number above zero")
    for index, hop in enumerate(plan.next_hops):
        if not all(isinstance(number, int) for number in hop[:3]) or not 1 <= hop.destination <= len(
            plan.labels
        ):
            raise PlanError(f"next_hops[{index}]: it does not name two switches and a port")
        if not _is_positive(hop.weight):
            raise PlanError(f"next_hops[{index}]: the weight {hop.weight!r} is not a number above zero")
    _ = plan.weights  # Sorting them finds loops and dead ends.


def _is_positive(value: object) -> bool:
    return isinstance(value, (int, float)) and 0 < value < math.inf
