"""Turns a trace and the user's limits into a design.

``options`` checks the arguments. ``building`` makes a new network, and ``rewiring`` changes an existing one, with
``work_order`` for the steps. ``holdout`` scores either on later traffic.
"""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from algorithms.designers import ALGORITHMS, DEFAULT_ALGORITHM
from algorithms.errors import InputError
from algorithms.model.demand import Demand
from algorithms.model.limits import resolve_limits
from algorithms.model.network import Network
from algorithms.model.problem import Problem, with_idle_nodes
from algorithms.model.speeds import parse_speed
from algorithms.observer import WARNING_PREFIX, WARNINGS_ONLY, Observer
from algorithms.routing import DEFAULT_ROUTING
from topogen.designing.connectivity import connectivity_cost
from topogen.designing.holdout import hold_out, score_holdout, warn_if_short
from topogen.designing.options import check_connectivity, check_holdout, check_rewiring, count_changes
from topogen.designing.options import check_objective as check_objective
from topogen.designing.options import check_options as check_options
from topogen.designing.rewiring import (
    describe_rewiring,
    old_network,
    switches_of,
    warn_of_assumed_ports,
    warn_of_dropped_aims,
)
from topogen.inventory import SwitchTable, choose_switches, parse_hosts, read_inventory
from topogen.topologies import Topology, as_design, fit_to_traffic
from topogen.topologies.design_file import Design, Scores
from topogen.traffic import Traffic, as_trace


def design(
    traffic: Traffic,
    *,
    degree: int | None = None,
    ports: int | None = None,
    port_limits: Mapping[str, int] | None = None,
    hosts: int | str | None = None,
    switches: SwitchTable | None = None,
    link_speed: str | float | None = None,
    algorithm: str = DEFAULT_ALGORITHM,
    seed: int = 0,
    time_limit: float | None = None,
    effort: float = 1.0,
    extra_switches: int = 0,
    objective: str = "hops",
    routing: str | None = None,
    parallel_links: bool = False,
    holdout: float | None = None,
    from_design: "Topology | None" = None,
    max_changes: int | str | None = None,
    min_connectivity: int | None = None,
    observer: Observer = WARNINGS_ONLY,
) -> Design:
    """Design a network that keeps the paths of this traffic short, or its link loads low.

    Args:
        traffic: A trace, a demand, the path of a trace file, a DataFrame, a matrix, or a NetworkX graph.
        degree: The most links from one switch to other switches. Give either this or `ports`.
        ports: The ports of each switch, including those for its hosts.
        port_limits: The ports of individual switches that differ from the rest, by node label.
        hosts: The host ports of each endpoint switch; 1 by default. With `"mapped"`, each has as many as the
            trace's mapping puts on it, and the mapping's idle racks are in the design too.
        switches: The inventory, which lists every switch of the design. It is a file or a DataFrame with the
            column `switch`, and optionally `ports` and `hosts`. It can also be a list of such rows or of names,
            or a mapping such as `{"a": {"ports": 8, "hosts": 4}}`. A switch with 0 hosts is a spare. If every
            switch has its ports, `degree` and `ports` are not needed.
        link_speed: The speed of every link, such as `"100G"`, or a number of bits per second.
        algorithm: A name from `ALGORITHMS`. An algorithm that chooses its own degree needs no limit.
        seed: The random seed. The same seed gives the same design, unless there is a time limit.
        time_limit: How many seconds `anneal` searches. By default it does a fixed amount of work.
        effort: Without a time limit, do this many times the usual amount of work.
        extra_switches: How many switches without a host `anneal` may add.
        objective: What `anneal` lowers: "hops" (the EPL), or for "throughput" the peak load.
        routing: The routing whose peak load counts: "ecmp" (the default), "balanced" or "shortest".
        parallel_links: Whether a design for throughput may put several cables between two switches.
        holdout: Design on the earlier part of the trace, and score the design on this last fraction of it.
            The result is in `Design.holdout`.
        from_design: An existing network to improve: a design, the path of a topology file, or a NetworkX graph.
            Its limits, hosts and speeds hold unless others are given. The work order is in `Design.rewiring`.
        max_changes: The most new cables for `from_design`: a number, or a share of its cables such as `"10%"`.
        min_connectivity: Guarantee that the endpoints stay connected when fewer than this many cables fail.
        observer: Receives progress and warnings.

    Returns:
        The design. Call its `save` method to write a design file.

    Raises:
        InputError: The traffic or an argument is not valid.
        NoDesignError: The algorithm found no design within the limits, or `max_changes` is too small.

    Examples:
        >>> import networkx as nx
        >>> design(nx.star_graph(4), degree=3, algorithm="steiner").network.steiner_switches
        2
        >>> design(nx.cycle_graph(8), ports=4, hosts=2, algorithm="fat-tree").network.switches
        20
    """
    inventory = None if switches is None else read_inventory(switches)
    has_limit, has_old = degree is not None or ports is not None, from_design is not None
    check_options(algorithm, has_limit or has_old or inventory is not None, seed, time_limit, extra_switches)
    check_objective(algorithm, objective, routing, parallel_links)
    check_holdout(holdout)
    check_rewiring(has_old, max_changes, algorithm, extra_switches)
    check_connectivity(min_connectivity)
    if time_limit and algorithm != "anneal" and routing != "balanced" and not min_connectivity:
        observer.note(f"{WARNING_PREFIX}--time-limit is not used, because {algorithm!r} does not search")
    hosts = None if hosts is None else parse_hosts(hosts)
    speed = None if link_speed is None else parse_speed("--link-speed", link_speed)
    if not isinstance(port_limits or {}, Mapping):
        raise InputError(f"port_limits is {port_limits!r}; give a mapping from a node to its ports")
    single = {str(label): count for label, count in (port_limits or {}).items()}

    old = None
    if from_design is not None:
        old = as_design(from_design, link_speed=speed, observer=observer, speed_has_other_use=True)
        warn_of_dropped_aims(old, objective, min_connectivity, observer)
    whole = as_trace(traffic, observer, to_split=holdout is not None)
    if old is None:
        chosen = choose_switches(whole, inventory, hosts or 1, observer)
    else:
        old = fit_to_traffic(old, whole.demand, observer)
        chosen = switches_of(old.network, whole, inventory, hosts, has_limit, observer)
    own_ports = {**chosen.ports, **single}
    if not has_limit and (own_ports or not ALGORITHMS[algorithm].self_sizing):
        chosen.check_all_have_ports(own_ports)
    limits = resolve_limits(chosen.labels, degree, ports, own_ports, chosen.host_counts, chosen.rows)

    split = None if holdout is None else hold_out(whole, holdout, observer)
    trace = split.earlier if split else whole
    if split:
        chosen = replace(chosen, must_connect=True)  # The later traffic may be between any two nodes.
    else:
        warn_if_short(trace, observer)
    problem = request = Problem(
        with_idle_nodes(trace.demand, chosen.labels),
        limits,
        seed,
        time_limit,
        extra_switches,
        observer,
        objective,
        routing or DEFAULT_ROUTING,
        parallel_links,
        effort=effort,
        constraints={} if min_connectivity is None else {"min_connectivity": min_connectivity},
        host_counts=chosen.host_counts,
        must_connect=chosen.must_connect,
        rows=chosen.rows,
    )
    shown_routing = request.routing if objective != "hops" else routing
    counts = {"degree": degree, "ports": ports, "extra_switches": extra_switches}
    parameters = _parameters(request, counts, single, hosts, speed)
    files = [Path(each).absolute() for each in (from_design, switches) if isinstance(each, str | os.PathLike)]
    inputs = (*whole.inputs, *files)
    from algorithms.solve import solve

    if old is not None and max_changes is not None:
        most = count_changes(max_changes, len(old.network.links))
        problem = replace(problem, old=old_network(problem, old.network, most, speed, shown_routing, ()))
    solution = solve(problem, algorithm)
    made = Design(
        solution.network,
        parameters=solution.layout.parameters,
        seconds=solution.seconds,
        interrupted=solution.layout.interrupted,
        rewiring=problem.old and describe_rewiring(problem, problem.old, solution, shown_routing, inputs),
        connectivity=connectivity_cost(problem, solution),
    )
    if old and old.ports_assumed and not has_limit and not (inventory and inventory.gives_all_ports):
        warn_of_assumed_ports(old.network, made.network, single, observer)
    network = made.network.with_link_speed(speed)
    parameters |= {**({"holdout": split.fraction} if split else {}), **made.parameters}
    return replace(
        made,
        network=network,
        algorithm=algorithm,
        parameters=parameters,
        seed=int(seed),
        original_nodes={**((old.original_nodes if old else None) or {}), **whole.original_nodes} or None,
        scorer=partial(_score, trace.demand, algorithm, parameters),
        inputs=inputs,
        unseen_share=trace.unseen_share,
        holdout=score_holdout(split, network, shown_routing, time_limit, observer) if split else None,
    )


