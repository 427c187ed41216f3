"""Changes a finished network until no cut of fewer than K links separates two endpoints.

The smallest cuts come first. Each gets more links across it, on free ports or by a swap with links that carry
little traffic. A change counts only if it makes no other cut too small, so the repair always ends.
"""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Flags, Floats, Ints
from algorithms.completion import fill_randomly
from algorithms.errors import NoDesignError
from algorithms.kernels.adjacency import Adjacency, adjacency, components
from algorithms.kernels.bitrows import ROW_BITS
from algorithms.model.budget import Budget
from algorithms.model.network import simple_links
from algorithms.model.problem import Problem
from algorithms.objectives import OBJECTIVES, objective_of
from algorithms.option_names import option
from algorithms.paths.cuts import Cut, edge_connectivity, small_cut, testing_order
from algorithms.paths.loads import link_loads

# Each side of a cut offers this many of its quietest links, as many random links, and this many free ports.
OFFERS = 8
# For one cut: the most changes whose cost is computed, and the most that get the slow test of the whole network.
MOST_PRICED, MOST_FULL_TESTS = 48, 300
# The work for computing costs, which takes about a second. One cut may use this share of what is left.
PRICING_WORK, SHARE_PER_CUT = 4e8, 0.05
# Where the hardware rules out most changes, the offers are drawn up to so many times.
MOST_DRAWS = 40


class _Offer(NamedTuple):
    """Ports on one side of a cut, in the banks ``ends``. They are free once the links ``removed`` are gone."""

    load: float
    removed: tuple[int, ...]
    ends: tuple[int, ...]


class _Change(NamedTuple):
    removed: list[int]
    links: Ints


def check(problem: Problem, wanted: int, may_add_switches: bool) -> None:
    most_switches = problem.demand.nodes + (wanted + 1 if may_add_switches else 0)
    _check_ports(problem, wanted, problem.limits.for_switches(most_switches))


def holds(problem: Problem, wanted: int, links: Ints, degrees: Ints) -> bool:
    return edge_connectivity(len(degrees), links, problem.endpoints) >= wanted


def repair(problem: Problem, wanted: int, links: Ints, degrees: Ints, budget: Budget) -> Ints:
    if problem.given_limits is None:
        # The algorithm chose its own degree. The connectivity may need more, and an even number of ports in all.
        degrees = np.maximum(degrees, wanted + wanted * len(degrees) % 2)
    _check_ports(problem, wanted, degrees)
    if not problem.ports.are_restricted:
        links = _with_enough_links(problem, wanted, links, degrees)
    work = _Repair(problem, wanted, links, degrees, budget)
    reached = edge_connectivity(len(degrees), problem.ports.switches_of(links), problem.endpoints)
    for level in range(reached + 1, wanted + 1):
        work.raise_to(level)
    return work.links


def _check_ports(problem: Problem, wanted: int, degrees: Ints) -> None:
    endpoints = problem.endpoints
    poorest = int(degrees[:endpoints].argmin())
    if degrees[poorest] < wanted:
        cause = f"switch {problem.demand.labels[poorest]!r} may have only {degrees[poorest]}; raise its limit"
    elif len(degrees) <= wanted and not problem.parallel_links:
        cause = f"each has only {len(degrees) - 1} other switches to link to; lower it"
    elif len(degrees) == endpoints and degrees.max() == wanted and wanted * endpoints % 2:
        cause = (
            f"{endpoints} switches with {wanted} ports each leave one port without a partner; raise a limit"
        )
    else:
        return
    asked = option("min_connectivity", wanted)
    raise NoDesignError(f"{asked} needs {wanted} links at every endpoint, but {cause}")


def _with_enough_links(problem: Problem, wanted: int, links: Ints, degrees: Ints) -> Ints:
    """Link the endpoints that have too few links to each other. That is quick, and lengthens no path."""
    used, single = np.bincount(links.ravel(), minlength=len(degrees)), simple_links(links, len(degrees))
    lacking = (np.minimum(degrees, wanted) - used).clip(min=0)
    lacking[problem.endpoints :] = 0
    targets = np.bincount(single.ravel(), minlength=len(degrees)) + lacking
    return np.concatenate((links, fill_randomly(single, targets, problem.generator)[len(single) :]))


