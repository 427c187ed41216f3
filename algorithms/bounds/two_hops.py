"""The linear program of the coupled bound: the most traffic within one hop, plus the most within two hops.

Every network within the limits gives a solution, so no network is better than the program's optimum.

- A *link* column is 1 if a cable joins its two switches. Parallel cables count once.
- A *near* column is 1 if its pair is within two hops.
- A *path* is 1 for one way from a node to its partner through a *middle* switch, if the two have no link.
- A *leg* is one half of a path: a link, seen from the end that is not the middle.

A path needs the links of both its legs. The paths are too many to be columns, so they are kept apart.

To keep the program small, a node lists only some middles, and only some pairs get paths. One more middle, the
*rest*, stands for all the switches that neither end of a pair lists, and for any number of extra switches. A pair
without paths is near for free. Both can only raise the optimum, so the bound stays valid.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algorithms.arrays import Flags, Ints
from algorithms.bounds import Matchings
from algorithms.bounds.middles import Choice, find_hubs
from algorithms.bounds.program import Program, ProgramBuilder
from algorithms.model.demand import Demand, pair_keys
from algorithms.model.limits import Limits

# Kernels index faster with unsigned numbers.
Places = NDArray[np.uint32]

MOST_CHORDS = 8
# The limit on paths between hubs and other nodes only helps if most of the traffic is of that kind.
LEAST_CROSSING_SHARE = 0.75
# The price of one more path is about this part of the price of a port.
PATH_UNIT = 0.1


class Paths(NamedTuple):
    """Each path has a factor of -1 in its pair's row, and of 1 in the rows of its two legs and of its group.

    The legs are the first rows of the program. Group ``g`` has the paths ``starts[g] .. starts[g + 1]``. Groups
    ``2 w`` and ``2 w + 1`` have the paths through middle ``w``, and no other group uses their legs.
    """

    pair_rows: Places
    first_legs: Places
    second_legs: Places
    starts: Places
    group_rows: Places
    leg_links: Places


class _Legs(NamedTuple):
    """The middle, the other end and the link column of each leg."""

    middles: Ints
    ends: Ints
    links: Ints


def two_hop_program(
    demand: Demand, limits: Limits, start: Matchings, choice: Choice
) -> tuple[Program, Paths]:
    """Profits are the pairs' shares times the number of pairs, so that a typical one is near 1."""
    nodes, hubs = demand.nodes, find_hubs(demand)
    crossing = hubs[demand.sources] != hubs[demand.targets]
    groups = 2 * choice.middles + (crossing[choice.pairs] & (choice.middles < nodes))
    order = np.argsort(groups, kind="stable")
    pairs, middles = choice.pairs[order], choice.middles[order].astype(np.int64)
    both_legs = np.concatenate([middles * nodes + end[pairs] for end in (demand.sources, demand.targets)])
    leg_keys, leg_numbers = _numbered(both_legs, nodes)
    routed = np.flatnonzero(np.bincount(pairs))

    model = _Model(demand, limits, start, routed)
    legs, direct = model.add_links(leg_keys, choice)
    pair_rows = model.add_near_pairs(direct, routed)
    # The groups with no limit of their own share a row that is never full.
    group_rows = np.full(2 * nodes + 2, model.rows([demand.pairs], 0, 0)[0])
    if demand.weights[crossing].sum() >= LEAST_CROSSING_SHARE:
        group_rows[1:-2:2] = model.add_crossing_limits(legs, hubs)
    starts = np.searchsorted(groups[order], np.arange(len(group_rows) + 1))
    fields = pair_rows[pairs], *np.split(leg_numbers, 2), starts, group_rows, legs.links
    return model.build(), Paths(*(field.astype(np.uint32) for field in fields))


