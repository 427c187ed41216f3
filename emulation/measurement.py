"""The result of an emulation."""

from dataclasses import asdict, dataclass
from typing import Any

TOLERANCE = 1e-9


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


@dataclass(frozen=True)
class LinkLoad:
    """The packets that crossed a link in either direction, from the port counters of its two switches."""

    source: str
    target: str
    packets: int


@dataclass(frozen=True)
class Measurement:
    """The result of ``emulate``. The emulation page of the manual describes every attribute.

    Attributes:
        computed_epl: The computed expected path length of the replayed traffic. None if no pair has a path.
        emulated_epl: The same, measured from the packets. None if no packet arrived.
        demand_epl: The computed EPL of the whole demand. It differs from ``computed_epl`` only for a sample.
        interval: For a sample, the 95% confidence interval for ``demand_epl``.
        link_loads: The packets that crossed each link, in the order of the network's links.
        seconds: The time of each phase, summed over the stages. "total" is the elapsed time.

    Examples:
        >>> import networkx as nx, topogen
        >>> result = topogen.emulate(nx.path_graph(3), nx.Graph([(0, 1), (0, 2)]))
        >>> result.measured_shares, result.problems
        ({1: 0.5, 2: 0.5}, [])
    """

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
    method: str
    pacing: str
    stages: int
    controller: str
    datapath: str
    link_kind: str
    seconds: dict[str, float]

    @property
    def packets_lost(self) -> int:
        return self.packets_sent - self.packets_received

    @property
    def mismatched_pairs(self) -> int:
        return len(self.mismatches)

    @property
    def counter_hops(self) -> int:
        """The total hops according to the port counters. Without loss, this equals ``ttl_hops``."""
        return sum(load.packets for load in self.link_loads)

    @property
    def problems(self) -> list[str]:
        """The reasons why the run failed; empty if it passed."""
        computed, emulated = self.computed_epl, self.emulated_epl
        apart = computed is not None and emulated is not None and abs(computed - emulated) > TOLERANCE
        findings = [
            (self.packets_lost, f"{count(self.packets_lost, 'packet')} lost"),
            (self.mismatches, f"{count(self.mismatched_pairs, 'pair')} with an unexpected hop count"),
            (
                self.stray_packets,
                f"{count(self.stray_packets, 'packet')} duplicated or sent to the wrong host",
            ),
            (
                self.counter_hops != self.ttl_hops and not self.packets_lost,
                f"the switches counted {self.counter_hops:,} hops, but the TTLs show {self.ttl_hops:,}",
            ),
            # A failed link may disconnect pairs. Without failures, every pair must have a path.
            (self.cut_off and not self.failed_links, f"{count(len(self.cut_off), 'pair')} with no path"),
            (apart, "the EPLs differ"),
        ]
        return [text for found, text in findings if found]

    @property
    def passed(self) -> bool:
        """Whether every packet arrived once, and took the computed number of hops."""
        return not self.problems

    def as_json(self) -> dict[str, Any]:
        """The keys and values that ``topogen emulate --json`` prints."""
        derived = "passed", "problems", "packets_lost", "mismatched_pairs", "counter_hops"
        return {name: getattr(self, name) for name in derived} | asdict(self)


def count(number: int, noun: str) -> str:
    """
    >>> count(1, "pair"), count(1200, "pair")
    ('1 pair', '1,200 pairs')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
