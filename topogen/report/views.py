"""What the explorer can show: all traffic under each routing, the windows, the worst failures and a rewiring."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.errors import InputError
from algorithms.model.network import Network
from algorithms.model.steps import PLUG
from algorithms.model.windows import BLOCK_NUMBERS, Series
from algorithms.routing import CONTROLLER_ROUTING, FAILURES
from algorithms.routing.fabric import Fabric, Flows
from algorithms.routing.fewest_hops import controller_tie_breakers, traffic_on_arcs
from algorithms.routing.forwarding import NO_FORWARDING
from algorithms.routing.losses import Loss
from algorithms.routing.routes import link_capacities
from algorithms.routing.window_loads import NO_SWITCH, Carrier
from topogen.report.loads import Loads
from topogen.results.evaluation import Evaluation
from topogen.results.rewiring import Rewiring
from topogen.results.weak_points import is_huge
from topogen.results.worst_loss import WorstLoss
from topogen.units import LoadScale

# Windows times link directions. The page grows by about five bytes for each.
MOST_WINDOW_LOADS = 400_000
# Loads that nobody asked for may take this work of a Carrier, which is a few hundredths of a second.
LITTLE_WORK = 2e7


class View(NamedTuple):
    """``loads`` has a row for each link direction, and a column for each of the ``windows``, or else one.

    Links are indices into those of the network, followed by those that a rewiring unplugs.
    """

    name: str
    note: str
    routing: str
    carrier: Carrier
    loads: Floats | None = None
    scale: LoadScale = LoadScale()
    windows: Sequence[str] = ()
    down: Sequence[int] = ()
    lost_switch: int | None = None
    absent: Sequence[int] | None = None  # By default, the unplugged links.
    plugged: Sequence[int] = ()
    unplugged: Sequence[int] = ()


class Wiring(NamedTuple):
    """A network's switches and links, followed by those that a rewiring takes away."""

    labels: list[str]
    links: Ints
    link_ports: Ints
    plugged: list[int]

    @classmethod
    def of(cls, network: Network, rewiring: Rewiring | None) -> "Wiring":
        index = {label: switch for switch, label in enumerate(network.labels)}
        new, old = set(), []
        for step in rewiring.steps if rewiring else ():
            one, other = (index.setdefault(label, len(index)) for label in (step.switch_a, step.switch_b))
            if step.action == PLUG:
                new |= {(one, step.port_a), (other, step.port_b)}
            else:
                old.append((one, other, step.port_a, step.port_b))
        plugs = zip(network.links[:, 0].tolist(), network.link_ports[:, 0].tolist(), strict=True)
        plugged = [link for link, plug in enumerate(plugs) if plug in new]
        cables = np.vstack((np.hstack((network.links, network.link_ports)), np.reshape(old, (-1, 4)))).astype(
            int
        )
        return cls(list(index), cables[:, :2], cables[:, 2:], plugged)


