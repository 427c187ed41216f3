"""A Design in Python: NetworkX graphs, printing, and its EPL."""

import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from topogen import Design, Network, TopogenWarning, evaluate
from topogen.topologies import as_design


def plugs(network):
    ends = zip(network.links.tolist(), network.link_ports.tolist(), strict=True)
    return {frozenset(zip((network.labels[end] for end in link), ports, strict=True)) for link, ports in ends}


@pytest.mark.parametrize("graph", [nx.petersen_graph(), nx.grid_2d_graph(2, 3)])
def test_the_nodes_of_a_graph_come_back(graph):
    assert nx.utils.edges_equal(as_design(graph).to_networkx().edges, graph.edges)


def test_ports_survive_networkx_when_the_source_is_the_later_switch():
    network = Network(
        ("a", "b", "c"), 3, np.array([[1, 0], [2, 1]]), np.array([[5, 2], [7, 3]]), np.full(3, 8)
    )
    assert plugs(as_design(Design(network).to_networkx()).network) == plugs(network)


def test_ports_survive_a_new_order_of_the_nodes():
    design = as_design(nx.petersen_graph())
    graph, shuffled = design.to_networkx(), nx.Graph()
    shuffled.add_nodes_from(random.Random(1).sample(list(graph.nodes(data=True)), 10))
    shuffled.add_edges_from(graph.edges(data=True))
    assert plugs(as_design(shuffled).network) == plugs(design.network)


def test_new_port_numbers_get_a_warning():
    graph = as_design(nx.path_graph(3)).to_networkx()
    graph.add_edge(0, 2)
    with pytest.warns(TopogenWarning, match="new numbers"):
        assert len(as_design(graph).network.links) == 3


def test_a_design_prints_short_and_keeps_markup_as_text():
    design = replace(as_design(nx.cycle_graph(2000), link_speed="25G"), algorithm="<b>")
    assert repr(design) == "<Design by <b>: 2,000 switches, 2,000 links>"
    assert "25G" in design._repr_html_()
    assert "<b>" not in design._repr_html_()


def test_the_epl_is_computed_once_and_only_when_it_is_used():
    calls = []

    def scorer(network):
        calls.append(network)
        return evaluate(network, nx.Graph([(0, 2)]))

    loaded = as_design(nx.path_graph(3))
    design = replace(loaded, scorer=scorer)
    assert (repr(design), calls) == (repr(loaded), [])
    assert (design.epl, design.lower_bound, len(calls)) == (2, 1, 1)
    assert (loaded.epl, loaded.lower_bound) == (None, None)
