"""Finds the one cable or switch whose loss gives the highest peak load, in any window."""

from dataclasses import dataclass

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.kernels.compiled import in_parallel
from algorithms.model.windows import Series
from algorithms.observer import SILENT, Observer
from algorithms.routing import FAILURES
from algorithms.routing.window_loads import NO_SWITCH, Carrier, WindowLoads

# Every loss is tried in every window if that takes no more than this work, which is about ten seconds.
MOST_WORK = 1e10
# With less work than that, the windows are cut down to this many before any loss is left out.
FEWEST_WINDOWS = 8
LOSSES_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class Loss:
    """The cable or the switch whose loss is worst for the link loads.

    A loss that leaves more traffic with no path is worse. Among equals, the one with the higher peak load is worse.

    Attributes:
        link: The index of the cable in the network, or None for a switch.
        switch: The index of the switch, or None for a cable. Its own traffic is left out.
        peak_load: The peak load after the loss, in the window where that is highest.
        cut_off_share: The share of all traffic that then has no path. It is on no link.
        window: That window, counted from 0 among those with traffic.
        tried: How many cables or switches were tried.
        exact: Whether all were tried in all windows. If not, only the busiest were.
        peaks: For each window that was tried, the highest peak load after any loss.
    """

    link: int | None
    switch: int | None
    peak_load: float
    cut_off_share: float
    window: int
    tried: int
    exact: bool
    peaks: Floats


def worst_loss(
    carrier: Carrier, series: Series, kind: str, work: float = MOST_WORK, observer: Observer = SILENT
) -> Loss:
    """``kind`` is a name in FAILURES."""
    from algorithms.paths.cuts import single_points

    fabric, loses_switch = carrier.fabric, FAILURES[kind].loses_switch
    whole = carrier.traffic(series, np.asarray(series.amounts.sum(axis=0))[:, None])[0][:, 0]
    if loses_switch:
        passing = np.bincount(fabric.tails, whole, fabric.switches)
        busy = passing - np.bincount(series.sources, series.amounts.sum(axis=0), fabric.switches)
    else:
        busy = whole.reshape(-1, 2).sum(axis=1)
    splits = single_points(fabric.switches, fabric.links)[loses_switch]
    candidates = np.lexsort((-busy, ~(splits & (busy > 0))))
    windows = _affordable_windows(carrier, series, work / len(candidates))
    some = series if len(windows) == series.windows else series._replace(amounts=series.amounts[windows])
    tried = candidates[: max(int(work / carrier.work(series, len(windows))), 1)].tolist()

    def without(lost: int) -> WindowLoads:
        down = np.flatnonzero((fabric.links == lost).any(axis=1)).tolist() if loses_switch else [lost]
        return carrier.window_loads(some, down, lost if loses_switch else NO_SWITCH)

    total, peaks, harms = float(some.amounts.sum()), np.zeros(len(windows)), []
    for start in range(0, len(tried), LOSSES_AT_ONCE):
        observer.progress("Trying failures", start, len(tried))
        for found in in_parallel(without, tried[start : start + LOSSES_AT_ONCE]):
            loads = found.peaks.loads
            harms.append((float(found.stranded.sum()) / total, float(loads.max()), int(loads.argmax())))
            peaks = np.maximum(peaks, loads)
    worst = max(range(len(tried)), key=lambda place: harms[place][:2])
    cut_off, peak, window = harms[worst]
    link, switch = (None, tried[worst]) if loses_switch else (tried[worst], None)
    is_exact = len(tried) == len(candidates) and len(windows) == series.windows
    return Loss(link, switch, peak, cut_off, int(windows[window]), len(tried), is_exact, peaks)


def _affordable_windows(carrier: Carrier, series: Series, work: float) -> Ints:
    """The windows that matter most, if one loss may take this work."""
    count = series.windows
    while count > FEWEST_WINDOWS and carrier.work(series, count) > work:
        count = max(count // 2, FEWEST_WINDOWS)
    if count == series.windows:
        return np.arange(count)
    return np.sort(np.argsort(-carrier.window_loads(series).peaks.importance, kind="stable")[:count])
