"""The cost of a network under search: a norm of its ECMP loads, over the windows and after the worst failures."""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.kernels.compiled import inner_kernel, lean_kernel, shared_kernel
from algorithms.model import ports
from algorithms.routing import CABLE, CIRCUIT_SWITCH, SWITCH
from algorithms.search.throughput.ecmp_loads import Blocks, Buffers, fill_loads
from algorithms.search.throughput.flow_loads import (
    CHOSEN,
    WORK,
    FlowBuffers,
    FlowTable,
    add_flows,
    take_out,
    take_out_all,
)
from algorithms.search.wiring import NONE, Wiring, port_to, signed

# Each failure that leaves traffic with no path adds this to the cost, which is a logarithm.
CUT_OFF_COST = 1.0
PEAK, HOPS, SCORE = range(3)

circuit_switch_of = inner_kernel(ports.circuit_switch_of)


class Goal(NamedTuple):
    """The cost is ``log(norm) + hop_weight * log(hops)``, where the norm of the loads has the power ``2 ** squarings``.

    A higher power comes closer to the peak load, but gives the search less guidance. If ``is_mean``, each window has
    its own norm, and these are added up. A port's load is its highest after the loss of any one of the
    ``losses`` busiest things of the sort ``lost``.
    """

    squarings: int
    hop_weight: float
    parallel_links: bool
    is_mean: bool
    losses: int
    lost: int


class Pricer(NamedTuple):
    """The traffic and one thread's memory. If there are ``blocks``, those are used, and not the ``flows``.

    ``loads`` and ``hops`` are those of the whole network. ``after`` has the loads after one loss, and ``worst`` the
    highest after any. ``busy`` says which loss to try next, and ``neighbours`` undoes one.
    ``figures`` has the peak, the hops, and the score, which
    is the cost with the peak in place of the norm.
    """

    blocks: Blocks
    block_buffers: Buffers
    flows: FlowTable
    buffers: FlowBuffers
    loads: Floats
    hops: Ints
    after: Floats
    worst: Floats
    busy: Floats
    neighbours: Ints
    columns: Floats
    links: Ints
    figures: Floats


@lean_kernel
def add_first_loads(pricer: Pricer, wiring: Wiring, first: int, end: int) -> bool:
    """Add a range of the flows to loads that began as zero. Returns whether they all have a path."""
    if len(pricer.blocks.destinations):
        return _fill(pricer, wiring, pricer.loads)
    chosen = pricer.buffers.chosen[first:end]
    return add_flows(wiring, pricer.flows, pricer.buffers, chosen, 1.0, pricer.hops, pricer.loads)


@inner_kernel
def update_loads(pricer: Pricer, before: Wiring, after: Wiring, removed: Ints, added: Ints) -> bool:
    """Follow a move, which may repeat each change along a bundle. Returns whether all flows still have a path."""
    if len(pricer.blocks.destinations):
        return _fill(pricer, after, pricer.loads)
    links, loads, buffers, windows = pricer.links, pricer.loads, pricer.buffers, pricer.flows.amounts.shape[1]
    for link in range(len(removed) + len(added)):
        ends = removed[link] if link < len(removed) else added[link - len(removed)]
        links[link, 0], links[link, 1] = ends[0], ends[1]
    take_out(before, pricer.flows, buffers, links[: len(removed) + len(added)], pricer.hops, loads)
    for place in range(2 * len(removed)):
        # A removed link changes the order of the switch's ports. The cables of a bundle all have the same loads.
        switch = removed[place >> 1, place & 1]
        first, end = signed(before.starts[switch]), signed(before.starts[switch + 1])
        copy(loads[first * windows : end * windows], pricer.after[first * windows :])
        for port in range(first, end):
            old = (
                port_to(before, switch, signed(after.neighbours[port])) if port < after.ends[switch] else NONE
            )
            for window in range(windows):
                loads[port * windows + window] = 0.0 if old == NONE else pricer.after[old * windows + window]
    return add_flows(
        after, pricer.flows, buffers, buffers.chosen[: buffers.counts[CHOSEN]], 1.0, pricer.hops, loads
    )


