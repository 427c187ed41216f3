"""The demand: the share of the traffic between each pair of nodes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from algorithms.arrays import Floats, Ints
from algorithms.errors import InputError
from algorithms.model.sums import stable_order, sum_by_key
from algorithms.model.windows import Series, Windows


@dataclass(frozen=True, eq=False)
class Demand:
    """The share of the traffic between each pair of nodes, with both directions added together.

    Labels and pairs are sorted, so the order of the input does not matter. Every node is in at least one pair.

    Attributes:
        labels: The name of each node. The other attributes refer to a node by its index here.
        sources: The lower node of each pair.
        targets: The higher node of each pair.
        weights: The share of each pair. The shares sum to 1.
        total: The sum of the weights in the input.
        forward: The part of each pair's traffic that goes from its source to its target, from 0 to 1. None
            means that half goes each way. Only the link loads depend on it; the EPL does not.
        windows: The traffic of each time window, if the trace was split into some.

    Examples:
        >>> demand = Demand.from_pairs([("b", "a", 1), ("a", "b", 2), ("b", "c", 1)])
        >>> demand.labels, demand.weights.tolist()
        (('a', 'b', 'c'), [0.75, 0.25])
    """

    labels: tuple[str, ...]
    sources: Ints
    targets: Ints
    weights: Floats
    total: float
    forward: Floats | None = None
    windows: Windows | None = None

    @property
    def nodes(self) -> int:
        """The number of nodes."""
        return len(self.labels)

    @property
    def pairs(self) -> int:
        """The number of pairs with traffic."""
        return len(self.weights)

    @cached_property
    def degrees(self) -> Ints:
        """How many partners each node has."""
        as_source = np.bincount(self.sources, minlength=self.nodes)
        return as_source + np.bincount(self.targets, minlength=self.nodes)

    def directed(self) -> tuple[Ints, Ints, Floats]:
        """Return the senders, the receivers and the amounts, in the units of the input, for each direction in use."""
        senders, receivers, amounts = self._both_directions()
        used = amounts > 0
        return senders[used], receivers[used], amounts[used]

    def _both_directions(self) -> tuple[Ints, Ints, Floats]:
        forward = np.full(self.pairs, 0.5) if self.forward is None else self.forward
        amounts = np.concatenate((self.weights * forward, self.weights * (1 - forward))) * self.total
        return np.append(self.sources, self.targets), np.append(self.targets, self.sources), amounts

    def series(self, places: Ints | None = None) -> Series:
        """Return the windows in the form for kernels, with each node at its place. Without any, there is one."""
        from scipy.sparse import csr_array

        senders, receivers, whole = self._both_directions()
        windows = self.windows or Windows(csr_array(whole[None, :]))
        if places is not None:
            senders, receivers = places[senders], places[receivers]
        used = np.flatnonzero(windows.amounts.sum(axis=0))
        used = used[np.argsort(receivers[used], kind="stable")]
        ends = (np.asarray(each[used], np.int32) for each in (senders, receivers))
        return Series(next(ends), next(ends), windows.amounts[:, used], windows.is_mean)

    def with_amounts(self, amounts: Floats) -> "Demand":
        """Return the demand with these amounts, which are like a row of ``windows.amounts``."""
        senders, receivers, _ = self._both_directions()
        return Demand.from_arrays(self.labels, senders, receivers, amounts)

    @classmethod
    def from_arrays(
        cls,
        labels: Sequence[str],
        sources: ArrayLike,
        targets: ArrayLike,
        weights: ArrayLike,
        forward: ArrayLike = 1.0,
    ) -> "Demand":
        """Build a demand from arrays. Traffic from a node to itself, and nodes with no traffic, are dropped.

        Args:
            labels: The names of the nodes, all different.
            sources: The index in ``labels`` of each sender.
            targets: The index in ``labels`` of each receiver.
            weights: The amount of each entry. Entries for the same pair are added together.
            forward: The part of each entry that goes from its sender to its receiver. The rest goes the other
                way. Give 0.5 for traffic with no direction.

        Returns:
            The demand.

        Raises:
            InputError: A weight is negative or not finite, or there is no traffic between two nodes.
        """
        first, second = np.asarray(sources, np.int32), np.asarray(targets, np.int32)
        amounts = np.asarray(weights, np.float64)
        if not (np.isfinite(amounts) & (amounts >= 0)).all():
            raise InputError("a weight is negative or not a number; weights must be finite and at least 0")
        usable = (first != second) & (amounts > 0)
        if not usable.any():
            raise InputError("there is no traffic between two different nodes; give at least one such pair")
        ahead = np.broadcast_to(np.asarray(forward, np.float64), amounts.shape)
        if not ((ahead >= 0) & (ahead <= 1)).all():
            raise InputError("a forward share is not between 0 and 1; give the part that goes to the target")
        if not usable.all():
            first, second, amounts, ahead = first[usable], second[usable], amounts[usable], ahead[usable]

        used = np.zeros(len(labels), np.bool_)
        used[first] = used[second] = True
        kept = sorted(np.flatnonzero(used).tolist(), key=lambda node: label_order(labels[node]))
        rank = np.zeros(len(labels), np.int32)
        rank[kept] = np.arange(len(kept))

        first, second = rank[first], rank[second]
        keys = pair_keys(first, second, len(kept))
        upward = np.where(first < second, ahead, 1 - ahead) * amounts
        keys, merged, upward = sum_by_key(keys, stable_order(keys), (amounts, upward))
        with np.errstate(over="ignore"):
            total = float(merged.sum())
        if not np.isfinite(total):
            raise InputError("the weights add up to more than 1e308; divide them by a common factor")
        low, high = np.divmod(keys, len(kept))
        # A share must not be rounded to 0, because its pair still needs a path.
        shares = np.maximum(merged / total, np.finfo(np.float64).tiny)
        names = tuple(labels[node] for node in kept)
        return cls(names, low.astype(np.int32), high.astype(np.int32), shares, total, upward / merged)

    @classmethod
    def from_pairs(cls, pairs: Iterable[tuple[object, object, float]], forward: float = 1.0) -> "Demand":
        """Like ``from_arrays``, but takes ``(source, target, weight)`` triples. Labels are converted to text."""
        index: dict[str, int] = {}
        sources, targets, weights = [], [], []
        for source, target, weight in pairs:
            sources.append(index.setdefault(str(source), len(index)))
            targets.append(index.setdefault(str(target), len(index)))
            weights.append(weight)
        return cls.from_arrays(list(index), sources, targets, weights, forward)


@dataclass(frozen=True, eq=False)
class Records:
    """The usable records of a trace, in their original order and direction. The ends index a demand's labels.

    ``times`` are in seconds and ``sizes`` in bytes. Each is None if the trace does not have it.
    """

    sources: Ints
    targets: Ints
    times: Floats | None = None
    sizes: Ints | None = None


def label_order(label: str) -> tuple[int, str]:
    """A sort key that puts shorter labels first, so that "9" comes before "10"."""
    return len(label), label


def pair_keys(first: Ints, second: Ints, nodes: int) -> Ints:
    """One integer for each unordered pair. The keys sort by the lower end, and then by the higher end."""
    keys: Ints = np.minimum(first, second).astype(np.int64)
    keys *= nodes
    keys += np.maximum(first, second)
    return keys
