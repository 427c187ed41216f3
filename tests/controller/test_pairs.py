"""A plan with ``pairs`` gets the rules on those pairs' routes, and no others."""

from dataclasses import replace

import networkx as nx
import pytest

import topogen
from controller.plan import Pair
from emulation.wiring import wiring_plan

pytest.importorskip("os_ken")

from controller.app import ShortestPaths


def needed_entries(plan, tables, pairs):
    """Follow the full tables from each source."""
    far = {near: other[0] for link in plan.links for near, other in (link.ends, link.ends[::-1])}
    needed = {switch: [None] * len(plan.hosts) for switch in plan.running}
    waiting = [*pairs, *((host.switch, host.switch) for host in plan.hosts)]
    for switch, destination in waiting:
        entry = needed[switch][destination - 1] = tables[switch][destination - 1]
        if entry is not None and switch != destination:
            ports = [entry] if isinstance(entry, int) else [port for port, _ in entry]
            waiting += [(far[switch, port], destination) for port in ports]
    return needed


@pytest.mark.parametrize("routing", ["shortest", "ecmp", "balanced"])
@pytest.mark.parametrize("failures", [0, 3, 14])
def test_pairs_keep_the_routes_of_the_whole_network(routing, failures):
    graph = nx.MultiGraph(nx.random_regular_graph(3, 16, seed=1))
    graph.add_edges_from(list(graph.edges())[::2])
    traffic = nx.gnm_random_graph(16, 30, seed=2)
    routes = topogen.evaluate(graph, traffic, routing=routing).routes
    plan = wiring_plan(routes.network, routes)
    pairs = tuple(Pair(one + 1, other + 1) for one, other in traffic.edges)
    down = frozenset(plan.links[:failures])
    whole = ShortestPaths(plan=plan).compute_tables(down)
    assert ShortestPaths(plan=replace(plan, pairs=pairs)).compute_tables(down) == needed_entries(
        plan, whole, pairs
    )
