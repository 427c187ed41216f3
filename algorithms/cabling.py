"""The last steps, which are the same for all algorithms: use the spare switches, connect all, and number ports."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from algorithms.arrays import Ints
from algorithms.completion import connect_idle
from algorithms.kernels.adjacency import components
from algorithms.model.demand import pair_keys
from algorithms.model.network import Network
from algorithms.model.ports import Ports
from algorithms.model.problem import Layout, Problem


def connect_all(problem: Problem, layout: Layout) -> Layout:
    """Connect every node of the problem, with or without traffic. A layout over its limits stays over them."""
    layout = replace(layout, links=_cables(problem, layout))
    if problem.given_limits is not None:
        layout = _use_spares(problem, layout)
    links, switches = layout.links, _switches(problem, layout)
    if not components(switches, links[:, 0], links[:, 1]).any():
        return layout
    used = np.bincount(links.ravel(), minlength=switches)
    if problem.given_limits is None:
        allowed = np.full(switches, max(used.max(), 2))
    else:
        allowed = problem.limits.for_switches(switches)
    if (used > allowed).any():
        return layout
    problem.observer.note("The algorithm left some switches unconnected, so links were added to join them.")
    return replace(layout, links=connect_idle(links, allowed, problem.generator))


def wire(problem: Problem, layout: Layout) -> Network:
    """Name the added switches, and number the ports."""
    labels, limits, switches = problem.demand.labels, problem.given_limits, _switches(problem, layout)
    endpoints, host_counts = problem.endpoints, problem.host_counts
    several_hosts = None if host_counts is None or host_counts.max() == 1 else host_counts[:endpoints]
    ports = None if limits is None else limits.ports(switches)
    if ports is not None and layout.sizes_added:
        ports[len(labels) :] = np.bincount(layout.links.ravel())[len(labels) :]
    return Network.wire(
        [*labels, *_new_labels(labels, layout.roles or ["steiner"] * (switches - len(labels)))],
        endpoints,
        layout.links,
        ports,
        host_counts=several_hosts,
        parallel_links=layout.parallel_links,
    )


def on_fibres(network: Network, rules: Ports, circuits: Ints) -> Network:
    """Give each link the ports of one of the ``circuits``, which join the banks of the same pairs of switches."""
    circuits, links = np.sort(circuits), network.links
    switches = rules.switches_of(circuits)
    circuits = circuits[np.lexsort((circuits[:, 0], switches[:, 1], switches[:, 0]))]
    order = np.argsort(pair_keys(links[:, 0], links[:, 1], network.switches), kind="stable")
    ports = np.empty_like(network.link_ports)
    ports[order] = rules.numbered(circuits)
    is_reversed = network.links[:, :1] > network.links[:, 1:]
    return replace(network, link_ports=np.where(is_reversed, ports[:, ::-1], ports))


def _switches(problem: Problem, layout: Layout) -> int:
    return max(problem.demand.nodes, int(layout.links.max(initial=0)) + 1)


def _cables(problem: Problem, layout: Layout) -> Ints:
    """The links that will be wired. They keep their order, because the last ones are the first to be given up."""
    links: Ints = layout.links[layout.links[:, 0] != layout.links[:, 1]]
    if layout.parallel_links:
        return links
    keys = pair_keys(links[:, 0], links[:, 1], _switches(problem, layout))
    return links[np.sort(np.unique(keys, return_index=True)[1])]


def _use_spares(problem: Problem, layout: Layout) -> Layout:
    """Put unused spare switches in the place of added ones, wherever they have enough ports."""
    nodes, allowed = problem.demand.nodes, problem.limits.degrees
    used = np.bincount(layout.links.ravel(), minlength=nodes)
    unused = np.flatnonzero((used[:nodes] == 0) & (problem.limits.hosts == 0))
    spares = unused[np.argsort(-allowed[unused], kind="stable")].tolist()
    places = np.arange(len(used), dtype=np.int32)
    for added in nodes + np.argsort(-used[nodes:], kind="stable"):
        if not spares:
            break
        if allowed[spares[0]] >= used[added]:
            places[added] = spares.pop(0)
    still_added = np.flatnonzero(places >= nodes)
    places[still_added] = nodes + np.arange(len(still_added))
    roles = [layout.roles[added - nodes] for added in still_added.tolist()] if layout.roles else []
    return replace(layout, links=places[layout.links], roles=roles)


def _new_labels(taken: Sequence[str], roles: Sequence[str]) -> list[str]:
    """Names such as spine-1 and spine-2. They start with underscores if the user has names of that form.

    >>> _new_labels(["core-1"], ["agg", "agg", "core"])
    ['agg-1', 'agg-2', '_core-1']
    """
    prefixes = {}
    for role in set(roles):
        prefix = f"{role}-"
        while any(label.startswith(prefix) for label in taken):
            prefix = "_" + prefix
        prefixes[role] = prefix
    numbers = {role: count(1) for role in prefixes}
    return [f"{prefixes[role]}{next(numbers[role])}" for role in roles]
