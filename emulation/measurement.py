"""What an emulation found."""

from dataclasses import asdict, dataclass
from typing import Any

TOLERANCE = 1e-9


@dataclass(frozen=True)
class PairResult:
    """A pair that is worth naming. ``computed_hops`` is None where the pair has no path.

    ``measured_hops`` are the distinct hop counts that arrived; ``share`` is the pair's share of the demand.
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
    """The replayed packets that crossed a link, either way, by its two switches' own counters."""

    source: str
    target: str
    packets: int


@dataclass(frozen=True)
class Measurement:
    """The two EPLs cover the same traffic: all of the demand, or the sample, less any pairs with no path.

    ``demand_epl`` is the computed EPL of the whole demand, and ``interval`` a sample's 95% confidence interval
    for it. An EPL is None where there is nothing to average. ``method`` is "records", "pairs" or "sample".
    ``link_loads`` follows the order of the network's links. ``seconds`` sums each phase over the stages,
    which may overlap; its "total" is by the clock. docs/emulation.md describes every field.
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
        """The second witness: with no loss, this equals ``ttl_hops``."""
        return sum(load.packets for load in self.link_loads)

    @property
    def problems(self) -> list[str]:
        """Why the run did not pass."""
        computed, emulated = self.computed_epl, self.emulated_epl
        apart = computed is not None and emulated is not None and abs(computed - emulated) > TOLERANCE
        findings = [
            (self.packets_lost, f"{count(self.packets_lost, 'packet')} lost"),
            (self.mismatches, f"{count(self.mismatched_pairs, 'pair')} off the computed path length"),
            (self.stray_packets, f"{count(self.stray_packets, 'packet')} doubled or at the wrong host"),
            (
                self.counter_hops != self.ttl_hops and not self.packets_lost,
                f"the switches counted {self.counter_hops:,} hops, but the TTLs {self.ttl_hops:,}",
            ),
            # Pairs that a failed link cuts off are a result. An intact design must connect its traffic.
            (self.cut_off and not self.failed_links, f"{count(len(self.cut_off), 'pair')} with no path"),
            (apart, "the EPLs differ"),
        ]
        return [text for found, text in findings if found]

    @property
    def passed(self) -> bool:
        return not self.problems

    def as_json(self) -> dict[str, Any]:
        derived = "passed", "problems", "packets_lost", "mismatched_pairs", "counter_hops"
        return {name: getattr(self, name) for name in derived} | asdict(self)


def count(number: int, noun: str) -> str:
    """
    >>> count(1, "pair"), count(1200, "pair")
    ('1 pair', '1,200 pairs')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
