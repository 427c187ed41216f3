"""The hops under a controller that is not our own app, and what that controller did."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from algorithms.formatting import Row, counted, format_epl
from emulation.measurement.hops import Hops
from emulation.measurement.part import EXAMPLES


@dataclass(frozen=True)
class ControllerReport:
    """What happened with a controller that is not our own app.

    Attributes:
        apps: The files or modules that were started. It is empty for a controller that was already running.
        stopped: Why the run was stopped with nothing measured, such as a flood. None if it was not.
        warm_up_packets: The ARP requests and packets that were sent before the measured ones.
        carried_packets: The measured packets that the controller itself moved from one switch to another.
        tracebacks: The first few different exceptions that the apps raised.
        output: The last lines that the apps printed or logged.
    """

    apps: tuple[str, ...]
    stopped: str | None
    warm_up_packets: int
    carried_packets: int
    tracebacks: tuple[str, ...]
    output: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class OtherController(Hops):
    """Takes the place of ``Hops``. These hops were seen on the links, since a controller may leave the TTL alone."""

    total_hops: ClassVar = "{:,} on the packets' paths, {:,} seen on the links"

    third_party: ControllerReport
    stretch: float | None
    max_stretch: float | None

    def as_json(self) -> dict[str, Any]:
        """With a controller that is not topogen's own app, beside the keys of the hops.

        Keys:
            third_party: What the controller did: its `apps`, why the run was `stopped`, the `warm_up_packets`, the
                `carried_packets` that it moved itself, its `tracebacks`, and the last lines of its `output`.
            stretch: The EPL of the packets that arrived, over their shortest possible EPL.
            max_stretch: The highest such ratio of any one packet.
        """
        return super().as_json()

    def rows(self) -> Iterator[Row]:
        report = self.third_party
        for text in report.tracebacks:
            yield from _text_rows("Error in your app", text.splitlines())
        if report.stopped:
            yield "Packets", "none were measured, because the run was stopped"
            return
        if not (report.tracebacks or self.packets_received):  # The last lines may show why.
            yield from _text_rows("Your app printed", report.output[-EXAMPLES:])
        yield from super().rows()
        yield "Warm-up", f"{counted(report.warm_up_packets, 'packet')}, not measured"

    def _epl_rows(self) -> Iterator[Row]:
        yield from super()._epl_rows()
        if self.stretch is not None:
            worst = f"at most {self.max_stretch:.3g} for a packet"
            yield "Stretch", f"{format_epl(self.stretch)} times the shortest paths; {worst}"

    def _scope(self) -> Iterator[str]:
        yield "the shortest possible"
        yield from super()._scope()

    def _mismatch_title(self) -> str:
        return "Mismatched" if self.third_party.carried_packets else "Longer paths"

    def headlines(self) -> list[Row]:
        stretch = [] if self.stretch is None else [("stretch", format_epl(self.stretch))]
        return super().headlines() + stretch

    def problems(self) -> Iterator[str]:
        yield from [self.third_party.stopped] if self.third_party.stopped else super().problems()

    def _counting_problems(self) -> Iterator[str]:
        if carried := self.third_party.carried_packets:
            yield f"{counted(carried, 'packet')} carried between switches by the controller, not by links"
        if self.counter_hops != self.ttl_hops and not self.packets_lost:
            yield f"the links carried {self.counter_hops - self.ttl_hops:,} needless copies of packets"


def _text_rows(title: str, lines: Sequence[str]) -> Iterator[Row]:
    for number, line in enumerate(lines):
        yield "" if number else title, line
