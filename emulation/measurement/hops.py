"""The part of every measurement: which packets arrived, and after how many hops."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any, ClassVar

from algorithms.formatting import Row, counted, format_epl, format_share, histogram_rows
from algorithms.model.speeds import format_speed
from algorithms.routing import routing_has_weights
from emulation.measurement.part import Part, beside_computed, example_rows

TOLERANCE = 1e-9
DIGITS = 6
METHODS = {
    "records": "one packet per record",
    "pairs": "one packet each way per pair",
    "sample": "a random sample",
    "flows": "one packet per flow",
}


@dataclass(frozen=True)
class PairResult:
    """The result for one pair of hosts. ``share`` is the pair's share of all traffic.

    ``computed_hops`` is None if the pair has no path. ``measured_hops`` lists the different hop counts seen.
    """

    source: str
    target: str
    share: float
    computed_hops: int | None
    measured_hops: tuple[int, ...]
    sent: int
    received: int

    def __str__(self) -> str:
        computed = "no path" if self.computed_hops is None else counted(self.computed_hops, "hop")
        measured = " and ".join(map(str, self.measured_hops)) or "none"
        arrived = f"{self.received:,} of {self.sent:,} arrived"
        return f"{self.source} to {self.target}: computed {computed}, measured {measured}, {arrived}"


@dataclass(frozen=True)
class LinkLoad:
    """The packets that crossed a link in either direction, from the port counters of its two switches."""

    source: str
    target: str
    packets: int


@dataclass(frozen=True)
class FailedCable:
    """A cable that was taken down. It is number ``cable`` of the ``cables`` that join its two switches."""

    source: str
    source_port: int
    target: str
    target_port: int
    cable: int
    cables: int
    capacity: float | None

    @property
    def details(self) -> str:
        place = [f"cable {self.cable} of {self.cables}"] if self.cables > 1 else []
        speed = [format_speed(self.capacity)] if self.capacity else []
        return ", ".join([*place, f"port {self.source_port} to port {self.target_port}", *speed])

    def __str__(self) -> str:
        return f"{self.source} to {self.target} ({self.details})"


@dataclass(frozen=True, kw_only=True)
class Hops(Part):
    """Hops that were read from the TTLs. ``routing`` and ``hops_tolerance`` are those of ``LinkLoads``."""

    total_hops: ClassVar = "{:,} from the TTLs, {:,} from the port counters"

    computed_epl: float | None
    emulated_epl: float | None
    demand_epl: float | None
    interval: tuple[float, float] | None
    computed_shares: dict[int, float]
    measured_shares: dict[int, float]
    packets_sent: int
    packets_received: int
    stray_packets: int
    pairs: int
    pairs_measured: int
    measured_share: float
    mismatches: tuple[PairResult, ...]
    losses: tuple[PairResult, ...]
    cut_off: tuple[PairResult, ...]
    ttl_hops: int
    link_loads: tuple[LinkLoad, ...]
    failed_links: tuple[tuple[str, str], ...]
    failed_cables: tuple[FailedCable, ...]
    method: str
    routing: str | None = None
    hops_tolerance: float = TOLERANCE

    @property
    def packets_lost(self) -> int:
        return self.packets_sent - self.packets_received

    @property
    def counter_hops(self) -> int:
        return sum(load.packets for load in self.link_loads)

    def as_json(self) -> dict[str, Any]:
        """From `emulate` and `run`: the packets and their hops.

        Keys:
            computed_epl: The computed EPL of the replayed traffic. Null if no pair has a path.
            emulated_epl: The same, measured from the packets. Null if no packet has a hop count.
            demand_epl: The EPL of the whole demand on shortest paths, also if only a sample was sent.
            interval: For a sample, the 95% confidence interval for `demand_epl`.
            computed_shares: The computed share of the traffic at each hop count.
            measured_shares: The same, measured.
            method: What was sent: `records`, `pairs`, `sample` or `flows`.
            packets_sent: The packets sent between pairs that have a path.
            packets_received: How many of those arrived.
            packets_lost: How many did not.
            stray_packets: The packets that arrived twice, or at the wrong host.
            pairs: The pairs that have traffic.
            pairs_measured: The pairs of which a packet arrived with a hop count.
            measured_share: The share of the traffic that those pairs have.
            mismatched_pairs: The number of pairs with an unexpected hop count.
            mismatches: Those pairs, heaviest first. Each has `source`, `target`, `share`, `computed_hops`,
                `measured_hops`, `sent` and `received`.
            losses: The pairs that lost packets, in the same form.
            cut_off: The pairs that have no path, in the same form.
            ttl_hops: The sum of the hops of the packets that arrived.
            counter_hops: The sum of the packets counted on the links. Without loss, it equals `ttl_hops`.
            link_loads: For each link, its `source`, its `target`, and the `packets` that crossed it.
            failed_links: The two switches of each cable that was taken down.
            failed_cables: The same cables, each with its ports and its place among parallel cables.
        """
        stored = asdict(self)
        del stored["routing"], stored["hops_tolerance"]
        derived = {
            "packets_lost": self.packets_lost,
            "mismatched_pairs": len(self.mismatches),
            "counter_hops": self.counter_hops,
        }
        return derived | stored

    def rows(self) -> Iterator[Row]:
        yield from self._epl_rows()
        yield from histogram_rows(self.measured_shares)
        yield (
            "Packets",
            f"{self.packets_sent:,} sent, {self.packets_received:,} received ({METHODS[self.method]})",
        )
        share = format_share(self.measured_share)
        yield "Pairs", f"{self.pairs_measured:,} of {self.pairs:,} measured, {share} of the traffic"
        yield "Total hops", self.total_hops.format(self.ttl_hops, self.counter_hops)
        if self.counter_hops:
            busiest = max(self.link_loads, key=lambda load: load.packets)
            yield (
                "Busiest link",
                f"{busiest.source} to {busiest.target}, {counted(busiest.packets, 'packet')}",
            )
        for number, cable in enumerate(self.failed_cables):
            yield "" if number else "Failed links", str(cable)
        yield from _pair_rows("Cut off", self.cut_off)
        yield from _pair_rows(self._mismatch_title(), self.mismatches)
        yield from _pair_rows("Lost packets", self.losses)

    def _epl_rows(self) -> Iterator[Row]:
        scope = "".join(f" ({words})" for words in self._scope())
        yield "Computed EPL", format_epl(self.computed_epl, DIGITS) + scope
        margin = f" (may differ by {format_epl(self.hops_tolerance, DIGITS)})"
        yield (
            "Emulated EPL",
            format_epl(self.emulated_epl, DIGITS) + (margin if self.hops_tolerance > TOLERANCE else ""),
        )
        if self.method == "sample":
            interval = " to ".join(format_epl(end, DIGITS) for end in self.interval or ())
            estimate = f"; estimated from the sample: {interval} (95% confidence)" if interval else ""
            yield "Whole demand", f"computed EPL {format_epl(self.demand_epl, DIGITS)}{estimate}"

    def _scope(self) -> Iterator[str]:
        """How the computed EPL differs from the design's."""
        if self.method == "sample":
            yield "of the sample"
        if self.cut_off:
            yield "of the pairs that have a path"
        if routing_has_weights(self.routing):
            yield f"along the {self.routing} routes"

    def _mismatch_title(self) -> str:
        return "Mismatched"

    def headlines(self) -> list[Row]:
        packets = "packets", f"{self.packets_received:,} of {self.packets_sent:,}"
        if self.computed_epl is None:
            return [packets]
        return [("EPL", beside_computed(self.emulated_epl, self.computed_epl, format_epl)), packets]

    def problems(self) -> Iterator[str]:
        if self.packets_lost:
            yield f"{counted(self.packets_lost, 'packet')} lost"
        if self.mismatches:
            yield f"{counted(len(self.mismatches), 'pair')} with an unexpected hop count"
        if self.stray_packets:
            yield self._stray_problem()
        yield from self._counting_problems()
        # A failed link may disconnect pairs. Without failures, every pair must have a path.
        if self.cut_off and not self.failed_links:
            yield f"{counted(len(self.cut_off), 'pair')} with no path"
        computed, emulated = self.computed_epl, self.emulated_epl
        if computed is not None and emulated is not None and abs(computed - emulated) > self.hops_tolerance:
            yield "the EPLs differ"

    def _stray_problem(self) -> str:
        return f"{counted(self.stray_packets, 'packet')} duplicated or sent to the wrong host"

    def _counting_problems(self) -> Iterator[str]:
        if self.counter_hops != self.ttl_hops and not self.packets_lost:
            yield f"the switches counted {self.counter_hops:,} hops, but the TTLs show {self.ttl_hops:,}"


def _pair_rows(title: str, pairs: Sequence[PairResult]) -> Iterator[Row]:
    if pairs:
        share = format_share(sum(pair.share for pair in pairs))
        yield title, f"{counted(len(pairs), 'pair')}, {share} of the traffic"
        yield from example_rows(pairs)
