"""Finds the link and the switch whose loss hurts the traffic most.

A loss that leaves more traffic with no path is worse. Among equals, the one that adds more hops is worse. The
busiest candidates are tried first, until a fixed amount of work is done.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np

from algorithms.arrays import Flags, Floats, Ints
from algorithms.formatting import format_epl
from algorithms.kernels.bitrows import ROW_BITS
from algorithms.model.network import Network
from algorithms.paths.cuts import single_points
from algorithms.paths.distances import NO_PATH, pair_hops

# This much work takes about half a second. A unit is one link at one level of a search, or one pair.
WORK, WORK_PER_TRIAL = 1e8, 3e4


class Failure(NamedTuple):
    """What the loss of one link or one switch does to the traffic that has a path now.

    Attributes:
        switches: The two ends of the link, or the one switch.
        cut_off_share: The share of all traffic that loses its path. A switch's own traffic does not count.
        added_hops: How many more hops the remaining traffic takes, on average.
        epl: The EPL of the remaining traffic, or None if none remains.
        tried: How many links or switches were tried.
        exact: Whether no other can be worse. In a large network, only the busiest are tried.

    Examples:
        >>> import networkx as nx, topogen
        >>> failure = topogen.evaluate(nx.cycle_graph(5), nx.Graph([(0, 1)])).worst_link
        >>> failure.switches, failure.epl
        (('0', '1'), 4.0)
    """

    switches: tuple[str, ...]
    cut_off_share: float
    added_hops: float
    epl: float | None
    tried: int
    exact: bool

    @property
    def harm(self) -> str:
        """The effect, in words."""
        effects = [f"{self.cut_off_share * 100:.3g}% of the traffic loses its path"] * (
            self.cut_off_share > 0
        )
        if self.added_hops or not effects:
            effects.append(
                f"the EPL rises by {format_epl(self.added_hops)}"
                if self.added_hops
                else "no path gets longer"
            )
        return ", and ".join(effects) + ("" if self.exact else f" (the worst of the {self.tried:,} busiest)")

    def as_json(self) -> dict[str, Any]:
        """The value of `worst_link` or `worst_switch` that `topogen evaluate --json` prints."""
        figures = self._asdict()
        names = ("source", "target") if len(self.switches) == 2 else ("switch",)
        return dict(zip(names, figures.pop("switches"), strict=True)) | figures


class _Harm(NamedTuple):
    cut_off: float
    added: float
    remaining: float
    remaining_hops: float


@dataclass(eq=False)
class Failures:
    """The pairs are between switches, and all have a path. ``loads`` is the share of the traffic on each link."""

    network: Network
    sources: Ints
    targets: Ints
    weights: Floats
    hops: Ints
    loads: Floats
    _work: float = 0.0

    def worst_link(self) -> Failure | None:
        links = self.network.links
        is_bridge = single_points(self.network.switches, links)[0] & (self.loads > 0)
        # All the traffic on a bridge is cut off, so the busiest bridge is the worst link.
        candidates = (
            _busiest_first(self.loads * is_bridge)[:1] if is_bridge.any() else _busiest_first(self.loads)
        )
        return self._worst(candidates, self._without_link, lambda link: links[link].tolist())

    def worst_switch(self) -> Failure | None:
        """None if no traffic passes through a switch on its way to another."""
        switches, links = self.network.switches, self.network.links
        carried = np.bincount(links.ravel(), self.loads.repeat(2), switches)
        own = sum(np.bincount(ends, self.weights, switches) for ends in (self.sources, self.targets))
        passing = np.where(carried > own * (1 + 1e-12), carried - own, 0)
        candidates = _busiest_first(passing)
        is_joint = single_points(switches, links)[1][candidates]
        candidates = np.concatenate((candidates[is_joint], candidates[~is_joint]))
        return self._worst(candidates, self._without_switch, lambda switch: [switch])

    def of_link(self, link: int) -> Failure:
        return cast(
            Failure,
            self._worst(np.array([link]), self._without_link, lambda _: self.network.links[link].tolist()),
        )

    def of_switch(self, switch: int) -> Failure:
        return cast(Failure, self._worst(np.array([switch]), self._without_switch, lambda _: [switch]))

    def _worst(
        self, candidates: Ints, harm_of: Callable[[int], _Harm], ends: Callable[[int], list[int]]
    ) -> Failure | None:
        harms, self._work = [], 0.0
        for candidate in candidates.tolist():
            harms.append(harm_of(candidate))
            if self._work > WORK:
                break
        if not harms:
            return None
        worst = max(range(len(harms)), key=lambda place: harms[place][:2])
        cut_off, added, remaining, remaining_hops = harms[worst]
        return Failure(
            tuple(self.network.labels[end] for end in ends(int(candidates[worst]))),
            cut_off,
            added / remaining if remaining else 0.0,
            remaining_hops / remaining if remaining else None,
            len(harms),
            len(harms) == len(candidates),
        )

    def _without_link(self, link: int) -> _Harm:
        one, other = self._hops_from(self.network.links[link])
        via = 1 + np.minimum(one[self.sources] + other[self.targets], other[self.sources] + one[self.targets])
        links = np.delete(self.network.links, link, 0)
        return self._harm(links, via == self.hops, np.ones(len(via), np.bool_))

    def _without_switch(self, switch: int) -> _Harm:
        (near,), links = self._hops_from(np.array([switch])), self.network.links
        others = (self.sources != switch) & (self.targets != switch)
        passes = others & (near[self.sources] + near[self.targets] == self.hops)
        return self._harm(links[(links[:, 0] != switch) & (links[:, 1] != switch)], passes, others)

    def _hops_from(self, roots: Ints) -> Ints:
        """One row for each root, with its hops to every switch."""
        switches = self.network.switches
        everyone = np.tile(np.arange(switches), len(roots))
        hops = pair_hops(switches, self.network.links, roots.repeat(switches), everyone)
        return hops.reshape(len(roots), switches)

    def _harm(self, links: Ints, affected: Flags, counted: Flags) -> _Harm:
        """Search again only for the ``affected`` pairs, which had a shortest path through what was lost."""
        pairs, switches = np.flatnonzero(affected), self.network.switches
        hops = pair_hops(switches, links, self.sources[pairs], self.targets[pairs])
        lost, weights = hops == NO_PATH, self.weights[pairs]
        added = float((weights * (hops - self.hops[pairs]))[~lost].sum())
        counted[pairs[lost]] = False
        remaining = self.weights * counted
        searches = 2 + min(len(pairs), switches) // ROW_BITS
        self._work += WORK_PER_TRIAL + 3 * len(counted) + searches * len(links) * int(hops.max(initial=4))
        return _Harm(
            float(weights[lost].sum()),
            added,
            float(remaining.sum()),
            float((remaining * self.hops).sum()) + added,
        )


def _busiest_first(loads: Floats) -> Ints:
    """The indices of the loads that are above zero."""
    return np.argsort(-loads, kind="stable")[: np.count_nonzero(loads > 0)]
