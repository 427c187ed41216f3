"""The part of a measurement that compares the load of each link with the routing's."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from algorithms.formatting import Row, counted, format_load, format_share
from emulation.measurement.part import Part, beside_computed, example_rows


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

    def __str__(self) -> str:
        expected = f"expected {self.expected_packets:,.0f} within {self.tolerance:,.0f}"
        return f"{self.source} to {self.target} (port {self.port}): {counted(self.packets, 'packet')}, {expected}"


@dataclass(frozen=True)
class LinkLoads(Part):
    routing: str
    routed_hops: float | None
    hops_tolerance: float
    flows: int
    computed_peak_load: float
    emulated_peak_load: float
    direction_loads: tuple[DirectionLoad, ...]

    @property
    def wrong_loads(self) -> list[DirectionLoad]:
        wrong = [load for load in self.direction_loads if not load.agrees]
        return sorted(wrong, key=lambda load: -abs(load.packets - load.expected_packets))

    def as_json(self) -> dict[str, Any]:
        """From `emulate` and `run`, with `--routing` or `--link-rate`.

        Keys:
            routing: The name of the routing.
            routed_hops: The computed mean number of hops under this routing.
            hops_tolerance: How far `emulated_epl` may be from `computed_epl` by chance.
            flows: The number of flows that the loads were measured with.
            computed_peak_load: The computed load of the busiest link direction.
            emulated_peak_load: The highest load according to the port counters.
            direction_loads: For each direction of each link: its `source`, `target` and `port`, its `computed_load`
                and `emulated_load`, the `packets` counted, the `expected_packets`, and their `tolerance`.
        """
        return asdict(self)

    def rows(self) -> Iterator[Row]:
        if not self.flows:
            return
        emulated, computed = format_load(self.emulated_peak_load), format_load(self.computed_peak_load)
        sent = f"{self.routing}, {counted(self.flows, 'flow')}"
        yield "Peak load", f"{emulated} from the counters, {computed} computed ({sent})"
        loads, wrong = self.direction_loads, self.wrong_loads
        busiest = max(loads, key=lambda load: load.computed_load)
        margin = format_share(busiest.tolerance / max(busiest.expected_packets, 1))
        within = f"{len(loads) - len(wrong):,} of {len(loads):,} directions within their tolerance"
        yield "Link loads", f"{within} ({margin} on the busiest)"
        yield from example_rows(wrong)

    def headlines(self) -> list[Row]:
        peak = beside_computed(self.emulated_peak_load, self.computed_peak_load, format_load)
        return [("routing", self.routing), ("peak load", peak)]

    def problems(self) -> Iterator[str]:
        if wrong := self.wrong_loads:
            yield f"{counted(len(wrong), 'link direction')} with an unexpected load"
