"""Tells how a design will do on traffic that it was not designed for."""

from statistics import fmean
from typing import NamedTuple

import numpy as np

from algorithms.errors import InputError
from algorithms.model.demand import Demand, pair_keys
from algorithms.model.network import Network
from algorithms.observer import WARNING_PREFIX, Observer
from algorithms.option_names import option
from topogen.results.holdout import Holdout
from topogen.trace import Trace

# From this unseen share on, a trace is too short to design from.
TOO_MUCH_UNSEEN = 0.1
RANDOM_GRAPHS = 3
# Under a time limit, the share of it that one balanced routing may take.
FOR_ONE_ROUTING = 0.1


class Split(NamedTuple):
    fraction: float
    order: str
    earlier: Trace
    later: Trace


def _warn_if_short(trace: Trace, observer: Observer) -> None:
    if (trace.unseen_share or 0) >= TOO_MUCH_UNSEEN:
        observer.note(
            f"{WARNING_PREFIX}{trace.name} may be too short to design from: {trace.unseen_share:.0%} of its "
            "traffic is between pairs that occur only once, so about as much of the later traffic will be "
            f"between new pairs; use a longer trace, or measure the effect with {option('holdout', 0.5)}"
        )


def hold_out(trace: Trace, fraction: float | None, observer: Observer) -> Split | None:
    """Split the trace. Without a fraction, only warn if the trace looks too short."""
    if fraction is None:
        _warn_if_short(trace, observer)
        return None
    earlier, later = trace.split([1 - fraction], observer)
    if earlier.trace is None or later.trace is None:
        empty, advice = ("earlier", "lower") if earlier.trace is None else ("later", "raise")
        raise InputError(
            f"{trace.name}: {option('holdout', fraction)} leaves no traffic in the {empty} part; {advice} it"
        )
    shares = [period.demand.total / trace.demand.total for period in (earlier.trace, later.trace)]
    observer.note(
        f"designing on {earlier.span} ({shares[0]:.1%} of the traffic), and scoring on {later.span} ({shares[1]:.1%})"
    )
    return Split(float(fraction), earlier.order, earlier.trace, later.trace)


def score_holdout(
    split: Split, network: Network, routing: str | None, time_limit: float | None, observer: Observer
) -> Holdout:
    from topogen.results.evaluation import Evaluation

    observer.progress("Scoring on the later traffic", 0, None)
    earlier, later, seconds = (
        split.earlier.demand,
        split.later.demand,
        time_limit and FOR_ONE_ROUTING * time_limit,
    )
    cases = [(network, earlier), (network, later), *((each, later) for each in _random_graphs(network))]
    fitted, held_out, *random = (Evaluation.of(*case, routing, seconds) for case in cases)
    return Holdout(
        *split,
        _new_pair_share(network, earlier, later),
        fitted.epl,
        held_out.epl,
        fmean(each.epl for each in random) if random else None,
        fitted.peak_load and fitted.peak_load * later.total / earlier.total,
        held_out.peak_load,
        fmean(each.peak_load or 0 for each in random) if random and routing else None,
    )


def _random_graphs(network: Network) -> list[Network]:
    """Random graphs on the network's endpoints, with their ports and the network's mean link speed."""
    from algorithms.completion import NO_LINKS, can_connect, complete

    count = network.endpoints
    degrees = np.maximum(network.ports - network.hosts, network.degrees)[:count]
    speed = (
        float(np.nanmean(network.capacities)) if network.capacities is not None and network.speeds else None
    )
    seeds = range(RANDOM_GRAPHS if can_connect(degrees) else 0)
    wirings = (complete(NO_LINKS, degrees, np.random.default_rng(seed)) for seed in seeds)
    return [Network.wire(network.labels[:count], count, links).with_link_speed(speed) for links in wirings]


def _new_pair_share(network: Network, earlier: Demand, later: Demand) -> float:
    keys = []
    for demand in (later, earlier):
        places = network.locate(demand.labels)
        keys.append(pair_keys(places[demand.sources], places[demand.targets], network.switches))
    return float(later.weights[~np.isin(keys[0], keys[1])].sum())
