"""The demand: a probability distribution over unordered pairs of labelled nodes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from algorithms.arrays import Floats, Ints
from algorithms.errors import InputError


@dataclass(frozen=True, eq=False)
class Demand:
    """Pair ``i`` joins nodes ``sources[i] < targets[i]`` and has probability ``weights[i]``.

    Labels and pairs are sorted, so the same traffic gives the same arrays in whatever order it came.
    Every node is in a pair. ``total`` is the sum of the weights before they were normalised.
    """

    labels: tuple[str, ...]
    sources: Ints
    targets: Ints
    weights: Floats
    total: float

    @property
    def nodes(self) -> int:
        return len(self.labels)

    @property
    def pairs(self) -> int:
        return len(self.weights)

    @cached_property
    def degrees(self) -> Ints:
        """How many partners each node has."""
        return np.bincount(self.sources, minlength=self.nodes) + np.bincount(
            self.targets, minlength=self.nodes
        )

    @classmethod
    def from_arrays(
        cls, labels: Sequence[str], sources: ArrayLike, targets: ArrayLike, weights: ArrayLike
    ) -> "Demand":
        """Merge directions and repeats; drop self-pairs, zero weights and the nodes left with no pair.

        ``sources`` and ``targets`` index ``labels``, which are distinct.
        """
        first, second = np.asarray(sources, np.int32), np.asarray(targets, np.int32)
        amounts = np.asarray(weights, np.float64)
        if not (np.isfinite(amounts) & (amounts >= 0)).all():
            raise InputError("a weight is negative or not a number; weights must be finite and at least 0")
        usable = (first != second) & (amounts > 0)
        if not usable.any():
            raise InputError("there is no traffic between two different nodes; give at least one such pair")
        if not usable.all():
            first, second, amounts = first[usable], second[usable], amounts[usable]

        used = np.zeros(len(labels), np.bool_)
        used[first] = used[second] = True
        kept = sorted(np.flatnonzero(used).tolist(), key=lambda node: label_order(labels[node]))
        rank = np.zeros(len(labels), np.int32)
        rank[kept] = np.arange(len(kept))

        keys = pair_keys(rank[first], rank[second], len(kept))
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        starts = np.flatnonzero(np.concatenate(([True], keys[1:] != keys[:-1])))
        with np.errstate(over="ignore"):
            merged = np.add.reduceat(amounts[order], starts)
            total = float(merged.sum())
        if not np.isfinite(total):
            raise InputError("the weights add up to more than 1e308; divide them by a common factor")
        low, high = np.divmod(keys[starts], len(kept))
        # A share too small for a float must stay positive: the pair still needs a path.
        shares = np.maximum(merged / total, np.finfo(np.float64).tiny)
        return cls(
            tuple(labels[node] for node in kept), low.astype(np.int32), high.astype(np.int32), shares, total
        )

    @classmethod
    def from_pairs(cls, pairs: Iterable[tuple[object, object, float]]) -> "Demand":
        """Build a demand from ``(source, target, weight)`` triples. Labels become text.

        >>> demand = Demand.from_pairs([("b", "a", 1), ("a", "b", 2), ("b", "c", 1)])
        >>> demand.labels, demand.weights.tolist()
        (('a', 'b', 'c'), [0.75, 0.25])
        """
        index: dict[str, int] = {}
        sources, targets, weights = [], [], []
        for source, target, weight in pairs:
            sources.append(index.setdefault(str(source), len(index)))
            targets.append(index.setdefault(str(target), len(index)))
            weights.append(weight)
        return cls.from_arrays(list(index), sources, targets, weights)


@dataclass(frozen=True, eq=False)
class Records:
    """A trace's usable records in their own order and direction; the ends index a demand's labels.

    ``times`` (seconds) and ``sizes`` (bytes) are None where the trace has none.
    """

    sources: Ints
    targets: Ints
    times: Floats | None = None
    sizes: Ints | None = None


def label_order(label: str) -> tuple[int, str]:
    """Shorter labels first, so that numbers sort as numbers while staying text."""
    return len(label), label


def pair_keys(first: Ints, second: Ints, nodes: int) -> Ints:
    """One integer per unordered pair, which sorts by the lower end and then by the higher."""
    keys: Ints = np.minimum(first, second).astype(np.int64)
    keys *= nodes
    keys += np.maximum(first, second)
    return keys
