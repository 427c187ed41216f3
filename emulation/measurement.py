"""The result of an emulation."""

from dataclasses import asdict, dataclass
from html import escape
from typing import Any

from algorithms.formatting import Row

TOLERANCE = 1e-9
# A rate is carried if less than this share is lost, in all and on each link direction.
LOSS_LIMIT = 0.01
THROUGHPUT_TOLERANCE = 0.1

_ROUTING_KEYS = (
    "routing routed_hops hops_tolerance flows computed_peak_load emulated_peak_load direction_loads"
)
_THROUGHPUT_KEYS = (
    "link_rate_mbps computed_throughput_mbps emulated_throughput_mbps throughput_limit throughput_trials"
)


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
class DirectionLoad:
    """One direction of a link, which leaves the switch ``source`` by ``port``.

    The loads are in the units of the trace, over the link's capacity. ``packets`` is the port's counter. It may
    differ from ``expected_packets`` by ``tolerance``.
    """

    source: str
    target: str
    port: int
    computed_load: float
    emulated_load: float
    expected_packets: float
    packets: int
    tolerance: float

    @property
    def agrees(self) -> bool:
        return abs(self.packets - self.expected_packets) <= self.tolerance + 1e-6


@dataclass(frozen=True)
class Trial:
    """The traffic offered at one rate. ``worst_link_loss`` is the highest share that any link direction dropped.

    The ``outcome`` is "carried", "overloaded" (by a link's limit), or "disturbed" (the machine did not keep up).
    """

    offered_mbps: float
    delivered_mbps: float
    loss: float
    worst_link_loss: float
    outcome: str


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


