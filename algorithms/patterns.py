"""Generates demands that look like real traffic."""

from collections.abc import Callable

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.errors import InputError
from algorithms.model.demand import Demand, pair_keys
from algorithms.option_names import option
from algorithms.options import check_count

MAX_NODES, MAX_PAIRS = 10_000_000, 100_000_000
DEFAULT_PARTNERS = 8

Traffic = tuple[Ints, Ints, Floats]
Generator = np.random.Generator


def synthesize(pattern: str, nodes: int, *, pairs: int | None = None, seed: int = 0) -> Demand:
    """A demand with whole-number weights, on nodes labelled 0 to ``nodes - 1``. Every node has traffic."""
    if pattern not in PATTERNS:
        raise InputError(f"there is no pattern {pattern!r}; choose from {', '.join(PATTERNS)}")
    check_count(option("nodes"), nodes, 2, MAX_NODES)
    if pairs is not None:
        if pattern in ("stencil", "ring-allreduce"):
            raise InputError(
                f"the number of nodes fixes the pairs of {pattern!r}; leave out {option('pairs')}"
            )
        check_count(option("pairs"), pairs, nodes - 1, min(nodes * (nodes - 1) // 2, MAX_PAIRS))
    generator = np.random.default_rng(seed)
    sources, targets, weights = PATTERNS[pattern](nodes, pairs, generator)
    return Demand.from_arrays([str(node) for node in range(nodes)], sources, targets, np.ceil(weights), 0.5)


def _uniform(nodes: int, pairs: int | None, generator: Generator) -> Traffic:
    """Equal weights, on all pairs or on a random part of them."""
    if pairs is None and nodes * (nodes - 1) // 2 > MAX_PAIRS:
        raise InputError(
            f"{nodes:,} nodes have more than {MAX_PAIRS:,} pairs; give fewer with {option('pairs')}"
        )
    sources, targets = _random_pairs(nodes, pairs or nodes * (nodes - 1) // 2, generator)
    return sources, targets, np.ones(len(sources))


def _zipf(nodes: int, pairs: int | None, generator: Generator) -> Traffic:
    """Random pairs. The k-th heaviest has 1/k of the weight of the heaviest."""
    count = pairs or min(DEFAULT_PARTNERS * nodes, nodes * (nodes - 1) // 2)
    sources, targets = _random_pairs(nodes, count, generator)
    return sources, targets, 10 * count / (1 + generator.permutation(count))


def _stencil(nodes: int, pairs: int | None, generator: Generator) -> Traffic:
    """Nodes in a cube talk to their 26 neighbours: most across a face, and least across a corner."""
    side = next(side for side in range(1, nodes + 1) if side**3 >= nodes)
    cells = np.column_stack(np.unravel_index(np.arange(nodes), (side,) * 3))
    parts = []
    for step in np.array(list(np.ndindex(3, 3, 3)))[14:] - 1:
        moved = cells + step
        far = moved @ (side * side, side, 1)
        inside = ((moved >= 0) & (moved < side)).all(axis=1) & (far < nodes)
        weight = 16.0 ** (3 - np.count_nonzero(step))
        parts.append((np.flatnonzero(inside), far[inside], np.full(inside.sum(), weight)))
    sources, targets, weights = map(np.concatenate, zip(*parts, strict=True))
    ranks = generator.permutation(nodes)
    return ranks[sources], ranks[targets], weights


def _ring_allreduce(nodes: int, pairs: int | None, generator: Generator) -> Traffic:
    """One ring through the nodes in random order."""
    ring = generator.permutation(nodes)
    return ring, np.roll(ring, -1), np.ones(nodes)


def _core_and_clients(nodes: int, pairs: int | None, generator: Generator) -> Traffic:
    """Like the paper's Facebook traces: 2% of the nodes all talk to each other, and the rest only to those."""

    def possible_pairs(core: int) -> int:
        return core * (core - 1) // 2 + core * (nodes - core)

    core = max(nodes // 50, min(3, nodes - 1))
    wanted = pairs or min(
        possible_pairs(core), core * (core - 1) // 2 + DEFAULT_PARTNERS * (nodes - core), MAX_PAIRS
    )
    while possible_pairs(core) < wanted:
        core += 1
    clients = nodes - core
    inner = _random_pairs(core, min(core * (core - 1) // 2, wanted - clients), generator)
    # Every client has one partner; the other pairs go to a few busy clients and many quiet ones.
    counts = np.ones(clients, np.int64)
    activity = generator.lognormal(0, 1.5, clients)
    while missing := wanted - len(inner[0]) - int(counts.sum()):
        chances = activity * (counts < core)
        counts = np.minimum(counts + generator.multinomial(missing, chances / chances.sum()), core)
    servers = np.concatenate([generator.choice(core, count, replace=False) for count in counts])
    weights = (generator.lognormal(5, 1, len(inner[0])), generator.lognormal(1, 1.2, len(servers)))
    return (
        np.concatenate((inner[0], servers)),
        np.concatenate((inner[1], np.repeat(np.arange(core, nodes), counts))),
        np.concatenate(weights),
    )


def _random_pairs(nodes: int, count: int, generator: Generator) -> tuple[Ints, Ints]:
    """Distinct random pairs. They include a path through all nodes, so that no node is left out."""
    order = generator.permutation(nodes)
    path = pair_keys(order[:-1], order[1:], nodes)[:count]
    ranks = generator.choice(nodes * (nodes - 1) // 2, count, replace=False)
    row_starts = np.arange(nodes) * (np.arange(nodes) - 1) // 2
    higher = np.searchsorted(row_starts, ranks, side="right") - 1
    drawn = pair_keys(ranks - row_starts[higher], higher, nodes)
    keys = np.concatenate((path, drawn[~np.isin(drawn, path)]))[:count]
    return keys // nodes, keys % nodes


PATTERNS: dict[str, Callable[[int, int | None, Generator], Traffic]] = {
    "uniform": _uniform,
    "zipf": _zipf,
    "stencil": _stencil,
    "ring-allreduce": _ring_allreduce,
    "core-clients": _core_and_clients,
}