def _parameters(
    request: Problem,
    counts: Mapping[str, int | None],
    port_limits: Mapping[str, int],
    hosts: int | str | None,
    speed: float | None,
) -> dict[str, object]:
    """The settings for the design file. It leaves out those that have their default."""
    parameters: dict[str, object] = {name: int(count) for name, count in counts.items() if count}
    if port_limits:
        parameters["port_limits"] = {label: int(port_limits[label]) for label in sorted(port_limits)}
    if hosts not in (None, 1):
        parameters["hosts"] = hosts
    if speed is not None:
        parameters["link_speed"] = speed
    if request.time_limit is not None:
        parameters["time_limit"] = float(request.time_limit)
    if request.objective != "hops":
        parameters |= {"objective": request.objective, "routing": request.routing}
        parameters["parallel_links"] = bool(request.parallel_links)
    if request.min_connectivity > 1:
        parameters["min_connectivity"] = int(request.min_connectivity)
    return parameters


def _score(demand: Demand, algorithm: str, parameters: Mapping[str, object], network: Network) -> Scores:
    from topogen.evaluating import evaluate

    return evaluate(Design(network, algorithm, parameters), demand)


def same_switches(network: Network) -> dict[str, Any]:
    """The arguments of ``design`` for another network on the same endpoints, with their hosts and ports.

    Add ``ports`` to set the size of the switches that an algorithm adds.
    """
    ports = np.maximum(network.ports, network.hosts + network.degrees.clip(min=1)).tolist()
    rows = zip(network.labels[: network.endpoints], ports, network.hosts.tolist(), strict=False)
    return {"switches": {label: {"ports": ports, "hosts": hosts} for label, ports, hosts in rows}}
