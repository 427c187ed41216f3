"""Leads a chain through its rounds, and checks its work against the exact EPL as it goes."""

from contextlib import closing

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.completion import connect
from algorithms.observer import Observer
from algorithms.search.budget import Budget
from algorithms.search.chain import Chain, Stint
from algorithms.search.record import ROUNDING, Record
from algorithms.search.thermostat import MELTING, QUENCH, Thermostat

STINTS_PER_ROUND, LONGEST_STINT = 120, 2e8
# Past this work per link squared, a budget buys both more rounds and longer ones.
AMPLE_WORK = 2e4
# The work between exact checks, as a multiple of a check's.
CHECK_SPACING = 12
# The horizon may miss this share of the gap in the first half of a round, and tightens to the second.
EARLY_BLINDNESS, LATE_BLINDNESS = 0.3, 0.01
# Setting a horizon may take this share of the budget.
HORIZON_SHARE = 0.1


def anneal(
    record: Record,
    start: Ints,
    degrees: Ints,
    budget: Budget,
    generator: np.random.Generator,
    observer: Observer,
) -> None:
    """Improve on ``start``, a connected network within ``degrees``, and offer the results to ``record``."""
    with closing(Chain(record.demand, degrees, start, generator)) as chain:
        _Annealing(record, chain, budget, observer).run()


class _Annealing:
    def __init__(self, record: Record, chain: Chain, budget: Budget, observer: Observer) -> None:
        self._record, self._chain, self._budget, self._observer = record, chain, budget, observer
        self._next_check = 0.0
        self._cost_is_exact = False

    def run(self) -> None:
        chain = self._chain
        rounds = max(round((self._budget.expected_work / AMPLE_WORK) ** 0.5 / chain.most_links), 1)
        guess = 0.05 / chain.most_links
        try:
            self._check(0.0)
            for done in range(rounds):
                if done and self._spent() < 1 and not self._record.optimal:
                    # Forget the last round, whose valley may be too deep for the thermostat's heat.
                    chain.run(MELTING, lambda: True)
                guess = self._one_round((done + 1) / rounds, guess, last=done == rounds - 1)
        except KeyboardInterrupt:
            self._record.offer(connect(chain.links(), chain.degrees))
            raise

    def _one_round(self, end: float, guess: float, last: bool) -> float:
        """Anneal until the share ``end`` of the budget is spent; return the temperature that suited."""
        chain, record, thermostat, begin = self._chain, self._record, Thermostat(guess), self._spent()
        while self._spent() < end and not record.optimal:
            stint = self._stint(
                thermostat.temperature, min(self._spent() + (end - begin) / STINTS_PER_ROUND, end)
            )
            progress = min((self._spent() - begin) / (end - begin), 1)
            if last and thermostat.progress < QUENCH <= progress < 1:
                self._return_to_the_best(progress)
            elif progress == 1 or chain.work >= self._next_check or self._looks_optimal():
                self._check(progress)
            thermostat.advance(progress, stint)
            state = f"EPL {record.epl:.4f}, gap {max(record.epl / record.bound - 1, 0):.2%}"
            self._observer.progress("Annealing", min(self._spent(), 1), 1, state)
        return thermostat.hottest

    def _spent(self) -> float:
        return self._budget.spent(self._chain.work)

    def _stint(self, temperature: float, until: float) -> Stint:
        chain, most_work = self._chain, self._chain.work + LONGEST_STINT
        return chain.run(
            temperature, lambda: self._spent() >= until or chain.work > most_work or self._looks_optimal()
        )

    def _looks_optimal(self) -> bool:
        return self._cost_is_exact and self._chain.cost <= self._record.bound * (1 + ROUNDING)

    def _return_to_the_best(self, progress: float) -> None:
        """So that the last quench polishes the best network of all, unless that has other switches."""
        chain, record = self._chain, self._record
        links = self._check(progress)
        if record.links is not links and record.links.max() + 1 == len(chain.degrees):
            chain.rewire(record.links)
            self._check(progress)

    def _check(self, progress: float) -> Ints:
        """Offer the chain's network, and set its horizon so that it sees nearly all of the cost."""
        chain, record = self._chain, self._record
        copied, links = chain.copy_below(record.epl * (1 - ROUNDING)), chain.links()
        if copied is not None:
            record.offer(self._joined(copied))
        if (joined := self._joined(links)) is not links:
            chain.rewire(joined)
        shares = record.offer(joined)
        chain.watch_for(record.epl)
        if self._spent() >= 1:
            return joined
        blindness = EARLY_BLINDNESS * (LATE_BLINDNESS / EARLY_BLINDNESS) ** max(2 * progress - 1, 0)
        # A wide gap says more about the bound than about what is left to gain.
        tolerance = blindness * min(max(record.epl - record.bound, 0), 0.15 * record.epl)
        depth, deepest = max(chain.depth, 2), chain.depth_within(HORIZON_SHARE * self._budget.expected_work)
        while depth < deepest and _hops_beyond(shares, depth + 1) > tolerance:
            depth += 1
        far = float(shares[depth + 1 :].sum())
        chain.set_horizon(depth, _hops_beyond(shares, depth) / far if far else 1.0)
        self._cost_is_exact = len(shares) <= depth + 2 and chain.cost > record.bound * (1 + ROUNDING)
        self._next_check = chain.work + CHECK_SPACING * chain.check_work
        return joined

    def _joined(self, links: Ints) -> Ints:
        """Few searches ever split the network, so moves are tested for that only after one has."""
        joined = connect(links, self._chain.degrees)
        self._chain.guarded |= joined is not links
        return joined


def _hops_beyond(shares: Floats, hops: int) -> float:
    """The part of the EPL that a count up to ``hops`` misses."""
    return float((shares[hops:] * np.arange(len(shares[hops:]))).sum())
