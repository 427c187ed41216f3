"""The part of a measurement that says how the network was run."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from algorithms.formatting import Row
from emulation.measurement.part import Part


@dataclass(frozen=True)
class Setup(Part):
    pacing: str
    stages: int
    controller: str
    datapath: str
    link_kind: str
    seconds: dict[str, float]
    hosts: int
    hosts_in_design: int
    matched_by: str | None = None
    emulated_window: str | None = None

    def as_json(self) -> dict[str, Any]:
        """From `emulate` and `run`: how the network was built.

        Keys:
            pacing: How fast the packets were sent, in words.
            stages: The number of Mininet networks that the replay was split into.
            controller: `os-ken`, `ryu`, or the address of a running controller.
            datapath: The Open vSwitch datapath: `kernel` or `user`.
            link_kind: What joined the switches: `patch` ports or `veth` pairs.
            seconds: The time of each phase, summed over the stages. `total` is the elapsed time.
            hosts: The hosts that were started, one on each endpoint switch.
            hosts_in_design: The hosts that the design has.
            matched_by: How the trace's nodes were matched with the switches. Null if their labels are the same.
            emulated_window: With `--windows` and routes, the worst window in words. Only its traffic was sent.
        """
        return asdict(self)

    def rows(self) -> Iterator[Row]:
        if self.emulated_window:
            yield "Window", f"{self.emulated_window}, which is the worst"
        if self.hosts < self.hosts_in_design:
            yield (
                "Hosts",
                f"one on each endpoint switch: {self.hosts:,} of the design's {self.hosts_in_design:,}",
            )
        stages = f", {self.stages} stages" if self.stages > 1 else ""
        setup = f"{self.controller}, {self.datapath} datapath, {self.link_kind} links{stages}"
        yield "Ran", f"{self.seconds['total']:.1f} s in Mininet ({setup}), {self.pacing}"
