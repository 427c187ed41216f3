"""The wiring plan: everything that the controller knows about the network. docs/emulation.md has its format."""

from __future__ import annotations

import json
import os
import re
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from ipaddress import IPv4Address
from pathlib import Path
from typing import Any, NamedTuple

FORMAT_VERSION = 1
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


def switch_name(switch: int) -> str:
    return f"s{switch}"


@dataclass(frozen=True)
class Plan:
    """The switches, hosts and links of a network. The switch ``labels[i]`` has datapath id ``i + 1``.

    If ``stage`` is given, only those switches run. Routes are still computed on the whole network.
    """

    labels: tuple[str, ...]
    hosts: tuple[Host, ...]
    links: tuple[Link, ...]
    stage: tuple[int, ...] | None = None

    @cached_property
    def running(self) -> tuple[int, ...]:
        return tuple(range(1, len(self.labels) + 1)) if self.stage is None else self.stage

    @cached_property
    def running_links(self) -> tuple[Link, ...]:
        running = set(self.running)
        return tuple(link for link in self.links if link.source in running and link.target in running)

    @cached_property
    def fingerprint(self) -> int:
        """A checksum of the wiring. It does not depend on the labels or on the order of the lists."""
        return checksum([self.running, sorted(self.hosts), sorted(self.links)])

    def label(self, switch: int) -> str:
        return self.labels[switch - 1]

    def staged(self, switches: Iterable[int], with_hosts: Iterable[int]) -> Plan:
        """The plan for a run that starts only ``switches``, and only the hosts on ``with_hosts``."""
        wanted = set(with_hosts)
        hosts = tuple(host for host in self.hosts if host.switch in wanted)
        return Plan(self.labels, hosts, self.links, tuple(sorted(switches)))

    def to_text(self) -> str:
        data: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "switches": self.labels,
            "hosts": [host._asdict() for host in self.hosts],
            "links": [link._asdict() for link in self.links],
        }
        if self.stage is not None:
            data["stage"] = self.stage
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
    if not isinstance(data, dict) or data.get("format_version") != FORMAT_VERSION or "switches" not in data:
        raise PlanError(f"expected an object with 'switches' and a 'format_version' of {FORMAT_VERSION}")
    plan = Plan(
        _list_of(data, "switches", str),
        _records(data, "hosts", Host),
        _records(data, "links", Link),
        _list_of(data, "stage", int) if "stage" in data else None,
    )
    _check(plan)
    return plan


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
