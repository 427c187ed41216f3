"""The design's switches, ports and cables, and how the names in another file refer to them."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from topogen.hardware import NO_HARDWARE
from topogen.port_names import as_port, counts_lanes, number_in
from topogen.readers.spellings import KnownLabels, parse_address
from topogen.results.check import Cable, Plug
from topogen.topologies.design_file import Design

# A switch, and a port as a file writes it.
End = tuple[str, int | str | None]
# Mininet calls port 3 of s1 s1-eth3.
SWITCH_PREFIX = re.compile(r"^.+-(?=(eth|swp|p)[0-9]+$)")


def written_ends(design: Design, labels: Sequence[str]) -> list[tuple[End, End]]:
    """The links of a topology, without any port number that topogen chose while reading it."""
    hardware = design.hardware or [NO_HARDWARE] * len(labels)

    def end(switch: int, port: int) -> End:
        return labels[switch], hardware[switch].port_names.get(
            port, None if design.port_numbers_assumed else port
        )

    links = zip(design.network.links.tolist(), design.network.link_ports.tolist(), strict=True)
    return [(end(one, near), end(other, far)) for (one, other), (near, far) in links]


def _short(name: str) -> str:
    """A host name may have another case, and its domain."""
    return name if parse_address(name) else name.partition(".")[0].casefold()


class CablingPlan:
    """``cables`` are in the order of the design's links. ``unmatched`` has the switches whose ports cannot be
    compared, because only one of the files names them."""

    def __init__(self, design: Design) -> None:
        network = design.network
        self.labels = network.labels
        self.unmatched: dict[str, None] = {}
        self._has_numbers = not design.port_numbers_assumed
        self._hardware = dict(
            zip(self.labels, design.hardware or [NO_HARDWARE] * network.switches, strict=True)
        )
        self._numbers = {
            label: {name: port for port, name in each.port_names.items()}
            for label, each in self._hardware.items()
        }
        self._ways = [
            (KnownLabels(way), dict(zip(way, self.labels, strict=True)))
            for way in (self.labels, *design.other_labels.values())
        ]
        self._by_short: dict[str, set[str]] = defaultdict(set)
        for _, labels in self._ways:
            for name, label in labels.items():
                self._by_short[_short(name)].add(label)
        self.cables = [
            Cable.between(self._own(*one), self._own(*other))
            for one, other in written_ends(design, self.labels)
        ]
        self.link_ports = {plug.place for cable in self.cables for plug in cable if plug.identity}
        self._partly_named = {plug.switch for cable in self.cables for plug in cable if plug.name is None}
        hosts = ((self.labels[switch], port) for switch, port in network.host_cables.tolist())
        self.host_ports = set() if design.hosts_assumed else {self._own(*host).place for host in hosts}

    def _own(self, switch: str, port: int | str | None) -> Plug:
        if isinstance(port, str):
            return Plug(switch, self._numbers[switch].get(port), port)
        return Plug(switch, port, self._hardware[switch].port_names.get(port or 0))

    def has_switch(self, label: str) -> bool:
        return label in self._hardware

    def has_port(self, switch: str, name: str) -> bool:
        return name in self._numbers.get(switch, ())

    def find_switch(self, name: str) -> str | None:
        for spelling, labels in self._ways:
            if (found := spelling.find(name)) is not None:
                return labels[found]
        # Two names with different domains are two devices.
        alike = [
            label
            for label in self._by_short.get(_short(name), ())
            if "." not in name or "." not in label or name.casefold() == label.casefold()
        ]
        return alike[0] if len(alike) == 1 else None

    def find_switches(self, design: Design) -> list[str]:
        """The labels of another topology, by its ids or its names. A switch that we lack keeps its own."""

        def translated(names: Sequence[str]) -> list[str]:
            in_one_way = (
                [labels.get(spelling.find(name) or "", name) for name in names]
                for spelling, labels in self._ways
            )
            loosely = [self.find_switch(name) or name for name in names]
            distinct = (each for each in (*in_one_way, loosely, list(names)) if len(set(each)) == len(names))
            return max(distinct, key=known)

        def known(labels: Sequence[str]) -> int:
            return sum(map(self.has_switch, labels))

        return max(map(translated, (design.network.labels, *design.other_labels.values())), key=known)

    def switch_of_file(self, path: str) -> str | None:
        """The switch in a path such as leaf1.json, lldp-leaf1.txt or leaf1/lldp.json."""
        parts = re.split(r"([\W_])", Path(path).name)
        spans = ((start, end) for start in range(0, len(parts), 2) for end in range(start, len(parts), 2))
        texts = {"".join(parts[start : end + 1]) for start, end in spans}
        found = {text: label for text in texts if text and (label := self.find_switch(text))}
        # In rack-1.json, rack-1 wins over a switch that is called 1.
        labels = {found[text] for text in found if not any(text in other for other in found.keys() - {text})}
        return labels.pop() if len(labels) == 1 else self.find_switch(Path(path).absolute().parent.name)

    def as_cables(self, written: Collection[tuple[End, End]]) -> list[Cable]:
        """Give each port the design's number. A port that cannot be compared with the design's is left unknown."""
        ends = dict.fromkeys(end for ends in written for end in ends)
        new_names: dict[str, list[str]] = defaultdict(list)
        for switch, port in ends:
            name = as_port(port)
            if isinstance(name, str) and self.has_switch(switch) and not self.has_port(switch, name):
                new_names[switch].append(name)
        is_sonic = counts_lanes(name for names in new_names.values() for name in names)
        numbers = {
            switch: {} if is_sonic else self._usual_numbers(switch, names)
            for switch, names in new_names.items()
        }
        plugs = {end: self._plug(end[0], as_port(end[1]), numbers.get(end[0], {})) for end in ends}
        return [Cable.between(plugs[one], plugs[other]) for one, other in written]

    def _usual_numbers(self, switch: str, names: Iterable[str]) -> dict[str, int]:
        """Where the design has only numbers, swp3 and eth3 are port 3. They cannot both be."""
        if not self._has_numbers:
            return {}
        numbers = {name: number_in(SWITCH_PREFIX.sub("", name)) for name in names}
        uses, named = Counter(numbers.values()), self._hardware[switch].port_names
        return {
            name: port for name, port in numbers.items() if port and uses[port] == 1 and port not in named
        }

    def _plug(self, switch: str, port: int | str | None, usual_numbers: dict[str, int]) -> Plug:
        if port is None or not self.has_switch(switch):
            return Plug(switch, None, None if port is None else str(port))
        if isinstance(port, int):
            if self._has_numbers and port > 0:
                return self._own(switch, port)
        elif self.has_port(switch, port) or switch not in self._partly_named:
            return self._own(switch, port)
        elif port in usual_numbers:
            return Plug(switch, usual_numbers[port], port)
        elif not self._has_numbers:
            return Plug(switch, None, port)
        self.unmatched[switch] = None
        return Plug(switch)
