"""Turns any prices and tolls into a proven limit for the two-hop program. It trusts nothing else from the solver.

At given prices, a path earns the price of its pair's row, less the prices of its other rows. A path needs both its
links, so what it earns can be credited to them, in any two shares. Then no path earns anything, and what remains is
the plain program's limit.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from algorithms.arrays import Floats
from algorithms.bounds.program import Program
from algorithms.bounds.two_hops import Paths
from algorithms.kernels.compiled import lean_kernel


class Proof(NamedTuple):
    """The arguments of ``Program.upper_bound``."""

    prices: Floats
    credits: Floats

    def blend(self, other: "Proof", share: float) -> "Proof":
        """A weighted mean of two proofs is a proof too, and is often better than both."""
        return Proof(*((1 - share) * ours + share * theirs for ours, theirs in zip(self, other, strict=True)))


def prove(program: Program, paths: Paths, prices: NDArray[Any], tolls: NDArray[Any]) -> Proof:
    """``tolls`` has two numbers for each path. They only set the shares of its two links."""
    proof = Proof(prices.astype(np.float64).clip(min=0), np.zeros(len(program.profits)))
    _credit_links(paths, tolls, *proof)
    return proof


@lean_kernel
def _credit_links(paths: Paths, tolls: NDArray[Any], prices: Floats, credits: Floats) -> None:
    for group in range(len(paths.group_rows)):
        for path in range(paths.starts[group], paths.starts[group + 1]):
            first, second = paths.first_legs[path], paths.second_legs[path]
            cost = prices[first] + prices[second] + prices[paths.group_rows[group]]
            earned = max(prices[paths.pair_rows[path]] - cost, 0.0)
            first_toll, second_toll = max(tolls[path, 0], 1e-18), max(tolls[path, 1], 1e-18)
            share = first_toll / (first_toll + second_toll)
            credits[paths.leg_links[first]] += earned * share
            credits[paths.leg_links[second]] += earned * (1 - share)