@inner_kernel
def _fill(pricer: Pricer, wiring: Wiring, loads: Floats) -> bool:
    work = fill_loads(wiring, pricer.blocks, pricer.block_buffers, loads)
    pricer.buffers.counts[WORK] += max(work, len(loads))
    return work >= 0


@shared_kernel
def price(pricer: Pricer, wiring: Wiring, goal: Goal, too_high: float) -> float:
    """Return the cost, and set ``figures``. If it proves to be ``too_high`` before all losses are tried, stop."""
    hops = 0.0
    for load in pricer.loads:
        hops += load
    for_hops = goal.hop_weight * np.log(hops)
    cost = for_hops + _log_norm(pricer, pricer.loads, goal)
    if goal.losses:
        copy(pricer.loads, pricer.worst)
        _list_losses(pricer, wiring, goal)
    for tried in range(1, goal.losses + 1):
        if cost > too_high:
            pricer.figures[SCORE] = np.inf
            return float(cost)
        for_hops += CUT_OFF_COST * (not _try_busiest_loss(pricer, wiring, goal))
        if tried & (tried - 1) == 0 or tried == goal.losses:
            cost = for_hops + _log_norm(pricer, pricer.worst, goal)
    pricer.figures[HOPS], pricer.figures[SCORE] = hops, for_hops + np.log(pricer.figures[PEAK])
    return float(cost)


@shared_kernel
def _log_norm(pricer: Pricer, loads: Floats, goal: Goal) -> float:
    """Also sets the peak. The loads are taken in long rows, in which column ``i`` is for the norm ``i % norms``."""
    peaks, sums, powers = pricer.columns[0], pricer.columns[1], pricer.columns[2]
    width, norms = len(peaks), pricer.flows.amounts.shape[1] if goal.is_mean else 1
    for column in range(width):
        peaks[column], sums[column] = 1e-300, 0.0
    for start in range(0, len(loads), width):
        row = loads[start : start + width]
        for column in range(len(row)):
            peaks[column] = row[column] if row[column] > peaks[column] else peaks[column]
    for column in range(width - 1, norms - 1, -1):
        peaks[column - norms] = max(peaks[column - norms], peaks[column])
    for column in range(norms, width):
        peaks[column] = peaks[column - norms]
    for start in range(0, len(loads), width):
        row = loads[start : start + width]
        for column in range(len(row)):
            powers[column] = row[column] / peaks[column] + 1e-3
        for _ in range(goal.squarings):
            for column in range(len(row)):
                powers[column] *= powers[column]
        for column in range(len(row)):
            sums[column] += powers[column]
    for column in range(width - 1, norms - 1, -1):
        sums[column - norms] += sums[column]
    for _ in range(goal.squarings):
        for column in range(norms):
            sums[column] = np.sqrt(sums[column])
    peak = total = 0.0
    for column in range(norms):
        peak, total = peak + peaks[column], total + peaks[column] * sums[column]
    pricer.figures[PEAK] = peak
    if len(pricer.blocks.destinations) == 0:
        pricer.buffers.counts[WORK] += len(loads)
    return float(np.log(total))


@inner_kernel
def _list_losses(pricer: Pricer, wiring: Wiring, goal: Goal) -> None:
    """Give each thing that can be lost its traffic, and all other places NONE.

    The place of a bundle of cables is its last port at its lower end.
    """
    busy, windows = pricer.busy, pricer.flows.amounts.shape[1]
    for place in range(len(busy)):
        busy[place] = NONE
    for switch in range(len(wiring.ends)):
        for port in range(wiring.starts[switch], wiring.ends[switch]):
            place, far = switch, signed(wiring.neighbours[port])
            if goal.lost == CIRCUIT_SWITCH:
                place = circuit_switch_of(signed(wiring.kinds[port]))
            elif goal.lost == CABLE:
                is_last = port == port_to(wiring, switch, far)
                place = port_to(wiring, min(switch, far), max(switch, far)) if is_last else NONE
            if place >= 0:
                busy[place] = max(busy[place], 0.0)
                for load in pricer.loads[port * windows : (port + 1) * windows]:
                    busy[place] += load
    copy(wiring.neighbours, pricer.neighbours)
    pricer.buffers.counts[WORK] += 2 * len(busy)


