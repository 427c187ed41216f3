"""Greedy edge deletion (section 5.4): link all pairs, then delete the lightest links at switches over their limit."""

import numpy as np

from algorithms.arrays import Flags, Ints
from algorithms.designers.request import Layout, Request
from algorithms.errors import NoDesignError
from algorithms.kernels.adjacency import spanning_forest
from algorithms.kernels.compiled import inner_kernel, lean_kernel


def build(request: Request) -> Layout:
    demand, allowed = request.demand, request.limits.degrees
    links = request.heaviest_first[0][surviving_pairs(request, allowed)]
    degrees = np.bincount(links.ravel(), minlength=demand.nodes)
    worst = int(np.argmax(degrees - allowed))
    if degrees[worst] > allowed[worst]:
        raise NoDesignError(
            f"greedy deletion failed: switch {demand.labels[worst]!r} keeps {degrees[worst]} links, over its "
            f"limit of {allowed[worst]}, and deleting any would disconnect the network; raise the limit or use "
            "'hybrid-deletion'"
        )
    return Layout(links)


def surviving_pairs(request: Request, allowed: Ints) -> Flags:
    """Whether each pair, in the order of ``heaviest_first``, still has its link after the deletions."""
    pairs, _ = request.heaviest_first
    _, in_forest = spanning_forest(request.demand.nodes, pairs[:, 0], pairs[:, 1])
    # A bridge is a link whose removal splits the network. Only a pair in this forest can become one.
    turns = np.concatenate((np.flatnonzero(in_forest)[::-1], [-1]))
    nodes, survives = request.demand.nodes, np.zeros(len(pairs), np.bool_)
    sets = np.full(nodes, -1, np.int32), np.empty((nodes, 2), np.int32)
    bits = max((len(turns) - 2).bit_length(), 1)
    layers = np.zeros(bits, np.int64), np.empty(len(pairs), np.int64), np.zeros(len(turns), np.int64)
    _delete_lightest_first(pairs, turns, request.demand.degrees - allowed, sets, layers, survives)
    return survives


@lean_kernel
def _delete_lightest_first(
    pairs: Ints,
    turns: Ints,
    excess: Ints,
    sets: tuple[Ints, Ints],
    layers: tuple[Ints, Ints, Ints],
    survives: Flags,
) -> None:
    """``turns`` lists the forest's pairs, lightest first. One is a bridge unless other links join its two ends.

    Those other links are the later turns and the pairs kept so far. A union-find with undo holds them in layers,
    one for each bit of the turn's number. A 0 bit adds the later half of its range of turns, and a 1 bit adds what
    was kept in the earlier half. So each pair is added a logarithmic number of times, and no search is needed.
    """
    (parents, history), (marks, kept, kept_before) = sets, layers
    count, bits, depth = len(turns) - 1, len(marks), np.int64(0)
    for pair in range(len(pairs) - 1, turns[0], -1):
        if _keep(pairs, pair, excess, survives, np.bool_(False)):
            depth = _unite(parents, pairs[pair, 0], pairs[pair, 1], history, depth)
    for turn in range(count):
        changed = 0
        while changed < bits - 1 and not turn >> changed & 1:
            changed += 1
        while turn > 0 and depth > marks[changed]:
            depth -= 1
            child, size = history[depth, 0], history[depth, 1]
            parents[parents[child]] -= size
            parents[child] = size
        for bit in range(changed, -1, -1):
            marks[bit], span = depth, 1 << bit
            if turn & span:
                layer = kept[kept_before[turn - span] : kept_before[turn]]
            else:
                layer = turns[min(turn + span, count) : min(turn + 2 * span, count)]
            for pair in layer:
                depth = _unite(parents, pairs[pair, 0], pairs[pair, 1], history, depth)
        is_bridge = _root(parents, pairs[turns[turn], 0]) != _root(parents, pairs[turns[turn], 1])
        kept_before[turn + 1] = kept_before[turn]
        for pair in range(turns[turn], turns[turn + 1], -1):
            if _keep(pairs, pair, excess, survives, is_bridge and pair == turns[turn]):
                kept[kept_before[turn + 1]] = pair
                kept_before[turn + 1] += 1


@inner_kernel
def _keep(pairs: Ints, pair: int, excess: Ints, survives: Flags, is_bridge: bool | np.bool_) -> bool:
    one, other = pairs[pair, 0], pairs[pair, 1]
    survives[pair] = is_bridge or max(excess[one], excess[other]) <= 0
    if not survives[pair]:
        excess[one] -= 1
        excess[other] -= 1
    return bool(survives[pair])


@inner_kernel
def _root(parents: Ints, node: int) -> int:
    """Find the root of a node. The entry of a root in ``parents`` is minus the size of its set."""
    while parents[node] >= 0:
        node = parents[node]
    return node


@inner_kernel
def _unite(parents: Ints, one: int, other: int, history: Ints, depth: np.int64) -> np.int64:
    large, small = _root(parents, one), _root(parents, other)
    if large == small:
        return depth
    if parents[large] > parents[small]:
        large, small = small, large
    history[depth, 0], history[depth, 1] = small, parents[small]
    parents[large] += parents[small]
    parents[small] = large
    return depth + 1
