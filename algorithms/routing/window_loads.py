"""Sends the traffic of many windows along routes that are fixed, also while some cables are down (compiled).

One search for the next hops serves a whole block of windows, whose amounts then move as a vector.

When cables are down, a switch drops each next hop that no longer leads to the destination, and shares the traffic
among the others in their old proportions. If it has none left, or has no weights at all, it uses the shortest paths
that remain. The controller follows the same rule with its own code.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Flags, Floats, Ints
from algorithms.kernels.adjacency import Adjacency
from algorithms.kernels.compiled import in_parallel, inner_kernel, kernel
from algorithms.model.windows import Series
from algorithms.routing.fabric import Fabric, starts_of
from algorithms.routing.fewest_hops import UNREACHED, search_from
from algorithms.routing.forwarding import Forwarding

NO_SWITCH = -1


class Peaks(NamedTuple):
    """For each window: the highest of some loads, and which of them it is.

    ``importance`` is highest for the windows in which some load is near the highest of all, and at its own highest.
    """

    loads: Floats
    places: Ints
    importance: Floats


class _BlockPeaks(NamedTuple):
    loads: Floats
    places: Ints
    highest: Floats
    highest_at: Ints

    @classmethod
    def of(cls, loads: Floats, windows: slice) -> "_BlockPeaks":
        """``loads`` has one column for each of these windows."""
        return cls(
            loads.max(axis=0), loads.argmax(axis=0), loads.max(axis=1), windows.start + loads.argmax(axis=1)
        )


def _joined(blocks: Iterable[_BlockPeaks]) -> Peaks:
    loads, places = [], []
    highest, highest_at = np.zeros(1), np.zeros(1, np.int64)
    for block in blocks:
        loads.append(block.loads)
        places.append(block.places)
        highest_at = np.where(block.highest > highest, block.highest_at, highest_at)
        highest = np.maximum(highest, block.highest)
    peaks, top = np.concatenate(loads), highest.max() or 1.0
    importance = peaks / top - 1
    np.maximum.at(importance, highest_at, highest / top)
    return Peaks(peaks, np.concatenate(places), importance)


def port_peaks(series: Series, port_capacities: Floats) -> Peaks:
    """What each switch sends or receives, over the capacity of its ports. No network has a lower peak load."""
    from scipy.sparse import csr_array

    switches, flows = len(port_capacities), np.arange(len(series.sources))
    ends = np.append(series.sources, switches + series.targets)
    shares = 1 / port_capacities[ends % switches]
    by_switch = csr_array((shares, (ends, np.tile(flows, 2))), (2 * switches, len(flows)))
    return _joined(
        _BlockPeaks.of(by_switch @ series.table(each), each) for each in series.blocks(2 * switches)
    )


def load_bounds(series: Series, port_capacities: Floats, least_for_one: float) -> tuple[float, float]:
    """No network with these ports has a lower peak load in its worst window, or as a mean over the windows.

    ``least_for_one`` is such a bound for the sum of the windows, scaled to a total of 1. The mean of the peaks is at
    least the peak of the mean traffic, whatever the routes of each window are.
    """
    totals = np.asarray(series.amounts.sum(axis=1))
    each = np.maximum(port_peaks(series, port_capacities).loads, totals / port_capacities.sum()) * (1 - 1e-12)
    mean = max(float(each.mean()), least_for_one * float(totals.mean()))
    return max(float(each.max()), mean), mean


class WindowLoads(NamedTuple):
    """For each window: the peak over the arcs, the traffic on all arcs together, and the traffic with no path."""

    peaks: Peaks
    carried: Floats
    stranded: Floats


@dataclass(frozen=True, eq=False)
class Carrier:
    """A fabric whose switches follow ``forwarding``, which is nearest first, or else their shortest paths."""

    fabric: Fabric
    forwarding: Forwarding
    tie_breakers: Ints

    def window_loads(
        self, series: Series, down: Sequence[int] = (), lost_switch: int = NO_SWITCH
    ) -> WindowLoads:
        """The links at the indices ``down`` carry nothing. The traffic to and from ``lost_switch`` is left out."""

        def of_block(windows: slice) -> tuple[_BlockPeaks, Floats, Floats]:
            traffic, stranded = self.traffic(series, series.table(windows), down, lost_switch)
            loads = traffic / self.fabric.arc_capacities[:, None]
            return _BlockPeaks.of(loads, windows), traffic.sum(axis=0), stranded

        peaks, carried, stranded = zip(
            *in_parallel(of_block, series.blocks(len(self.fabric.tails))), strict=True
        )
        return WindowLoads(_joined(peaks), np.concatenate(carried), np.concatenate(stranded))

    def traffic(
        self, series: Series, table: Floats, down: Sequence[int] = (), lost_switch: int = NO_SWITCH
    ) -> tuple[Floats, Floats]:
        """For the windows of a table: the traffic on each arc, and the traffic with no path."""
        fabric, graph = self.fabric, self.fabric.graph
        works = np.ones(len(fabric.links), np.bool_)
        works[np.array(down, np.int64)] = False
        works = works.repeat(2)
        # A cable that is down leads back to its own switch, so no search crosses it.
        remaining = np.where(works[graph.edges], graph.neighbours, fabric.tails[graph.edges])
        graphs = graph, graph._replace(neighbours=remaining)
        arcs = _Arcs(fabric.tails, fabric.heads, works)
        flows = starts_of(series.targets, fabric.switches), series.sources, table
        return _carry(graphs, arcs, self.forwarding, self.tie_breakers, flows, lost_switch)

    def work(self, series: Series, windows: int) -> float:
        """The work of one ``window_loads`` for so many windows. A core does about 500 million in a second."""
        destinations = np.count_nonzero(np.diff(series.targets)) + 1
        searches = 2 if len(self.forwarding.starts) else 1
        return float(2e4 + destinations * len(self.fabric.tails) * (searches + windows / 10))


class _Arcs(NamedTuple):
    tails: Ints
    heads: Ints
    works: Flags


class _Hops(NamedTuple):
    """The next hops to one destination, nearest first. ``sums`` has the weight of each switch's next hops."""

    arcs: Ints
    weights: Floats
    listed: Ints
    sums: Floats


