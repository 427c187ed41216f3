"""What the function of a routing returns."""

from typing import NamedTuple

from algorithms.arrays import Floats, Ints
from algorithms.routing.forwarding import Forwarding


class Solution(NamedTuple):
    """The ``traffic`` on each arc, and how the switches forward it.

    They follow ``forwarding`` if there is one. Otherwise they use all their shortest paths, or only the cheapest
    one if the links have ``tie_breakers``. A routing that searches may prove a ``bound`` on the peak load, with
    ``prices``. It gives its ``lowest_peak`` if it let the peak rise afterwards.
    """

    traffic: Floats
    tie_breakers: Ints | None = None
    forwarding: Forwarding | None = None
    bound: float | None = None
    prices: Floats | None = None
    lowest_peak: float | None = None
