"""Turns the collective operations of a parallel job into traffic between pairs of ranks, phase by phase."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.errors import InputError
from algorithms.option_names import option

ALL_REDUCE, ALL_GATHER, REDUCE_SCATTER = "all-reduce", "all-gather", "reduce-scatter"
ALL_TO_ALL, BROADCAST, REDUCE, GATHER, SCATTER = "all-to-all", "broadcast", "reduce", "gather", "scatter"
MOST_PAIRS = 50_000_000

Item = TypeVar("Item")


class Collective(NamedTuple):
    """``sizes`` is the input of each rank in bytes, or one number for all. The first rank is the root."""

    kind: str
    ranks: tuple[int, ...]
    sizes: Floats | float
    purpose: str = ""


class Phase(NamedTuple):
    """Traffic that runs at the same time. A pair may be listed several times."""

    name: str
    sources: Ints
    targets: Ints
    amounts: Floats


class _Round(NamedTuple):
    """Its ends are positions in the group."""

    sources: Ints
    targets: Ints
    amounts: Floats | float

    def reversed(self) -> "_Round":
        return _Round(self.targets, self.sources, self.amounts)


def _ring(kind: str, count: int, whole: float) -> list[_Round]:
    members = np.arange(count)
    if kind == BROADCAST:
        return [_Round(members[:-1], members[1:], whole)]
    return [_Round(members, np.roll(members, -1), _passes(kind) * whole * (count - 1) / count)]


def _tree(kind: str, count: int, whole: float) -> list[_Round]:
    """A binary tree. Chunks follow each other, so all of its links work at the same time."""
    children = np.arange(1, count)
    parents = (children - 1) // 2
    if kind == BROADCAST:
        return [_Round(parents, children, whole)]
    below = np.ones(count)
    for child in reversed(children):
        below[(child - 1) // 2] += below[child]
    gathered = np.append(below[1:], count - below[1:]) * whole / count
    both_ways = _Round(np.append(children, parents), np.append(parents, children), gathered)
    if kind == ALL_REDUCE:
        return [both_ways._replace(amounts=whole)]
    return [both_ways if kind == ALL_GATHER else both_ways.reversed()]


def _halving_doubling(kind: str, count: int, whole: float) -> list[_Round]:
    if count & (count - 1):
        raise InputError(
            f"halving and doubling needs groups of 2, 4, 8, 16, ... ranks, but one has {count:,}; "
            f"use {option('collective', 'ring')}"
        )
    members = np.arange(count)
    distances = [1 << step for step in range(count.bit_length() - 1)]
    if kind == BROADCAST:
        return [_Round(members[:distance], members[:distance] + distance, whole) for distance in distances]
    return [
        _Round(members, members ^ distance, _passes(kind) * whole / (2 * distance)) for distance in distances
    ]


def _direct(kind: str, count: int, whole: float) -> list[_Round]:
    if kind == BROADCAST:
        return [_Round(np.zeros(count - 1, np.int64), np.arange(1, count), whole)]
    sources, targets = np.nonzero(~np.eye(count, dtype=np.bool_))
    return [_Round(sources, targets, _passes(kind) * whole / count)]


def _passes(kind: str) -> int:
    """An all-reduce is a reduce-scatter and then an all-gather."""
    return 2 if kind == ALL_REDUCE else 1


# Each gets the kind, the number of ranks, and the bytes of the whole vector.
METHODS: dict[str, Callable[[str, int, float], list[_Round]]] = {
    "ring": _ring,
    "tree": _tree,
    "halving-doubling": _halving_doubling,
    "direct": _direct,
}


def _rounds(collective: Collective, method: str) -> list[_Round]:
    kind, count = collective.kind, len(collective.ranks)
    sizes = np.broadcast_to(collective.sizes, count)
    if kind == ALL_TO_ALL:
        (pairs,) = _direct(kind, count, 0)
        return [pairs._replace(amounts=sizes[pairs.sources] / count)]
    if kind == GATHER:
        return [_direct(BROADCAST, count, 0)[0].reversed()._replace(amounts=sizes[1:])]
    if kind == SCATTER:
        return _direct(BROADCAST, count, sizes.max() / count)
    if kind == REDUCE:
        return [each.reversed() for each in reversed(METHODS[method](BROADCAST, count, sizes.max()))]
    return METHODS[method](kind, count, sizes.sum() if kind == ALL_GATHER else sizes.max())


def _pattern(kind: str, method: str) -> str:
    """Kinds with one pattern load the same pairs in the same proportions, so their sum takes as long as they do."""
    is_alike = kind in (ALL_REDUCE, ALL_GATHER, REDUCE_SCATTER) and method != "tree"
    return method if is_alike else kind


def in_phases(collectives: Iterable[Collective], method: str = "ring") -> list[Phase]:
    """A rank works in one group at a time, and groups with no rank in common work at the same time.

    >>> rows, columns = [(0, 1), (2, 3)], [(0, 2), (1, 3)]
    >>> for phase in in_phases(Collective("all-reduce", group, 6.0) for group in rows + columns):
    ...     print(phase.sources, phase.targets, phase.amounts)
    [0 1 2 3] [1 0 3 2] [6. 6. 6. 6.]
    [0 2 1 3] [2 0 3 1] [6. 6. 6. 6.]
    """
    of_group: dict[tuple[Hashable, tuple[int, ...]], list[Collective]] = {}
    for each in collectives:
        if len(each.ranks) > 1 and np.any(each.sizes):
            of_group.setdefault(((each.purpose, _pattern(each.kind, method)), each.ranks), []).append(each)
    _check_size([each for listed in of_group.values() for each in listed], method)

    # Groups of one shape, such as the rows of a grid, belong together. Only then are the shapes mixed.
    families = _side_by_side(
        ((work, tuple(rank - ranks[0] for rank in ranks)), set(ranks), listed)
        for (work, ranks), listed in of_group.items()
    )
    stages = _side_by_side(
        ((listed[0].purpose, _pattern(listed[0].kind, method)), ranks, listed) for ranks, listed in families
    )
    return [phase for _, listed in stages for phase in _phases_of_stage(listed, method)]


def _side_by_side(
    entries: Iterable[tuple[Hashable, set[int], list[Item]]],
) -> list[tuple[set[int], list[Item]]]:
    """Join each entry to the first one that has the same key, and none of its ranks."""
    joined: list[tuple[set[int], list[Item]]] = []
    with_key: dict[Hashable, list[tuple[set[int], list[Item]]]] = {}
    for key, ranks, items in entries:
        candidates = with_key.setdefault(key, [])
        found = next((each for each in candidates if each[0].isdisjoint(ranks)), None)
        if found is None:
            found = set(), []
            candidates.append(found)
            joined.append(found)
        found[0].update(ranks)
        found[1].extend(items)
    return joined


def _phases_of_stage(collectives: Sequence[Collective], method: str) -> list[Phase]:
    rounds: dict[int, list[tuple[Ints, Ints, Floats]]] = {}
    for collective in collectives:
        ranks = np.array(collective.ranks)
        for number, (sources, targets, amounts) in enumerate(_rounds(collective, method), 1):
            part = ranks[sources], ranks[targets], np.broadcast_to(amounts, len(sources))
            rounds.setdefault(number, []).append(part)
    kinds = " and ".join(dict.fromkeys(each.kind for each in collectives))
    sizes = " or ".join(f"{size:,}" for size in sorted({len(each.ranks) for each in collectives}))
    name = collectives[0].purpose or f"{kinds} in groups of {sizes}"
    return [
        Phase(
            f"{name} (round {number})" if len(rounds) > 1 else name,
            *map(np.concatenate, zip(*parts, strict=True)),
        )
        for number, parts in rounds.items()
    ]


def _check_size(collectives: Sequence[Collective], method: str) -> None:
    pairs = sum(len(each.ranks) ** 2 for each in collectives if each.kind == ALL_TO_ALL or method == "direct")
    if pairs > MOST_PAIRS:
        raise InputError(
            f"the collectives send directly between {pairs:,} pairs of ranks, but the limit is {MOST_PAIRS:,}; "
            "use smaller groups"
        )
