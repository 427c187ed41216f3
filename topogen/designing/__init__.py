"""Turns a trace and the user's options into a problem, and the solution of that problem into a design.

``rewiring`` has what is special about starting from an existing network, and ``hardware`` the rules for the ports.
``placing`` keeps a network's wiring. ``holdout`` scores a design on later traffic.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from algorithms.constraints import CONSTRAINTS
from algorithms.designers.own import name_of, row_of
from algorithms.model.limits import resolve_limits
from algorithms.model.problem import Problem, with_idle_nodes
from algorithms.model.settings import AlgorithmSettings
from algorithms.observer import Observer
from algorithms.options import MOST_PORTS
from algorithms.routing import DEFAULT_ROUTING
from topogen.designing import rewiring, work_order
from topogen.designing.hardware import Site
from topogen.designing.placing import placed
from topogen.equipment import with_listed_names, without_assumed_hosts
from topogen.files import input_paths
from topogen.hardware import NO_HARDWARE, Hardware, if_any
from topogen.inventory import Switches, choose_switches
from topogen.options.design import DesignOptions
from topogen.options.evaluate import check_circuit_failures
from topogen.results.connectivity import ConnectivityCost
from topogen.topologies.design_file import Design
from topogen.trace import Trace

if TYPE_CHECKING:
    from algorithms.solve import Solution


def make_design(
    options: DesignOptions,
    whole: Trace,
    trace: Trace,
    observer: Observer,
    old: Design | None = None,
    kept: Design | None = None,
) -> Design:
    """Design for ``trace``, which is ``whole`` or its earlier part. ``old`` and ``kept`` have the traffic's labels."""
    if old is not None:
        options, old = rewiring.with_old_rules(options, old)
    start = old or kept
    switches = _switches(options, whole, start, observer)
    port_limits = _port_limits(options, switches)
    stated = _with_stated_ports(options, switches, port_limits)
    problem = _problem(options, trace, switches, port_limits, observer)
    if start is not None:
        rewiring.warn_of_assumed_names(start, switches, options, observer)
        start = with_listed_names(without_assumed_hosts(start, switches.listed), switches.listed, observer)
        problem = replace(
            problem, old=rewiring.old_network(problem, start, options, stated, switches.retired)
        )
    hardware = _hardware(switches, start)
    site = Site(problem, hardware, options, start, kept, stated)
    problem = site.problem
    _check_routing(problem, options)
    from algorithms.solve import solve  # Numba is slow to import, so wrong input is reported first.

    solution = solve(problem, options.algorithm)
    network, real = site.finished(solution.network)
    inputs = _inputs(options, whole)
    design = Design(
        network.with_link_speed(options.link_speed),
        name_of(options.algorithm),
        _parameters(options, port_limits, kept) | dict(solution.layout.parameters),
        options.seed,
        solution.seconds,
        solution.layout.interrupted,
        {**((start and start.original_nodes) or {}), **whole.original_nodes} or None,
        inputs=inputs,
        unseen_share=trace.unseen_share,
        rewiring=work_order.describe(
            problem, solution, [*real, *site.retired], options.shown_routing, inputs
        ),
        connectivity=_connectivity_cost(problem, solution),
        hardware=if_any(real),
    )
    if options.place and row_of(options.algorithm).is_fixed:
        design = placed(design, trace.demand, whole.demand.labels, options, options.seed, observer)
        design = replace(design, parameters={**design.parameters, **_ranks(whole)})
    if start is not None:
        rewiring.warn_of_assumed_ports(start, design.network, options, stated, observer)
    return work_order.with_port_names(design, hardware, observer)


def place_design(
    options: DesignOptions, whole: Trace, trace: Trace, observer: Observer, onto: Design
) -> Design:
    """Like ``make_design``, but the network is given."""
    check_circuit_failures(options.failures, any(each.fibres for each in onto.hardware))
    if options.shown_routing:
        from algorithms.routing.routes import check_size, link_capacities

        check_size(trace.demand, len(onto.network.links), options.shown_routing)
        link_capacities(onto.network)
    given = Design(
        onto.network,
        name_of(options.algorithm),
        _parameters(options, {}, None) | {"place": True} | _ranks(whole),
        options.seed,
        original_nodes=whole.original_nodes or None,
        inputs=_inputs(options, whole),
        unseen_share=trace.unseen_share,
        hardware=onto.hardware,
    )
    return placed(given, trace.demand, whole.demand.labels, options, options.seed, observer)


def _ranks(trace: Trace) -> dict[str, object]:
    """A rank file needs this."""
    return {"ranks_per_server": trace.ranks_per_server} if trace.ranks_per_server else {}


def _inputs(options: DesignOptions, trace: Trace) -> tuple[Path, ...]:
    return *trace.inputs, *(Path(path).absolute() for path in input_paths(options.inputs))


def _switches(options: DesignOptions, trace: Trace, old: Design | None, observer: Observer) -> Switches:
    if old is None:
        return choose_switches(trace, options.switches, options.hosts or 1, observer)
    return rewiring.switches_of(old.network, trace, options, observer)


