"""Chooses the packets of a replay: their hosts, order, send times and sizes."""

from dataclasses import dataclass, replace

import numpy as np

from algorithms.arrays import Flags, Floats, Ints
from algorithms.errors import InputError
from algorithms.model.demand import Demand, Records, pair_keys
from algorithms.option_names import option
from emulation.settings import Settings

LONGEST_REPLAY = 24 * 3600


@dataclass(frozen=True, eq=False)
class Packets:
    """Packet ``i`` goes from the host of switch ``sources[i]`` to the host of ``targets[i]``, counting from 0.

    It belongs to pair ``pairs[i]`` of the demand. If there are ``times``, it is sent after ``times[i]`` seconds.
    ``udp_ports`` has both of a packet's UDP ports as one number. Probes come first; ``flows.py`` explains them.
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


def choose_packets(
    demand: Demand, records: Records | None, switches: Ints, settings: Settings
) -> tuple[str, Packets]:
    """Return the method ("sample", "records" or "pairs") and the packets. Node i is on ``switches[i]``."""
    if settings.packets is not None:
        method, packets = "sample", _sample(demand, settings.packets, settings.seed)
    elif records is not None:
        method, packets = "records", _recorded(demand, records, settings.speedup)
    else:
        method, packets = "pairs", _both_ways(demand, settings.seed)
    return method, replace(packets, sources=switches[packets.sources], targets=switches[packets.targets])


def check_duration(seconds: float, pace: str) -> None:
    """``pace`` is the option that makes the replay last this long."""
    if seconds > LONGEST_REPLAY:
        raise InputError(f"the replay would last {seconds / LONGEST_REPLAY:.3g} days; raise {option(pace)}")


def paced_seconds(packets: Packets, settings: Settings) -> float:
    """The shortest time that the replay can take at its given pace."""
    if settings.rate is not None:
        return len(packets) / settings.rate
    return 0.0 if packets.times is None else float(packets.times[-1])


def _sample(demand: Demand, count: int, seed: int) -> Packets:
    random = np.random.default_rng(seed)
    pairs = random.choice(demand.pairs, count, p=demand.weights)
    return _directed(demand, pairs, random.integers(2, size=count))


def _both_ways(demand: Demand, seed: int) -> Packets:
    # Shuffled, because the replay is much faster when many hosts send at the same time.
    backward, pairs = np.divmod(np.random.default_rng(seed).permutation(2 * demand.pairs), demand.pairs)
    return _directed(demand, pairs, backward)


def _directed(demand: Demand, pairs: Ints, backward: Ints) -> Packets:
    low, high = demand.sources[pairs], demand.targets[pairs]
    return Packets(np.where(backward, high, low), np.where(backward, low, high), pairs)


def _recorded(demand: Demand, records: Records, speedup: float | None) -> Packets:
    known = pair_keys(demand.sources, demand.targets, demand.nodes)
    pairs = np.searchsorted(known, pair_keys(records.sources, records.targets, demand.nodes))
    if speedup is None or records.times is None:
        return Packets(records.sources, records.targets, pairs)
    # Keep the trace's order. A record with an earlier time than the one before it is sent right after that one.
    times = np.fmax.accumulate(records.times)
    times = np.nan_to_num(times - np.nanmin(times)) / speedup
    return Packets(records.sources, records.targets, pairs, times, records.sizes)