@dataclass(frozen=True, repr=False)
class Measurement:
    """The result of ``emulate``. The emulation page of the manual describes every attribute.

    Attributes:
        computed_epl: The computed expected path length of the replayed traffic. None if no pair has a path.
        emulated_epl: The same, measured from the packets. None if no packet arrived.
        demand_epl: The computed EPL of the whole demand. It differs from ``computed_epl`` only for a sample.
        interval: For a sample, the 95% confidence interval for ``demand_epl``.
        link_loads: The packets that crossed each link, in the order of the network's links.
        seconds: The time of each phase, summed over the stages. "total" is the elapsed time.
        routing: The routing that was asked for. The attributes up to ``direction_loads`` need one.
        link_rate_mbps: The limit of the fastest link. The attributes after it need ``link_rate``.
        third_party: What happened with the controller, if it is not our own app. The hops then come from the links.
        stretch: For such a controller, the EPL of the packets that arrived over their shortest possible EPL.
        max_stretch: The highest such ratio of any one packet.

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
    hosts: int = 0
    hosts_in_design: int = 0
    matched_by: str | None = None
    routing: str | None = None
    routed_hops: float | None = None
    hops_tolerance: float = TOLERANCE
    flows: int | None = None
    computed_peak_load: float | None = None
    emulated_peak_load: float | None = None
    direction_loads: tuple[DirectionLoad, ...] = ()
    link_rate_mbps: float | None = None
    computed_throughput_mbps: float | None = None
    emulated_throughput_mbps: float | None = None
    throughput_limit: str | None = None
    throughput_trials: tuple[Trial, ...] = ()
    third_party: ControllerReport | None = None
    stretch: float | None = None
    max_stretch: float | None = None

    def __repr__(self) -> str:
        return f"<Measurement: {', '.join(f'{name} {value}' for name, value in self._summary())}>"

    def _repr_html_(self) -> str:
        rows = "".join(f"<tr><th>{name}</th><td>{escape(value)}</td></tr>" for name, value in self._summary())
        return f"<table class='tex2jax_ignore mathjax_ignore'><caption>Measurement</caption>{rows}</table>"

    def _summary(self) -> list[tuple[str, str]]:
        rows = [("verdict", "passed" if self.passed else f"failed ({'; '.join(self.problems)})")]
        rows += [("routing", self.routing)] if self.routing else []
        for name, emulated, computed, form in (
            ("EPL", self.emulated_epl, self.computed_epl, "{:.4f}"),
            ("peak load", self.emulated_peak_load, self.computed_peak_load, "{:.4g}"),
            ("throughput", self.emulated_throughput_mbps, self.computed_throughput_mbps, "{:.4g} Mbit/s"),
        ):
            if computed is not None:
                measured = "not measured" if emulated is None else form.format(emulated)
                rows.append((name, f"{measured} (computed {form.format(computed)})"))
        rows += [("stretch", f"{self.stretch:.4f}")] if self.stretch is not None else []
        return [*rows, ("packets", f"{self.packets_received:,} of {self.packets_sent:,}")]

    @property
    def wrong_loads(self) -> list[DirectionLoad]:
        """The link directions whose counters are outside their tolerance, the furthest off first."""
        wrong = [load for load in self.direction_loads if not load.agrees]
        return sorted(wrong, key=lambda load: -abs(load.packets - load.expected_packets))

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
        if self.third_party and self.third_party.stopped:
            return [self.third_party.stopped]
        relayed = self.third_party.carried_packets if self.third_party else 0
        counters = f"the switches counted {self.counter_hops:,} hops, but the TTLs show {self.ttl_hops:,}"
        if self.third_party:
            counters = f"the links carried {self.counter_hops - self.ttl_hops:,} needless copies of packets"
        computed, emulated = self.computed_epl, self.emulated_epl
        apart = (
            computed is not None and emulated is not None and abs(computed - emulated) > self.hops_tolerance
        )
        carried, promised = self.emulated_throughput_mbps, self.computed_throughput_mbps
        findings = [
            (self.packets_lost, f"{count(self.packets_lost, 'packet')} lost"),
            (self.mismatches, f"{count(self.mismatched_pairs, 'pair')} with an unexpected hop count"),
            (
                self.stray_packets,
                f"{count(self.stray_packets, 'packet')} duplicated or sent to the wrong host",
            ),
            (relayed, f"{count(relayed, 'packet')} carried between switches by the controller, not by links"),
            (self.counter_hops != self.ttl_hops and not self.packets_lost, counters),
            # A failed link may disconnect pairs. Without failures, every pair must have a path.
            (self.cut_off and not self.failed_links, f"{count(len(self.cut_off), 'pair')} with no path"),
            (apart, "the EPLs differ"),
            (self.wrong_loads, f"{count(len(self.wrong_loads), 'link direction')} with an unexpected load"),
            (
                carried and promised and abs(carried / promised - 1) > THROUGHPUT_TOLERANCE,
                f"the throughputs differ by more than {THROUGHPUT_TOLERANCE:.0%}",
            ),
        ]
        return [text for found, text in findings if found]

    @property
    def passed(self) -> bool:
        """Whether every packet arrived once, and the hops, loads and throughput are as computed."""
        return not self.problems

    def rows(self) -> list[Row]:
        """The names and values that ``topogen emulate`` prints."""
        from emulation.summary import measurement_rows

        return list(measurement_rows(self))

    def as_json(self) -> dict[str, Any]:
        """The keys and values that ``topogen emulate --json`` prints."""
        derived = "passed", "problems", "packets_lost", "mismatched_pairs", "counter_hops"
        unused = [] if self.routing else _ROUTING_KEYS.split()
        unused += [] if self.throughput_limit else _THROUGHPUT_KEYS.split()
        unused += [] if self.third_party else ["third_party", "stretch", "max_stretch"]
        stored = {name: value for name, value in asdict(self).items() if name not in unused}
        return {name: getattr(self, name) for name in derived} | stored


def count(number: int, noun: str) -> str:
    """
    >>> count(1, "pair"), count(1200, "pair")
    ('1 pair', '1,200 pairs')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