@kernel
def _carry(
    graphs: tuple[Adjacency, Adjacency],
    arcs: _Arcs,
    forwarding: Forwarding,
    tie_breakers: Ints,
    flows: tuple[Ints, Ints, Floats],
    lost_switch: int,
) -> tuple[Floats, Floats]:
    starts, sources, table = flows
    switches, arc_count, windows = len(starts) - 1, len(arcs.tails), table.shape[1]
    traffic, stranded, held = np.zeros((arc_count, windows)), np.zeros(windows), np.zeros((switches, windows))
    hops = _Hops(
        np.empty(arc_count, np.int64), np.empty(arc_count), np.zeros(1, np.int64), np.zeros(switches)
    )
    holds = np.zeros(switches, np.bool_)
    for destination in range(switches):
        first, end = starts[destination], starts[destination + 1]
        if first == end or destination == lost_switch:
            continue
        _find_next_hops(graphs, arcs, forwarding, tie_breakers, destination, sources[first:end], hops)
        for flow in range(first, end):
            source = sources[flow]
            if hops.sums[source] > 0:
                holds[source] = True
                add_scaled(held[source], table[flow], 1.0)
            elif source != lost_switch:
                add_scaled(stranded, table[flow], 1.0)
        for entry in range(hops.listed[0] - 1, -1, -1):
            arc = hops.arcs[entry]
            tail, head = arcs.tails[arc], arcs.heads[arc]
            if holds[tail]:
                holds[head], share = True, hops.weights[entry] / hops.sums[tail]
                add_scaled(traffic[arc], held[tail], share)
                add_scaled(held[head], held[tail], share)
        for switch in range(switches):
            if holds[switch]:
                holds[switch] = False
                for window in range(windows):
                    held[switch, window] = 0.0
    return traffic, stranded


@kernel
def _find_next_hops(
    graphs: tuple[Adjacency, Adjacency],
    arcs: _Arcs,
    forwarding: Forwarding,
    tie_breakers: Ints,
    destination: int,
    sources: Ints,
    hops: _Hops,
) -> None:
    """First the weights. Then the shortest paths of the whole network, and at last those of what remains."""
    switches, has_weights = len(hops.sums), len(forwarding.starts) > 0
    distances, order = np.empty(switches, np.int32), np.empty(switches, np.int32)
    chosen, costs = np.empty(switches, np.int32), np.empty(switches, np.int64)
    is_settled = np.zeros(switches, np.bool_)
    for switch in range(switches):
        hops.sums[switch] = switch == destination
    hops.listed[0] = 0
    if has_weights:
        for entry in range(forwarding.starts[destination], forwarding.starts[destination + 1]):
            is_settled[arcs.tails[forwarding.arcs[entry]]] = True
            _add_hop(hops, arcs, forwarding.arcs[entry], forwarding.amounts[entry])
    for stage in range(0 if has_weights else 1, 2):
        graph = graphs[stage]
        for switch in range(switches):
            distances[switch] = UNREACHED
        wanted = sources[: stage * len(sources)]
        reached = search_from(graph, tie_breakers, destination, wanted, distances, order, chosen, costs)
        for switch in order[1:reached]:
            if is_settled[switch]:
                continue
            for port in range(graph.offsets[switch], graph.offsets[switch + 1]):
                is_nearer = distances[graph.neighbours[port]] == distances[switch] - 1
                if is_nearer and (len(tie_breakers) == 0 or graph.edges[port] == chosen[switch]):
                    _add_hop(hops, arcs, graph.edges[port], 1.0)
        for switch in range(switches):
            is_settled[switch] = hops.sums[switch] > 0


@inner_kernel
def _add_hop(hops: _Hops, arcs: _Arcs, arc: int, weight: float) -> None:
    if arcs.works[arc] and hops.sums[arcs.heads[arc]] > 0:
        hops.arcs[hops.listed[0]], hops.weights[hops.listed[0]] = arc, weight
        hops.listed[0] += 1
        hops.sums[arcs.tails[arc]] += weight


@inner_kernel
def add_scaled(sums: Floats, amounts: Floats, factor: float) -> None:
    for window in range(len(sums)):
        sums[window] += factor * amounts[window]