@inner_kernel
def _try_busiest_loss(pricer: Pricer, wiring: Wiring, goal: Goal) -> bool:
    """Raise ``worst`` to the loads after the busiest loss that is not yet tried. Returns whether all had a path."""
    busy, buffers, lost = pricer.busy, pricer.buffers, 0
    for place in range(len(busy)):
        lost = place if busy[place] > busy[lost] else lost
    if busy[lost] == NONE:
        return True
    busy[lost] = NONE
    switch = far = lost
    if goal.lost == CABLE:
        switch, far = 0, signed(wiring.neighbours[lost])
        while wiring.starts[switch + 1] <= lost:
            switch += 1
    is_dense = len(pricer.blocks.destinations) > 0
    if not is_dense and goal.lost == CIRCUIT_SWITCH:
        take_out_all(buffers, pricer.after)
    elif not is_dense:
        pricer.links[0, 0], pricer.links[0, 1] = switch, far
        copy(pricer.loads, pricer.after)
        take_out(wiring, pricer.flows, buffers, pricer.links[:1], pricer.hops, pricer.after)
        buffers.counts[WORK] += len(pricer.after) // 4
    _cut(wiring, goal, switch, lost)
    if is_dense:
        has_paths = _fill(pricer, wiring, pricer.after)
    else:
        count, lost_switch = 0, lost if goal.lost == SWITCH else NONE
        for flow in buffers.chosen[: buffers.counts[CHOSEN]]:
            buffers.chosen[count] = flow
            count += lost_switch not in (pricer.flows.sources[flow], pricer.flows.targets[flow])
        has_paths = _add_without(pricer, wiring, count, lost_switch)
    copy(pricer.neighbours, wiring.neighbours)
    if has_paths:
        for place in range(len(pricer.after)):
            pricer.worst[place] = max(pricer.worst[place], pricer.after[place])
    return has_paths


@inner_kernel
def _cut(wiring: Wiring, goal: Goal, switch: int, lost: int) -> None:
    """Lead each lost cable back to its own switch, so that the ports keep their numbers."""
    if goal.lost == CIRCUIT_SWITCH:
        for owner in range(len(wiring.ends)):
            for port in range(wiring.starts[owner], wiring.ends[owner]):
                if circuit_switch_of(signed(wiring.kinds[port])) == lost:
                    wiring.neighbours[port] = owner
        return
    for port in range(wiring.starts[switch], wiring.ends[switch]):
        if goal.lost == SWITCH or port == lost:
            other = signed(wiring.neighbours[port])
            wiring.neighbours[port_to(wiring, other, switch)] = other
            wiring.neighbours[port] = switch


@inner_kernel
def _add_without(pricer: Pricer, wiring: Wiring, count: int, lost_switch: int) -> bool:
    """Put back the first chosen flows, while a switch has no ports."""
    end = wiring.ends[lost_switch]
    if lost_switch != NONE:
        wiring.ends[lost_switch] = wiring.starts[lost_switch]
    chosen = pricer.buffers.chosen[:count]
    has_paths = add_flows(wiring, pricer.flows, pricer.buffers, chosen, 1.0, pricer.hops[:0], pricer.after)
    wiring.ends[lost_switch] = end
    return has_paths


@inner_kernel
def show_loads(pricer: Pricer, wiring: Wiring, goal: Goal) -> None:
    """Give each port one load as its ``value``, which guides the moves."""
    loads, windows = pricer.worst if goal.losses else pricer.loads, pricer.flows.amounts.shape[1]
    for port in range(len(wiring.value)):
        value = 0.0
        for load in loads[port * windows : (port + 1) * windows]:
            value = value + load if goal.is_mean else max(value, load)
        wiring.value[port] = value


@inner_kernel
def copy(source: Floats | Ints, target: Floats | Ints) -> None:
    for place in range(len(source)):
        target[place] = source[place]
