"""The parts of a result that are about the hardware: the circuit switches, and the lengths of the cables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from algorithms.arrays import Flags
from algorithms.errors import NoDesignError
from algorithms.formatting import Row, counted, format_length
from algorithms.model.network import Network
from topogen.hardware import Hardware
from topogen.port_rules import circuit_switch_names, has_no_fibre, is_circuit, split


@dataclass(frozen=True, eq=False)
class Circuits:
    """If the topology does not say which ports its cables are on, none of them is known to be fixed."""

    network: Network
    hardware: Sequence[Hardware]
    are_ports_assumed: bool = False

    @cached_property
    def is_fixed(self) -> Flags:
        return has_no_fibre(self.network, self.hardware) & (not self.are_ports_assumed)

    @cached_property
    def impossible(self) -> list[int]:
        """The links that are not fixed, and that no circuit switch can join."""
        is_possible = is_circuit(self.network, self.hardware) | self.is_fixed
        links: list[int] = np.flatnonzero(~is_possible).tolist()
        return links

    @cached_property
    def obstacle(self) -> str | None:
        """Why the same links would not fit on other ports either, or None if they would."""
        if not self.impossible:
            return None
        fixed = np.flatnonzero(self.is_fixed).tolist()
        try:
            split(self.network.without_links(fixed), self.hardware)
        except NoDesignError as error:
            return str(error)
        return None

    def as_json(self) -> dict[str, Any]:
        """From `design`, `evaluate` and `run`, if the ports have fibres to circuit switches.

        Keys:
            circuit_switches: The number of circuit switches.
            circuits: The links that go through one.
            fixed_cables: The links between ports that have no fibre.
            fits: Whether the circuit switches can make all other links, on the ports that these have.
            impossible_cables: Those that they cannot make: `switch_a`, `port_a`, `switch_b` and `port_b`.
            fits_on_other_ports: Whether the same links were found to fit, if each may use any port with a fibre.
        """
        return {
            "circuit_switches": len(circuit_switch_names(self.hardware)),
            "circuits": int(is_circuit(self.network, self.hardware).sum()),
            "fixed_cables": int(self.is_fixed.sum()),
            "fits": not self.impossible,
            "impossible_cables": list(map(self._cable, self.impossible)),
            "fits_on_other_ports": self.obstacle is None,
        }

    def rows(self) -> list[Row]:
        about = self.as_json()
        text = f"{about['circuit_switches']:,}, with {counted(about['circuits'], 'circuit')}"
        if about["fixed_cables"]:
            text += f"; {counted(about['fixed_cables'], 'fixed cable')} beside them"
        if not (self.impossible or about["circuits"]):
            return [("Circuit switches", f"{text}; no cable is on a port with a fibre, so check the ports")]
        if not self.impossible:
            return [("Circuit switches", f"{text}; the network fits")]
        if self.are_ports_assumed and self.obstacle:
            return [
                (
                    "Circuit switches",
                    f"{about['circuit_switches']:,}; the network does NOT fit: {self.obstacle}",
                )
            ]
        example = "{switch_a} port {port_a} to {switch_b} port {port_b}".format_map(
            about["impossible_cables"][0]
        )
        remedy = (
            f"other ports do not help, as {self.obstacle}"
            if self.obstacle
            else "all would fit on other ports"
        )
        return [
            ("Circuit switches", f"{text}; the network does NOT fit"),
            ("  Impossible", f"{counted(len(self.impossible), 'cable')}, such as {example}; {remedy}"),
        ]

    def _cable(self, link: int) -> dict[str, Any]:
        (one, other), (near, far) = self.network.links[link].tolist(), self.network.link_ports[link].tolist()
        labels = self.network.labels
        return {"switch_a": labels[one], "port_a": near, "switch_b": labels[other], "port_b": far}


class Lengths(NamedTuple):
    lengths: Sequence[float]

    def as_json(self) -> dict[str, Any]:
        """From `design`, `evaluate` and `run`, if every switch has a position.

        Keys:
            total_length: The length of all cables together, in metres.
            longest_cable: The length of the longest.
        """
        return {"total_length": math.fsum(self.lengths), "longest_cable": max(self.lengths, default=0.0)}

    def rows(self) -> list[Row]:
        total, longest = map(format_length, self.as_json().values())
        return [("Cable length", f"{total} in all; the longest cable has {longest}")]
