"""Updates the ECMP loads of a network under search, by taking out and putting back only the flows that change.

A flow changes only if a link that comes or goes is on a path that is no longer than the flow's own. One search
finds the paths to 64 destinations, and each flow carries the amounts of all windows as a vector. The loads of port
``p`` are ``loads[p * windows : (p + 1) * windows]``.
"""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints, Words
from algorithms.kernels.bitrows import lowest_bit
from algorithms.kernels.compiled import inner_kernel, shared_kernel
from algorithms.search.throughput.ecmp_loads import MOST_LEVELS_STORED
from algorithms.search.wiring import NONE, Wiring, degree, signed

ROOTS, MOST_ENDS, FAR = 64, 4, 2**20
QUEUE_END, NOT_QUEUED = -1, -2
WORK, CHOSEN = range(2)


class FlowTable(NamedTuple):
    """The flows, sorted by target. ``amounts`` has a row for each flow, and a column for each window."""

    sources: Ints
    targets: Ints
    amounts: Floats


class FlowBuffers(NamedTuple):
    """One thread's working memory.

    Bit i of ``levels[k, v]`` is set if switch v is k hops from the i-th root. ``held`` is the traffic at each
    switch. The switches that hold some are in one list for each level, through ``firsts`` and ``nexts``. ``near`` and
    ``via`` have the hops from each switch to the ends of the changed links: on any path, and across such a link.
    ``chosen`` lists the flows that change, and ``counts`` has the work so far and their number.
    """

    levels: Words
    seen: Words
    wanted: Words
    held: Floats
    firsts: Ints
    nexts: Ints
    ways: Ints
    ends: Ints
    near: Ints
    via: Ints
    chosen: Ints
    counts: Ints