def _hardware(switches: Switches, old: Design | None) -> dict[str, Hardware]:
    known = dict(zip(old.network.labels, old.hardware, strict=False)) if old else {}
    return known | {
        label: row.added_to(known.get(label, NO_HARDWARE)) for label, row in switches.listed.items()
    }


def _port_limits(options: DesignOptions, switches: Switches) -> Mapping[str, int]:
    if options.port_limits is None or isinstance(options.port_limits, Mapping):
        return options.port_limits or {}
    from topogen.readers.side_tables import read_port_limits

    return read_port_limits(options.port_limits, switches.labels)


def _with_stated_ports(
    options: DesignOptions, switches: Switches, port_limits: Mapping[str, int]
) -> set[str]:
    """The switches whose number of ports the user gives now. Only that tells their highest port: a design file
    counts the ports that it may use, and those may be 49 to 52."""
    if options.ports is not None:
        return set(switches.labels)
    from topogen.readers.spellings import KnownLabels

    rows = [row for row in (options.switches.switches if options.switches else ()) if row.ports is not None]
    spelling = KnownLabels(switches.labels if rows else ())
    return {*port_limits, *(spelling.find(row.label) or row.label for row in rows)}


def _problem(
    options: DesignOptions,
    trace: Trace,
    switches: Switches,
    port_limits: Mapping[str, int],
    observer: Observer,
) -> Problem:
    own_ports = {**switches.ports, **port_limits}
    if options.patching and not options.has_limit:
        own_ports = dict.fromkeys(switches.labels, MOST_PORTS) | own_ports  # The fibres are the limit.
    if not options.has_limit and (own_ports or row_of(options.algorithm).needs_limit):
        switches.check_all_have_ports(own_ports)
    labels, host_counts, rows = switches.labels, switches.host_counts, switches.rows
    return Problem(
        with_idle_nodes(trace.demand, labels),
        resolve_limits(
            labels, options.degree, options.ports, own_ports, host_counts, rows, options.clos_ports
        ),
        seed=options.seed,
        time_limit=options.time_limit,
        effort=options.effort,
        extra_switches=options.extra_switches,
        observer=observer,
        objective=options.objective,
        routing=options.routing or DEFAULT_ROUTING,
        parallel_links=options.parallel_links,
        constraints=options.constraints,
        host_counts=host_counts,
        # The later traffic may be between any two nodes.
        must_connect=switches.must_connect or options.holdout is not None or options.patching is not None,
        rows=rows,
        failures=options.failures,
        settings=AlgorithmSettings.of(vars(options)),
    )


def _check_routing(problem: Problem, options: DesignOptions) -> None:
    """Refuse now what could not be routed after the search."""
    if options.shown_routing is None:
        return
    from algorithms.routing.routes import check_scale, check_size

    nodes = problem.demand.nodes
    # A search uses all ports. Another algorithm is quick, and may use few.
    uses_all_ports = problem.given_limits is not None and "effort" in row_of(options.algorithm).takes
    links = int(np.minimum(problem.limits.degrees, nodes - 1).sum()) // 2 if uses_all_ports else nodes // 2
    check_size(problem.demand, links, options.shown_routing)
    old_speeds = problem.old.network.speeds if problem.old else []
    check_scale(problem.demand, np.array(old_speeds or [options.link_speed or 1.0]))


def _parameters(
    options: DesignOptions, port_limits: Mapping[str, int], kept: Design | None
) -> dict[str, object]:
    """The settings for the design file. It leaves out those that have their default."""

    def given(*names: str) -> dict[str, object]:
        return {name: getattr(options, name) for name in names if options.is_given(name)}

    parameters = given("degree", "ports", "extra_switches", *AlgorithmSettings.declared())
    if port_limits:
        parameters["port_limits"] = dict(sorted(port_limits.items()))
    if options.hosts != 1:
        parameters |= given("hosts")
    parameters |= given("link_speed", "time_limit", "effort", "objective")
    if options.is_given("objective"):
        parameters |= {"routing": options.shown_routing, "parallel_links": options.parallel_links}
        parameters |= given("windows", "combine", "failures")
    for name, wanted in options.constraints.items():
        if wanted != CONSTRAINTS[name].trivial:
            parameters[name] = wanted
    if kept is not None:
        parameters["kept_cables"] = len(kept.network.links)
    return parameters | given("circuit_switches", "max_length", "place", "holdout")


def _connectivity_cost(problem: Problem, solution: "Solution") -> ConnectivityCost | None:
    from algorithms.paths.cuts import edge_connectivity
    from algorithms.paths.distances import expected_path_length

    wanted = problem.constraints.get("min_connectivity")
    if wanted is None or problem.is_rewiring:
        return None
    network, before = solution.network, problem.ports.switches_of(solution.layout.links)
    return ConnectivityCost(
        wanted,
        edge_connectivity(network.switches, before, network.endpoints),
        expected_path_length(problem.demand, before),
        expected_path_length(problem.demand, network.links),
    )
