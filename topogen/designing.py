"""Runs a design algorithm, and checks that its result fits the port limits."""

import importlib
import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from algorithms.designers import ALGORITHMS, DEFAULT_ALGORITHM, OBJECTIVES, THROUGHPUT_ROUTING
from algorithms.designers.request import Layout, Request, with_idle_nodes
from algorithms.errors import InputError, NoDesignError
from algorithms.model.demand import Demand
from algorithms.model.limits import Limits, check_count, resolve_limits
from algorithms.model.network import Network
from algorithms.model.speeds import parse_speed
from algorithms.observer import WARNINGS_ONLY, Observer
from algorithms.routing import check_routing
from topogen.inventory import Switches, SwitchTable, choose_switches, parse_hosts, read_inventory
from topogen.topologies.design_file import Design, Scores
from topogen.traffic import Traffic, as_trace


def design(
    traffic: Traffic,
    *,
    degree: int | None = None,
    ports: int | None = None,
    port_limits: Mapping[str, int] | None = None,
    hosts: int | str = 1,
    switches: SwitchTable | None = None,
    link_speed: str | float | None = None,
    algorithm: str = DEFAULT_ALGORITHM,
    seed: int = 0,
    time_limit: float | None = None,
    extra_switches: int = 0,
    objective: str = "hops",
    routing: str | None = None,
    parallel_links: bool = False,
    observer: Observer = WARNINGS_ONLY,
) -> Design:
    """Design a network that keeps the paths of this traffic short, or its link loads low.

    Args:
        traffic: A trace, a demand, the path of a trace file, a DataFrame, a matrix, or a NetworkX graph.
        degree: The most links from one switch to other switches. Give either this or `ports`.
        ports: The ports of each switch, including those for its hosts.
        port_limits: The ports of individual switches that differ from the rest, by node label.
        hosts: The host ports of each endpoint switch. With `"mapped"`, each has as many as the trace's mapping
            puts on it, and the mapping's idle racks are in the design too.
        switches: The inventory, which lists every switch of the design. It is a file or a DataFrame with the
            column `switch`, and optionally `ports` and `hosts`. It can also be a list of such rows or of names,
            or a mapping such as `{"a": {"ports": 8, "hosts": 4}}`. A switch with 0 hosts is a spare. If every
            switch has its ports, `degree` and `ports` are not needed.
        link_speed: The speed of every link, such as `"100G"`, or a number of bits per second.
        algorithm: A name from `ALGORITHMS`. An algorithm that chooses its own degree needs no limit.
        seed: The random seed. The same seed gives the same design, unless there is a time limit.
        time_limit: How many seconds `anneal` searches. By default it does a fixed amount of work.
        extra_switches: How many switches without a host `anneal` may add.
        objective: What `anneal` lowers: "hops" (the EPL), or for "throughput" the peak load.
        routing: The routing whose peak load counts: "ecmp" (the default), "balanced" or "shortest".
        parallel_links: Whether a design for throughput may put several cables between two switches.
        observer: Receives progress and warnings.

    Returns:
        The design. Call its `save` method to write a design file.

    Raises:
        InputError: The traffic or an argument is not valid.
        NoDesignError: The algorithm found no design within the limits.

    Examples:
        >>> import networkx as nx
        >>> design(nx.star_graph(4), degree=3, algorithm="steiner").network.steiner_switches
        2
        >>> design(nx.cycle_graph(8), ports=4, hosts=2, algorithm="fat-tree").network.switches
        20
    """
    inventory = None if switches is None else read_inventory(switches)
    has_limit = degree is not None or ports is not None
    check_options(algorithm, has_limit or inventory is not None, seed, time_limit, extra_switches)
    check_objective(algorithm, objective, routing, parallel_links)
    hosts = parse_hosts(hosts)
    speed = None if link_speed is None else parse_speed("--link-speed", link_speed)
    if not isinstance(port_limits or {}, Mapping):
        raise InputError(f"port_limits is {port_limits!r}; give a mapping from a node to its ports")
    single = {str(label): count for label, count in (port_limits or {}).items()}

    trace = as_trace(traffic, observer)
    chosen = choose_switches(trace, inventory, hosts, observer)
    own_ports = {**chosen.ports, **single}
    if not has_limit and (own_ports or not ALGORITHMS[algorithm].self_sizing):
        chosen.check_all_have_ports(own_ports)
    limits = resolve_limits(chosen.labels, degree, ports, own_ports, chosen.host_counts, chosen.rows)
    demand, routing = with_idle_nodes(trace.demand, chosen.labels), routing or THROUGHPUT_ROUTING
    request = Request(
        demand, limits, seed, time_limit, extra_switches, observer, objective, routing, parallel_links
    )
    layout, network, seconds = _build(algorithm, request, chosen)

    counts = {"degree": degree, "ports": ports, "extra_switches": extra_switches}
    parameters: dict[str, object] = {name: int(count) for name, count in counts.items() if count}
    if single:
        parameters["port_limits"] = {label: int(single[label]) for label in sorted(single)}
    if hosts != 1:
        parameters["hosts"] = hosts
    if speed is not None:
        parameters["link_speed"] = speed
    if time_limit is not None:
        parameters["time_limit"] = float(time_limit)
    if objective != "hops":
        parameters |= {"objective": objective, "routing": routing, "parallel_links": bool(parallel_links)}
    parameters |= layout.parameters
    return Design(
        network.with_link_speed(speed),
        algorithm,
        parameters,
        int(seed),
        seconds,
        layout.interrupted,
        original_nodes=trace.original_nodes or None,
        scorer=partial(_score, trace.demand),
    )


