"""Counts each packet's hops from the ports by which the tap saw it leave."""

from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from algorithms.arrays import Ints
from emulation.replay.packets import Packets
from emulation.replay.readings import CARRIED, LOST
from emulation.taps.tap import Port


def count_hops(ports: Sequence[Port], numbers: Sequence[int], exits: Sequence[int], packets: Packets) -> Ints:
    """Return each packet's hops up to its target host, or CARRIED if the controller took it part of the way.

    A copy that was flooded in another direction adds no hop. A packet that passes a switch twice counts every link.

    >>> ports = [Port(1, 2, 2), Port(1, 3, 3), Port(2, 1, 0)]
    >>> packets = Packets(sources=np.array([0, 2]), targets=np.array([1, 1]), pairs=np.array([0, 1]))
    >>> count_hops(ports, [0, 0, 1, 0], [1, 0, 2, 2], packets)
    array([ 1, -2], dtype=int16)
    """
    hops = np.full(len(packets), LOST, np.int16)
    sources, targets = (packets.sources + 1).tolist(), (packets.targets + 1).tolist()
    for number, seen in groupby(sorted(zip(numbers, exits, strict=True), key=itemgetter(0)), itemgetter(0)):
        if number >= len(packets):
            continue
        reached = {sources[number]: 0}
        for _, place in seen:
            switch, _, peer = ports[place]
            so_far = reached.get(switch, CARRIED)  # If no link brought it here, the controller did.
            if peer and so_far != CARRIED:
                reached[peer] = so_far + 1
            elif not peer and switch == targets[number]:
                hops[number] = so_far
                break
    return hops
