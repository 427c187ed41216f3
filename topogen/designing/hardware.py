"""Adds what the hardware allows to a problem: its circuit switches, the cables that must stay, and a longest cable."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from typing import SupportsIndex

import numpy as np

from algorithms.arrays import Flags, Ints
from algorithms.designers.own import name_of, row_of
from algorithms.errors import InputError, NoDesignError
from algorithms.formatting import counted, format_length
from algorithms.model.limits import Limits
from algorithms.model.network import Network
from algorithms.model.ports import LENGTH_ROUNDING, NO_BANK
from algorithms.model.problem import OldNetwork, Problem
from algorithms.observer import WARNING_PREFIX
from algorithms.option_names import option
from algorithms.options import MOST_PORTS
from topogen.hardware import NO_HARDWARE, Hardware, cable_lengths
from topogen.options.design import DesignOptions
from topogen.options.evaluate import check_circuit_failures
from topogen.patching import in_turn, patched, ports_of_links
from topogen.port_rules import has_no_fibre, is_circuit, rules_of, split
from topogen.topologies.design_file import Design

NO_LINKS = np.empty((0, 2), np.int32)


class Site:
    """The switches of a problem as real things. ``problem`` has their rules.

    ``hardware`` has an entry for each of the problem's switches, and ``retired`` for each that must go.
    """

    def __init__(
        self,
        problem: Problem,
        known: Mapping[str, Hardware],
        options: DesignOptions,
        start: Design | None,
        kept: Design | None,
        with_stated_ports: Container[str],
    ) -> None:
        """The search begins at ``start``, which is the old design or else ``kept``."""
        labels, nodes = problem.old.network.labels if problem.old else (), problem.demand.labels
        self.problem, self._options = problem, options
        self.hardware = [known.get(label, NO_HARDWARE) for label in nodes]
        self.retired = [known.get(label, NO_HARDWARE) for label in labels[len(nodes) :]]
        self._stated_limits = problem.given_limits
        self._is_searched = "keep" in row_of(options.algorithm).takes
        self._check_positions()
        has_circuits = bool(options.circuit_switches or options.patching or self._has_fibres)
        check_circuit_failures(options.failures, has_circuits)
        has_rules = has_circuits or kept or options.max_length
        # Another algorithm's design is fitted afterwards. It only needs the degrees that a patching table allows.
        needs_them_now = self._is_searched or options.patching
        if not (has_rules and needs_them_now):
            return
        self._network = self._existing_network()
        self._is_kept = self._kept_cables(kept)
        if has_circuits:
            self._add_fibres(bool(start and start.names_no_ports), with_stated_ports)
        if self._is_searched:
            self._add_rules()
        else:
            limits = Limits(self._usable_degrees(), 0, problem.host_counts)
            self.problem = replace(self.problem, given_limits=limits)

    def finished(self, network: Network) -> tuple[Network, list[Hardware]]:
        """The design's network, and the hardware of its switches. Only the search has followed the rules so far."""
        options, added = self._options, network.switches - len(self.hardware)
        hardware = self.hardware + [NO_HARDWARE] * added
        if self._stated_limits is not self.problem.given_limits and self._stated_limits is not None:
            stated = self._stated_limits.ports(network.switches)
            network = replace(network, ports=np.where(stated < MOST_PORTS, stated, network.ports))
        if self._is_searched:
            return network, hardware
        try:
            if options.circuit_switches:
                bare = network.without_links(range(len(network.links)))
                degrees = network.ports - network.hosts
                hardware = in_turn(bare, hardware, options.circuit_switches, degrees, np.zeros(0, np.bool_))
            if options.circuit_switches or options.patching:
                network = split(network, hardware)
            if options.max_length:
                _check_lengths(network, hardware, options.max_length)
        except NoDesignError as error:
            raise NoDesignError(
                f"the design of {name_of(options.algorithm)!r} does not fit the hardware: {error}; "
                "use the algorithm 'anneal', which designs for the hardware"
            ) from None
        return network, hardware

    @property
    def _has_fibres(self) -> bool:
        return any(each.fibres for each in self.hardware)

    def _check_positions(self) -> None:
        unplaced = [switch for switch, each in enumerate(self.hardware) if each.position is None]
        if self._options.max_length and unplaced:
            raise InputError(
                f"{option('max_length')} needs the position of every switch, but "
                f"{self.problem.describe_switch(unplaced[0])} has none; give x and y in {option('switches')}"
            )

    def _existing_network(self) -> Network:
        """The old cables, if there are any, among switches with the new hosts."""
        problem, limits = self.problem, self.problem.limits
        labels = problem.demand.labels
        old = problem.old.network if problem.old else Network(labels, 0, NO_LINKS, NO_LINKS, limits.degrees)
        hosts = np.pad(limits.hosts, (0, old.switches - len(labels)))
        return replace(old, endpoints=old.switches, host_counts=hosts)

    def _kept_cables(self, kept: Design | None) -> Flags:
        from algorithms.search.changes import lacking

        network = self._network
        if kept is None or not self.problem.is_rewiring:
            return np.full(len(network.links), kept is not None)
        index = {label: switch for switch, label in enumerate(network.labels)}
        links = np.array([index.get(label, network.switches) for label in kept.network.labels])[
            kept.network.links
        ]
        for one, other in kept.network.links[lacking(links, network.links)].tolist():
            raise InputError(
                f"{option('keep')} has a cable from {kept.network.labels[one]!r} to {kept.network.labels[other]!r}, "
                "which the old design lacks; list only cables that are there"
            )
        return ~lacking(network.links, links)

    def _add_fibres(self, are_ports_assumed: bool, with_stated_ports: Container[str]) -> None:
        """Where the fibres are known, an old cable on ports without any is fixed."""
        options, limits, nodes = self._options, self.problem.limits, len(self.hardware)
        network, retired = self._network, self._network.switches - nodes
        hardware = self.hardware + [NO_HARDWARE] * retired
        # Ports that topogen numbered say nothing about the fibres, so their cables get ports afterwards.
        is_loose = np.full(len(network.links), are_ports_assumed)
        if not options.patching:
            is_loose &= ~self._is_kept
        placed = network.without_links(np.flatnonzero(is_loose).tolist())
        if options.patching:
            ports = np.pad(limits.ports(nodes), (0, retired))
            is_stated = [label in with_stated_ports for label in network.labels] & (ports > 0)
            highest = np.where(is_stated, ports, MOST_PORTS)
            hardware = patched(placed, hardware, options.patching, highest, may_add_switches=True)
            self.retired = hardware[nodes:]
            rows = {each.switch: each.row for each in reversed(options.patching.ports)}
            self.problem = replace(self.problem, rows={**rows, **self.problem.rows})
        if any(each.fibres for each in hardware) and not are_ports_assumed:
            self._is_kept |= has_no_fibre(network, hardware) & (network.links < nodes).all(axis=1)
        if options.circuit_switches:
            degrees = np.pad(limits.degrees, (0, retired))
            hardware = in_turn(placed, hardware, options.circuit_switches, degrees, self._is_kept[~is_loose])
        if is_loose.any():
            network = self._network = self._on_real_ports(hardware, is_loose)
        self.hardware = hardware[:nodes]
        self._warn_of_unused_fibres()
        for link in np.flatnonzero(
            self._is_kept & ~has_no_fibre(network, hardware) & ~is_circuit(network, hardware)
        ):
            raise InputError(
                f"{self._describe(link)} must stay, but a fibre is on its port; correct the ports in one of the files"
            )

    def _warn_of_unused_fibres(self) -> None:
        """The two files may write the same port in two ways, such as swp49 and 49."""
        is_fixed = has_no_fibre(self._network, self.hardware + self.retired)
        if self._options.patching and self._options.keep is None and len(is_fixed) and is_fixed.all():
            self.problem.observer.note(
                f"{WARNING_PREFIX}no cable of the old design is on a port of {self._options.patching.name}; "
                "if they go through the circuit switches, write their ports alike in both files"
            )

    def _on_real_ports(self, hardware: Sequence[Hardware], is_loose: Flags) -> Network:
        """Kept cables get the lowest ports after the hosts that have no fibre. The others become circuits."""
        network, ports = self._network, self._network.link_ports.copy()
        used = [set(each.fibres) for each in hardware]
        for link in np.flatnonzero(is_loose & self._is_kept).tolist():
            for side, switch in enumerate(network.links[link].tolist()):
                free = sorted(set(range(1, len(used[switch]) + network.hosts[switch] + 2)) - used[switch])
                ports[link, side] = free[network.hosts[switch]]
                used[switch].add(free[network.hosts[switch]])
        circuits = is_loose & ~self._is_kept
        try:
            ports[circuits] = split(
                network.without_links(np.flatnonzero(~circuits).tolist()), hardware
            ).link_ports
        except NoDesignError as error:
            raise InputError(
                f"the old design names no ports, and does not fit the circuit switches: {error}; "
                "give a cabling list with its real ports"
            ) from None
        return replace(network, link_ports=ports)

    def _add_rules(self) -> None:
        problem, network, is_kept = self.problem, self._network, self._is_kept
        degrees = self._usable_degrees()
        rules = rules_of(network, self.hardware, degrees, is_kept, self._options.max_length)
        old = problem.old and self._old_network(problem.old, rules.banks, rules.ports.have_circuits)
        limits = Limits(rules.ports.counts.sum(axis=1), 0, problem.host_counts)
        self.problem = replace(problem, given_limits=limits, ports=rules.ports, old=old)

    def _usable_degrees(self) -> Ints:
        """Check that the kept cables and the fibres are within the limits."""
        problem, network, nodes = self.problem, self._network, len(self.hardware)
        limits, kept = problem.limits.degrees, ports_of_links(network, self._is_kept)
        for link in np.flatnonzero(self._is_kept & (network.links >= nodes).any(axis=1)):
            raise InputError(
                f"{self._describe(link)} must stay, but its switch is retired; remove one of them"
            )
        needed = np.array(
            [len(ports | each.fibres.keys()) for ports, each in zip(kept, self.hardware, strict=False)]
        )
        has_fibres = self._has_fibres
        for switch in np.flatnonzero(needed > limits).tolist():
            raise InputError(
                f"{problem.describe_switch(switch)} may have {counted(int(limits[switch]), 'link')}, but has "
                f"{needed[switch]} {'fibres and ' * has_fibres}cables that must stay; raise its limit"
            )
        for switch in np.flatnonzero((needed == 0) & has_fibres).tolist():
            raise NoDesignError(
                f"{problem.describe_switch(switch)} has no fibre, so it cannot be connected; "
                f"give its rows in {option('patching')}"
            )
        if self._options.max_length and self._is_kept.any():
            only_kept = network.without_links(np.flatnonzero(~self._is_kept).tolist())
            try:
                _check_lengths(
                    replace(only_kept, labels=network.labels[:nodes]), self.hardware, self._options.max_length
                )
            except NoDesignError as error:
                raise NoDesignError(f"{error}, and must stay; raise {option('max_length')}") from None
        if has_fibres:
            if not problem.is_rewiring and needed.sum() == sum(map(len, kept)):
                raise InputError(
                    "the cables that must stay use every port that has a fibre; give more fibres in "
                    f"{option('patching')}, or raise {option('degree')} and add "
                    f"{option('circuit_switches', metavar='K')}"
                )
            return needed
        if (needed == limits).all() and len(network.links):
            raise InputError(
                f"the cables that must stay use every port; raise {option('degree')} or {option('ports')}"
            )
        return limits if problem.parallel_links else np.minimum(limits, network.degrees[:nodes] + nodes - 1)

    def _old_network(self, old: OldNetwork, banks: Ints, has_circuits: bool) -> OldNetwork:
        highest = old.highest_ports.copy()
        if has_circuits:
            highest[: len(self.hardware)] = MOST_PORTS + 1  # The fibres say which ports there are.
        np.maximum.at(highest, self._network.links[self._is_kept], self._network.link_ports[self._is_kept])
        network = replace(old.network, link_ports=self._network.link_ports)
        found = replace(old, network=network, highest_ports=highest, banks=banks)
        is_in_use = (network.links < len(self.hardware)).all(axis=1)
        if len(unfit := np.flatnonzero((banks[:, 0] == NO_BANK) & is_in_use)):
            self.problem.observer.note(
                f"{WARNING_PREFIX}the hardware does not allow {counted(len(unfit), 'cable')} of the old design, such "
                f"as {self._describe(unfit[0])}; the work order removes these"
            )
        return found

    def _describe(self, link: SupportsIndex) -> str:
        network = self._network
        ends = zip(network.links[link].tolist(), network.link_ports[link].tolist(), strict=True)
        return "the cable from " + " to ".join(
            f"{network.labels[switch]!r} (port {port})" for switch, port in ends
        )


def _check_lengths(network: Network, hardware: Sequence[Hardware], longest: float) -> None:
    lengths = cable_lengths(network, hardware)
    if lengths is None:
        raise NoDesignError(
            f"it adds switches, which have no position; list spare ones in {option('switches')}"
        )
    if max(lengths, default=0) > longest * (1 + LENGTH_ROUNDING):
        one, other = (network.labels[switch] for switch in network.links[np.argmax(lengths)])
        raise NoDesignError(f"the cable from {one!r} to {other!r} is {format_length(max(lengths))} long")
