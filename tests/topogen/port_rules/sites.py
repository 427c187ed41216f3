"""Random traffic and patchings, and plain checks that share no code with the product."""

import itertools
from collections import Counter

import networkx as nx
import numpy as np

import topogen

QUICK = {"effort": 0.01, "bound_time": 0, "observer": topogen.Observer()}


def traffic(switches, seed):
    """Every switch has some traffic."""
    generator, graph = np.random.default_rng(seed), nx.Graph()
    order = generator.permutation(switches).tolist()
    for one, other in [
        *itertools.pairwise(order),
        *generator.integers(switches, size=(3 * switches, 2)).tolist(),
    ]:
        if one != other:
            graph.add_edge(str(one), str(other), weight=float(generator.pareto(1.5) + 0.05))
    return graph


def random_patching(switches, seed):
    """The first circuit switch has two ports of every switch, so a connected network exists."""
    generator, rows, counts = np.random.default_rng(seed), [], Counter()
    has_sides = (generator.random(4) < 0.4).tolist()
    for switch in range(switches):
        chosen = [0, 0, *generator.integers(4, size=generator.integers(4)).tolist()]
        ports = generator.choice(np.arange(2, 12), len(chosen), replace=False).tolist()
        for place, (port, index) in enumerate(zip(ports, chosen, strict=True)):
            counts[index] += 1
            side = "AB"[place if place < 2 else generator.integers(2)] if has_sides[index] else None
            row = {"switch": str(switch), "port": port, "side": side}
            rows.append(row | {"circuit_switch": f"panel{index}", "circuit_port": counts[index]})
    return rows


def cables(design):
    """Each cable as the set of its two ends, and each end as a label and a port."""
    network = design.network
    ends = zip(network.links.tolist(), network.link_ports.tolist(), strict=True)
    return {
        frozenset((network.labels[switch], port) for switch, port in zip(*each, strict=True)) for each in ends
    }


def graph_of(some_cables):
    return nx.MultiGraph([[label for label, _ in cable] for cable in some_cables])


def plain_epl(some_cables, demand):
    graph, pairs = graph_of(some_cables), list(demand.edges(data="weight"))
    return sum(
        nx.shortest_path_length(graph, one, other) * weight for one, other, weight in pairs
    ) / demand.size("weight")


def assert_possible(some_cables, patching):
    row_of = {(row["switch"], row["port"]): row for row in patching}
    assert len({end for cable in some_cables for end in cable}) == 2 * len(some_cables)
    for cable in some_cables:
        near, far = (row_of[end] for end in cable)
        assert near["switch"] != far["switch"]
        assert near["circuit_switch"] == far["circuit_switch"]
        assert {near.get("side"), far.get("side")} in ({None}, {"A", "B"})


def regular_patching(labels, degree, circuit_switches, hosts=1):
    return [
        {"switch": label, "port": hosts + 1 + turn, "circuit_switch": f"ocs{turn % circuit_switches + 1}"}
        for label in labels
        for turn in range(degree)
    ]


def follow(old, steps):
    """The cables after the work. No step may use a port that is taken."""
    present = cables(old)
    for step in steps:
        cable = frozenset(((step.switch_a, step.port_a), (step.switch_b, step.port_b)))
        if step.action == "unplug":
            present.remove(cable)
        else:
            assert not any(cable & other for other in present)
            present.add(cable)
    return present


def grid(columns, rows):
    return [
        {"switch": str(place), "x": place % columns, "y": place // columns} for place in range(columns * rows)
    ]


def length(cable, inventory):
    (x, y), (other_x, other_y) = (
        (inventory[int(label)]["x"], inventory[int(label)]["y"]) for label, _ in cable
    )
    return abs(x - other_x) + abs(y - other_y)
