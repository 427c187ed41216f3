"""The EPL of other methods for the same demand and ports, to compare a design with."""

from statistics import fmean
from typing import NamedTuple

from algorithms.errors import InputError, NoDesignError
from algorithms.model.limits import Limits
from topogen.designing import design
from topogen.evaluating import Evaluation, evaluate

SEEDS = 3
METHODS = {"random-graph": "a random graph", "fixed-degree": "the paper's method"}


class Baseline(NamedTuple):
    """``epl`` is the mean over the seeds. ``gain`` is the share of those hops that the design saves.

    Both are None if the method finds no design. The gain is also None if our design's EPL is infinite.
    """

    algorithm: str
    name: str
    epl: float | None
    gain: float | None


def baselines(evaluation: Evaluation) -> list[Baseline]:
    found = []
    for algorithm, name in METHODS.items():
        epl = _mean_epl(evaluation, algorithm)
        gain = 1 - evaluation.epl / epl if epl and evaluation.hops.min() > 0 else None
        found.append(Baseline(algorithm, name, epl, gain))
    return found


def _mean_epl(evaluation: Evaluation, algorithm: str) -> float | None:
    demand = evaluation.demand
    ports = (Limits.of_network(evaluation.network, demand.labels).degrees + 1).tolist()
    most = max(ports)
    fewer = {label: count for label, count in zip(demand.labels, ports, strict=True) if count < most}
    try:
        designs = (
            design(demand, ports=most, port_limits=fewer, algorithm=algorithm, seed=seed)
            for seed in range(SEEDS)
        )
        epl = fmean(evaluate(made, demand).epl for made in designs)
    except (NoDesignError, InputError):
        return None
    return epl if epl < float("inf") else None
