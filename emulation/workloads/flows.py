"""The workload that measures link loads. Each packet is a flow of its own, so that the switches can split them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.model.demand import Demand, Records
from algorithms.routing import CONTROLLER_ROUTING, routing_has_weights
from algorithms.routing.routes import Routes, route
from emulation.measurement.hops import Hops
from emulation.measurement.link_loads import DirectionLoad, LinkLoads
from emulation.measurement.part import Part
from emulation.replay.comparison import Prediction
from emulation.replay.packets import Packets, spread_evenly
from emulation.replay.readings import Readings
from emulation.settings import Settings
from emulation.wiring import wiring_plan
from emulation.workloads.route_model import Expected, expect
from emulation.workloads.tolerances import counter_tolerances, hops_tolerance
from emulation.workloads.workload import Scenario, Workload

FEWEST_FLOWS, MOST_FLOWS = 10_000, 500_000
FLOWS_ON_BUSIEST_ARC = 1000
# By default there are so many flows that an arc must be DEVIATIONS standard deviations off to miss the
# computed peak load by PEAK_ERROR.
PEAK_ERROR, DEVIATIONS = 0.045, 4


class Flows(Workload):
    method = "flows"

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        network, demand, settings = scenario.network, scenario.demand, scenario.settings
        self._routing = scenario.routes.routing if scenario.routes else settings.routing or CONTROLLER_ROUTING
        routes: Routes | str = self._routing
        if routing_has_weights(self._routing):
            routes = scenario.routes or route(network, demand, self._routing, observer=scenario.observer)
        self.plan = wiring_plan(network, routes)
        self.expected = expect(network, demand, scenario.failed, routes, scenario.observer)
        rows, self.packets = choose_flows(self.expected, settings.packets, settings.seed)
        lengths = self.expected.lengths
        self.longest = ((lengths > 0) * np.arange(lengths.shape[1])).max(axis=1)[rows]
        is_sample = settings.packets is not None
        self.prediction = Prediction(rows, self.expected.pairs, self.expected.shares, lengths, is_sample)

    @staticmethod
    def count(demand: Demand, records: Records | None, settings: Settings) -> int:
        return settings.packets or FEWEST_FLOWS

    def parts(self, hops: Hops, readings: Readings) -> list[Part]:
        directions = tuple(self._direction_loads(readings.port_flows))
        loads = LinkLoads(
            routing=self._routing,
            routed_hops=float(self.expected.arc_shares.sum()) or None,
            hops_tolerance=hops_tolerance(self.expected, self.prediction),
            flows=len(self.packets) - self.packets.probes,
            computed_peak_load=max(load.computed_load for load in directions),
            emulated_peak_load=max(load.emulated_load for load in directions),
            direction_loads=directions,
        )
        # There is no interval, because the flows are not drawn independently, and need not take shortest paths.
        return [
            replace(hops, interval=None, routing=loads.routing, hops_tolerance=loads.hops_tolerance),
            loads,
        ]

    def _direction_loads(self, counted: Mapping[tuple[int, int], int]) -> Iterator[DirectionLoad]:
        """Compare both directions of each link. ``counted`` has the flows that left each switch and port."""
        expected = self.expected
        rows = self.prediction.rows[self.packets.probes :]
        flows = np.bincount(rows, minlength=len(expected.pairs)).astype(np.float64)
        means = flows @ expected.crossings
        tolerances = counter_tolerances(expected, flows)
        loads = expected.loads
        load_of_a_flow = expected.total / max(len(rows), 1) / expected.capacities
        ends = (ends for link in self.plan.links for ends in (link.ends, link.ends[::-1]))
        for arc, ((switch, port), (neighbour, _)) in enumerate(ends):
            packets = counted.get((switch, port), 0)
            yield DirectionLoad(
                source=self.plan.label(switch),
                target=self.plan.label(neighbour),
                port=port,
                computed_load=float(loads[arc]),
                emulated_load=float(packets * load_of_a_flow[arc]),
                expected_packets=float(means[arc]),
                packets=packets,
                tolerance=float(tolerances[arc]),
            )


def choose_flows(expected: Expected, count: int | None, seed: int) -> tuple[Ints, Packets]:
    """Return each packet's row in ``expected``, and the packets. By default, every row gets at least one.

    The flows are in proportion to the traffic. A row that is too light for a flow, or has no path, gets a probe
    instead. Probes go first, and are left out of the measured loads.
    """
    random = np.random.default_rng(seed)
    rows = np.empty(0, np.int64)
    if expected.total:
        rows, _ = spread_evenly(expected.shares, count or _flows_needed(expected), random)
    unused = np.bincount(rows, minlength=len(expected.pairs)) == 0
    probes = random.permutation(np.flatnonzero(unused if count is None else ~expected.has_path))
    rows = np.concatenate((probes, rows))
    ends = expected.sources[rows], expected.targets[rows], expected.pairs[rows]
    is_probe = np.arange(len(rows)) < len(probes)
    return rows, Packets(*ends, is_probe=is_probe).with_random_ports(random)


def _flows_needed(expected: Expected) -> int:
    loads = expected.arc_shares / expected.capacities
    room: Floats = (1 + PEAK_ERROR) * loads.max() * expected.capacities - expected.arc_shares
    for_hashing = (DEVIATIONS**2 * expected.variances(expected.shares) / room**2).max()
    for_proportions = FLOWS_ON_BUSIEST_ARC / expected.arc_shares[loads.argmax()]
    return int(np.clip(max(for_hashing, for_proportions), FEWEST_FLOWS, MOST_FLOWS))
