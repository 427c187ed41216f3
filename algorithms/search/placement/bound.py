"""Lower bounds on the EPL of any placement on a given network."""

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.model.demand import Demand
from algorithms.paths.distances import group_by_root
from algorithms.search.placement.places import Places

# The eigenvalues of a larger table take too long.
MOST_PLACES_FOR_EIGENVALUES = 1000
ROUNDING_MARGIN = 1e-9


def placement_bound(demand: Demand, places: Places) -> float:
    both_ends = np.append(demand.sources, demand.targets), np.tile(demand.weights / 2, 2)
    busier_end = (
        group_by_root(demand.nodes, demand.sources, demand.targets).root_of_each_pair(),
        demand.weights,
    )
    bounds = [_nearest_places(*each, places.least) for each in (both_ends, busier_end)]
    if len(places.hops) <= MOST_PLACES_FOR_EIGENVALUES:
        bounds.append(_eigenvalue_bound(demand, places.hops.astype(np.float64)) - ROUNDING_MARGIN)
    return max(bounds)


def _nearest_places(owners: Ints, weights: Floats, least: Ints) -> float:
    """At best, each node has its heaviest partner on the nearest place, the next on the second nearest, and so on."""
    order = np.lexsort((-weights, owners))
    ranks = np.arange(len(order)) - np.searchsorted(owners[order], owners[order])
    return float(weights[order] @ least[ranks])


def _eigenvalue_bound(demand: Demand, hops: Floats) -> float:
    """The projection bound of Hadley, Rendl and Wolkowicz (1992).

    Each table splits into what its row sums explain, and a rest. No rotation matches the two rests better than their
    eigenvalues do in opposite order, and no order matches the row sums better than the opposite one.
    """
    size, weights = len(hops), np.zeros_like(hops)
    weights[demand.sources, demand.targets] = weights[demand.targets, demand.sources] = demand.weights / 2
    # The other columns of this Q are at right angles to the vector of ones.
    basis = np.linalg.qr(np.ones((size, 1)), mode="complete")[0][:, 1:]
    of_weights, of_hops = (np.linalg.eigvalsh(basis.T @ table @ basis) for table in (weights, hops))
    row_sums = np.sort(weights.sum(axis=1)) @ np.sort(hops.sum(axis=1))[::-1]
    return float(of_weights @ of_hops[::-1] + 2 * row_sums / size - weights.sum() * hops.sum() / size**2)
