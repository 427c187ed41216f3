"""The result of an emulation. Each of its parts has its own JSON keys, rows and problems."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from html import escape
from typing import Any

from algorithms.formatting import Row, as_printed, counted
from emulation.measurement.hops import TOLERANCE, FailedCable, Hops, LinkLoad, PairResult
from emulation.measurement.link_loads import DirectionLoad, LinkLoads
from emulation.measurement.other_controller import ControllerReport, OtherController
from emulation.measurement.part import Part
from emulation.measurement.setup import Setup
from emulation.measurement.throughput import Throughput, Trial

__all__ = ["PARTS", "ControllerReport", "DirectionLoad", "LinkLoad", "Measurement", "PairResult", "Trial"]

PARTS: list[type[Part]] = [Hops, OtherController, LinkLoads, Throughput, Setup]


@dataclass(frozen=True, repr=False)
class Measurement:
    """The result of ``emulate``. Its attributes have the names and meanings of the JSON keys in the manual.

    An attribute whose key is absent, such as ``flows`` without a routing, is None or empty.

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
    failed_cables: tuple[FailedCable, ...] = ()
    emulated_window: str | None = None
    _pair_hops: Mapping[tuple[str, str], tuple[int, int]] = field(default_factory=dict)

    @classmethod
    def of(cls, parts: Iterable[Part]) -> "Measurement":
        return cls(**{name: value for part in parts for name, value in vars(part).items()})

    def _parts(self) -> list[Part]:
        kinds: list[type[Part]] = [OtherController if self.third_party else Hops]
        if self.routing:
            kinds.append(LinkLoads)
        if self.throughput_limit:
            kinds.append(Throughput)
        kinds.append(Setup)
        return [kind.of(self) for kind in kinds]

    def __repr__(self) -> str:
        return f"<Measurement: {', '.join(f'{name} {value}' for name, value in self._headlines())}>"

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{name}</th><td>{escape(value)}</td></tr>" for name, value in self._headlines()
        )
        return f"<table class='tex2jax_ignore mathjax_ignore'><caption>Measurement</caption>{rows}</table>"

    def _headlines(self) -> list[Row]:
        verdict = "passed" if self.passed else f"failed ({'; '.join(self.problems)})"
        return [("verdict", verdict), *(row for part in self._parts() for row in part.headlines())]

    @property
    def wrong_loads(self) -> list[DirectionLoad]:
        """The link directions whose counters are outside their tolerance, the furthest off first."""
        return LinkLoads.of(self).wrong_loads

    @property
    def pair_hops(self) -> Mapping[tuple[str, str], tuple[int, int]]:
        """For each pair that was measured, the fewest and the most hops of its packets. The JSON does not have it."""
        return self._pair_hops

    @property
    def packets_lost(self) -> int:
        return Hops.of(self).packets_lost

    @property
    def mismatched_pairs(self) -> int:
        return len(self.mismatches)

    @property
    def counter_hops(self) -> int:
        """The total hops according to the port counters. Without loss, this equals ``ttl_hops``."""
        return Hops.of(self).counter_hops

    @property
    def problems(self) -> list[str]:
        """The reasons why the run failed; empty if it passed."""
        return [problem for part in self._parts() for problem in part.problems()]

    @property
    def passed(self) -> bool:
        """Whether every packet arrived once, and the hops, loads and throughput are as computed."""
        return not self.problems

    def rows(self) -> list[Row]:
        """The names and values that ``topogen emulate`` prints."""
        return [*(row for part in self._parts() for row in part.rows()), ("Verdict", self._verdict())]

    def _verdict(self) -> str:
        if not self.passed:
            return f"FAILED: {'; '.join(self.problems)}"
        cut_off = f", but the failures cut off {counted(len(self.cut_off), 'pair')}" if self.cut_off else ""
        return f"PASSED: the emulation agrees with the computation{cut_off}"

    def as_json(self) -> dict[str, Any]:
        """From `emulate` and `run`: the verdict.

        Keys:
            passed: Whether every packet arrived once, and the hops, loads and throughput are as computed.
            problems: The reasons why the run failed, in words.
        """
        keys: dict[str, Any] = {"passed": self.passed, "problems": self.problems}
        for part in self._parts():
            keys |= part.as_json()
        return as_printed(keys)
