"""Plain versions of the routings, a linear program for the best one, and random networks to try them on."""

import networkx as nx
import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array, eye_array, hstack, kron

from topogen import Demand, Network


def random_case(seed, speeds=(1.0, 2.5, 10.0, 400.0)):
    """A connected network with parallel cables, mixed speeds and a Steiner switch, and directed traffic."""
    generator = np.random.default_rng(seed)
    switches = int(generator.integers(3, 14))
    tree = [(switch, generator.integers(switch)) for switch in range(1, switches)]
    links = np.concatenate((tree, generator.integers(0, switches, (generator.integers(3 * switches), 2))))
    labels = [str(switch) for switch in range(switches)]
    network = Network.wire(labels, switches - 1, links, capacities=generator.choice(speeds, len(links)))
    ends = generator.integers(0, switches - 1, (generator.integers(1, switches**2), 2))
    return network, Demand.from_pairs([(*pair, generator.lognormal(0, 2)) for pair in [(0, 1), *ends]])


def traffic_matrix(network, demand):
    senders, receivers, amounts = demand.directed()
    places, matrix = network.locate(demand.labels), np.zeros((network.switches,) * 2)
    matrix[places[senders], places[receivers]] = amounts
    return matrix


def follow(network, demand, weights_toward):
    """The traffic on each link direction, if switches follow ``{(link, side): weight}``. Fails on a loop."""
    traffic, matrix = np.zeros((len(network.links), 2)), traffic_matrix(network, demand)
    for destination in range(network.switches):
        graph, held = nx.MultiDiGraph(), matrix[:, destination].copy()
        for (link, side), weight in weights_toward(destination).items():
            graph.add_edge(network.links[link, side], network.links[link, 1 - side], way=(link, side, weight))
        for switch in nx.topological_sort(graph):
            for _, neighbour, (link, side, weight) in graph.out_edges(switch, data="way"):
                traffic[link, side] += held[switch] * weight
                held[neighbour] += held[switch] * weight
        assert np.isclose(held[destination], matrix[:, destination].sum())
    return traffic


def plain_ecmp(network, demand):
    graph = nx.Graph(network.links.tolist())

    def weights_toward(destination):
        hops = nx.shortest_path_length(graph, destination)
        ways = [
            (link, side)
            for link, ends in enumerate(network.links)
            for side in (0, 1)
            if hops[ends[side]] > hops[ends[1 - side]]
        ]
        owners = [network.links[way] for way in ways]
        return {way: 1 / owners.count(network.links[way]) for way in ways}

    return follow(network, demand, weights_toward)


def linear_program(network, demand, peak=None):
    """The lowest peak load of any routing. Or, given a peak, the fewest mean hops within it."""
    matrix, arcs = traffic_matrix(network, demand), 2 * len(network.links)
    speeds = np.ones(arcs) if network.capacities is None else network.capacities.repeat(2)
    # The solver's tolerances are absolute, so give it numbers near 1.
    scale = matrix.max() / speeds.max()
    supplies = (np.diag(matrix.sum(axis=1)) - matrix)[matrix.any(axis=1)] / matrix.max()
    ends = np.append(network.links.ravel(), network.links[:, ::-1].ravel())
    incidence = coo_array((np.repeat([1, -1], arcs), (ends, np.tile(np.arange(arcs), 2))))
    conserved = hstack((kron(eye_array(len(supplies)), incidence), coo_array((supplies.size, 1))))
    within = hstack((kron(np.ones((1, len(supplies))), eye_array(arcs)), -speeds[:, None] / speeds.max()))
    variables = arcs * len(supplies)
    costs = np.append(np.full(variables, peak is not None), peak is None).astype(float)
    bounds = [(0, None)] * variables + [(0, peak and peak / scale)]
    result = linprog(costs, within, np.zeros(arcs), conserved, supplies.ravel(), bounds)
    return result.fun * (scale if peak is None else matrix.max() / matrix.sum())
