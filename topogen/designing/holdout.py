"""Tells how a design will do on traffic that it was not designed for."""

import math
from dataclasses import replace
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from algorithms.errors import InputError
from algorithms.formatting import counted
from algorithms.model.demand import Demand, pair_keys
from algorithms.model.network import Network
from algorithms.observer import WARNING_PREFIX, Observer
from algorithms.option_names import option
from topogen.results.holdout import Holdout
from topogen.trace import Period, Trace

if TYPE_CHECKING:
    from topogen.results.evaluation import Evaluation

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
        advice = f", or measure the effect with {option('holdout', 0.5)}" if trace.can_split else ""
        observer.note(
            f"{WARNING_PREFIX}{trace.name} may be too short to design from: {trace.unseen_share:.0%} of its "
            "traffic is between pairs that occur only once, so about as much of the later traffic will be "
            f"between new pairs; use a longer trace{advice}"
        )


def hold_out(trace: Trace, fraction: float | None, observer: Observer) -> Split | None:
    """Split the trace. Without a fraction, only warn if the trace looks too short."""
    if fraction is None:
        _warn_if_short(trace, observer)
        return None
    earlier, later = (
        _whole_windows(trace, fraction) if trace.periods else trace.split([1 - fraction], observer)
    )
    if earlier.trace is None or later.trace is None:
        empty, advice = ("earlier", "lower") if earlier.trace is None else ("later", "raise")
        raise InputError(
            f"{trace.name}: {option('holdout', fraction)} leaves no traffic in the {empty} part; {advice} it"
        )
    shares = [part.kept_share / trace.kept_share for part in (earlier.trace, later.trace)]
    observer.note(
        f"designing on {earlier.span} ({shares[0]:.1%} of the traffic), and scoring on {later.span} ({shares[1]:.1%})"
    )
    return Split(float(fraction), earlier.order, earlier.trace, later.trace)


def _whole_windows(trace: Trace, fraction: float) -> list[Period]:
    count = len(trace.periods.spans) if trace.periods else 0
    earlier = math.floor((1 - fraction) * count + 0.5)
    if not 0 < earlier < count:
        raise InputError(
            f"{trace.name}: {option('holdout', fraction)} of {counted(count, 'window')} leaves one part with none; "
            f"give more with {option('windows')}"
        )
    return [trace.between_windows(0, earlier), trace.between_windows(earlier, count)]


def on_later_traffic(fitted: "Evaluation", later: Trace) -> "Evaluation":
    """The same network and the same routes, with traffic that neither has seen."""
    from topogen.results.evaluation import Evaluation

    routes = fitted.fixed_routes and fitted.fixed_routes.applied_to(later.demand)
    return replace(
        Evaluation.of(fitted.network, later, routes, failures=fitted.failures), hardware=fitted.hardware
    )


def score_holdout(
    split: Split, fitted: "Evaluation", time_limit: float | None, observer: Observer
) -> Holdout:
    """``fitted`` is the design's evaluation for the earlier part."""
    from topogen.results.evaluation import Evaluation

    observer.progress("Scoring on the later traffic", 0, None)
    network, earlier, later = fitted.network, split.earlier.demand, split.later.demand
    routing, seconds = fitted.routes and fitted.routes.routing, time_limit and FOR_ONE_ROUTING * time_limit
    held_out = on_later_traffic(fitted, split.later)
    rerouted = Evaluation.of(network, later, routing, seconds) if fitted.reroutes else held_out
    random = [
        on_later_traffic(Evaluation.of(each, split.earlier, routing, seconds), split.later)
        for each in _random_graphs(network)
    ]

    def of_random(name: str) -> float | None:
        values = [getattr(each, name) for each in random]
        return fmean(values) if values and None not in values else None

    return Holdout(
        *split,
        _new_pair_share(network, earlier, later),
        fitted.epl,
        held_out.epl,
        of_random("epl"),
        fitted.fixed_routes.peak_load * later.total / earlier.total if fitted.fixed_routes else None,
        held_out.peak_load,
        of_random("peak_load"),
        rerouted.peak_load,
        of_random("worst_peak_load"),
        of_random("mean_peak_load"),
        held_out,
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
