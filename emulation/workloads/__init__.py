"""What an emulation sends, and what it expects to see: pairs, records, a sample, flows or rates."""

from algorithms.model.demand import Records
from emulation.settings import Settings
from emulation.workloads.single_packets import EveryPair, EveryRecord, Sample
from emulation.workloads.workload import Workload


def choose_workload(records: Records | None, settings: Settings) -> type[Workload]:
    if settings.sends_flows:
        from emulation.workloads.flows import Flows  # The other runs do without SciPy.
        from emulation.workloads.rates import Rates

        return Flows if settings.link_rate is None else Rates
    if settings.packets is not None:
        return Sample
    return EveryPair if records is None else EveryRecord
