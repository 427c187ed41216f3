"""The workloads that measure only hops. Each of their packets should take a shortest path."""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from algorithms.arrays import Ints
from algorithms.model.demand import Demand, Records, pair_keys
from emulation.replay.comparison import Prediction
from emulation.replay.packets import Packets
from emulation.settings import Settings
from emulation.wiring import wiring_plan
from emulation.workloads.workload import Scenario, Workload


class SinglePackets(Workload):
    is_sample = False

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.plan = wiring_plan(scenario.network)
        packets = self.choose(scenario.demand, scenario.records, scenario.settings)
        packets = packets.take(_worth_sending(packets, scenario.shortest))
        sources, targets = scenario.switches[packets.sources], scenario.switches[packets.targets]
        self.packets = replace(packets, sources=sources, targets=targets)
        self.longest = scenario.shortest[packets.pairs]
        self.prediction = Prediction.shortest(
            scenario.demand, scenario.shortest, packets.pairs, self.is_sample
        )

    @staticmethod
    def count(demand: Demand, records: Records | None, settings: Settings) -> int:
        return settings.packets or (2 * demand.pairs if records is None else len(records.sources))

    @staticmethod
    @abstractmethod
    def choose(demand: Demand, records: Records | None, settings: Settings) -> Packets:
        """The packets, between the nodes of the demand."""


class EveryPair(SinglePackets):
    method = "pairs"

    @staticmethod
    def choose(demand: Demand, records: Records | None, settings: Settings) -> Packets:
        # Shuffled, because the replay is much faster when many hosts send at the same time.
        order = np.random.default_rng(settings.seed).permutation(2 * demand.pairs)
        backward, pairs = np.divmod(order, demand.pairs)
        return _directed(demand, pairs, backward)


class Sample(SinglePackets):
    method = "sample"
    is_sample = True

    @staticmethod
    def choose(demand: Demand, records: Records | None, settings: Settings) -> Packets:
        random = np.random.default_rng(settings.seed)
        pairs = random.choice(demand.pairs, settings.packets or 0, p=demand.weights)
        return _directed(demand, pairs, random.integers(2, size=len(pairs)))


class EveryRecord(SinglePackets):
    method = "records"

    @staticmethod
    def choose(demand: Demand, records: Records | None, settings: Settings) -> Packets:
        assert records is not None
        known = pair_keys(demand.sources, demand.targets, demand.nodes)
        pairs = np.searchsorted(known, pair_keys(records.sources, records.targets, demand.nodes))
        if settings.speedup is None or records.times is None:
            return Packets(records.sources, records.targets, pairs)
        # Keep the trace's order. A record with an earlier time than the one before it is sent right after that one.
        times = np.fmax.accumulate(records.times)
        times = np.nan_to_num(times - np.nanmin(times)) / settings.speedup
        return Packets(records.sources, records.targets, pairs, times, records.sizes)


def _directed(demand: Demand, pairs: Ints, backward: Ints) -> Packets:
    low, high = demand.sources[pairs], demand.targets[pairs]
    return Packets(np.where(backward, high, low), np.where(backward, low, high), pairs)


def _worth_sending(packets: Packets, shortest: Ints) -> Ints:
    """Keep every packet that has a path. For each pair with no path, keep one to check that it is dropped."""
    wanted = shortest[packets.pairs] >= 0
    no_path = np.flatnonzero(~wanted)
    wanted[no_path[np.unique(packets.pairs[no_path], return_index=True)[1]]] = True
    return np.flatnonzero(wanted)
