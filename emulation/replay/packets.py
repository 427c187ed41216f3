"""The packets of a replay: their hosts, order, send times and sizes."""

from dataclasses import dataclass, replace

import numpy as np

from algorithms.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Packets:
    """Packet ``i`` goes from the host of switch ``sources[i]`` to the host of ``targets[i]``, counting from 0.

    It belongs to pair ``pairs[i]`` of the demand. If there are ``times``, it is sent after ``times[i]`` seconds.
    ``udp_ports`` has both of a packet's UDP ports as one number. Probes come first; ``choose_flows`` explains them.
    """

    sources: Ints
    targets: Ints
    pairs: Ints
    times: Floats | None = None
    sizes: Ints | None = None
    udp_ports: Ints | None = None
    is_probe: Flags | None = None

    def __len__(self) -> int:
        return len(self.pairs)

    @property
    def probes(self) -> int:
        return 0 if self.is_probe is None else int(self.is_probe.sum())

    def take(self, chosen: Ints | slice) -> "Packets":
        columns = {name: column[chosen] for name, column in vars(self).items() if column is not None}
        return Packets(**columns)

    def at_rate(self, rate: float | None) -> "Packets":
        return self if rate is None else replace(self, times=np.arange(len(self)) / rate)

    def with_random_ports(self, random: np.random.Generator) -> "Packets":
        """Make each packet a flow of its own. The ports are not among those of well-known services."""
        source_ports, target_ports = random.integers(1024, 1 << 16, (2, len(self)))
        return replace(self, udp_ports=source_ports << 16 | target_ports)


def spread_evenly(shares: Floats, count: int, random: np.random.Generator) -> tuple[Ints, Floats]:
    """Hand out ``count`` packets in proportion to ``shares``, and space each owner's packets evenly from 0 to 1.

    Returns each packet's owner and its moment, in order of time. Counts are rounded up or down at random.

    >>> np.bincount(spread_evenly(np.array([0.75, 0, 0.25]), 8, np.random.default_rng(0))[0]).tolist()
    [6, 0, 2]
    """
    ends = np.cumsum(shares)
    owners = np.searchsorted(ends / ends[-1], (np.arange(count) + random.random()) / count, side="right")
    counts = np.bincount(owners, minlength=len(shares))
    ranks = np.arange(count) - (np.cumsum(counts) - counts)[owners]
    moments = (ranks + random.random(len(shares))[owners]) / counts[owners]
    order = np.argsort(moments, kind="stable")
    return owners[order], moments[order]
