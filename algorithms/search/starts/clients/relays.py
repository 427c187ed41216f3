"""Chooses the relays of each server: the clients that are linked to it, and pass on its other clients' traffic.

The general search can hardly replace a relay, because the clients behind it would all have to move at once. So the
relays are annealed alone (compiled), with a cost that only counts ports. The room of a server is how many more
clients its relays could serve. A relay needs a port for each of its own partners, and gives the rest. Two relays
of different servers may each be a client of the other's server. One link then serves both, and saves two ports.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Flags, Floats, Ints, Words
from algorithms.completion import complete
from algorithms.kernels.compiled import inner_kernel, lean_kernel
from algorithms.kernels.randomness import new_state, random_below, random_unit
from algorithms.model.budget import Budget, search_work
from algorithms.model.demand import Demand, pair_keys
from algorithms.model.problem import Problem
from algorithms.search.best_network import BestNetwork
from algorithms.search.driver import Driver, SteadyWalk
from algorithms.search.starts.clients import has_large_client
from algorithms.search.starts.clients.servers import Servers, find_servers

# The share of the search that goes to choosing relays.
FOR_RELAYS = 0.2
# The first and the last temperature, as shares of the median weight.
HOT, COLD = 0.6, 0.08
MOVES_PER_STEP, WORK_PER_MOVE = 20_000, 100
# Each port that a server lacks costs this share of the weight of one more of its pairs, the lightest first. A
# port to spare is worth the smaller share. The change from one to the other is spread over about BLUR ports.
LACKING, TO_SPARE, BLUR = 0.8, 0.1, 3.0
FREE = -1


class _Choice(NamedTuple):
    """``ports[s]`` has the pairs that server s is linked to, or FREE. ``direct`` marks those pairs.

    ``spare`` is each client's ports less its partners. ``wanting[s, t]`` counts the relays of s that must reach t
    through a relay. ``costs[s, i]`` is the cost of server s when its room is i less than the width of the table.
    """

    ports: Ints
    port_counts: Ints
    direct: Flags
    spare: Floats
    wanting: Ints
    room: Floats
    costs: Floats


def build_on_relays(problem: Problem, best: BestNetwork, budget: Budget) -> float:
    """If the demand has servers, offer a network with relays to ``best``. Return the share of the budget taken."""
    demand, degrees, generator = problem.demand, problem.limits.degrees, problem.generator
    pairs = find_servers(demand, degrees)
    if not pairs or has_large_client(degrees, pairs.nodes):
        return 0.0
    budget = budget.part(FOR_RELAYS).with_work(search_work(demand.nodes))
    choice = _new_choice(demand, pairs, degrees)
    unit = float(np.median(pairs.weights))
    try_moves = partial(_try_relays, pairs, choice, new_state(generator), MOVES_PER_STEP)
    walk = SteadyWalk(try_moves, MOVES_PER_STEP * WORK_PER_MOVE, unit * HOT, unit * COLD)

    def keep(interrupted: bool) -> None:
        best.offer(complete(_relay_network(pairs, choice, degrees, generator), degrees, generator))

    Driver(budget, problem.observer, "Choosing relays").cool([walk], keep)
    return FOR_RELAYS


def _relay_network(pairs: Servers, choice: _Choice, degrees: Ints, generator: np.random.Generator) -> Ints:
    """Link each server to its relays, and as many clients as fit to a relay."""
    to_servers = np.column_stack((pairs.clients, pairs.nodes[pairs.servers]))[choice.direct]
    free = degrees - np.bincount(to_servers.ravel(), minlength=len(degrees))
    return np.concatenate((to_servers, _links_to_relays(pairs, choice, free, generator))).astype(np.int32)


def _new_choice(demand: Demand, pairs: Servers, degrees: Ints) -> _Choice:
    count, needed = len(pairs.nodes), np.bincount(pairs.servers, minlength=len(pairs.nodes))
    lightest_first = pairs.weights[np.lexsort((pairs.weights, pairs.servers))]
    width = int(needed.max())
    lacking = np.arange(-width, width)
    places = (np.cumsum(needed) - needed)[:, None] + np.minimum(lacking.clip(min=0), needed[:, None] - 1)
    shares = TO_SPARE + (LACKING - TO_SPARE) * (1 + lacking / np.hypot(lacking, BLUR)) / 2
    return _Choice(
        np.full((count, degrees[pairs.nodes].max()), FREE),
        degrees[pairs.nodes].astype(np.int64),
        np.zeros(len(pairs.weights), np.bool_),
        (degrees - demand.degrees).astype(np.float64),
        np.zeros((count, count), np.int16),
        -demand.degrees[pairs.nodes].astype(np.float64),
        np.cumsum(lightest_first[places] * shares, axis=1),
    )


def _links_to_relays(pairs: Servers, choice: _Choice, free: Ints, generator: np.random.Generator) -> Ints:
    """Link clients to relays of their servers. The links that could serve the most weight go first."""
    relays = choice.ports[pairs.servers]
    served, port = np.nonzero((relays != FREE) & ~choice.direct[:, None])
    keys = pair_keys(pairs.clients[served], pairs.clients[relays[served, port]], len(free))
    keys, link_of = np.unique(keys, return_inverse=True)
    offsets = np.concatenate(([0], np.cumsum(np.bincount(link_of))))
    links = np.column_stack(np.divmod(keys, len(free)))
    order = np.lexsort((generator.random(len(keys)), -np.bincount(link_of, pairs.weights[served])))
    taken, served = np.zeros(len(links), np.bool_), served[np.argsort(link_of, kind="stable")]
    _take_links(links, order, (offsets, served), (free.astype(np.int64), choice.direct.copy()), taken)
    return links[taken]


@lean_kernel
def _take_links(
    links: Ints, order: Ints, serving: tuple[Ints, Ints], state: tuple[Ints, Flags], taken: Flags
) -> None:
    """Take each link that fits, unless one of the pairs that it serves already has a path."""
    (offsets, served), (free, has_path) = serving, state
    for link in order:
        one, other = links[link, 0], links[link, 1]
        taken[link] = free[one] > 0 and free[other] > 0
        for place in range(offsets[link], offsets[link + 1]):
            taken[link] &= not has_path[served[place]]
        if taken[link]:
            free[one] -= 1
            free[other] -= 1
            for place in range(offsets[link], offsets[link + 1]):
                has_path[served[place]] = True


@lean_kernel
def _try_relays(pairs: Servers, choice: _Choice, generator: Words, moves: int, temperature: float) -> None:
    """Each move gives a random port of a server to a random client of it."""
    for _ in range(moves):
        new = random_below(generator, len(pairs.weights))
        server, client = pairs.servers[new], pairs.clients[new]
        port = random_below(generator, choice.port_counts[server])
        partners = pairs.offsets[client + 1] - pairs.offsets[client]
        # A relay keeps a port for other clients.
        if choice.direct[new] or _direct_links(pairs, choice, client) + 2 > partners + choice.spare[client]:
            continue
        old, change = choice.ports[server, port], 0.0
        threshold = np.inf if old == FREE else -temperature * np.log(1 - random_unit(generator))
        for step, pair in enumerate((old, new, new, old)):
            if step == 2 and change <= threshold:
                choice.ports[server, port] = new
                break
            if pair != FREE:
                change += _toggle(pairs, choice, pair)


@inner_kernel
def _direct_links(pairs: Servers, choice: _Choice, client: int) -> int:
    count = 0
    for pair in range(pairs.offsets[client], pairs.offsets[client + 1]):
        count += choice.direct[pair]
    return count


@inner_kernel
def _toggle(pairs: Servers, choice: _Choice, pair: int) -> float:
    """Add or remove the direct link of a pair, and return the change in cost."""
    change = pairs.weights[pair] if choice.direct[pair] else -pairs.weights[pair]
    for sign in (-1, 1):
        choice.direct[pair] ^= sign > 0
        change += _count_relay(pairs, choice, pairs.clients[pair], sign)
    return float(change)


@inner_kernel
def _count_relay(pairs: Servers, choice: _Choice, client: int, sign: int) -> float:
    """Add the room that a client gives as a relay, or take it away. Return the change in cost."""
    first, last, change = pairs.offsets[client], pairs.offsets[client + 1], 0.0
    roles, wanting = _direct_links(pairs, choice, client), choice.wanting
    for role in range(first, last if roles else first):
        if choice.direct[role]:
            server, room = pairs.servers[role], 1 + choice.spare[client] / roles
            for pair in range(first, last):
                if not choice.direct[pair]:
                    other = pairs.servers[pair]
                    wanting[server, other] += sign
                    if wanting[server, other] + (sign < 0) <= wanting[other, server]:
                        room += 1
                        change += _add_room(choice, other, sign)
            change += _add_room(choice, server, sign * room)
    return change


@inner_kernel
def _add_room(choice: _Choice, server: int, room: float) -> float:
    before = _cost(choice, server)
    choice.room[server] += room
    return _cost(choice, server) - before


@inner_kernel
def _cost(choice: _Choice, server: int) -> float:
    """Read the table of costs along a straight line between two entries, or beyond the last two."""
    costs = choice.costs[server]
    place = len(costs) // 2 - choice.room[server]
    below = min(max(int(place), 0), len(costs) - 2)
    return float(costs[below] + (place - below) * (costs[below + 1] - costs[below]))
