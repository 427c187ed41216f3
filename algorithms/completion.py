"""Completes a partial network: joins its components, and adds random links on its free ports."""

from collections import defaultdict

import numpy as np

from algorithms.arrays import Flags, Ints, Words
from algorithms.errors import NoDesignError
from algorithms.kernels.adjacency import Adjacency, adjacency, spanning_forest
from algorithms.kernels.compiled import lean_kernel
from algorithms.kernels.randomness import new_state, random_below
from algorithms.model.demand import pair_keys

NO_LINKS = np.empty((0, 2), np.int32)


def complete(links: Ints, degrees: Ints, generator: np.random.Generator) -> Ints:
    """Make the network connected, with no room for another link. The last of ``links`` may be removed for that."""
    filled = fill_randomly(np.asarray(links, np.int32).reshape(-1, 2), degrees, generator)
    joined = connect(filled, degrees)
    return filled if joined is filled else fill_randomly(joined, degrees, generator)


def fill_randomly(links: Ints, degrees: Ints, generator: np.random.Generator) -> Ints:
    """Append random links until every two switches with a free port are neighbours."""
    switches = len(degrees)
    graph = adjacency(switches, links[:, 0], links[:, 1])
    offsets = np.concatenate(([0], np.cumsum(np.minimum(degrees, switches - 1), dtype=np.int64)))
    neighbours, ports = np.empty((2, offsets[-1]), np.int32)
    buffers = neighbours, offsets[:-1].copy(), ports, np.full(switches, -1, np.int32)
    added, stuck = np.empty((offsets[-1] // 2, 2), np.int32), np.zeros(switches, np.bool_)
    count = _pair_free_ports(graph, offsets, new_state(generator), buffers, stuck, added)
    return np.concatenate((links, added[:count]))


def connect_idle(links: Ints, degrees: Ints, generator: np.random.Generator) -> Ints:
    """Connect a finished network, and change little: only the switches with no link get random links.

    A repeated link is a parallel cable. The network must be within ``degrees``.
    """
    is_first = np.zeros(len(links), np.bool_)
    is_first[np.unique(pair_keys(links[:, 0], links[:, 1], len(degrees)), return_index=True)[1]] = True
    single, repeats = links[is_first], links[~is_first]
    degrees = degrees - np.bincount(repeats.ravel(), minlength=len(degrees))
    is_alone = np.bincount(links.ravel(), minlength=len(degrees)) == 0
    added = fill_randomly(single, degrees, generator)[len(single) :]
    joined = connect(np.concatenate((single, added[is_alone[added].any(axis=1)])), degrees)
    return np.concatenate((joined, repeats))


def can_connect(degrees: Ints) -> bool:
    """Whether switches with these limits have enough ports for a spanning tree."""
    return int(np.minimum(degrees, len(degrees) - 1).sum()) >= 2 * (len(degrees) - 1)


def check_connectable(degrees: Ints) -> None:
    if not can_connect(degrees):
        raise NoDesignError(
            f"connecting {len(degrees)} switches takes {2 * len(degrees) - 2} ports for links, but the limits "
            f"leave {np.minimum(degrees, len(degrees) - 1).sum()}; raise the limits"
        )


def connect(links: Ints, degrees: Ints) -> Ints:
    """Join all components. Use free ports, or else free some by removing the last links that lie on a cycle."""
    switches = len(degrees)
    component, in_forest = spanning_forest(switches, links[:, 0], links[:, 1])
    if not component.any():
        return links
    check_connectable(degrees)
    free = np.minimum(degrees, switches - 1) - np.bincount(links.ravel(), minlength=switches)
    joinable = np.concatenate((component[free > 0], component[links[~in_forest, 0]]))
    full_trees = np.flatnonzero(~np.isin(component[links[:, 0]], joinable))[::-1]
    if len(full_trees):
        # A tree with no free port can be joined to the rest only after it is cut in two.
        _, last_of_each = np.unique(component[links[full_trees, 0]], return_index=True)
        return connect(np.delete(links, full_trees[last_of_each], 0), degrees)
    free_ports: dict[int, list[int]] = defaultdict(list)
    for switch in np.flatnonzero(free).tolist():
        free_ports[component[switch]] += [switch] * free[switch]
    spare_links: dict[int, list[int]] = defaultdict(list)
    for link in np.flatnonzero(~in_forest).tolist():
        spare_links[component[links[link, 0]]].append(link)
    cut = []

    def take_port(part: int) -> int:
        if not free_ports[part]:
            cut.append(spare_links[part].pop())
            free_ports[part] += links[cut[-1]].tolist()
        return free_ports[part].pop()

    # The parts with the most usable ports go first, so that the joined part never runs out of ports.
    main, *rest = sorted(set(component), key=lambda part: -len(free_ports[part]) - 2 * len(spare_links[part]))
    bridges = []
    for part in rest:
        bridges.append((take_port(main), take_port(part)))
        free_ports[main] += free_ports[part]
        spare_links[main] += spare_links[part]
    return np.concatenate((np.delete(links, cut, 0), np.array(bridges, np.int32)))


@lean_kernel
def _pair_free_ports(
    graph: Adjacency, offsets: Ints, state: Words, buffers: tuple[Ints, ...], stuck: Flags, added: Ints
) -> int:
    """Take the free ports in random order, and link each to a random switch that is not yet a neighbour.

    Return the number of links in ``added``.
    """
    neighbours, ends, ports, taken_by = buffers
    left = count = 0
    for switch in range(len(ends)):
        for position in range(graph.offsets[switch], graph.offsets[switch + 1]):
            neighbours[ends[switch]] = graph.neighbours[position]
            ends[switch] += 1
        for _ in range(ends[switch], offsets[switch + 1]):
            ports[left] = switch
            left += 1
    while left > 1:
        pick = random_below(state, left)
        one, left = ports[pick], left - 1
        ports[pick] = ports[left]
        if stuck[one]:
            continue
        taken_by[one] = one
        for position in range(offsets[one], ends[one]):
            taken_by[neighbours[position]] = one
        stuck[one] = True
        # Shuffle the ports only until a suitable one comes up. No port is missed.
        for untried in range(left, 0, -1):
            pick = random_below(state, untried)
            other = ports[pick]
            ports[pick], ports[untried - 1] = ports[untried - 1], other
            if taken_by[other] != one:
                left -= 1
                ports[untried - 1], stuck[one] = ports[left], False
                neighbours[ends[one]], neighbours[ends[other]] = other, one
                ends[one] += 1
                ends[other] += 1
                added[count, 0], added[count, 1] = one, other
                count += 1
                break
    return count
