"""The general search: rounds of annealing for the lowest EPL, with checks of the exact EPL along the way."""

from contextlib import closing

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.completion import connect
from algorithms.model.budget import Budget
from algorithms.search.annealer import Annealer
from algorithms.search.best_network import ROUNDING, BestNetwork
from algorithms.search.driver import Driver, Walk
from algorithms.search.temperature import COOLING_END, MAX_TEMPERATURE, Cooling, Moves

# A step is a part of a round, with one temperature.
STEPS_PER_ROUND, MAX_STEP_WORK = 120, 2e8
# A budget above this much work per link squared is spent on both more rounds and longer rounds.
AMPLE_WORK = 2e4
# The work between two exact checks, as a multiple of the work of one check.
CHECK_SPACING = 12
# The cost may ignore hops worth this share of the gap: more in the first half of a round, and less at its end.
EARLY_ERROR, LATE_ERROR = 0.3, 0.01
# Setting the depth may take this share of the budget.
DEPTH_SHARE = 0.1


def shorten_paths(best: BestNetwork, annealer: Annealer, driver: Driver, gentle: bool = False) -> None:
    """Improve the annealer's network, which must be connected, and offer the results to ``best``.

    A ``gentle`` search has one round at a low temperature, for a network that is already good.
    """
    rounds = max(round((driver.budget.expected_work() / AMPLE_WORK) ** 0.5 / annealer.max_links), 1)
    guess = 0.05 / annealer.max_links
    if gentle:
        rounds = 1
        guess /= 10
    with closing(annealer):
        walk = _HopsWalk(best, annealer, driver.budget)
        for done in range(rounds):
            if done and walk.spent < 1 and not best.optimal:
                # Shuffle the links, or this round may stay in the local optimum of the last one.
                annealer.run(MAX_TEMPERATURE, lambda: True)
            walk.cooling = Cooling(guess, gentle)
            walk.is_last_round = done == rounds - 1
            driver.cool([walk], walk.keep, (done + 1) / rounds)
            guess = walk.cooling.hottest


class _HopsWalk(Walk):
    cooling: Cooling

    def __init__(self, best: BestNetwork, annealer: Annealer, budget: Budget) -> None:
        self.best, self.annealer, self.budget = best, annealer, budget
        self.is_last_round = False
        self._next_check = 0.0
        self._cost_is_exact = False
        self._is_offered = False
        self._check(0.0)

    @property
    def work(self) -> float:
        return self.annealer.work

    @property
    def is_optimal(self) -> bool:
        return self.best.optimal

    @property
    def spent(self) -> float:
        return self.budget.spent(self.work)

    def step(self, begin: float, end: float) -> Moves:
        until = min(self.spent + (end - begin) / STEPS_PER_ROUND, end)
        max_work = self.work + MAX_STEP_WORK
        self._is_offered = False
        return self.annealer.run(
            self.cooling.temperature,
            lambda: self.spent >= until or self.work > max_work or self._looks_optimal(),
        )

    def advance(self, progress: float, moves: Moves) -> None:
        if self.is_last_round and self.cooling.progress < COOLING_END <= progress < 1:
            self._return_to_the_best(progress)
        elif progress == 1 or self.work >= self._next_check or self._looks_optimal():
            self._check(progress)
        super().advance(progress, moves)

    def keep(self, interrupted: bool) -> None:
        if not self._is_offered:
            self.best.offer(self._connected(self.annealer.wiring.links()))

    def _looks_optimal(self) -> bool:
        return self._cost_is_exact and self.annealer.cost <= self.best.bound * (1 + ROUNDING)

    def _return_to_the_best(self, progress: float) -> None:
        """Spend the end of the search on the best network found, if that has the same switches."""
        links = self._check(progress)
        switches = self.annealer.ports.switches_of(self.best.links).max() + 1
        if self.best.links is not links and switches == len(self.annealer.degrees):
            self.annealer.rewire(self.best.links)
            self._check(progress)

    def _check(self, progress: float) -> Ints:
        """Offer the current network to ``best``, and set a depth at which the cost is close to the EPL."""
        annealer, best = self.annealer, self.best
        copied, links = annealer.copy_below(best.epl * (1 - ROUNDING)), annealer.wiring.links()
        if copied is not None:
            best.offer(self._connected(copied))
        if (connected := self._connected(links)) is not links:
            annealer.rewire(connected)
        shares = best.offer(connected)
        self._is_offered = True
        annealer.watch_for(best.epl)
        if self.spent >= 1:
            return connected
        error = EARLY_ERROR * (LATE_ERROR / EARLY_ERROR) ** max(2 * progress - 1, 0)
        # The gap is capped here, because a wide gap usually means a weak bound and not a poor network.
        tolerance = error * min(max(best.epl - best.bound, 0), 0.15 * best.epl)
        depth = max(annealer.depth, 2)
        deepest = annealer.depth_within(DEPTH_SHARE * self.budget.expected_work())
        while depth < deepest and _hops_beyond(shares, depth + 1) > tolerance:
            depth += 1
        far = float(shares[depth + 1 :].sum())
        annealer.set_depth(depth, _hops_beyond(shares, depth) / far if far else 1.0)
        self._cost_is_exact = len(shares) <= depth + 2 and annealer.cost > best.bound * (1 + ROUNDING)
        self._next_check = annealer.work + CHECK_SPACING * annealer.check_work
        return connected

    def _connected(self, links: Ints) -> Ints:
        """Moves rarely split the network, so they are tested for that only after it has happened once."""
        if self.annealer.ports.are_restricted:
            return links  # Then they always are.
        connected = connect(links, self.annealer.degrees)
        self.annealer.keep_connected |= connected is not links
        return connected


def _hops_beyond(shares: Floats, hops: int) -> float:
    """The part of the EPL that is missed by counting only up to ``hops``."""
    return float((shares[hops:] * np.arange(len(shares[hops:]))).sum())
