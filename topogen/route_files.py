"""Reads a table of routes, in the form that ``export`` writes, and checks it against a network."""

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from algorithms.arrays import Flags, Ints
from algorithms.errors import InputError
from algorithms.kernels.adjacency import components
from algorithms.model.demand import Demand
from algorithms.option_names import option
from algorithms.routing.fabric import Fabric, starts_of
from algorithms.routing.forwarding import Forwarding, longest_ways
from algorithms.routing.routes import Routes, given_routes
from topogen.escaping import spreadsheet_cell
from topogen.files import StrPath
from topogen.hardware import NO_HARDWARE
from topogen.topologies.design_file import Design

COLUMNS = ("switch", "destination", "port", "next_switch", "weight")


def as_routes(given: Any, design: Design, demand: Demand | None) -> Routes:
    """Send the demand along the routes of a file, or along ``Routes`` that were made for any traffic."""
    needs_routes = design.network.has_host
    if design.hosts_assumed:  # Then a switch with no traffic may have had no host when the routes were made.
        needs_routes = needs_routes & np.isin(design.network.labels, demand.labels if demand else ())
    if demand is None:
        design, demand = any_traffic(design)
    network = design.network
    if isinstance(given, str | os.PathLike):
        return given_routes(network, demand, _RouteTable(given, design, needs_routes).forwarding())
    if not isinstance(given, Routes):
        raise InputError(f"{option('routes')} is {given!r}; give a file, or the routes of an evaluation")
    cables = np.array(given.network.labels)[given.network.links]
    ways = (np.array(labels)[network.links] for labels in (network.labels, *design.other_labels.values()))
    has_same_ports = np.array_equal(given.network.link_ports, network.link_ports)
    if not (has_same_ports and any(np.array_equal(cables, way) for way in ways)):
        raise InputError("these routes are for another network; give the routing's name instead")
    return given.applied_to(demand, network)


def any_traffic(design: Design) -> tuple[Design, Demand]:
    """For routes that do not depend on the traffic: the design without speeds, and one pair that has a path."""
    network = design.network
    parts = components(network.switches, network.links[:, 0], network.links[:, 1])[: network.endpoints]
    largest = np.flatnonzero(parts == np.bincount(parts, minlength=1).argmax())
    if len(largest) < 2:
        raise InputError("no two switches with hosts have a path, so there are no routes; add links")
    pair = Demand.from_pairs([(network.labels[largest[0]], network.labels[largest[1]], 1)])
    return replace(design, network=replace(network, capacities=None)), pair


class _Entry(NamedTuple):
    destination: int
    arc: int
    line: int
    weight: float


