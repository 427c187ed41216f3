from collections import Counter
from dataclasses import replace
from itertools import combinations, pairwise, permutations

import networkx as nx
from hypothesis import given
from hypothesis import strategies as st

from controller.routing import Routing
from emulation.wiring import wiring_plan
from tests.emulation.rig import network_of

graphs = st.builds(nx.gnm_random_graph, st.integers(2, 24), st.integers(1, 50), st.integers(0, 999))


def follow_ports(plan, routing, source, target):
    far_end = {near: far[0] for link in plan.links for near, far in permutations(link.ends)}
    ports, way = routing.ports_toward(target), [source]
    while way[-1] in ports:
        way.append(far_end[way[-1], ports[way[-1]]])
    return way if way[-1] == target else None


@given(graphs)
def test_the_ports_lead_along_a_shortest_path_that_is_the_same_both_ways(graph):
    plan = wiring_plan(network_of(graph))
    routing = Routing(plan)
    hops = dict(nx.all_pairs_shortest_path_length(graph))
    for source, target in permutations(plan.running, 2):
        way = follow_ports(plan, routing, source, target)
        assert way == routing.path(source, target)
        if way is None:
            assert target - 1 not in hops[source - 1]
        else:
            assert len(way) - 1 == hops[source - 1][target - 1]
            assert way[::-1] == routing.path(target, source)


@given(graphs)
def test_a_failure_moves_only_the_routes_that_it_cuts(graph):
    plan = wiring_plan(network_of(graph))
    dead = plan.links[0]
    before, after = Routing(plan), Routing(plan, {dead})
    graph.remove_edge(dead.source - 1, dead.target - 1)
    hops = dict(nx.all_pairs_shortest_path_length(graph))
    for source, target in permutations(plan.running, 2):
        old, new = before.path(source, target), after.path(source, target)
        assert (len(new) - 1 if new else None) == hops[source - 1].get(target - 1)
        if old and {dead.source, dead.target} not in map(set, pairwise(old)):
            assert new == old


@given(graphs)
def test_routes_do_not_depend_on_the_order_of_the_links(graph):
    # Plans that differ only in this order have the same fingerprint, so they must be routed alike.
    plan = wiring_plan(network_of(graph))
    one, other = Routing(plan), Routing(replace(plan, links=plan.links[::-1]))
    assert all(one.ports_toward(switch) == other.ports_toward(switch) for switch in plan.running)


def test_routes_spread_over_equal_paths():
    # Switches 1 to 4 are the spines of a leaf-spine with 40 leaves. An even share is 195 of the 780 pairs.
    routing = Routing(wiring_plan(network_of(nx.complete_bipartite_graph(4, 40))))
    spines = Counter(routing.path(*pair)[1] for pair in combinations(range(5, 45), 2))
    assert sorted(spines) == [1, 2, 3, 4]
    assert max(spines.values()) < 2 * 195


def test_a_path_is_searched_from_the_end_with_fewer_branches():
    # Splitting a replay into stages finds a path for every pair, so a search must not visit the whole network.
    class Counting(Routing):
        visited = 0

        def _advance(self, level, reached):
            self.visited += len(level)
            return super()._advance(level, reached)

    broom = nx.star_graph(100)
    nx.add_path(broom, [100, 101, 102, 103])
    for ends in (1, 104), (104, 1):
        routing = Counting(wiring_plan(network_of(broom)))
        assert len(routing.path(*ends)) == 5
        assert routing.visited <= 4
