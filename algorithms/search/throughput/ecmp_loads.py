"""The ECMP load on every port of a network under search, computed for 64 destinations at a time.

A block of destinations has one bit in a word, and one float in a row, for each of them. So the CPU's vector
instructions do the work. The floats have only 32 bits; the reported figures come from ``algorithms.routing``.
"""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints, Words
from algorithms.kernels.compiled import inner_kernel, lean_kernel
from algorithms.kernels.float_rows import (
    ROW_FLOATS,
    FloatRows,
    load_floats,
    new_float_rows,
    ones,
    only,
    store_floats,
    total,
    zeros,
)
from algorithms.routing.fabric import Flows
from algorithms.search.wiring import Wiring

# Limits the memory. A network with longer paths than fit is treated as not connected.
MOST_LEVELS_STORED = 2**24


class Blocks(NamedTuple):
    """The flows by blocks of destinations. Block ``b`` has ``destinations[64 * b : 64 * b + 64]``.

    Switch ``v`` sends to those that have a bit in ``wanted[b, v]``. The amounts are in row ``rows[b, v]`` of
    ``amounts``, whose row 0 is empty.
    """

    destinations: Ints
    wanted: Words
    rows: Ints
    amounts: FloatRows


class Buffers(NamedTuple):
    """One thread's working memory, by switch.

    ``levels[k]`` has the destinations at exactly k hops, and ``phases[k]`` those at k hops modulo 3.
    ``shares`` has the traffic on each next hop: in the first half for an even distance, and in the second for
    an odd one. ``ways`` counts the next hops.
    """

    levels: Words
    phases: Words
    shares: FloatRows
    ways: FloatRows


def new_blocks(switches: int, flows: Flows) -> Blocks:
    destinations, columns = np.unique(flows.targets, return_inverse=True)
    blocks, bits = np.divmod(columns, ROW_FLOATS)
    cells, row_of_flow = np.unique(blocks * switches + flows.sources, return_inverse=True)
    wanted = np.zeros((int(blocks.max()) + 1, switches), np.uint64)
    np.bitwise_or.at(wanted, (blocks, flows.sources), np.uint64(1) << bits.astype(np.uint64))
    rows, amounts = np.zeros(wanted.shape, np.int32), new_float_rows(len(cells) + 1)
    rows.flat[cells] = np.arange(1, len(cells) + 1)
    # Smaller shares would become denormal floats on the way, which are very slow.
    np.add.at(amounts, (row_of_flow + 1, bits), (flows.amounts / flows.amounts.sum()).clip(min=1e-15))
    return Blocks(destinations.astype(np.int32), wanted, rows, amounts)


def new_buffers(switches: int) -> Buffers:
    levels = np.zeros((min(switches + 1, MOST_LEVELS_STORED // switches), switches), np.uint64)
    return Buffers(levels, np.zeros((3, switches), np.uint64), *map(new_float_rows, (2 * switches, switches)))


@lean_kernel
def fill_loads(wiring: Wiring, blocks: Blocks, buffers: Buffers, loads: Floats) -> int:
    """Set each port's share of all traffic. Returns the work done, or -1 if some traffic has no path."""
    for port in range(len(loads)):
        loads[port] = 0.0
    sweeps = 0
    for block in range(len(blocks.wanted)):
        depth = _find_levels(wiring, blocks, buffers, block)
        if depth < 0:
            return -1
        _count_ways(wiring, buffers)
        for level in range(depth, 0, -1):
            _pass_inward(wiring, blocks, buffers, block, level)
        _add_loads(wiring, buffers, loads)
        sweeps += depth + 3
    return sweeps * len(loads)


@inner_kernel
def _find_levels(wiring: Wiring, blocks: Blocks, buffers: Buffers, block: int) -> int:
    """Search outward from the block's destinations until all their sources are found. Returns the last level."""
    levels, phases = buffers.levels, buffers.phases
    for switch in range(len(wiring.ends)):
        levels[0, switch] = phases[0, switch] = phases[1, switch] = phases[2, switch] = 0
    for bit, switch in enumerate(blocks.destinations[block * ROW_FLOATS : (block + 1) * ROW_FLOATS]):
        levels[0, switch] = phases[0, switch] = np.uint64(1) << np.uint64(bit)
    for level in range(1, len(levels)):
        previous, phase, missing, grown = levels[level - 1], phases[level % 3], np.uint64(0), np.uint64(0)
        for switch in range(len(wiring.ends)):
            known, near = phases[0, switch] | phases[1, switch] | phases[2, switch], np.uint64(0)
            for port in range(wiring.starts[switch], wiring.ends[switch]):
                near |= previous[wiring.neighbours[port]]
            levels[level, switch] = near & ~known
            phase[switch] |= near & ~known
            grown |= near & ~known
            missing |= blocks.wanted[block, switch] & ~(near | known)
        if not missing or not grown:
            return -1 if missing else level
    return -1


@inner_kernel
def _nearer(phases: Words, switch: int, neighbour: int) -> np.uint64:
    """The destinations that are one hop nearer to ``neighbour``. Neighbours differ by at most one hop."""
    return np.uint64(
        phases[1, switch] & phases[0, neighbour]
        | phases[2, switch] & phases[1, neighbour]
        | phases[0, switch] & phases[2, neighbour]
    )


@inner_kernel
def _count_ways(wiring: Wiring, buffers: Buffers) -> None:
    switches = len(wiring.ends)
    for switch in range(switches):
        ways = zeros()
        for port in range(wiring.starts[switch], wiring.ends[switch]):
            ways += ones(_nearer(buffers.phases, switch, wiring.neighbours[port]))
        store_floats(buffers.ways, switch, ways)
        store_floats(buffers.shares, switch, zeros())
        store_floats(buffers.shares, switches + switch, zeros())


@inner_kernel
def _pass_inward(wiring: Wiring, blocks: Blocks, buffers: Buffers, block: int, level: int) -> None:
    """A switch at this level gets a share from every neighbour one level out. The levels inside are still zero."""
    switches = len(wiring.ends)
    own, outer = (level & 1) * switches, (~level & 1) * switches
    for switch in range(switches):
        here = buffers.levels[level, switch]
        if here:
            held = load_floats(blocks.amounts, blocks.rows[block, switch])
            for port in range(wiring.starts[switch], wiring.ends[switch]):
                held += load_floats(buffers.shares, outer + wiring.neighbours[port])
            share = only(held / load_floats(buffers.ways, switch), here)
            store_floats(buffers.shares, own + switch, load_floats(buffers.shares, own + switch) + share)


@inner_kernel
def _add_loads(wiring: Wiring, buffers: Buffers, loads: Floats) -> None:
    switches = len(wiring.ends)
    for switch in range(switches):
        shares = load_floats(buffers.shares, switch) + load_floats(buffers.shares, switches + switch)
        for port in range(wiring.starts[switch], wiring.ends[switch]):
            loads[port] += total(only(shares, _nearer(buffers.phases, switch, wiring.neighbours[port])))
