"""Places a trace on a network whose wiring stays as it is. The result is the same network with the trace's labels."""

from dataclasses import replace
from typing import TYPE_CHECKING

from algorithms.model.problem import Problem, with_idle_nodes
from algorithms.observer import Observer
from algorithms.routing import DEFAULT_ROUTING, needs_circuit_switches
from topogen.hardware import NO_HARDWARE
from topogen.options.design import ProblemOptions
from topogen.results.placement import UNUSED, Placing
from topogen.topologies.design_file import Design

if TYPE_CHECKING:
    from algorithms.model.demand import Demand


def placed(
    design: Design,
    demand: "Demand",
    nodes: tuple[str, ...],
    options: ProblemOptions,
    seed: int,
    observer: Observer,
) -> Design:
    """Each of the ``nodes`` gets a place, also one that has no traffic in ``demand``."""
    from algorithms.embed import embed

    problem = Problem(
        with_idle_nodes(demand, nodes),
        None,
        seed=seed,
        time_limit=options.time_limit,
        effort=options.effort,
        observer=observer,
        objective=options.objective,
        routing=options.routing or DEFAULT_ROUTING,
        # The search does not know the network's circuits.
        failures=None if needs_circuit_switches(options.failures) else options.failures,
    )
    found, network = embed(problem, design.network), design.network
    node_at = dict(zip(found.place_of.tolist(), nodes, strict=True))
    hardware = [
        replace(each, place=each.place or label) if switch in node_at else replace(each, place=None)
        for switch, (label, each) in enumerate(
            zip(network.labels, design.hardware or [NO_HARDWARE] * network.switches, strict=True)
        )
    ]
    return replace(
        design,
        network=replace(network, labels=_labels(design, node_at)),
        seconds=design.seconds + found.seconds,
        interrupted=design.interrupted or found.interrupted,
        hardware=tuple(hardware),
        placing=Placing(found.unplaced_epl, found.bound),
        other_labels={},
        with_hosts=None,
    )


def _labels(design: Design, node_at: dict[int, str]) -> tuple[str, ...]:
    """A switch that gets no node keeps its name, unless a node has that name."""
    names = list(design.network.labels)
    for switch, each in enumerate(design.hardware):
        names[switch] = each.place or names[switch]
    taken, labels = set(node_at.values()), []
    for switch, name in enumerate(names):
        while switch not in node_at and name in taken:
            name = UNUSED + name
        labels.append(node_at.get(switch, name))
        taken.add(labels[-1])
    return tuple(labels)
