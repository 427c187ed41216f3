"""Runs a design algorithm, and checks that its result fits the port limits."""

import importlib
import math
from collections.abc import Mapping, Sequence

from algorithms.designers import ALGORITHMS, DEFAULT_ALGORITHM
from algorithms.designers.request import Layout, Request
from algorithms.errors import InputError, NoDesignError
from algorithms.model.limits import Limits, check_count, resolve_limits
from algorithms.model.network import Network
from algorithms.observer import SILENT, Observer
from topogen.topologies.design_file import Design
from topogen.traffic import Traffic, as_demand


def design(
    traffic: Traffic,
    *,
    degree: int | None = None,
    ports: int | None = None,
    port_limits: Mapping[str, int] | None = None,
    algorithm: str = DEFAULT_ALGORITHM,
    seed: int = 0,
    time_limit: float | None = None,
    extra_switches: int = 0,
    observer: Observer = SILENT,
) -> Design:
    """Design a network that keeps the paths of this traffic short.

    Args:
        traffic: A trace, a demand, the path of a trace file, or a weighted NetworkX graph.
        degree: The most links from one switch to other switches. Give either this or `ports`.
        ports: The ports of each switch, including the one for its host.
        port_limits: The ports of individual switches that differ from the rest, by node label.
        algorithm: A name from `ALGORITHMS`. An algorithm that chooses its own degree needs no limit.
        seed: The random seed. The same seed gives the same design, unless there is a time limit.
        time_limit: How many seconds `anneal` searches. By default it does a fixed amount of work.
        extra_switches: How many switches without a host `anneal` may add.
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
    """
    check_options(algorithm, degree is not None or ports is not None, seed, time_limit, extra_switches)
    demand = as_demand(traffic)
    if not isinstance(port_limits or {}, Mapping):
        raise InputError(f"port_limits is {port_limits!r}; give a mapping from a node to its ports")
    single = {str(label): count for label, count in (port_limits or {}).items()}
    limits = resolve_limits(demand.labels, degree, ports, single)
    # Numba is slow to import, so wrong options are reported first.
    from algorithms.kernels.compiled import announcing_compilation, clock

    build = importlib.import_module(f"algorithms.designers.{ALGORITHMS[algorithm].module}").build

    observer.progress(f"Designing ({algorithm})", 0, None)
    started = clock()
    with announcing_compilation(observer.note):
        layout: Layout = build(Request(demand, limits, seed, time_limit, extra_switches, observer))
    network = _wire(demand.labels, layout, limits, algorithm)
    seconds = clock() - started

    counts = {"degree": degree, "ports": ports, "extra_switches": extra_switches}
    parameters: dict[str, object] = {name: int(count) for name, count in counts.items() if count}
    if single:
        parameters["port_limits"] = {label: int(single[label]) for label in sorted(single)}
    if time_limit is not None:
        parameters["time_limit"] = float(time_limit)
    return Design(
        network, algorithm, {**parameters, **layout.parameters}, int(seed), seconds, layout.interrupted
    )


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


def _wire(labels: Sequence[str], layout: Layout, limits: Limits | None, algorithm: str) -> Network:
    switches = max(len(labels), int(layout.links.max(initial=0)) + 1)
    prefix = "steiner-"
    while any(label.startswith(prefix) for label in labels):
        prefix = "_" + prefix
    added = [f"{prefix}{number}" for number in range(1, switches - len(labels) + 1)]
    ports = None if limits is None else limits.ports(switches)
    network = Network.wire([*labels, *added], len(labels), layout.links, ports)
    try:
        network.check_fit()
    except NoDesignError as error:
        raise NoDesignError(f"{algorithm!r} needs degree {network.max_degree} here: {error}") from None
    return network
