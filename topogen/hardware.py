"""What is known of a real switch: where it stands, what its ports are called, and where their fibres go."""

import itertools
import json
import reprlib
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from algorithms.errors import InputError
from algorithms.options import MOST_PORTS
from topogen.port_names import as_port, is_name, number_in

if TYPE_CHECKING:
    from algorithms.model.network import Network

SIDES = ("A", "B")
# The attributes of a node that are tables. GraphML, GML and DOT have them as JSON text.
TABLES = ("port_names", "fibres")
FARTHEST = 1e9


class Fibre(NamedTuple):
    """Leads from a switch's port to a port of a circuit switch. With a ``side``, only A can be joined to B."""

    circuit_switch: str
    circuit_port: str
    side: str | None = None

    def can_join(self, other: "Fibre") -> bool:
        return self.circuit_switch == other.circuit_switch and (self.side is None or self.side != other.side)


@dataclass(frozen=True)
class Hardware:
    """What is known of one real switch.

    Attributes:
        position: Its x and y on the floor, in metres, or None.
        port_names: The real name of each port number that has one, such as "Ethernet96".
        fibres: For each port number that has a fibre: its `circuit_switch`, `circuit_port` and `side`.
        place: If a node of a trace was placed on it, the name that the switch had before. Otherwise None.
    """

    position: tuple[float, float] | None = None
    port_names: Mapping[int, str] = field(default_factory=dict)
    fibres: Mapping[int, Fibre] = field(default_factory=dict)
    place: str | None = None

    def port_name(self, port: int) -> str:
        """Return the name of a port, or else its number."""
        return self.port_names.get(port, str(port))

    def port_number(self, written: str | int) -> int | None:
        """Return the number of a port that is given by its number, or by a known name. Otherwise return None."""
        port = as_port(written)
        if isinstance(port, int):
            return port if 1 <= port <= MOST_PORTS + 1 else None
        return next((number for number, name in self.port_names.items() if name == port), None)

    def with_ports(
        self, written: Sequence[str], in_use: Collection[int] = (), highest: int = MOST_PORTS + 1
    ) -> "tuple[Hardware, list[int | None]]":
        """Number the ports that a user wrote, and learn the names among them that are new.

        New names such as swp3 get their own number, if that fits every name of the switch. Otherwise each gets
        the lowest port that has no name and no fibre, and is not in use.

        Args:
            written: The names or numbers. Give all of a switch at once, so that no two get the same port.
            in_use: The ports that have a host or a cable.
            highest: The highest port number of the switch.

        Returns:
            The hardware with the new names, and the number of each port. That is None if there is no such port,
            or no port is left for a new name.

        Examples:
            >>> Hardware().with_ports(["swp3", "2"])[1]
            [3, 2]
            >>> Hardware().with_ports(["Ethernet0", "Ethernet4", "2"], in_use=[1])[1]
            [3, 4, 2]
        """
        ports = list(map(as_port, written))
        known = {name: number for number, name in self.port_names.items()}
        new = list(dict.fromkeys(port for port in ports if isinstance(port, str) and port not in known))
        taken = {*self.port_names, *(port for port in ports if isinstance(port, int))}
        numbers = [number_in(name) or 0 for name in new]
        are_free = all(1 <= number <= highest and number not in taken for number in numbers)
        are_usual = all(number_in(name) == number for name, number in known.items())
        if not (are_free and are_usual and len(set(numbers)) == len(new)):
            taken |= {*in_use, *self.fibres}
            free = (number for number in range(1, highest + 1) if number not in taken)
            numbers = list(itertools.islice(free, len(new)))
        named = replace(self, port_names={**self.port_names, **dict(zip(numbers, new, strict=False))})
        found = (named.port_number(port or "") for port in ports)
        return named, [number if number and number <= highest else None for number in found]

    def renumbered(self, moves: Mapping[int, int]) -> "Hardware":
        """Return a copy in which each port of ``moves`` has its new number. Other ports are forgotten."""
        return replace(
            self,
            port_names={moves[port]: name for port, name in self.port_names.items() if port in moves},
            fibres={moves[port]: fibre for port, fibre in self.fibres.items() if port in moves},
        )

    def as_attributes(self) -> dict[str, Any]:
        """Return what a node of the design file has. It is empty if nothing is known."""
        attributes: dict[str, Any] = dict(zip("xy", self.position or (), strict=False))
        if self.port_names:
            attributes["port_names"] = {str(port): name for port, name in sorted(self.port_names.items())}
        if self.fibres:
            rows = sorted(self.fibres.items())
            attributes["fibres"] = {str(port): list(filter(None, fibre)) for port, fibre in rows}
        return attributes | ({"place": self.place} if self.place else {})

    @classmethod
    def of_node(cls, node: Mapping[str, Any]) -> "Hardware":
        """Read the attributes that ``as_attributes`` gives."""

        def wrong(key: str, form: str) -> InputError:
            return InputError(
                f"{key!r} of switch {str(node['id'])!r} is {reprlib.repr(node.get(key))}; write {form}"
            )

        def by_port(key: str, form: str) -> dict[int, Any]:
            table = node.get(key, {})
            if isinstance(table, str):
                with suppress(ValueError, RecursionError):
                    table = json.loads(table)
            if not isinstance(table, Mapping):
                raise wrong(key, form)
            numbered = {NO_HARDWARE.port_number(port) or 0: value for port, value in table.items()}
            if 0 in numbered or len(numbered) < len(table):
                raise wrong(key, form)
            return numbered

        for key in "xy" if "x" in node or "y" in node else "":
            if type(node.get(key)) not in (int, float) or not abs(node[key]) < FARTHEST:
                raise wrong(key, "a number of metres")
        name_form, fibre_form = (
            'a name for each port, like {"2": "swp2"}',
            'a list for each port, like {"2": ["ocs1", "7"]}',
        )
        names, fibres = by_port("port_names", name_form), by_port("fibres", fibre_form)
        are_names = all(is_name(name) and name == as_port(name) for name in names.values())
        if not are_names or len(set(names.values())) < len(names):
            raise wrong("port_names", f"{name_form}, all different, and none a plain number")
        for fibre in fibres.values():
            is_text = isinstance(fibre, list) and all(isinstance(part, str) and part for part in fibre)
            if not (is_text and len(fibre) in (2, 3) and set(fibre[2:]) <= set(SIDES)):
                raise wrong("fibres", fibre_form)
        position = (float(node["x"]), float(node["y"])) if "x" in node else None
        if not isinstance(node.get("place", ""), str):
            raise wrong("place", "the name of a switch, in quotes")
        return cls(
            position, names, {port: Fibre(*fibre) for port, fibre in fibres.items()}, node.get("place")
        )


