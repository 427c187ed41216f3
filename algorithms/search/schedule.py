"""Runs the annealer through rounds of cooling, and checks its networks with the exact EPL along the way."""

from dataclasses import dataclass

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.completion import connect
from algorithms.observer import Observer
from algorithms.search.annealer import Annealer
from algorithms.search.best_network import ROUNDING, BestNetwork
from algorithms.search.budget import Budget
from algorithms.search.temperature import COOLING_END, MAX_TEMPERATURE, Cooling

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


@dataclass
class Schedule:
    """Improves the annealer's network, which must be connected, and offers the results to ``best``.

    A ``gentle`` search has one round at a low temperature, for a network that is already good.
    """

    best: BestNetwork
    annealer: Annealer
    budget: Budget
    observer: Observer
    gentle: bool = False
    _next_check: float = 0.0
    _cost_is_exact: bool = False

    def run(self) -> None:
        annealer = self.annealer
        rounds = max(round((self.budget.expected_work / AMPLE_WORK) ** 0.5 / annealer.max_links), 1)
        guess = 0.05 / annealer.max_links
        if self.gentle:
            rounds, guess = 1, guess / 10
        try:
            self._check(0.0)
            for done in range(rounds):
                if done and self._spent() < 1 and not self.best.optimal:
                    # Shuffle the links, or this round may stay in the local optimum of the last one.
                    annealer.run(MAX_TEMPERATURE, lambda: True)
                guess = self._one_round((done + 1) / rounds, guess, last=done == rounds - 1)
        except KeyboardInterrupt:
            self.best.offer(connect(annealer.wiring.links(), annealer.degrees))
            raise

    def _one_round(self, end: float, guess: float, last: bool) -> float:
        """Anneal until the share ``end`` of the budget is spent. Return a good temperature to start from."""
        best, cooling, begin = self.best, Cooling(guess, self.gentle), self._spent()
        while self._spent() < end and not best.optimal:
            until = min(self._spent() + (end - begin) / STEPS_PER_ROUND, end)
            moves_per_link, uphill_share = self._one_step(cooling.temperature, until)
            progress = min((self._spent() - begin) / (end - begin), 1)
            if last and cooling.progress < COOLING_END <= progress < 1:
                self._return_to_the_best(progress)
            elif progress == 1 or self.annealer.work >= self._next_check or self._looks_optimal():
                self._check(progress)
            cooling.advance(progress, moves_per_link, uphill_share)
            detail = f"EPL {best.epl:.4f}, gap {max(best.epl / best.bound - 1, 0):.2%}"
            self.observer.progress("Annealing", min(self._spent(), 1), 1, detail)
        return cooling.hottest

    def _spent(self) -> float:
        return self.budget.spent(self.annealer.work)

    def _one_step(self, temperature: float, until: float) -> tuple[float, float]:
        annealer, max_work = self.annealer, self.annealer.work + MAX_STEP_WORK
        return annealer.run(
            temperature, lambda: self._spent() >= until or annealer.work > max_work or self._looks_optimal()
        )

    def _looks_optimal(self) -> bool:
        return self._cost_is_exact and self.annealer.cost <= self.best.bound * (1 + ROUNDING)

    def _return_to_the_best(self, progress: float) -> None:
        """Spend the end of the search on the best network found, if that has the same switches."""
        links = self._check(progress)
        if self.best.links is not links and self.best.links.max() + 1 == len(self.annealer.degrees):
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
        annealer.watch_for(best.epl)
        if self._spent() >= 1:
            return connected
        error = EARLY_ERROR * (LATE_ERROR / EARLY_ERROR) ** max(2 * progress - 1, 0)
        # The gap is capped here, because a wide gap usually means a weak bound and not a poor network.
        tolerance = error * min(max(best.epl - best.bound, 0), 0.15 * best.epl)
        depth, deepest = (
            max(annealer.depth, 2),
            annealer.depth_within(DEPTH_SHARE * self.budget.expected_work),
        )
        while depth < deepest and _hops_beyond(shares, depth + 1) > tolerance:
            depth += 1
        far = float(shares[depth + 1 :].sum())
        annealer.set_depth(depth, _hops_beyond(shares, depth) / far if far else 1.0)
        self._cost_is_exact = len(shares) <= depth + 2 and annealer.cost > best.bound * (1 + ROUNDING)
        self._next_check = annealer.work + CHECK_SPACING * annealer.check_work
        return connected

    def _connected(self, links: Ints) -> Ints:
        """Moves rarely split the network, so they are tested for that only after it has happened once."""
        connected = connect(links, self.annealer.degrees)
        self.annealer.keep_connected |= connected is not links
        return connected


def _hops_beyond(shares: Floats, hops: int) -> float:
    """The part of the EPL that is missed by counting only up to ``hops``."""
    return float((shares[hops:] * np.arange(len(shares[hops:]))).sum())
