"""Chooses the two-hop paths that the coupled bound looks at one by one. Any choice gives a valid bound."""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Flags, Floats, Ints
from algorithms.bounds import Matchings
from algorithms.model.demand import Demand
from algorithms.model.limits import Limits

# A pair is light if it has less than this part of the mean weight.
LIGHT = 0.2
# A node lists at least this many middles for each of its ports, if it has so many partners.
FEWEST_PER_PORT = 1.5
SIDE_ROUNDS = 8
# About how many entries the matrix has. In a large network, most paths need a leg of their own.
ENTRIES_PER_PAIR, ENTRIES_PER_LEG = 6, 3
# To list all middles gives a much better bound, so that program may be this many times as large.
ALL_MIDDLES_STRETCH = 2


class Choice(NamedTuple):
    """Each path has one of ``pairs`` and of ``middles``. The middle ``nodes`` stands for the rest.

    A pair with paths has one through each middle that either of its ends lists. ``listed`` has
    ``middle * nodes + node`` for each middle that a node lists, or is None if every node lists all the others.
    """

    pairs: Ints
    middles: Ints
    listed: Ints | None


def choose_paths(demand: Demand, limits: Limits, start: Matchings, size: float) -> Choice:
    """Choose paths for a program of about ``size`` paths and matrix entries.

    Light pairs are left out first, then unlikely middles, and then more pairs.
    """
    heaviest = np.argsort(-demand.weights, kind="stable")
    heavy = heaviest[: np.count_nonzero(demand.weights * demand.pairs >= LIGHT)]
    room, link_entries = size - ENTRIES_PER_PAIR * demand.pairs, ENTRIES_PER_LEG * demand.nodes**2
    fitting = (room * ALL_MIDDLES_STRETCH - link_entries) / demand.nodes
    if len(heavy) <= fitting:
        count = (
            demand.pairs if demand.pairs <= fitting else max(len(heavy), int(fitting / ALL_MIDDLES_STRETCH))
        )
        return _through_all(demand, np.sort(heaviest[:count]), limits.steiner_degree > 1)
    most = max(room - link_entries, room / (1 + ENTRIES_PER_LEG))

    def path_counts(per_port: float) -> Ints:
        return np.asarray(np.minimum(demand.degrees, np.ceil(per_port * limits.degrees)), np.int64)

    def total(counts: Ints, pairs: Ints) -> Ints:
        return np.cumsum(counts[demand.sources[pairs]] + counts[demand.targets[pairs]] + 1)

    per_port = FEWEST_PER_PORT
    while per_port < demand.degrees.max() and total(path_counts(per_port * 1.25), heavy)[-1] <= most:
        per_port *= 1.25
    counts = path_counts(per_port)
    pairs = heaviest[: np.searchsorted(total(counts, heaviest), most, side="right")]
    return _through_listed(demand, np.sort(pairs), counts, _likely_partners(demand, start))


def _through_all(demand: Demand, pairs: Ints, extra_switches: bool) -> Choice:
    every = np.arange(demand.nodes + extra_switches)[:, None]
    middles, places = np.nonzero((every != demand.sources[pairs]) & (every != demand.targets[pairs]))
    return Choice(pairs[places], middles, None)


def _likely_partners(demand: Demand, start: Matchings) -> Ints:
    """The partners of one node after another. Those that most deserve a link come first."""
    prices = start.nearest[0].prices
    merit = demand.weights / (demand.weights + prices[demand.sources] + prices[demand.targets])
    best = np.lexsort((-demand.weights, -merit))
    ends = np.column_stack((demand.sources[best], demand.targets[best]))
    return np.asarray(ends[:, ::-1].ravel()[np.argsort(ends.ravel(), kind="stable")], np.int64)


def _through_listed(demand: Demand, pairs: Ints, counts: Ints, partners: Ints) -> Choice:
    nodes, offsets = demand.nodes, np.cumsum(demand.degrees) - demand.degrees

    def listed_by(owners: Ints) -> tuple[Ints, Ints]:
        """Each middle that one of ``owners`` lists, and the place of that owner."""
        sizes = counts[owners]
        places = np.repeat(np.arange(len(owners)), sizes)
        return partners[(offsets[owners] - np.cumsum(sizes) + sizes)[places] + np.arange(len(places))], places

    keys = [nodes * demand.pairs + pairs]
    for end, other in ((demand.sources, demand.targets), (demand.targets, demand.sources)):
        middles, places = listed_by(end[pairs])
        keys.append((middles * demand.pairs + pairs[places])[middles != other[pairs[places]]])
    ordered = np.sort(np.concatenate(keys))
    middles, path_pairs = np.divmod(ordered[np.diff(ordered, prepend=-1) > 0], demand.pairs)
    listed, owners = listed_by(np.arange(nodes))
    return Choice(path_pairs, middles, listed * nodes + owners)


def find_hubs(demand: Demand) -> Flags:
    """Split the nodes in two so that much traffic crosses. Hubs are the busy nodes of the smaller side."""

    def weight_to(side: Flags) -> Floats:
        as_source = np.bincount(demand.sources, demand.weights * side[demand.targets], demand.nodes)
        return np.asarray(
            as_source + np.bincount(demand.targets, demand.weights * side[demand.sources], demand.nodes),
            np.float64,
        )

    totals = weight_to(np.ones(demand.nodes, np.bool_))
    order = np.argsort(-totals, kind="stable")
    side = np.zeros(demand.nodes, np.bool_)
    side[order[: np.searchsorted(np.cumsum(totals[order]), 1) + 1]] = True
    # Nodes that change sides together can undo each other's gain, so they take turns.
    for turn in range(2 * SIDE_ROUNDS):
        side[turn % 2 :: 2] = (2 * weight_to(side) < totals)[turn % 2 :: 2]
    return np.asarray((side if 2 * side.sum() <= demand.nodes else ~side) & (totals >= totals.mean()))
