"""What is known of a real switch: where it stands, what its ports are called, and where their fibres go."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from algorithms.errors import InputError

if TYPE_CHECKING:
    from algorithms.model.network import Network

SIDES = ("A", "B")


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
    """

    position: tuple[float, float] | None = None
    port_names: Mapping[int, str] = field(default_factory=dict)
    fibres: Mapping[int, Fibre] = field(default_factory=dict)

    def port_name(self, port: int) -> str:
        """Return the name of a port, or else its number."""
        return self.port_names.get(port, str(port))

    def as_attributes(self) -> dict[str, Any]:
        """Return what a node of the design file has. It is empty if nothing is known."""
        attributes: dict[str, Any] = dict(zip("xy", self.position or (), strict=False))
        if self.port_names:
            attributes["port_names"] = {str(port): name for port, name in sorted(self.port_names.items())}
        if self.fibres:
            rows = sorted(self.fibres.items())
            attributes["fibres"] = {str(port): list(filter(None, fibre)) for port, fibre in rows}
        return attributes

    @classmethod
    def of_node(cls, node: Mapping[str, Any]) -> "Hardware":
        """Read the attributes that ``as_attributes`` gives."""

        def wrong(key: str, form: str) -> InputError:
            return InputError(f"{key!r} of switch {str(node['id'])!r} is {node.get(key)!r}; write {form}")

        def by_port(key: str, form: str) -> dict[int, Any]:
            table = node.get(key, {})
            if not isinstance(table, Mapping) or not all(
                str(port).isdecimal() and len(str(port)) < 8 for port in table
            ):
                raise wrong(key, form)
            return {int(port): value for port, value in table.items()}

        for key in "xy" if "x" in node or "y" in node else "":
            if type(node.get(key)) not in (int, float) or not abs(node[key]) < math.inf:
                raise wrong(key, "a number of metres")
        name_form, fibre_form = (
            'a name for each port, like {"2": "swp2"}',
            'a list for each port, like {"2": ["ocs1", "7"]}',
        )
        names, fibres = by_port("port_names", name_form), by_port("fibres", fibre_form)
        if not all(isinstance(name, str) for name in names.values()) or len(set(names.values())) < len(names):
            raise wrong("port_names", f"{name_form}, all different")
        for fibre in fibres.values():
            is_text = isinstance(fibre, list) and all(isinstance(part, str) and part for part in fibre)
            if not (is_text and len(fibre) in (2, 3) and set(fibre[2:]) <= set(SIDES)):
                raise wrong("fibres", fibre_form)
        position = (float(node["x"]), float(node["y"])) if "x" in node else None
        return cls(position, names, {port: Fibre(*fibre) for port, fibre in fibres.items()})


NO_HARDWARE = Hardware()


def if_any(hardware: Sequence[Hardware]) -> tuple[Hardware, ...]:
    """A design has one entry for each switch, or none at all."""
    return tuple(hardware) if any(each != NO_HARDWARE for each in hardware) else ()


def cable_lengths(network: "Network", hardware: Sequence[Hardware]) -> list[float] | None:
    """The length of each link, as |dx| + |dy| in metres. It is None unless every switch has a position."""
    places = [each.position for each in hardware if each.position]
    if len(places) < network.switches:
        return None
    ends = ((places[one], places[other]) for one, other in network.links.tolist())
    return [abs(one[0] - other[0]) + abs(one[1] - other[1]) for one, other in ends]


def fibres_of_links(
    network: "Network", hardware: Sequence[Hardware]
) -> list[tuple[Fibre | None, Fibre | None]]:
    """The fibres at the two ends of each link. A link with two that can be joined is a circuit."""
    known = hardware or [NO_HARDWARE] * network.switches
    links = zip(network.links.tolist(), network.link_ports.tolist(), strict=True)
    return [
        (known[one].fibres.get(near), known[other].fibres.get(far)) for (one, other), (near, far) in links
    ]