NO_HARDWARE = Hardware()


def if_any(hardware: Sequence[Hardware]) -> tuple[Hardware, ...]:
    """A design has one entry for each switch, or none at all."""
    return tuple(hardware) if any(each != NO_HARDWARE for each in hardware) else ()


def hardware_of_nodes(nodes: Sequence[Mapping[str, Any]]) -> tuple[Hardware, ...]:
    hardware = list(map(Hardware.of_node, nodes))
    owners: dict[Fibre, str] = {}
    for node, each in zip(nodes, hardware, strict=True):
        for port, fibre in each.fibres.items():
            owner = f"port {each.port_name(port)} of switch {str(node['id'])!r}"
            if owners.setdefault(fibre, owner) != owner:
                raise InputError(
                    f"{owners[fibre]} and {owner} both have a fibre to port {fibre.circuit_port} of "
                    f"{fibre.circuit_switch!r}; correct one of them"
                )
    return if_any(hardware)


def cable_lengths(network: "Network", hardware: Sequence[Hardware]) -> list[float] | None:
    """The length of each link, as |dx| + |dy| in metres. It is None unless every switch has a position."""
    if not hardware or not all(each.position for each in hardware):
        return None
    return [cable_length(hardware[one], hardware[other]) or 0.0 for one, other in network.links.tolist()]


def cable_length(one: Hardware, other: Hardware) -> float | None:
    if one.position is None or other.position is None:
        return None
    return sum(abs(near - far) for near, far in zip(one.position, other.position, strict=True))


def fibres_of_links(
    network: "Network", hardware: Sequence[Hardware]
) -> list[tuple[Fibre | None, Fibre | None]]:
    """The fibres at the two ends of each link. A link with two that can be joined is a circuit."""
    known = hardware or [NO_HARDWARE] * network.switches
    links = zip(network.links.tolist(), network.link_ports.tolist(), strict=True)
    return [
        (known[one].fibres.get(near), known[other].fibres.get(far)) for (one, other), (near, far) in links
    ]