class _Model(ProgramBuilder):
    """The columns and the prices start at the solution of the matching bound."""

    def __init__(self, demand: Demand, limits: Limits, start: Matchings, routed: Ints) -> None:
        super().__init__()
        self.demand, self.limits, self.start = demand, limits, start
        self.weights = demand.weights * demand.pairs
        self.port_prices = start.nearest[0].prices * demand.pairs
        self.units = self.port_prices + np.median(self.weights[routed])

    def add_links(self, leg_keys: Ints, choice: Choice) -> tuple[_Legs, Ints]:
        """Add the links, and the limits that ports set. Return the legs, and the link of each pair."""
        demand, nodes, degrees = self.demand, self.demand.nodes, self.limits.degrees
        middles, ends = np.divmod(leg_keys, nodes)
        real = middles < nodes
        wanted = pair_keys(demand.sources, demand.targets, nodes), pair_keys(middles[real], ends[real], nodes)
        link_keys, numbers = _numbered(np.concatenate(wanted), nodes)
        direct, (profits, shares) = numbers[: demand.pairs], np.zeros((2, len(link_keys)))
        profits[direct], shares[direct] = self.weights, self.start.nearest[0].shares
        links = self.columns(profits, 1, shares)
        # A node's link to the rest counts all its links to switches that it does not list.
        to_rest = self.columns(0, degrees, 0)
        leg_links = to_rest[ends]
        leg_links[real] = links[numbers[demand.pairs :]]

        # A link to a middle with d ports leads on to at most d - 1 switches.
        rest_degree = max(self.limits.steiner_degree, 0 if choice.listed is None else int(degrees.max()))
        leg_rows = self.rows(0, 0, self.units[ends] * PATH_UNIT)
        self.add(leg_rows, leg_links, 1 - np.append(degrees, rest_degree)[middles])

        port_rows = self.rows(degrees, self.port_prices, self.units)
        for end in np.divmod(link_keys, nodes):
            self.add(port_rows[end], links)
        rest_rows = self.rows(degrees, 0, self.units)
        listed = real if choice.listed is None else np.isin(leg_keys, choice.listed)
        self.add(rest_rows, to_rest)
        self.add(rest_rows[ends[listed]], leg_links[listed])
        return _Legs(middles, ends, leg_links), direct

    def add_near_pairs(self, direct: Ints, routed: Ints) -> Ints:
        """Each of the pairs ``routed`` is near only if it has a link or a path. Return the row of each pair."""
        demand, nearest = self.demand, self.start.nearest
        near = self.columns(self.weights, 1, nearest[1].shares if len(nearest) > 1 else 1)
        units = np.minimum(self.weights, self.units[demand.sources] + self.units[demand.targets])
        pair_rows = np.zeros(demand.pairs, np.int64)
        pair_rows[routed] = self.rows(0, 0, units[routed])
        self.add(pair_rows[routed], near[routed])
        self.add(pair_rows[routed], direct[routed], -1)
        if len(nearest) > 1:
            # The matching bound's limit for two hops also holds for the pairs without paths.
            reach_rows = self.rows(
                self.start.reach[1], nearest[1].prices * demand.pairs, self.units * PATH_UNIT
            )
            self.add(reach_rows[demand.sources], near)
            self.add(reach_rows[demand.targets], near)
        return pair_rows

    def add_crossing_limits(self, legs: _Legs, hubs: Flags) -> Ints:
        """A middle with d ports, of which h lead to hubs, is on at most h (d - h) paths from hubs to other nodes.

        That curve is concave. So at a whole h, it is not above the line through its values at j and j + 1, for any
        whole j. Return each middle's row for those paths.
        """
        degrees = self.limits.degrees
        units = np.full(len(degrees), np.median(self.units) * PATH_UNIT)
        hub_links, crossings = self.columns(0, degrees, 0), self.columns(0, degrees**2 / 4, 0)
        count_rows, crossing_rows = self.rows(0, 0, units * degrees), self.rows(0, 0, units)
        to_hub = hubs[legs.ends] & (legs.middles < len(degrees))
        self.add(count_rows, hub_links)
        self.add(count_rows[legs.middles[to_hub]], legs.links[to_hub], -1)
        self.add(crossing_rows, crossings, -1)
        for j in range(min(MOST_CHORDS, int(degrees.max()) // 2)):
            chord_rows = self.rows(j * (j + 1), 0, units)
            self.add(chord_rows, crossings)
            self.add(chord_rows, hub_links, 2 * j + 1 - degrees)
        return crossing_rows


def _numbered(keys: Ints, nodes: int) -> tuple[Ints, Ints]:
    """The different keys in order, and the place of each key among them. All are below nodes * (nodes + 1)."""
    if nodes * nodes > 4 * len(keys):
        return np.unique(keys, return_inverse=True)
    used: Flags = np.zeros((nodes + 1) * nodes, np.bool_)
    used[keys] = True
    return np.flatnonzero(used), (np.cumsum(used, dtype=np.int32) - 1)[keys]
