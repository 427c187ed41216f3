"""Counts each packet's hops from the ports by which the tap saw it leave."""

from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from algorithms.arrays import Flags, Ints
from emulation.replay.packets import Packets
from emulation.taps.tap import Port

UNSEEN = -1


def count_hops(
    ports: Sequence[Port], numbers: Sequence[int], exits: Sequence[int], packets: Packets
) -> tuple[Ints, Flags]:
    """Return each packet's hops up to its target host, and whether the controller carried it part of the way.

    A copy that was flooded in another direction adds no hop. A packet that passes a switch twice counts every link.

    >>> ports = [Port(1, 2, 2), Port(1, 3, 3), Port(2, 1, 0)]
    >>> packets = Packets(sources=np.array([0, 2]), targets=np.array([1, 1]), pairs=np.array([0, 1]))
    >>> count_hops(ports, [0, 0, 1, 0], [1, 0, 2, 2], packets)
    (array([1, 0], dtype=int16), array([False,  True]))
    """
    hops, carried = np.full(len(packets), UNSEEN, np.int16), np.zeros(len(packets), np.bool_)
    sources, targets = (packets.sources + 1).tolist(), (packets.targets + 1).tolist()
    for number, seen in groupby(sorted(zip(numbers, exits, strict=True), key=itemgetter(0)), itemgetter(0)):
        if number >= len(packets):
            continue
        latest = 0
        reached = {sources[number]: 0}
        for _, place in seen:
            switch, _, peer = ports[place]
            if switch not in reached:  # No link brought it here, so the controller did.
                reached[switch], carried[number] = latest, True
            if peer:
                latest = reached[peer] = reached[switch] + 1
            elif switch == targets[number]:
                hops[number] = reached[switch]
                break
    return hops, carried
