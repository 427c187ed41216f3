"""The workload that measures throughput: the flows first, and then steady rates over limited links."""

from dataclasses import replace

from algorithms.errors import InputError
from algorithms.model.demand import Demand, Records
from algorithms.observer import WARNING_PREFIX
from algorithms.option_names import option
from emulation.hop_counters import HopCounter
from emulation.measurement.hops import Hops
from emulation.measurement.part import Part
from emulation.measurement.throughput import NOT_MEASURED, Throughput
from emulation.replay.readings import RateSearch, Readings
from emulation.settings import Settings
from emulation.stages.stage import Stage
from emulation.throughput.offered_load import OfferedLoad, check_link_rate, check_size
from emulation.throughput.stage import ThroughputStage
from emulation.workloads.flows import Flows
from emulation.workloads.workload import Scenario


class Rates(Flows):
    meters_per_hop = 1

    def __init__(self, scenario: Scenario) -> None:
        check_size(scenario.network.switches)
        super().__init__(scenario)
        expected = self.expected
        if not expected.total:
            raise InputError(
                f"no traffic has a path, so there is no throughput; leave out {option('link_rate')}"
            )
        speeds = expected.capacities / expected.capacities.max()
        traffic = expected.sources, expected.targets, expected.shares
        self._load = OfferedLoad(*traffic, speeds, expected.arc_shares, scenario.settings.link_rate_bits)

    @classmethod
    def check(cls, demand: Demand, records: Records | None, settings: Settings) -> None:
        super().check(demand, records, settings)
        check_size(demand.nodes)
        check_link_rate(settings.link_rate_bits)

    def stage(self, counter: HopCounter) -> Stage:
        replay = replace(super().stage(counter), datapath="user")
        return ThroughputStage(**vars(replay), load=self._load)

    def parts(self, hops: Hops, readings: Readings) -> list[Part]:
        return [*super().parts(hops, readings), self._throughput(readings.rate_search)]

    def _throughput(self, search: RateSearch | None) -> Throughput:
        if search is None:
            return Throughput(*self._computed(self._load.link_rate), None, "loss", ())
        trials = tuple(sorted(search.trials, key=lambda trial: trial.offered_mbps))
        if search.best:
            return Throughput(*self._computed(search.link_rate), search.best.delivered_mbps, "link", trials)
        advice = (
            f"lower {option('link_rate')}, or give auto"
            if self._load.link_rate
            else "try again on an idle machine"
        )
        self.scenario.observer.note(
            f"{WARNING_PREFIX}{NOT_MEASURED['cpu']}, so there is no throughput figure; {advice}"
        )
        return Throughput(*self._computed(search.link_rate), None, "cpu", trials)

    def _computed(self, link_rate: float | None) -> tuple[float | None, float | None]:
        """The link rate and the throughput that it should give, in Mbit/s."""
        if link_rate is None:
            return None, None
        return link_rate / 1e6, self._load.computed_throughput(link_rate) / 1e6
