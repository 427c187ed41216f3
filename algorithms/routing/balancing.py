"""Spreads traffic over paths: first for the lowest peak load, and then for the fewest hops near that peak.

Both steps use the exponential method of multipliers. An arc's price grows exponentially with its load, and
each flow moves to its cheapest paths. An arc that stays full gets a higher multiplier, so its price keeps
rising. Any prices prove a bound: all traffic must pay for its cheapest paths, and the links can take in no
more than their capacity at those prices.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats
from algorithms.clock import clock
from algorithms.model.budget import Budget
from algorithms.model.network import Network
from algorithms.observer import Observer
from algorithms.routing.bottlenecks import capacity_limit, cut_limit, port_limit
from algorithms.routing.cheapest_paths import PathFinder, Paths
from algorithms.routing.fabric import Fabric, Flows
from algorithms.routing.forwarding import sum_by_destination
from algorithms.routing.shifting import Tariff, shift_traffic
from algorithms.routing.solution import Solution

# The first step stops at a gap of PEAK_GAP, or goes on to FINE_GAP while it has done less than QUICK_WORK.
PEAK_GAP, FINE_GAP, QUICK_WORK = 0.008, 0.001, 3e6
# The second step may raise the peak by SLACK, and stops within HOPS_GAP of the fewest hops.
SLACK, HOPS_GAP = 0.02, 0.003
# Without a time limit, each step ends after so many rounds, or after searching so many arcs.
MOST_ROUNDS, MOST_WORK = 3000, 6e9
FIRST_STEP_SHARE = 0.6
# A price grows by the factor e^steepness from an empty arc to a full one. Gentle prices settle faster.
FIRST_STEEPNESS, STEEPER, STEEPNESS = 5.0, 1.4, 30.0
# Multipliers are kept as logarithms. With this floor, an arc that fills up late soon gets a price.
LEAST_MULTIPLIER = -8.0
# Passes over the known paths, between two searches for new ones.
PASSES = 20
# The weight of the latest prices in their running mean, and how often that mean is tried as a proof.
PRICE_MEMORY, MEAN_EVERY = 0.25, 4
# The multipliers take smaller steps after the peak has risen, which means that they overshot.
SHRINK, GROW, LEAST_STEP = 0.7, 1.15, 0.2


class Balance(NamedTuple):
    """Each set of ``paths`` carries a part of all ``flows``. ``prices`` prove that no peak is below ``bound``.

    ``lowest_peak`` is the peak after the first step, before it was allowed to rise for fewer hops.
    """

    flows: Flows
    paths: list[Paths]
    lowest_peak: float
    bound: float
    prices: Floats


def balanced(
    network: Network, fabric: Fabric, flows: Flows, seconds: float | None, observer: Observer
) -> Solution:
    merged = fabric.bundles.merged
    known = max(port_limit(merged, flows).load, capacity_limit(merged, flows).load)
    found = _Balancer(merged, flows, known, observer).run(Budget(seconds))
    forwarding = sum_by_destination(merged, found.flows.targets, found.paths).on_cables(fabric.bundles)
    # Where the prices proved more than the simple limits, a cut near the dearest links often proves more still.
    by_cut = cut_limit(merged, flows, found.prices).load if found.bound > known else 0.0
    return Solution(
        np.bincount(forwarding.arcs, forwarding.amounts, len(fabric.tails)).astype(np.float64),
        forwarding=forwarding,
        # Rounding must not lift a bound above a peak that reaches it.
        bound=max(found.bound, by_cut) * (1 - 1e-12),
        prices=found.prices,
        lowest_peak=found.lowest_peak,
    )


class _Balancer:
    def __init__(self, fabric: Fabric, flows: Flows, bound: float, observer: Observer) -> None:
        self._finder, self._observer = PathFinder(fabric, flows), observer
        self._capacities, self._total = fabric.arc_capacities, float(flows.amounts.sum())
        self._round_work = len(self._finder.searches.roots) * len(self._capacities) + 10 * len(flows.amounts)
        self._bound, self._bound_prices = bound, 1 / self._capacities

    def run(self, budget: Budget) -> Balance:
        lowest = self._lower_the_peak(budget.until(FIRST_STEP_SHARE).with_work(MOST_WORK))
        paths = self._shorten(lowest, budget.with_work(MOST_WORK))
        return Balance(
            self._finder.flows, paths, float(self._loads(lowest).max()), self._bound, self._bound_prices
        )

    def _lower_the_peak(self, budget: Budget) -> Paths:
        capacities = self._capacities
        paths, _ = self._finder.extend(self._finder.no_paths(), 1 / capacities)
        best, loads = paths, self._loads(paths)
        lowest, multipliers, steepness = loads.max(), np.zeros(len(loads)), FIRST_STEEPNESS
        tariff = self._peak_tariff(loads, multipliers, steepness)
        recent_prices, step = np.zeros(len(loads)), 1.0
        for done in self._rounds(budget):
            prices = tariff.hop_price + tariff.surcharges()
            prices /= (prices * capacities).sum()
            recent_prices += PRICE_MEMORY * (prices - recent_prices)
            # Prices swing from round to round, and their mean often proves more.
            prices = recent_prices.copy() if done % MEAN_EVERY == MEAN_EVERY - 1 else prices
            paths, bill = self._finder.extend(paths, prices)
            if (bound := bill / float((prices * capacities).sum())) > self._bound:
                self._bound, self._bound_prices = bound, prices
            gap = lowest / self._bound - 1
            self._observer.progress("Balancing the load", 0, None, f"{max(gap, 0):.1%} above the bound")
            if gap < (FINE_GAP if done * self._round_work < QUICK_WORK else PEAK_GAP):
                break
            if steepness == STEEPNESS:
                multipliers += step * steepness * (loads / loads.max() - 1)
                multipliers = (multipliers - multipliers.max()).clip(min=LEAST_MULTIPLIER)
            steepness = min(steepness * STEEPER, STEEPNESS)
            tariff = self._peak_tariff(loads, multipliers, steepness)
            shift_traffic(paths, tariff, PASSES)
            before, loads = loads.max(), self._loads(paths)
            step = max(step * SHRINK, LEAST_STEP) if loads.max() > before else min(step * GROW, 1.0)
            if loads.max() < lowest:
                best, lowest = paths, loads.max()
        return best

    def _peak_tariff(self, loads: Floats, multipliers: Floats, steepness: float) -> Tariff:
        """A tiny price for each hop keeps paths from wandering over idle links, and hardly weakens the bound."""
        capacities, peak = self._capacities, loads.max()
        exponents = multipliers + steepness * (loads / peak - 1) - np.log(capacities / capacities.max())
        mean_surcharge = float((np.exp(exponents) * capacities).sum() / capacities.sum())
        return Tariff(FINE_GAP / 10 * mean_surcharge, exponents, steepness / (peak * capacities))

    def _shorten(self, paths: Paths, budget: Budget) -> list[Paths]:
        capacities, loads = self._capacities, self._loads(paths)
        allowed = (1 + SLACK) * loads.max()
        # Loads settle around the aim, so it lies a little below what is allowed.
        aim, multipliers = allowed * (1 - FINE_GAP), np.zeros(len(loads))
        best, fewest, least_possible = paths, self._hops(loads), 1.0
        tariff = Tariff(1.0, STEEPNESS * (loads / aim - 1), STEEPNESS / (aim * capacities))
        for _ in self._rounds(budget):
            surcharges = tariff.surcharges()
            paths, bill = self._finder.extend(paths, 1 + surcharges)
            least_possible = max(
                least_possible, (bill - aim * float((surcharges * capacities).sum())) / self._total
            )
            self._observer.progress("Shortening the paths", 0, None, f"{fewest:.4f} hops")
            tariff.exponents[:] = multipliers + STEEPNESS * (loads / aim - 1)
            shift_traffic(paths, tariff, PASSES)
            loads = self._loads(paths)
            multipliers = (multipliers + STEEPNESS * (loads / aim - 1)).clip(min=LEAST_MULTIPLIER)
            share = _largest_share(self._loads(best), loads, allowed)
            if share == 1 and self._hops(loads) < fewest:
                best, fewest = paths, self._hops(loads)
            mixed = min(fewest, share * self._hops(loads) + (1 - share) * fewest)
            if mixed < least_possible * (1 + HOPS_GAP):
                break
        if mixed == fewest:
            return [best]
        return [
            each._replace(amounts=each.amounts * part) for each, part in ((paths, share), (best, 1 - share))
        ]

    def _loads(self, paths: Paths) -> Floats:
        return paths.traffic(len(self._capacities)) / self._capacities

    def _hops(self, loads: Floats) -> float:
        return float((loads * self._capacities).sum()) / self._total

    def _rounds(self, budget: Budget) -> Iterator[int]:
        """Count the rounds that there is time or work for; always at least one."""
        for done in range(MOST_ROUNDS):
            started = clock()
            yield done
            if done * self._round_work > budget.work or not budget.has_time(clock() - started):
                return


def _largest_share(safe: Floats, loads: Floats, allowed: float) -> float:
    """How much of the routing with ``loads`` can be mixed into the ``safe`` one, with no load above ``allowed``."""
    over = loads > allowed
    return float(((allowed - safe[over]) / (loads[over] - safe[over])).min(initial=1))