class _Repair:
    def __init__(self, problem: Problem, wanted: int, links: Ints, degrees: Ints, budget: Budget) -> None:
        self.links, self._problem, self._degrees = links, problem, degrees
        self._wanted, self._budget = wanted, budget
        self._order, demand = testing_order(problem.endpoints), problem.demand
        self._ports, self._banks = problem.ports, problem.ports.banks(degrees)
        switches = self._ports.switches_of(links)
        self._loads: Floats = link_loads(
            len(degrees), switches, demand.sources, demand.targets, demand.weights
        )
        searches = demand.nodes / (8 if OBJECTIVES[problem.objective].counts_loads else ROW_BITS)
        self._pricings = PRICING_WORK / (3e4 + 5 * demand.pairs + 8 * len(links) * (1 + searches))

    def raise_to(self, level: int) -> None:
        """The connectivity must be ``level - 1`` or more."""
        place = 1
        while cut := small_cut(self._graph(self.links), self._order, level, place):
            place = cut.place
            self._problem.observer.progress(f"Raising the connectivity to {level}", place, len(self._order))
            removed, self.links = self._cheapest(cut, level)
            kept = np.delete(self._loads, removed)
            self._loads = np.pad(kept, (0, len(self.links) - len(kept)), constant_values=self._loads.mean())

    def _cheapest(self, cut: Cut, level: int) -> _Change:
        is_late = not self._budget.has_time()
        count = 1 if is_late else int(np.clip(SHARE_PER_CUT * self._pricings, 1, MOST_PRICED))
        safe = (change for change in self._changes(cut) if self._harms_no_cut(change, level))
        if not (changes := list(itertools.islice(safe, count))):
            slow = itertools.islice(self._changes(cut), MOST_FULL_TESTS)
            changes = list(itertools.islice((each for each in slow if self._advances(each, cut, level)), 1))
        if not changes:
            label = self._problem.demand.labels[self._order[cut.place]]
            raise NoDesignError(
                f"found no network with {option('min_connectivity', self._wanted)}: cutting "
                f"{cut.size} links still separates {label!r} from other endpoints; raise the limits, or lower it"
            )
        if len(changes) == 1:
            return changes[0]
        self._pricings -= len(changes)
        score = partial(objective_of(self._problem).score, self._problem)
        return min(changes, key=lambda change: (score(change.links), len(change.removed)))

    def _changes(self, cut: Cut) -> Iterator[_Change]:
        """Changes that add links across the cut. Those that remove the least traffic come first."""
        inside = np.zeros(len(self._degrees), np.bool_)
        inside[cut.side] = True
        for _ in range(MOST_DRAWS if self._ports.are_restricted else 1):
            is_near = self._near_the_gap(inside)
            yield from self._between((self._offers(inside, is_near), self._offers(~inside, is_near)))

    def _near_the_gap(self, inside: Flags) -> Flags:
        """With a longest cable: the switches that a random one on the smaller side can reach."""
        everyone = np.arange(len(inside))
        if len(self._ports.positions) == 0:
            return np.ones(len(inside), np.bool_)
        smaller = inside if 2 * inside.sum() <= len(inside) else ~inside
        for switch in self._problem.generator.permutation(everyone[smaller]).tolist():
            if (is_near := self._ports.in_reach(switch, everyone))[~smaller].any():
                break
        return is_near

    def _between(self, sides: tuple[list[_Offer], list[_Offer]]) -> Iterator[_Change]:
        pairs = sorted(itertools.product(*sides), key=lambda pair: pair[0].load + pair[1].load)
        roomy = [offer.ends[0] for side in sides for offer in side if len(offer.ends) == 1]
        tried = set()
        for removed, added in itertools.chain(
            map(_joined, pairs), *(_rejoined(pairs, switch) for switch in roomy)
        ):
            if (name := (*removed, frozenset(map(frozenset, added)))) not in tried:
                tried.add(name)
                links = np.vstack((np.delete(self.links, removed, 0), added), dtype=np.int32)
                if self._can_be_wired(links, added):
                    yield _Change(removed, links)

    def _can_be_wired(self, links: Ints, added: list[tuple[int, int]]) -> bool:
        if not self._ports.can_join(*np.transpose(added)).all():
            return False
        switches = self._ports.switches_of(links)
        for one, other in switches[-len(added) :].tolist():
            ends = [switches[:, 1][switches[:, 0] == one], switches[:, 0][switches[:, 1] == one]]
            is_repeated = sum(np.count_nonzero(each == other) for each in ends) > 1
            if is_repeated and not self._problem.parallel_links:
                return False
        return bool((np.bincount(links.ravel(), minlength=len(self._banks)) <= self._banks).all())

    def _offers(self, switches: Flags, is_near: Flags) -> list[_Offer]:
        links, generator = self.links, self._problem.generator
        side, is_near = switches.repeat(self._ports.kinds), is_near.repeat(self._ports.kinds)
        used = np.bincount(links.ravel(), minlength=len(side))
        free = (self._banks - used) * (side & is_near)
        roomy = np.flatnonzero(free > 0)
        roomy = roomy[np.argsort(used[roomy] + generator.random(len(roomy)))[:OFFERS]].tolist()
        offers = [_Offer(0.0, (), (switch,)) for switch in roomy]
        # Two free ports can take both ends of a link. The load above 0 lets one new link be tried before two.
        ports = np.repeat(roomy, free[roomy].clip(max=2)).tolist()
        offers += [_Offer(1e-300, (), ends) for ends in itertools.pairwise(ports[:OFFERS])]
        is_movable = is_near[links].any(axis=1) & ~self._ports.are_kept(links[:, 0])
        within = np.flatnonzero(side[links].all(axis=1) & is_movable)
        if len(within) > 2 * OFFERS:
            quietest = within[np.argpartition(self._loads[within], OFFERS)[:OFFERS]]
            within = np.union1d(quietest, generator.choice(within, OFFERS))
        for link in within.tolist():
            ends, load = tuple(links[link].tolist()), self._loads[link] + 1e-200
            offers += [_Offer(load, (link,), ends), _Offer(load, (link,), ends[::-1])]
        return offers

    def _harms_no_cut(self, change: _Change, level: int) -> bool:
        """A cut loses a link only if it separates that link's ends. In a swap, it must separate those of both."""
        if not change.removed:
            return True
        graph = self._graph(change.links)
        removed = self._ports.switches_of(self.links[change.removed])
        return any(small_cut(graph, ends, level) is None for ends in removed)

    def _advances(self, change: _Change, cut: Cut, level: int) -> bool:
        """The exact test. A cut that has only switches without a host on one side may be of any size."""
        graph, switches = self._graph(change.links), len(self._degrees)
        if small_cut(graph, self._order[: cut.place + 1], level) or small_cut(graph, self._order, level - 1):
            return False
        networks = map(self._ports.switches_of, (self.links, change.links))
        before, after = (len(np.unique(components(switches, *each.T))) for each in networks)
        return after <= before

    def _graph(self, links: Ints) -> Adjacency:
        return adjacency(len(self._degrees), *self._ports.switches_of(links).T)


def _joined(offers: tuple[_Offer, _Offer]) -> tuple[list[int], list[tuple[int, int]]]:
    """The links to remove and to add, so that the ports of two offers are joined."""
    one, other = offers
    return [*one.removed, *other.removed], list(zip(one.ends, other.ends, strict=False))


def _rejoined(
    pairs: list[tuple[_Offer, _Offer]], roomy: int
) -> Iterator[tuple[list[int], list[tuple[int, int]]]]:
    """When a free port takes one end of a link, a free port at ``roomy`` can take the other."""
    for one, other in pairs:
        if len(one.ends) != len(other.ends) and (one.removed or other.removed):
            removed, added = _joined((one, other))
            yield removed, [*added, (max(one.ends, other.ends, key=len)[1], roomy)]
