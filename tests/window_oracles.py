"""Plain references for windows, fixed routes and failures. They use NetworkX and dictionaries only."""

import csv
from collections import Counter, defaultdict

import networkx as nx
import numpy as np

from topogen import Network


def random_series(seed):
    """A network with parallel cables, spare switches and perhaps speeds, and a few matrices for its endpoints."""
    generator = np.random.default_rng(seed)
    switches, spares = int(generator.integers(4, 10)), seed % 2
    ring = [(switch, (switch + 1) % switches) for switch in range(switches - (seed % 5 == 0))]
    links = np.vstack((ring, generator.integers(switches, size=(seed % 4 * switches // 2, 2))))
    speeds = generator.choice([1.0, 2.0, 5.0], len(links)) if seed % 3 == 0 else None
    nodes = switches - spares
    network = Network.wire([*map(str, range(switches))], nodes, links, capacities=speeds, parallel_links=True)
    shape = int(generator.integers(2, 6)), nodes, nodes
    matrices = generator.lognormal(0, 1.5, shape) * (generator.random(shape) < 0.4) * (1 - np.eye(nodes))
    matrices[:, 0, 1] += 0.1
    matrices[0] += 0.01 * np.eye(nodes, k=1)
    return network, matrices


def read_routes(path):
    """For each destination and switch, the weight of each port."""
    table = defaultdict(lambda: defaultdict(dict))
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            table[row["destination"]][row["switch"]][int(row["port"])] = float(row["weight"])
    return table


def plain_peak(network, table, matrix, down=(), lost_switch=None):
    """The peak load, and the traffic with no path. With an empty table, this is ECMP."""
    ports, graph = defaultdict(dict), nx.Graph()
    graph.add_nodes_from(network.labels)
    for link, (ends, numbers) in enumerate(
        zip(network.links.tolist(), network.link_ports.tolist(), strict=True)
    ):
        one, other = (network.labels[end] for end in ends)
        if link not in down and lost_switch not in (one, other):
            speed = 1 if network.capacities is None else network.capacities[link]
            ports[one][numbers[0]], ports[other][numbers[1]] = (other, speed), (one, speed)
            graph.add_edge(one, other)
    loads, stranded = Counter(), 0

    def working(switch, goal):
        planned = table.get(goal, {}).get(switch, {}).items()
        ends = ((port, weight, ports[switch][port][0]) for port, weight in planned if port in ports[switch])
        return {port: weight for port, weight, far in ends if far == goal or working(far, goal)}

    def send(switch, goal, amount):
        if switch == goal:
            return
        hops = nx.shortest_path_length(graph, target=goal)
        nearer = {port: 1 for port, (far, _) in ports[switch].items() if hops[far] < hops[switch]}
        weights = working(switch, goal) or nearer
        for port, weight in weights.items():
            share, (far, speed) = amount * weight / sum(weights.values()), ports[switch][port]
            loads[switch, port] += share / speed
            send(far, goal, share)

    for source, target in zip(*np.nonzero(matrix), strict=True):
        if lost_switch in (str(source), str(target)):
            continue
        if nx.has_path(graph, str(source), str(target)):
            send(str(source), str(target), matrix[source, target])
        else:
            stranded += matrix[source, target]
    return max(loads.values(), default=0), stranded


def plain_worst_loss(network, table, matrices, kind):
    """The share of the traffic that is cut off, and the peak load."""
    if kind == "cables":
        losses = [{"down": [link]} for link in range(len(network.links))]
    else:
        losses = [{"lost_switch": label} for label in network.labels]
    found = ([plain_peak(network, table, matrix, **loss) for matrix in matrices] for loss in losses)
    return max(
        (sum(cut for _, cut in each) / matrices.sum(), max(peak for peak, _ in each)) for each in found
    )