def _score(demand: Demand, network: Network) -> Scores:
    from topogen.evaluating import evaluate

    return evaluate(network, demand)


def same_switches(network: Network) -> dict[str, Any]:
    """The arguments of ``design`` for another network on the same endpoints, with their hosts and ports.

    Add ``ports`` to set the size of the switches that an algorithm adds.
    """
    ports = np.maximum(network.ports, network.hosts + network.degrees.clip(min=1)).tolist()
    rows = zip(network.labels[: network.endpoints], ports, network.hosts.tolist(), strict=False)
    return {"switches": {label: {"ports": ports, "hosts": hosts} for label, ports, hosts in rows}}


def check_options(
    algorithm: str, has_limit: bool, seed: int, time_limit: float | None, extra_switches: int
) -> None:
    """Check the options that do not depend on the trace, so that a mistake shows before the trace is read."""
    if algorithm not in ALGORITHMS:
        raise InputError(f"there is no algorithm {algorithm!r}; choose from {', '.join(ALGORITHMS)}")
    if not has_limit and not ALGORITHMS[algorithm].self_sizing:
        raise InputError(f"{algorithm!r} needs a limit; add --degree D or --ports P")
    check_count("--seed", seed, 0, 2**63 - 1)
    if check_count("--extra-switches", extra_switches, 0, 10**9) and algorithm != "anneal":
        raise InputError(f"only 'anneal' takes --extra-switches; leave it out for {algorithm!r}")
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"--time-limit is {time_limit}; give a number of seconds above 0")


def check_objective(algorithm: str, objective: str, routing: str | None, parallel_links: bool) -> None:
    check_routing(routing)
    if objective not in OBJECTIVES:
        raise InputError(f"there is no objective {objective!r}; choose from {', '.join(OBJECTIVES)}")
    if objective == "throughput" and algorithm != "anneal":
        raise InputError(
            f"only 'anneal' can design for throughput; to see the loads of {algorithm!r}, give --routing instead"
        )
    if parallel_links and objective == "hops":
        raise InputError(
            "parallel cables shorten no path; add --objective throughput, or leave out --parallel-links"
        )
    if parallel_links and routing == "shortest":
        raise InputError(
            "--routing shortest uses only one cable of a bundle; use ecmp, or leave out --parallel-links"
        )


def _build(algorithm: str, request: Request, switches: Switches) -> tuple[Layout, Network, float]:
    """Run the algorithm. Return its result, the network with numbered ports, and the seconds that it took."""
    # Numba is slow to import, so wrong options are reported first.
    from algorithms.designers.finishing import finish, wire
    from algorithms.kernels.compiled import announcing_compilation, clock

    may_add = ALGORITHMS[algorithm].adds_switches or request.extra_switches
    if switches.must_connect and request.given_limits and not may_add:
        _check_connectable(request.given_limits, switches)
    module = ALGORITHMS[algorithm].module if request.objective == "hops" else "anneal_throughput"
    build = importlib.import_module(f"algorithms.designers.{module}").build

    request.observer.progress(f"Designing ({algorithm})", 0, None)
    started = clock()
    with announcing_compilation(request.observer.note):
        layout: Layout = build(request)
        if switches.must_connect:
            layout = finish(request, layout)
    network = wire(request, layout, switches.host_counts)
    try:
        network.check_fit()
    except NoDesignError as error:
        raise NoDesignError(f"{algorithm!r} needs degree {network.max_degree} here: {error}") from None
    return layout, network, clock() - started


def _check_connectable(limits: Limits, switches: Switches) -> None:
    from algorithms.completion import check_connectable

    try:
        check_connectable(limits.degrees)
    except NoDesignError as error:
        label = switches.labels[int(limits.degrees.argmin())]
        row = f" ({switches.rows[label]})" if label in switches.rows else ""
        raise NoDesignError(f"{error}. For example, {label!r}{row} has only one port for a link") from None
