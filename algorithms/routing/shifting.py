"""Moves each flow's traffic from its dear paths to its cheapest, while prices rise with the traffic."""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.kernels.compiled import inner_kernel, kernel
from algorithms.routing.cheapest_paths import Paths

# Keeps prices, and their products, within the range of a float.
LARGEST_EXPONENT = 200.0


class Tariff(NamedTuple):
    """A unit of traffic on an arc costs ``hop_price + exp(exponent)``.

    An arc's exponent grows by its ``slope`` for each unit of traffic that is added to it.
    """

    hop_price: float
    exponents: Floats
    slopes: Floats

    def surcharges(self) -> Floats:
        return np.asarray(np.exp(self.exponents.clip(-LARGEST_EXPONENT, LARGEST_EXPONENT)))


def shift_traffic(paths: Paths, tariff: Tariff, passes: int) -> None:
    """Go through the flows so many times. Changes the amounts of ``paths`` and the exponents of ``tariff``."""
    with_choice = np.flatnonzero(np.diff(paths.first_paths) > 1)
    _shift(paths, tariff, tariff.surcharges(), with_choice, passes)


@kernel
def _shift(paths: Paths, tariff: Tariff, surcharges: Floats, flows: Ints, passes: int) -> None:
    signs = np.zeros(len(surcharges), np.int8)
    for _ in range(passes):
        for flow in flows:
            first, end = paths.first_paths[flow], paths.first_paths[flow + 1]
            cheapest, least = first, np.inf
            for path in range(first, end):
                price = 0.0
                for place in range(paths.first_arcs[path], paths.first_arcs[path + 1]):
                    price += tariff.hop_price + surcharges[np.uint32(paths.arcs[place])]
                if price < least:
                    cheapest, least = path, price
            for path in range(first, end):
                if path != cheapest and paths.amounts[path] > 0:
                    _even_out(paths, tariff, surcharges, signs, path, cheapest)


@inner_kernel
def _even_out(paths: Paths, tariff: Tariff, surcharges: Floats, signs: Ints, dear: int, cheap: int) -> None:
    """Move traffic until two paths cost the same. ``signs`` is zero before and after, and for shared arcs."""
    left = paths.arcs[paths.first_arcs[dear] : paths.first_arcs[dear + 1]]
    taken = paths.arcs[paths.first_arcs[cheap] : paths.first_arcs[cheap + 1]]
    for arc in left:
        signs[arc] = -1
    for arc in taken:
        signs[arc] += 1
    amount = min(_fair_amount(tariff, surcharges, signs, left, taken), paths.amounts[dear])
    paths.amounts[dear] -= amount
    paths.amounts[cheap] += amount
    for arcs in (left, taken):
        for arc in arcs:
            if signs[arc] and amount > 0:
                exponent = tariff.exponents[arc] + signs[arc] * amount * tariff.slopes[arc]
                tariff.exponents[arc] = exponent
                surcharges[arc] = np.exp(min(max(exponent, -LARGEST_EXPONENT), LARGEST_EXPONENT))
            signs[arc] = 0


@inner_kernel
def _fair_amount(tariff: Tariff, surcharges: Floats, signs: Ints, left: Ints, taken: Ints) -> float:
    """Solves ``falling / x + extra = rising * x`` for ``x = exp(slope * amount)``: exact for equal slopes."""
    falling, falling_slope = _own_arcs(tariff, surcharges, signs, left)
    rising, rising_slope = _own_arcs(tariff, surcharges, signs, taken)
    extra = tariff.hop_price * (len(left) - len(taken))
    if falling + extra <= rising * (1 + 1e-6):
        return 0.0
    root = np.sqrt(extra * extra + 4 * falling * rising)
    factor = (root + extra) / (2 * rising) if extra > 0 else 2 * falling / (root - extra)
    slope = max(falling_slope, rising_slope)
    amount = float(np.log(factor)) / slope
    for arc in taken:
        # A thin link may be cheap now, and still become the dearest of all.
        if signs[arc] and tariff.slopes[arc] > 1.01 * slope:
            amount = min(amount, (np.log(falling + extra) - tariff.exponents[arc]) / tariff.slopes[arc])
    return amount


@inner_kernel
def _own_arcs(tariff: Tariff, surcharges: Floats, signs: Ints, arcs: Ints) -> tuple[float, float]:
    """The surcharge of the arcs that the other path lacks, and their mean slope."""
    total, slopes = 0.0, 0.0
    for arc in arcs:
        surcharge = surcharges[arc] * (signs[arc] != 0)
        total += surcharge
        slopes += surcharge * tariff.slopes[arc]
    return total, slopes / total