@dataclass(frozen=True)
class Views:
    evaluation: Evaluation
    loads: Loads | None
    wiring: Wiring

    def __iter__(self) -> Iterator[View]:
        yield self._main
        for name, routes in self.loads.routes.items() if self.loads else ():
            if name != self._main.routing:
                yield self._all_traffic(name, routes.carrier, routes.loads)
        yield from self._windows()
        yield from self._failures()
        yield from self._rewiring()

    @cached_property
    def _main(self) -> View:
        """The routes that were asked for, or else those that the controller installs."""
        evaluation, network = self.evaluation, self.evaluation.network
        if routes := evaluation.fixed_routes or (self.loads and self.loads.used):
            return self._all_traffic(routes.routing, routes.carrier, routes.loads)
        try:
            capacities, scale = link_capacities(network), evaluation.whole_scale
        except InputError:  # Only some links have a speed, so the loads are plain traffic.
            capacities, scale = np.ones(len(network.links)), LoadScale(evaluation.scale.unit)
        fabric = Fabric(network.switches, network.links, capacities)
        carrier = Carrier(fabric, NO_FORWARDING, controller_tie_breakers(network.links, network.link_ports))
        loads, series = None, self._sum
        if len(series.sources) and not is_huge(network):
            flows = Flows(series.sources, series.targets, series.table(slice(None))[:, 0])
            loads = traffic_on_arcs(fabric, flows, carrier.tie_breakers) / fabric.arc_capacities
        return self._all_traffic(CONTROLLER_ROUTING, carrier, loads)._replace(scale=scale)

    def _all_traffic(self, routing: str, carrier: Carrier, loads: Floats | None) -> View:
        trace, scale = self.evaluation.trace, self.evaluation.whole_scale
        note = "The colours are computed, for all the traffic."
        if trace and trace.has_times:
            note = f"The colours are computed, for the {'mean' if trace.has_rates else 'sum'} of the trace over time."
        if loads is None:
            return View(f"The network, {routing} routing", "No loads were computed.", routing, carrier)
        return View(f"All traffic, {routing} routing", note, routing, carrier, loads.reshape(-1, 1), scale)

    @cached_property
    def _sum(self) -> Series:
        """All the traffic that has a path, as one window."""
        evaluation, demand = self.evaluation, self.evaluation.demand
        routed = replace(demand, weights=demand.weights * (evaluation.hops > 0), windows=None)
        return routed.series(evaluation.places)

    def _loads_of(
        self, series: Series, windows: Ints, down: Sequence[int] = (), lost_switch: int = NO_SWITCH
    ) -> Floats:
        carrier = self._main.carrier
        traffic = carrier.traffic(series, series.table(windows), down, lost_switch)[0]
        return np.asarray(traffic / carrier.fabric.arc_capacities[:, None])

    def _windows(self) -> Iterator[View]:
        evaluation, trace, main = self.evaluation, self.evaluation.trace, self._main
        if not (trace and trace.periods and main.loads is not None) or evaluation.unknown_endpoints:
            return
        series, found = evaluation.series, evaluation.window_peaks
        most = max(min(MOST_WINDOW_LOADS // len(main.loads), BLOCK_NUMBERS // len(series.sources)), 1)
        sizes = found.peaks if found else np.asarray(series.amounts.sum(axis=1))
        chosen = np.sort(np.argsort(-sizes, kind="stable")[:most])
        note = f"All windows have the same {main.routing} routes, and the same scale of colours."
        if len(chosen) < series.windows:
            note += f" These are the {len(chosen):,} {'worst' if found else 'busiest'} of {series.windows:,} windows."
        yield main._replace(
            name="Each time window",
            note=note,
            loads=self._loads_of(series, chosen),
            scale=main.scale._replace(seconds=evaluation.scale.seconds),
            windows=[trace.window_span(number) for number in trace.busy_windows[chosen].tolist()],
        )

    def _failures(self) -> Iterator[View]:
        evaluation = self.evaluation
        losses = evaluation.quick_losses
        for kind in sorted(losses, key=lambda kind: kind != evaluation.failures):
            part, loss = WorstLoss(evaluation, losses[kind]), losses[kind]
            down = self._lost_links(loss)
            lost_switch = NO_SWITCH if loss.switch is None else loss.switch
            yield self._main._replace(
                name=f"The worst {FAILURES[kind].noun} fails",
                note=f"Without {part.name}, {part.harm}.",
                loads=self._loads_of(evaluation.series, np.array([loss.window]), down, lost_switch),
                scale=evaluation.scale,
                down=down,
                lost_switch=loss.switch,
            )
        if not losses and not is_huge(evaluation.network):
            for failure in filter(None, (evaluation.worst_link, evaluation.worst_switch)):
                yield self._failure_by_hops(failure.switches, failure.harm)

    def _lost_links(self, loss: Loss) -> list[int]:
        if loss.switch is not None:
            return self._links_of([loss.switch])
        return list(loss.circuits) if loss.link is None else [loss.link]

    def _links_of(self, switches: Sequence[int]) -> list[int]:
        """The links that have all of these switches as ends."""
        ends = np.isin(self.evaluation.network.links, switches).sum(axis=1)
        links: list[int] = np.flatnonzero(ends == len(switches)).tolist()
        return links

    def _failure_by_hops(self, labels: Sequence[str], harm: str) -> View:
        main, switches = self._main, [self.wiring.labels.index(label) for label in labels]
        is_cable = len(switches) == 2
        down = self._links_of(switches)[: 1 if is_cable else None]
        name = f"the cable from {labels[0]} to {labels[1]}" if is_cable else f"switch {labels[0]}"
        loads = None
        if main.loads is not None and main.carrier.work(self._sum, 1) < LITTLE_WORK:
            loads = self._loads_of(self._sum, np.array([0]), down, NO_SWITCH if is_cable else switches[0])
        return main._replace(
            name=f"The worst {'cable' if is_cable else 'switch'} fails",
            note=f"Without {name}, {harm}.",
            loads=loads,
            down=down,
            lost_switch=None if is_cable else switches[0],
        )

    def _rewiring(self) -> Iterator[View]:
        wiring, main = self.wiring, self._main
        unplugged = range(len(self.evaluation.network.links), len(wiring.links))
        if not (unplugged or wiring.plugged):
            return
        # The old network's own routes are not known. Any switch can use all of its shortest paths.
        ecmp = Carrier(main.carrier.fabric, NO_FORWARDING, np.empty(0, np.int64))
        note = "The old cables. A pair shows all of its shortest paths."
        yield View("Before the rewiring", note, "ecmp", ecmp, absent=wiring.plugged, unplugged=unplugged)
        yield main._replace(name="After the rewiring", plugged=wiring.plugged)