def new_flow_buffers(ports: Ints, flows: FlowTable) -> FlowBuffers:
    switches, depth = len(ports), min(len(ports) + 1, MOST_LEVELS_STORED // len(ports))
    return FlowBuffers(
        levels=np.zeros((depth, switches), np.uint64),
        seen=np.zeros(switches, np.uint64),
        wanted=np.zeros(switches, np.uint64),
        held=np.zeros((switches, flows.amounts.shape[1])),
        firsts=np.full(depth, QUEUE_END),
        nexts=np.full(switches, NOT_QUEUED),
        ways=np.zeros(ports.max() + 1, np.int64),
        ends=np.zeros(MOST_ENDS, np.int64),
        near=np.zeros((switches, MOST_ENDS), np.int32),
        via=np.zeros((switches, MOST_ENDS), np.int32),
        chosen=np.arange(len(flows.sources)),
        counts=np.zeros(2, np.int64),
    )


@shared_kernel
def take_out(
    wiring: Wiring, flows: FlowTable, buffers: FlowBuffers, links: Ints, hops: Ints, loads: Floats
) -> None:
    """Choose the flows that change if ``links`` come or go, and subtract their loads on the unchanged ``wiring``.

    The links have at most four different ends. One from a switch to itself stands for the loss of that switch.
    """
    _measure_ends(wiring, buffers, links)
    near, via, count = buffers.near, buffers.via, 0
    for flow in range(len(hops)):
        source, target, least = np.uint32(flows.sources[flow]), np.uint32(flows.targets[flow]), FAR
        for end in range(MOST_ENDS):
            least = min(least, via[source, end] + near[target, end])
        buffers.chosen[count] = flow
        count += least <= hops[flow]
    buffers.counts[WORK] += len(hops)
    if 2 * count < len(hops):
        buffers.counts[CHOSEN] = count
        add_flows(wiring, flows, buffers, buffers.chosen[:count], -1.0, hops[:0], loads)
    else:
        take_out_all(buffers, loads)  # Starting again is less work.


@inner_kernel
def take_out_all(buffers: FlowBuffers, loads: Floats) -> None:
    buffers.counts[CHOSEN] = len(buffers.chosen)
    for flow in range(len(buffers.chosen)):
        buffers.chosen[flow] = flow
    for place in range(len(loads)):
        loads[place] = 0.0


@inner_kernel
def _measure_ends(wiring: Wiring, buffers: FlowBuffers, links: Ints) -> None:
    """Fill ``near`` and ``via``. A path may cross two new links in a row."""
    ends, near, via, count = buffers.ends, buffers.near, buffers.via, 0
    _clear(buffers)
    for place in range(2 * len(links)):
        switch = links[place >> 1, place & 1]
        if not buffers.seen[switch]:
            buffers.levels[0, switch] = buffers.seen[switch] = np.uint64(1) << np.uint64(count)
            ends[count] = switch
            count += 1
    everything = (np.uint64(1) << np.uint64(count)) - np.uint64(1)
    for switch in range(len(near)):
        buffers.wanted[switch] = everything
        for end in range(MOST_ENDS):
            near[switch, end] = via[switch, end] = FAR
    for level in range(_find_levels(wiring, buffers, everything) + 1):
        for switch in range(len(near)):
            word = signed(buffers.levels[level, switch])
            while word:
                near[switch, lowest_bit(word)] = level
                word &= word - 1
    for turn in range(2):
        for place in range(2 * len(links)):
            tail, head = links[place >> 1, place & 1], links[place >> 1, ~place & 1]
            start, end = (
                lowest_bit(signed(buffers.levels[0, tail])),
                lowest_bit(signed(buffers.levels[0, head])),
            )
            for switch in range(len(near)):
                before = near[switch, start]
                for other in range(turn * count):
                    before = min(before, via[switch, other] + near[tail, other])
                via[switch, end] = min(via[switch, end], before + (tail != head))
        if len(links) == 1:
            break
    buffers.counts[WORK] += 3 * len(links) * len(near)


@shared_kernel
def add_flows(
    wiring: Wiring,
    flows: FlowTable,
    buffers: FlowBuffers,
    chosen: Ints,
    sign: float,
    hops: Ints,
    loads: Floats,
) -> bool:
    """Add or subtract the loads of the ``chosen`` flows. Fill in their ``hops``, unless that array is empty.

    Returns False, with the loads half done, if one has no path.
    """
    first = 0
    while first < len(chosen):
        _clear(buffers)
        end, bit, everything = first, np.uint64(0), np.uint64(0)
        while end < len(chosen):
            target = flows.targets[chosen[end]]
            if not buffers.seen[target]:
                if everything >> np.uint64(ROOTS - 1):
                    break
                bit = everything + np.uint64(1)
                everything |= bit
                buffers.levels[0, target] = buffers.seen[target] = bit
            buffers.wanted[flows.sources[chosen[end]]] |= bit
            end += 1
        if _find_levels(wiring, buffers, everything) == NONE:
            return False
        while first < end:
            first += _send(wiring, flows, buffers, chosen[first:end], sign, hops, loads)
    return True


@inner_kernel
def _clear(buffers: FlowBuffers) -> None:
    for switch in range(len(buffers.seen)):
        buffers.levels[0, switch] = buffers.seen[switch] = buffers.wanted[switch] = 0


@shared_kernel
def _find_levels(wiring: Wiring, buffers: FlowBuffers, everything: np.uint64) -> int:
    """Search outward from the roots until each switch has its ``wanted`` ones. Returns the last level, or NONE."""
    levels, seen, wanted, work = buffers.levels, buffers.seen, buffers.wanted, 0
    for switch in range(len(seen)):
        levels[1, switch] = 0
    # The first level is found from the few roots, and the others from the many switches.
    for switch in range(len(seen)):
        if levels[0, switch]:
            for port in range(wiring.starts[switch], wiring.ends[switch]):
                far = wiring.neighbours[port]
                levels[1, far] |= levels[0, switch] & ~seen[far]
                seen[far] |= levels[0, switch]
    last = NONE
    for level in range(2, len(levels)):
        previous, present, missing, grown = levels[level - 1], levels[level], np.uint64(0), np.uint64(0)
        # The switches that want something go first, because the last level is needed only for them.
        for everywhere in range(2):
            for switch in range(len(seen)):
                if not everywhere:
                    present[switch] = 0
                lacking = (everything if everywhere else wanted[switch]) & ~seen[switch]
                if lacking and not present[switch]:
                    found = np.uint64(0)
                    for port in range(wiring.starts[switch], wiring.ends[switch]):
                        found |= previous[wiring.neighbours[port]]
                    present[switch] = found & ~seen[switch]
                    seen[switch] |= found
                    grown |= present[switch]
                    missing |= wanted[switch] & ~seen[switch]
                    work += 2 + degree(wiring, switch)
            if not missing:
                last = level
                break
        work += 2 * len(seen)
        if not missing or not grown:
            break
    buffers.counts[WORK] += work
    return last


@inner_kernel
def _send(
    wiring: Wiring,
    flows: FlowTable,
    buffers: FlowBuffers,
    chosen: Ints,
    sign: float,
    hops: Ints,
    loads: Floats,
) -> int:
    """Send the first flows, which have the same target, from the farthest switch inward. Returns their number."""
    levels, held, firsts, ways = buffers.levels, buffers.held, buffers.firsts, buffers.ways
    target, windows = flows.targets[chosen[0]], held.shape[1]
    bit, count, farthest, ports, rows = levels[0, target], 0, 0, 0, 0
    while count < len(chosen) and flows.targets[chosen[count]] == target:
        flow, level = chosen[count], 1
        source = signed(flows.sources[flow])
        while not levels[level, source] & bit:
            level += 1
        if len(hops):
            hops[flow] = level
        _hand_over(buffers, source, level, flows.amounts[flow], sign)
        count, farthest = count + 1, max(farthest, level)
    for level in range(farthest, 0, -1):
        while firsts[level] != QUEUE_END:
            switch, found = firsts[level], 0
            firsts[level], buffers.nexts[switch] = buffers.nexts[switch], NOT_QUEUED
            for port in range(wiring.starts[switch], wiring.ends[switch]):
                ways[found] = port
                found += levels[level - 1, wiring.neighbours[port]] & bit != 0
            share = 1 / found
            for port in ways[:found]:
                _add(loads[port * windows : (port + 1) * windows], held[switch], share, 1.0)
                if level > 1:
                    _hand_over(buffers, signed(wiring.neighbours[port]), level - 1, held[switch], share)
            ports, rows = ports + 6 + degree(wiring, switch), rows + found
    buffers.counts[WORK] += ports + (2 * rows + count) * (2 + windows // 8)
    return count


@inner_kernel
def _hand_over(buffers: FlowBuffers, switch: int, level: int, amounts: Floats, share: float) -> None:
    is_queued = buffers.nexts[switch] != NOT_QUEUED
    if not is_queued:
        buffers.nexts[switch], buffers.firsts[level] = buffers.firsts[level], switch
    _add(buffers.held[switch], amounts, share, 1.0 if is_queued else 0.0)


@inner_kernel
def _add(sums: Floats, amounts: Floats, share: float, kept: float) -> None:
    if len(sums) == 1:  # The loop below is compiled for long vectors, and is slow to start.
        sums[0] = kept * sums[0] + share * amounts[0]
        return
    for window in range(len(sums)):
        sums[window] = kept * sums[window] + share * amounts[window]
