"""What ``--routing`` and ``--link-rate`` add to an emulation: many flows, the link loads, and the throughput."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from algorithms.arrays import Ints
from algorithms.errors import InputError
from algorithms.model.demand import Demand
from algorithms.model.network import Network
from algorithms.observer import WARNING_PREFIX, Observer
from algorithms.option_names import option
from algorithms.routing.routes import Routes, route
from emulation.measurement import Measurement
from emulation.replay.expected import expect
from emulation.replay.flows import choose_flows
from emulation.replay.routed_comparison import RoutedComparison
from emulation.settings import Settings
from emulation.stages.run_one import Readings
from emulation.throughput.offer import Offer, check_size
from emulation.throughput.search import Search
from emulation.wiring import wiring_plan


class RoutedRun:
    """Prepares the plan and the packets of a run, and afterwards completes its measurement."""

    def __init__(
        self,
        network: Network,
        demand: Demand,
        failed: Sequence[int],
        settings: Settings,
        observer: Observer,
        found: Routes | None = None,
    ) -> None:
        if settings.link_rate is not None:
            check_size(network.switches)
        self._demand, self._settings, self._observer = demand, settings, observer
        name = settings.routing or "shortest"
        routes = (found or route(network, demand, name, observer=observer)) if name == "balanced" else name
        self.plan = wiring_plan(network, routes)
        self._expected = expected = expect(network, demand, failed, routes, observer)
        self._rows, self.packets = choose_flows(expected, settings.packets, settings.seed)
        self.offer = None
        if settings.link_rate is not None:
            if not expected.total:
                raise InputError(
                    f"no traffic has a path, so there is no throughput; leave out {option('link_rate')}"
                )
            speeds = expected.capacities / expected.capacities.max()
            traffic = expected.sources, expected.targets, expected.shares
            self.offer = Offer(*traffic, speeds, expected.arc_shares, settings.link_rate_bits)

    def longest_paths(self) -> Ints:
        """The most hops that each packet may take."""
        lengths = self._expected.lengths
        return np.asarray(((lengths > 0) * np.arange(lengths.shape[1])).max(axis=1)[self._rows])

    def compare(self, computed: Ints, hops: Ints) -> RoutedComparison:
        is_sample = self._settings.packets is not None
        return RoutedComparison(self._demand, computed, self._expected, self._rows, hops, is_sample)

    def complete(
        self, result: Measurement, comparison: RoutedComparison, readings: Sequence[Readings]
    ) -> Measurement:
        counted: Counter[tuple[int, int]] = Counter()
        for reading in readings:
            counted.update(reading.port_flows)
        is_flow = ~np.asarray(self.packets.is_probe)
        loads = tuple(comparison.direction_loads(self.plan, is_flow, counted))
        result = replace(
            result,
            routing=self.plan.routing,
            routed_hops=float(self._expected.arc_shares.sum()) or None,
            hops_tolerance=comparison.hops_tolerance(),
            flows=int(is_flow.sum()),
            computed_peak_load=max(load.computed_load for load in loads),
            emulated_peak_load=max(load.emulated_load for load in loads),
            direction_loads=loads,
        )
        return (
            result
            if self.offer is None
            else self._with_throughput(result, self.offer, readings[0].throughput)
        )

    def _with_throughput(self, result: Measurement, offer: Offer, search: Search | None) -> Measurement:
        """There is no ``search`` if the network lost packets even without a limit."""
        link_rate = search.link_rate if search else offer.link_rate
        best = search.best if search else None
        if search and not best:
            advice = (
                f"lower {option('link_rate')}, or give auto"
                if offer.link_rate
                else "try again on an idle machine"
            )
            self._observer.note(
                f"{WARNING_PREFIX}the CPU was the limit, and not a link, so there is no throughput figure; {advice}"
            )
        return replace(
            result,
            link_rate_mbps=link_rate and link_rate / 1e6,
            computed_throughput_mbps=link_rate and offer.computed_throughput(link_rate) / 1e6,
            emulated_throughput_mbps=best.delivered_mbps if best else None,
            throughput_limit="link" if best else "cpu" if search else "loss",
            throughput_trials=tuple(
                sorted(search.trials if search else (), key=lambda trial: trial.offered_mbps)
            ),
        )