class _RouteTable:
    def __init__(self, path: StrPath, design: Design, needs_routes: Flags) -> None:
        from topogen.readers.side_tables import read_rows

        self._path, self._network, self._needs_routes = path, design.network, needs_routes
        self._fabric = Fabric(
            design.network.switches, design.network.links, np.ones(len(design.network.links))
        )
        rows = read_rows(path)
        header = [cell.lower() for cell in rows[0][1]] if rows else []
        if not set(COLUMNS[:3]) <= set(header):
            raise InputError(
                f"{path}: it is not a table of routes; its first row must be {','.join(COLUMNS)}"
            )
        self._rows = [(line, dict(zip(header, cells, strict=False))) for line, cells in rows[1:]]
        for line, cells in rows[1:]:
            if len(cells) > len(header):
                raise self._error(line, f"the row has {len(cells)} cells, not {len(header)}; correct it")
        self._hardware = design.hardware
        self._has_weights = "weight" in header
        self._labels = _labels_used(design, {row["switch"] for _, row in self._rows if "switch" in row})

    def forwarding(self) -> Forwarding:
        entries = sorted(self._entries())
        destinations, arcs, lines = (np.array([each[at] for each in entries], np.int64) for at in range(3))
        starts, network = starts_of(destinations, self._network.switches), self._network
        parts = components(network.switches, network.links[:, 0], network.links[:, 1])
        for destination in range(network.switches):
            some = slice(*starts[destination : destination + 2])
            self._check_paths(destination, arcs[some], lines[some], parts)
        return Forwarding(starts, arcs, np.array([each.weight for each in entries], np.float64))

    def _entries(self) -> Iterator[_Entry]:
        ends = zip(self._fabric.tails.tolist(), self._network.link_ports.ravel().tolist(), strict=True)
        arc_at = {(switch, port): arc for arc, (switch, port) in enumerate(ends)}
        switches = {
            spelled: switch for switch, label in enumerate(self._labels) for spelled in _spellings(label)
        }
        switches |= {_spellings(label)[0]: switch for switch, label in enumerate(self._labels)}
        heads, seen = self._fabric.heads.tolist(), dict[tuple[int, int], int]()

        def switch_in(column: str, line: int, row: dict[str, str]) -> int:
            if (switch := switches.get(row.get(column, ""))) is None:
                cause = f"the network has no switch {row.get(column, '')!r}"
                raise self._error(line, f"{cause}; correct the {column}, or give the routes of this network")
            return switch

        for line, row in self._rows:
            switch, destination = switch_in("switch", line, row), switch_in("destination", line, row)
            port, name = row.get("port", ""), self._name(switch)
            hardware = self._hardware[switch] if self._hardware else NO_HARDWARE
            # An inventory's pattern may have given the named ports other numbers.
            number = hardware.port_number(row.get("port_name", "")) or hardware.port_number(port)
            if (arc := arc_at.get((switch, number or 0))) is None:
                raise self._error(line, f"{name} has no cable to a switch on port {port!r}; correct the port")
            if row.get("next_switch") and switch_in("next_switch", line, row) != heads[arc]:
                cause = (
                    f"port {port} of {name} leads to {self._name(heads[arc])}, not to {row['next_switch']!r}"
                )
                raise self._error(line, f"{cause}; correct the port, or give the routes of this network")
            if switch == destination:
                raise self._error(line, f"{name} is the destination itself; remove the row")
            if (first := seen.setdefault((destination, arc), line)) != line:
                raise self._error(line, f"line {first} has the same switch, destination and port; keep one")
            if weight := self._weight(line, row):
                yield _Entry(destination, arc, line, weight)

    def _weight(self, line: int, row: dict[str, str]) -> float:
        cell = row.get("weight", "" if self._has_weights else "1")
        try:
            weight = float(cell.replace(",", "."))
        except ValueError:
            weight = math.nan
        if not 0 <= weight < 1e100:
            raise self._error(line, f"the weight is {cell!r}; give a number from 0 up")
        return weight

    def _check_paths(self, destination: int, arcs: Ints, lines: Ints, parts: Ints) -> None:
        """Every switch with a host must reach the destination if that has a host too, and no packet may loop."""
        network, goal = self._network, self._name(destination)
        tails, heads = self._fabric.tails[arcs], self._fabric.heads[arcs]
        goes_on = np.bincount(np.append(tails, destination), minlength=network.switches) > 0
        if not goes_on[heads].all():
            entry = int(goes_on[heads].argmin())
            cause = f"it sends traffic for {goal} to {self._name(heads[entry])}, which has no row for that destination"
            raise self._error(lines[entry], f"{cause}; add one")
        lacking = self._needs_routes & (parts == parts[destination]) & ~goes_on
        if self._needs_routes[destination] and lacking.any():
            switch = self._name(int(lacking.argmax()))
            raise InputError(f"{self._path}: {switch} has no row for the destination {goal}; add one")
        is_endless = longest_ways(network.switches, tails, heads)[heads] == network.switches
        if is_endless.any():
            loop = _loop({int(tails[entry]): int(entry) for entry in np.flatnonzero(is_endless)}, heads)
            way = " to ".join(self._name(switch) for switch in (*tails[loop], tails[loop[0]]))
            rows = ", ".join(map(str, sorted(lines[loop])))
            raise self._error(
                int(lines[loop].max()),
                f"traffic for {goal} goes round in a loop, from {way}; correct one of the lines {rows}",
            )

    def _name(self, switch: int) -> str:
        return repr(self._labels[switch])

    def _error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self._path}, line {line}: {problem}")


def _loop(onward: dict[int, int], heads: Ints) -> list[int]:
    """The entries of one loop. ``onward`` has an entry for each switch, which leads to another of them."""
    way: dict[int, int] = {}
    switch = next(iter(onward))
    while switch not in way:
        way[switch] = onward[switch]
        switch = int(heads[way[switch]])
    return list(way.values())[list(way).index(switch) :]


def _spellings(label: str) -> tuple[str, str]:
    """As ``export`` writes it, so that it is no formula, and as a spreadsheet saves it again."""
    return str(spreadsheet_cell(label)).strip(), label.strip()


def _labels_used(design: Design, cells: set[str]) -> Sequence[str]:
    """A topology may name its switches in several ways. The table may use another than the trace."""
    ways = design.network.labels, *design.other_labels.values()
    return max(ways, key=lambda labels: sum(not cells.isdisjoint(_spellings(label)) for label in labels))
