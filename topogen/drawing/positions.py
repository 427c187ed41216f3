"""Where to draw each switch. Every layout fits the square from -1 to 1, and uses no randomness."""

from collections.abc import Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree

from algorithms.arrays import Floats, Ints
from algorithms.model.demand import pair_keys
from algorithms.model.network import Network
from topogen.hardware import Hardware

MOST_ON_SPRINGS = 200  # A spring layout of more switches is too tangled to read.


class Layout(NamedTuple):
    """A point for each switch. Rings have a ``tree`` of links. A floor plan has the ``metres`` of one unit."""

    points: Floats
    tree: Ints | None = None
    metres: float | None = None

    @property
    def spacing(self) -> float:
        """On a floor plan, the usual distance from a switch to the next. The other layouts choose their own."""
        return float(np.median(KDTree(self.points).query(self.points, 2)[0][:, 1])) if self.metres else 2.0


class Rings(NamedTuple):
    """A layout in rings. ``tree`` lists the link from each switch to its parent on the next ring inwards."""

    points: Floats
    radii: Floats
    tree: Ints


def lay_out(network: Network, loads: Floats | None, hardware: Sequence[Hardware] = ()) -> Layout:
    """The floor plan if every switch has a position. Otherwise springs, or rings for a large network."""
    places = [each.position for each in hardware if each.position]
    if len(places) == network.switches and len(set(places)) > 1:
        return on_the_floor(np.array(places))
    weights = loads if loads is not None and loads.any() else np.ones(len(network.links))
    if network.switches <= MOST_ON_SPRINGS:
        return Layout(by_springs(network, weights, 1.35 / network.switches**0.5))
    rings = in_rings(network, weights)
    return Layout(rings.points, rings.tree)


def on_the_floor(places: Floats) -> Layout:
    """Switches that share a place, as in one rack, stand in a small circle around it."""
    spots, owners, counts = np.unique(places, axis=0, return_inverse=True, return_counts=True)
    owners = owners.ravel()
    ranks = ranks_among_equals(owners)
    nearest = KDTree(spots).query(spots, 2)[0][:, 1].min()
    angles = 2 * np.pi * ranks / counts[owners]
    radii = 0.25 * nearest * (counts[owners] > 1)
    points = places + radii[:, None] * np.column_stack((np.cos(angles), np.sin(angles)))
    points -= points.max(axis=0) / 2 + points.min(axis=0) / 2
    metres = float(np.abs(points).max())
    return Layout(points / metres, None, metres)


def ranks_among_equals(keys: Ints) -> Ints:
    """
    >>> ranks_among_equals(np.array([7, 2, 7, 7])).tolist()
    [0, 0, 1, 2]
    """
    order = np.argsort(keys, kind="stable")
    ranks = np.empty(len(keys), np.int64)
    ranks[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return ranks


def by_springs(network: Network, loads: Floats, clearance: float) -> Floats:
    """A Kamada-Kawai spring layout. Busy links are short, and switches stay about ``clearance`` apart."""
    if network.switches == 1:
        return np.zeros((1, 2))
    lengths = 2 - np.sqrt(loads / (loads.max(initial=0) or 1))
    distances = shortest_path(_matrix(network, lengths), directed=False)
    distances[np.isinf(distances)] = distances[np.isfinite(distances)].max() + 1
    places = nx.kamada_kawai_layout(
        nx.empty_graph(network.switches),
        dist={switch: dict(enumerate(row)) for switch, row in enumerate(distances.tolist())},
        pos=dict(enumerate(in_rings(network, loads).points)),
    )
    return _spread(np.array(list(places.values())), clearance)


def in_rings(network: Network, loads: Floats) -> Rings:
    """Put the busiest switch in the middle, and the others on one ring per hop. Takes near-linear time.

    A switch's parent is at the other end of its busiest link inwards. A switch with more descendants gets
    a wider sector. Switches with no path to the middle form one more ring.
    """
    ends = network.links.ravel()
    middle = int(np.bincount(ends, np.repeat(loads, 2), network.switches).argmax())
    hops = shortest_path(
        _matrix(network, np.ones(len(loads))), directed=False, unweighted=True, indices=middle
    )
    depths = np.where(np.isinf(hops), hops[np.isfinite(hops)].max() + 1, hops).astype(np.int64)

    outward = np.flatnonzero(depths[network.links[:, 0]] != depths[network.links[:, 1]])
    outward = outward[np.argsort(-loads[outward], kind="stable")]
    first, second = network.links[outward].T
    children, chosen = np.unique(np.where(depths[first] > depths[second], first, second), return_index=True)
    parents = np.full(network.switches, middle)
    parents[children] = (first + second)[chosen] - children

    # A compromise between evenly spaced rings, and rings with an area in proportion to their switches.
    filled = np.cumsum(np.bincount(depths)) - 1
    radii = (np.linspace(0, 1, len(filled)) + np.sqrt(filled / max(filled[-1], 1))) / 2
    angles = _angles(parents.tolist(), np.argsort(depths, kind="stable").tolist())
    points = radii[depths, None] * np.column_stack((np.cos(angles), np.sin(angles)))
    return Rings(points, radii[1:], outward[chosen])


def _angles(parents: list[int], inside_out: list[int]) -> Floats:
    """The middle of each switch's sector. Children divide a sector by the number of leaves below each."""
    widths = [0] * len(parents)
    for switch in reversed(inside_out[1:]):
        widths[switch] = widths[switch] or 1
        widths[parents[switch]] += widths[switch]
    starts, taken = [0] * len(parents), [0] * len(parents)
    for switch in inside_out[1:]:
        parent = parents[switch]
        starts[switch] = starts[parent] + taken[parent]
        taken[parent] += widths[switch]
    return np.asarray((np.array(starts) + np.array(widths) / 2) * 2 * np.pi / max(*widths, 1))


def _spread(points: Floats, clearance: float) -> Floats:
    for _ in range(60):
        points = points - (points.max(axis=0) + points.min(axis=0)) / 2
        points /= np.abs(points).max() or 1
        offsets = points[:, None] - points[None]
        gaps = np.linalg.norm(offsets, axis=2, keepdims=True).clip(min=1e-9)
        points += (offsets / gaps * (clearance - gaps).clip(min=0)).sum(axis=1) / 3
    return np.asarray(points / max(np.abs(points).max(), 1))


def _matrix(network: Network, lengths: Floats) -> coo_array:
    """Parallel links count as the shortest of them. SciPy would add their lengths."""
    order = np.argsort(lengths, kind="stable")
    links = network.links[order]
    kept = order[np.unique(pair_keys(links[:, 0], links[:, 1], network.switches), return_index=True)[1]]
    ends = tuple(network.links[kept].T.astype(np.int32))
    return coo_array((lengths[kept], ends), (network.switches,) * 2).tocsr()
