"""The numbers behind the report's bar charts, in a limited number of rows."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from algorithms.model.network import Network

MOST_BARS = 12


class Bar(NamedTuple):
    """A value for each series."""

    label: str
    values: tuple[float, ...]


def hop_bars(*series: Mapping[int, float]) -> list[Bar]:
    """
    >>> hop_bars({1: 0.5, 3: 0.5}, {1: 1.0})
    [Bar(label='1', values=(0.5, 1.0)), Bar(label='2', values=(0, 0)), Bar(label='3', values=(0.5, 0))]
    """
    return [
        Bar(label, tuple(sum(shares.get(hops, 0) for hops in span) for shares in series))
        for label, span in _spans(hops for shares in series for hops in shares)
    ]


def port_bars(network: Network) -> list[Bar]:
    """How many switches with a host, and how many Steiner switches, use each number of ports."""
    used = network.ports_used
    kinds = np.bincount(used[network.has_host]), np.bincount(used[~network.has_host])
    return [
        Bar(label, tuple(int(counts[span.start : span.stop].sum()) for counts in kinds))
        for label, span in _spans(np.unique(used).tolist())
    ]


def _spans(values: Iterable[int]) -> Iterator[tuple[str, range]]:
    if listed := list(values):
        low, high = min(listed), max(listed)
        step = math.ceil((high - low + 1) / MOST_BARS)
        for start in range(low, high + 1, step):
            last = min(start + step - 1, high)
            yield f"{start}–{last}" if last > start else str(start), range(start, last + 1)
