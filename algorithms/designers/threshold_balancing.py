"""Threshold balancing (section 5.2): demand balancing with the lowest threshold that works."""

from bisect import bisect_left

from algorithms.designers.demand_balancing import balance, threshold_fits
from algorithms.designers.request import Layout, Request


def build(request: Request) -> Layout:
    thresholds = range(2, request.demand.nodes + 2)
    least = bisect_left(thresholds, True, key=lambda threshold: threshold_fits(request.demand, threshold))
    return balance(request, thresholds[least])
