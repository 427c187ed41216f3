"""Describes a rewiring: its steps with their real ports, its stages on circuit switches, and what it gains."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from algorithms.arrays import Ints
from algorithms.errors import InputError
from algorithms.formatting import name_some
from algorithms.model.network import Network
from algorithms.model.problem import OldNetwork, Problem
from algorithms.model.steps import PLUG, Step
from algorithms.observer import SILENT, WARNING_PREFIX, Observer
from algorithms.option_names import option
from algorithms.routing import DEFAULT_ROUTING
from topogen.files import StrPath
from topogen.hardware import NO_HARDWARE, Hardware
from topogen.port_rules import circuit_switch_of_links
from topogen.results.rewiring import Gain, Rewiring, Stage
from topogen.topologies.design_file import Design

if TYPE_CHECKING:
    from algorithms.solve import Solution

# Under a time limit, the share of it that one routing for the table of gains may take.
FOR_ONE_ROUTING = 0.04


def describe(
    problem: Problem,
    solution: "Solution",
    hardware: Sequence[Hardware],
    routing: str | None,
    inputs: tuple[StrPath, ...],
) -> Rewiring | None:
    """With a ``routing``, the gains include the peak loads. ``hardware`` has the retired switches too."""
    old = problem.old
    if old is None or old.max_changes is None:
        return None
    from algorithms.paths.distances import expected_path_length
    from algorithms.rewiring.work_order import plan_work
    from algorithms.search.changes import lacking

    def gain(allowed: int, links: Ints) -> Gain:
        epl = expected_path_length(problem.demand, problem.ports.switches_of(links))
        peak = (
            _peak(problem, plan_work(problem, old, links, SILENT)[0], hardware, routing) if routing else None
        )
        return Gain(allowed, int(lacking(links, old.links).sum()), epl, peak)

    fibres = {
        label: each.fibres for label, each in zip(old.network.labels, hardware, strict=True) if each.fibres
    }
    rewiring = Rewiring(
        old.max_changes,
        solution.steps,
        old.new_switches,
        expected_path_length(problem.demand, old.network.links),
        _peak(problem, old.network, hardware, routing) if routing else None,
        tuple(itertools.starmap(gain, solution.layout.alternatives)),
        inputs,
        fibres=fibres,
        retired_switches=old.network.labels[problem.demand.nodes :],
    )
    stages = (
        _stages(replace(problem, failures=None), old, rewiring, routing or DEFAULT_ROUTING) if fibres else ()
    )
    return replace(rewiring, stages=tuple(stages))


def _peak(problem: Problem, network: Network, hardware: Sequence[Hardware], routing: str) -> float | None:
    """The peak load over any windows and failures. It is None if some traffic then has no path."""
    from algorithms.paths.distances import expected_path_length
    from algorithms.routing.judging import judge_network
    from algorithms.routing.routes import route

    if len(network.links) == 0 or math.isinf(expected_path_length(problem.demand, network.links)):
        return None
    # The problem's nodes include the spare switches, and routing looks for each node among the endpoints.
    network = replace(network, endpoints=network.switches, host_counts=None)
    seconds = problem.time_limit and FOR_ONE_ROUTING * problem.time_limit
    if not (problem.demand.windows or problem.failures):
        return route(network, problem.demand, routing, seconds).peak_load
    known = [*hardware, *[NO_HARDWARE] * (network.switches - len(hardware))]
    verdict = judge_network(problem, network, circuit_switch_of_links(network, known), routing, seconds)
    return None if verdict.cut_off else verdict.peak


def _stages(problem: Problem, old: OldNetwork, rewiring: Rewiring, routing: str) -> Iterator[Stage]:
    """A stage is at its worst when its old circuits are gone, and its new ones are not yet there."""
    from algorithms.routing.routes import check_size

    network, done = old.network, 0
    index = {label: switch for switch, label in enumerate(network.labels)}
    try:
        check_size(problem.demand, len(network.links), routing)
    except InputError:
        routing = ""
    for name, group in itertools.groupby(rewiring.steps, rewiring.circuit_switch_of):
        steps = list(group)
        plugs = [step for step in steps if step.action == PLUG]
        gone = {(index[step.switch_a], step.port_a) for step in steps if step.action != PLUG}
        ends = enumerate(zip(network.links[:, 0].tolist(), network.link_ports[:, 0].tolist(), strict=True))
        network = network.without_links([link for link, end in ends if end in gone])
        yield Stage(
            name,
            done + 1,
            len(gone),
            len(plugs),
            _peak(problem, network, (), routing) if routing else None,
            any(step.cut_off for step in steps),
        )
        network = _with_cables(network, plugs, index, old.speed)
        done += len(steps)


def _with_cables(
    network: Network, plugs: list[Step], index: Mapping[str, int], speed: float | None
) -> Network:
    rows = [(index[step.switch_a], index[step.switch_b], step.port_a, step.port_b) for step in plugs]
    links, ports = np.hsplit(np.array(rows, np.int32).reshape(-1, 4), 2)
    speeds = network.capacities
    return replace(
        network,
        links=np.concatenate((network.links, links)),
        link_ports=np.concatenate((network.link_ports, ports)),
        capacities=None if speeds is None else np.append(speeds, [speed or np.nan] * len(rows)),
    )


def with_port_names(design: Design, before: Mapping[str, Hardware], observer: Observer) -> Design:
    """Give the work order the names of the ports, also those of retired switches. An unknown name stays empty."""
    known = {**before, **dict(zip(design.network.labels, design.hardware, strict=False))}
    names = {label: each.port_names for label, each in known.items() if each.port_names}
    if design.rewiring is None or not names:
        return design
    steps = design.rewiring.steps
    plugs = [plug for step in steps for plug in ((step.switch_a, step.port_a), (step.switch_b, step.port_b))]
    had_names = names.keys() | set(design.rewiring.new_switches)
    unnamed = [switch for switch, port in plugs if switch in had_names and port not in names.get(switch, ())]
    if unnamed:
        observer.note(
            f"{WARNING_PREFIX}the work order uses ports of {name_some(list(dict.fromkeys(unnamed)))} whose names "
            f"are not known; to name them, give {option('switches')} an inventory with the column port_names"
        )
    return replace(design, rewiring=replace(design.rewiring, port_names=names))
