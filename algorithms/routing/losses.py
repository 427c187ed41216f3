"""Finds the one cable, switch or circuit switch whose loss gives the highest peak load, in any window."""

from dataclasses import dataclass

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.kernels.compiled import in_parallel
from algorithms.model.ports import NO_CIRCUIT
from algorithms.model.windows import Series
from algorithms.observer import SILENT, Observer
from algorithms.routing import CABLE, CIRCUIT_SWITCH, FAILURES, SWITCH
from algorithms.routing.window_loads import NO_SWITCH, Carrier, WindowLoads

# Every loss is tried in every window if that takes no more than this work, which is about ten seconds.
MOST_WORK = 1e10
# With less work than that, the windows are cut down to this many before any loss is left out.
FEWEST_WINDOWS = 8
LOSSES_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class Loss:
    """The cable, switch or circuit switch whose loss is worst for the link loads.

    A loss that leaves more traffic with no path is worse. Among equals, the one with the higher peak load is worse.

    Attributes:
        link: The index of the cable in the network, or None if no cable is lost.
        switch: The index of the switch, or None if no switch is lost. Its own traffic is left out.
        peak_load: The peak load after the loss, in the window where that is highest.
        cut_off_share: The share of all traffic that then has no path. It is on no link.
        window: That window, counted from 0 among those with traffic.
        tried: How many losses were tried.
        exact: Whether all were tried in all windows. If not, only the busiest were.
        peaks: For each window that was tried, the highest peak load after any loss.
        circuits: If a circuit switch is lost, the indices of its links.
    """

    link: int | None
    switch: int | None
    peak_load: float
    cut_off_share: float
    window: int
    tried: int
    exact: bool
    peaks: Floats
    circuits: tuple[int, ...] = ()


def worst_loss(
    carrier: Carrier,
    series: Series,
    kind: str,
    work: float = MOST_WORK,
    observer: Observer = SILENT,
    circuit_switches: Ints | None = None,
) -> Loss:
    """``kind`` is a name in FAILURES. ``circuit_switches`` has that of each link, or NO_CIRCUIT."""
    fabric, sort = carrier.fabric, FAILURES[kind].lost
    # For each link, the things whose loss takes it down.
    causes = {CABLE: np.arange(len(fabric.links)), SWITCH: fabric.links, CIRCUIT_SWITCH: circuit_switches}[
        sort
    ]
    causes = np.reshape(np.asarray(causes), (len(fabric.links), -1))
    candidates = _candidates(carrier, series, sort, causes)
    windows = _affordable_windows(carrier, series, work / len(candidates))
    some = series if len(windows) == series.windows else series._replace(amounts=series.amounts[windows])
    tried = candidates[: max(int(work / carrier.work(series, len(windows))), 1)].tolist()

    def down(lost: int) -> list[int]:
        links: list[int] = np.flatnonzero((causes == lost).any(axis=1)).tolist()
        return links

    def without(lost: int) -> WindowLoads:
        return carrier.window_loads(some, down(lost), lost if sort == SWITCH else NO_SWITCH)

    total, peaks, harms = float(some.amounts.sum()), np.zeros(len(windows)), []
    for start in range(0, len(tried), LOSSES_AT_ONCE):
        observer.progress("Trying failures", start, len(tried))
        for found in in_parallel(without, tried[start : start + LOSSES_AT_ONCE]):
            loads = found.peaks.loads
            harms.append((float(found.stranded.sum()) / total, float(loads.max()), int(loads.argmax())))
            peaks = np.maximum(peaks, loads)
    worst = max(range(len(tried)), key=lambda place: harms[place][:2])
    cut_off, peak, window = harms[worst]
    link, switch = (tried[worst] if sort == each else None for each in (CABLE, SWITCH))
    circuits = tuple(down(tried[worst])) if sort == CIRCUIT_SWITCH else ()
    is_exact = len(tried) == len(candidates) and len(windows) == series.windows
    return Loss(link, switch, peak, cut_off, int(windows[window]), len(tried), is_exact, peaks, circuits)


def _candidates(carrier: Carrier, series: Series, sort: int, causes: Ints) -> Ints:
    """All that can be lost. First come those that alone split the network, and then the busiest."""
    from algorithms.paths.cuts import single_points

    fabric = carrier.fabric
    whole = carrier.traffic(series, np.asarray(series.amounts.sum(axis=0))[:, None])[0][:, 0]
    busy = whole.reshape(-1, 2).sum(axis=1)
    if sort == CIRCUIT_SWITCH:
        names, of_link = np.unique(causes, return_inverse=True)
        busiest_first = names[np.argsort(-np.bincount(of_link.ravel(), busy), kind="stable")]
        # With no circuit in use, the loss of the first circuit switch stands for all.
        return np.asarray(busiest_first[busiest_first != NO_CIRCUIT] if names[-1] != NO_CIRCUIT else [0])
    if sort == SWITCH:
        passing = np.bincount(fabric.tails, whole, fabric.switches)
        busy = passing - np.bincount(series.sources, series.amounts.sum(axis=0), fabric.switches)
    splits = single_points(fabric.switches, fabric.links)[sort == SWITCH]
    return np.lexsort((-busy, ~(splits & (busy > 0))))


def _affordable_windows(carrier: Carrier, series: Series, work: float) -> Ints:
    """The windows that matter most, if one loss may take this work."""
    count = series.windows
    while count > FEWEST_WINDOWS and carrier.work(series, count) > work:
        count = max(count // 2, FEWEST_WINDOWS)
    if count == series.windows:
        return np.arange(count)
    return np.sort(np.argsort(-carrier.window_loads(series).peaks.importance, kind="stable")[:count])
