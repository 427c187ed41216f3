import itertools
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import topogen
from tests.oracles import networkx_connectivity, networkx_epl, random_demand


def cliques(size, count):
    """Traffic that pulls a design apart into groups."""
    groups = [range(first, first + size) for first in range(0, size * count, size)]
    return topogen.Demand.from_pairs(
        (*pair, 1) for group in groups for pair in itertools.combinations(group, 2)
    )


def connectivity(design):
    return networkx_connectivity(design.to_networkx(), design.network.labels[: design.network.endpoints])


@pytest.mark.parametrize("algorithm", topogen.ALGORITHMS)
def test_every_algorithm_gets_the_connectivity_within_its_limits(algorithm):
    limit = (
        {}
        if topogen.ALGORITHMS[algorithm].self_sizing
        else {"degree": 16 if algorithm == "leaf-spine" else 7}
    )
    made = topogen.design(cliques(4, 4), algorithm=algorithm, min_connectivity=4, **limit)
    assert connectivity(made) >= 4
    assert (made.network.ports_used <= made.network.ports).all()
    assert not made.network.has_parallel_links or algorithm in ("leaf-spine", "fat-tree")


@pytest.mark.parametrize("seed", range(60))
def test_it_is_reached_whenever_the_ports_allow_it(seed):
    """By a theorem of Edmonds, a graph with these degrees and this connectivity exists."""
    generator = np.random.default_rng(seed)
    wanted = int(generator.integers(2, 6))
    demand = cliques(wanted + 1, 2 + 2 * (seed % 2)) if seed % 3 else random_demand(seed, 14, 0.1, hubs=1)
    larger = {label: wanted + 1 + int(generator.integers(3)) for label in demand.labels[: seed % 4]}
    larger[demand.labels[-1]] = (
        wanted + 1 + (sum(larger.values()) + len(larger) * (wanted + 1) + wanted * demand.nodes) % 2
    )
    algorithm = ["hybrid-deletion" if seed % 3 else "anneal", "anneal", "random-tree", "ring"][seed % 4]
    options = {"degree": wanted, "port_limits": larger, "algorithm": algorithm, "seed": seed}
    made = topogen.design(demand, min_connectivity=wanted, **options)
    assert nx.edge_connectivity(made.to_networkx()) >= wanted
    assert not made.network.has_parallel_links
    assert (made.network.ports_used <= made.network.ports).all()


def test_the_cost_is_against_the_design_without_the_option(cli):
    demand = cliques(5, 4)
    pairs = zip(demand.sources, demand.targets, strict=True)
    Path("trace.csv").write_text("src,dst\n" + "".join(f"{one},{other}\n" * 2 for one, other in pairs))
    arguments = ["design", "trace.csv", "--degree", 4, "-o", "design.json"]
    plain = cli(*arguments, "--json").json
    weak = cli("evaluate", "design.json", "trace.csv", "--json").json["edge_connectivity"]
    assert weak == connectivity(topogen.load_design("design.json")) < 4
    result = cli(*arguments, "--min-connectivity", 4, "--json", "--report", "report.html").json
    made = topogen.load_design("design.json")
    assert result["edge_connectivity"] == connectivity(made) == made.parameters["min_connectivity"] == 4
    assert result["epl_before_connectivity"] == pytest.approx(plain["epl"])
    assert result["connectivity_cost"] == pytest.approx(
        networkx_epl(made.to_networkx(), demand) / plain["epl"] - 1
    )
    assert "Cost of asking for 4" in Path("report.html").read_text()
    assert f"to raise it from {weak}" in cli(*arguments, "--min-connectivity", 4).out


def test_the_repair_gives_up_the_links_with_the_least_traffic():
    pairs = [
        (*pair, 1 if pair[0] % 4 == 0 and pair[1] % 4 == 1 else 1000)
        for first in (0, 4)
        for pair in itertools.combinations(range(first, first + 4), 2)
    ]
    made = topogen.design(
        topogen.Demand.from_pairs(pairs), degree=3, algorithm="greedy-selection", min_connectivity=2
    )
    assert connectivity(made) == 2
    assert made.epl < 1.001


def test_a_design_for_throughput_may_keep_its_parallel_cables():
    pairs = topogen.Demand.from_pairs([(one, one + 1, 1) for one in range(0, 10, 2)])
    made = topogen.design(pairs, degree=6, objective="throughput", parallel_links=True, min_connectivity=4)
    assert connectivity(made) >= 4
    assert made.network.has_parallel_links


@pytest.mark.parametrize(
    ("nodes", "options", "cause"),
    [
        (8, {"degree": 2}, "may have only 2"),
        (8, {"degree": 4, "port_limits": {"5": 3}}, "switch '5' may have only 2"),
        (3, {"degree": 4}, "only 2 other switches"),
        (7, {"degree": 3}, "one port without a partner"),
    ],
)
def test_what_the_ports_rule_out_is_no_design(nodes, options, cause):
    with pytest.raises(topogen.NoDesignError, match=cause):
        topogen.design(nx.complete_graph(nodes), min_connectivity=3, **options)


def test_evaluate_names_the_cable_and_the_switch_that_hurt_most(cli):
    Path("links.csv").write_text("source,target\na,b\nb,c\nc,a\nc,d\n")
    Path("trace.csv").write_text("src,dst,weight\na,b,6\na,d,3\nc,d,1\n")
    result = cli("evaluate", "links.csv", "trace.csv", "--json").json
    link, switch = result["worst_link"], result["worst_switch"]
    assert (result["edge_connectivity"], link["source"], link["target"], switch["switch"]) == (
        1,
        "c",
        "d",
        "c",
    )
    assert (link["cut_off_share"], switch["cut_off_share"]) == pytest.approx((0.4, 0.3))
    assert (
        "c to d: without it, 40% of the traffic loses its path"
        in cli("evaluate", "links.csv", "trace.csv").out
    )
