import base64
import re
from dataclasses import replace
from statistics import fmean
from xml.etree import ElementTree

import networkx as nx
import pytest

import topogen
from emulation.measurement import PairResult
from topogen.drawing.style import styled
from topogen.report.change_figures import draw_gains

LABELS = ["<script>alert(1)</script>", "=1+1", "a_b%", "$x$", '"', "机架一", "<img src=x>", "{{7*7}}"]
IN_MININET = "(in Mininet, with shortest routing)"
PAIR = nx.DiGraph([("a", "b", {"weight": 12})])


@pytest.fixture(scope="module")
def traffic():
    graph = nx.wheel_graph(LABELS)
    nx.set_edge_attributes(graph, {edge: 1 + rank**2 for rank, edge in enumerate(graph.edges)}, "weight")
    return graph


@pytest.fixture(scope="module")
def design(traffic):
    return topogen.design(traffic, degree=3, algorithm="hybrid-deletion")


@pytest.fixture(scope="module")
def measurement(design, traffic):
    return topogen.emulate(design, traffic)


def networkx_epl(design, traffic):
    graph = design.to_networkx()
    hops = (
        weight * nx.shortest_path_length(graph, one, other)
        for one, other, weight in traffic.edges(data="weight")
    )
    return sum(hops) / traffic.size("weight")


def about_pair(seen, source, target):
    seen.page.fill("#find", source)
    seen.page.fill("#find-partner", target)
    seen.page.press("#find", "Enter")
    return seen.text("#pair")


def assert_self_contained(seen):
    assert seen.page.locator("script").count() == 2
    assert set(seen.page.evaluate("[...document.images].map(image => image.naturalWidth > 0)")) == {True}
    for width in 1280, 360:
        seen.page.set_viewport_size({"width": width, "height": 800})
        assert seen.page.evaluate("document.documentElement.scrollWidth") <= width


def test_without_a_measurement_it_says_so_and_gives_the_other_networks(visit, design, traffic):
    seen, epl = visit(design, traffic), networkx_epl(design, traffic)
    assert_self_contained(seen)
    verdict = seen.text("main > section:first-child")
    assert verdict.startswith("Nothing was emulated")
    assert f"Computed EPL {epl:.4f}" in verdict
    assert "Emulated EPL" not in verdict
    assert "expected path length (EPL) is the mean number of hops" in seen.text("header")
    assert "Demand-Aware Network Design with Steiner Nodes" in verdict
    rows = {name: cells for name, *cells in seen.rows("#networks")}
    for algorithm, name in ("random-graph", "A random graph"), ("fixed-degree", "Figiel et al.'s method"):
        rivals = (topogen.design(traffic, degree=3, algorithm=algorithm, seed=seed) for seed in range(3))
        theirs = fmean(networkx_epl(rival, traffic) for rival in rivals)
        assert rows[name][0] == f"{theirs:.4f}"
    assert "Measured" not in seen.text("#hops")


def test_labels_stay_text(visit, design, traffic):
    title = "</title><script>alert(2)</script>" + "x" * 60
    seen = visit(design, traffic, title=title)
    assert_self_contained(seen)
    assert seen.text("h1") == title
    listed = {label for row in seen.rows("#links") for label in row[:2]}
    assert {LABELS[0], "<img src=x>"} <= listed <= set(LABELS)
    for image in seen.page.locator("#demand img, #topology img").all():
        drawing = ElementTree.fromstring(base64.b64decode(image.get_attribute("src").partition(",")[2]))
        assert set(LABELS[1:]) <= {element.text for element in drawing.iter()}


@pytest.mark.emulation
def test_a_real_measurement_is_the_verdict(visit, design, traffic, measurement):
    seen = visit(design, traffic, measurement)
    assert_self_contained(seen)
    assert seen.text("#verdict").startswith("The emulation agrees")
    assert f"Emulated EPL {networkx_epl(design, traffic):.4f}" in seen.text("#verdict")
    shown = [float(row[2].rstrip("%")) / 100 for row in seen.rows("#hops")]
    assert shown == pytest.approx(list(measurement.measured_shares.values()), abs=0.0005)
    assert not seen.has("#pairs")
    graph = design.to_networkx()
    for source, target in traffic.edges:
        hops = nx.shortest_path_length(graph, source, target)
        assert about_pair(seen, target, source).endswith(
            f"Computed hops {hops} Measured hops {hops} {IN_MININET}"
        )


@pytest.mark.emulation
def test_a_disagreement_shows_the_measured_figures_and_the_heaviest_pairs(
    visit, design, traffic, measurement
):
    pairs = tuple(PairResult(LABELS[0], f"n{rank}", rank / 1000, 1, (2, 3), 2, 2) for rank in range(1, 41))
    lost = PairResult("=1+1", "$x$", 0.5, 2, (), 2, 0)
    wrong = replace(measurement, emulated_epl=9.0, measured_shares={9: 1.0}, mismatches=pairs, losses=(lost,))
    seen = visit(design, traffic, wrong)
    assert_self_contained(seen)
    assert seen.text("#verdict").startswith("The emulation does not confirm the design 40 pairs")
    assert "Emulated EPL 9.0000" in seen.text("#verdict")
    assert seen.rows("#hops")[-1] == ["9", "0%", "100.0%"]
    rows = seen.rows("#pairs")
    assert rows[0] == [LABELS[0], "n40", "4.0%", "1", "2, 3", "2 of 2"]
    assert rows[25:] == [["=1+1", "$x$", "50.0%", "2", "–", "0 of 2"]]
    assert "25 heaviest of 40" in seen.text("#pairs")


@pytest.mark.emulation
def test_a_sample_after_a_link_failure_says_what_it_covers(visit, design, traffic):
    link = tuple(design.network.labels[end] for end in design.network.links[0])
    sample = topogen.emulate(design, traffic, packets=200, fail_links=[link])
    seen = visit(design, traffic, sample)
    # The gap beside it is for this EPL, and not for the sample's.
    assert f"Computed EPL {networkx_epl(design, traffic):.4f}" in seen.text("#epl")
    scope = f"for the sample, after the link failures. Computed for the same: {sample.computed_epl:.4f}"
    assert scope in seen.text("#emulated-epl")
    assert "may be below the bound" in seen.text("#emulated-epl")
    lightest = min(traffic.edges, key=lambda pair: traffic.edges[pair]["weight"])
    assert about_pair(seen, *lightest).endswith("no packet of this pair was measured")
    broken = nx.restricted_view(design.to_networkx(), [], [link])
    assert len(sample.pair_hops) == sample.pairs_measured
    assert sample.pair_hops == {
        pair: (nx.shortest_path_length(broken, *pair),) * 2 for pair in sample.pair_hops
    }
    assert " to ".join(link) + " (" in seen.text("#emulation")
    assert "95% interval" in seen.text("#emulation")
    assert "Packets" in seen.text("#links")


@pytest.mark.parametrize(("links", "share"), [(["ab", "cd"], "33.3%"), (["ac", "bd"], "100.0%")])
@pytest.mark.usefixtures("no_layout")
def test_traffic_with_no_path_is_called_out(visit, links, share):
    demand = nx.path_graph("abcd")
    seen = visit(topogen.Design(topogen.evaluate(nx.Graph(links), demand).network), demand)
    assert f"{share} of the traffic has no path" in seen.text("#verdict")
    assert "nan" not in seen.text().lower()
    assert "Computed hops no path" in about_pair(seen, "b", "c")


@pytest.mark.usefixtures("no_layout")
def test_the_design_stands_beside_a_leaf_spine_and_each_given_topology(visit):
    traffic = nx.cycle_graph(6)
    design = topogen.design(traffic, ports=6, hosts=2, link_speed="100G", algorithm="ring")
    split = nx.Graph([(0, 1), (2, 3), (4, 5)])
    seen = visit(design, traffic, topologies={LABELS[0]: nx.path_graph(6), "split": split})
    rows = {name: cells for name, *cells in seen.rows("#networks")}
    # Each ring link carries a twelfth of the traffic each way. On the path, pair 0-5 doubles that.
    assert rows["This design"] == ["1.0000", "1.2T", "6", "6", "24"]
    assert rows[LABELS[0]] == [f"{10 / 6:.4f}", "600G", "6", "5", "16"]
    epl, _, switches, cables, ports = rows["A leaf-spine"]
    assert (epl, int(switches) > 6, int(ports)) == ("2.0000", True, 2 * int(cables) + 12)
    assert rows["A random graph"][2:] == ["6", "12", "36"]
    assert "split: some traffic has no path in it" in seen.text("#not-compared")
    assert not seen.has("#ports")
    assert "It has 12 hosts, at most 2 on a switch. The link speed is 100G." in seen.text("header")
    assert seen.rows("#links")[0][2] == "100G"
    assert_self_contained(seen)


@pytest.mark.usefixtures("no_layout")
def test_it_says_when_another_routing_would_carry_much_more(visit):
    # Three parallel cables, and a detour over one more.
    design = topogen.Design(topogen.evaluate(nx.MultiGraph(["ab", "ab", "ab", "ac", "cb"]), PAIR).network)
    seen = visit(design, PAIR)
    assert "2 of the cables are parallel" in seen.text("header")
    peaks = {name: float(peak) for name, peak, *_ in seen.rows("#routings")}
    assert peaks == pytest.approx({"shortest": 12, "ecmp": 4, "balanced": 3}, rel=0.04)
    assert f"--routing balanced, this network would carry {12 / peaks['balanced']:.1f} times" in seen.text(
        "#advice"
    )

    seen = visit(design, PAIR, routing="balanced")
    assert seen.page.locator("#advice").count() == 0
    assert "The bottleneck with balanced routing" in seen.text("#throughput")
    assert len(seen.rows("#links")) == 5


@pytest.mark.usefixtures("no_layout")
def test_with_balanced_routes_it_says_that_the_table_is_for_shortest_paths(visit, design, traffic):
    assert "Balanced routes may take longer" in visit(design, traffic, routing="balanced").text("#fine-print")
    assert "may take longer" not in visit(design, traffic, routing="ecmp").text("#fine-print")


@pytest.mark.usefixtures("no_layout")
def test_it_says_where_the_design_is_worse_as_well_as_better(visit):
    # A direct cable has half the hops of two detours, and carries half as much. It is also a single point of failure.
    direct = topogen.Design(topogen.evaluate(nx.Graph(["ab"]), PAIR).network)
    seen = visit(direct, PAIR, failures="cables", topologies={"the square": nx.cycle_graph("axby")})
    assert re.search(r"50% fewer hops[^.]* than [^.]*the square", seen.text("#better"))
    assert re.search(r"75% fewer cables than [^.]*the square", seen.text("#better"))
    assert (
        seen.text("#worse")
        == "It carries 50% less traffic and has more load after a failure than the square."
    )
    assert seen.page.locator("#networks mark").all_inner_texts() == ["2.00", "12"]
    assert "100.0% of the traffic loses its path" in seen.text("#worst-failure")


@pytest.mark.usefixtures("no_layout")
def test_a_warning_stands_beside_its_figure_and_a_new_part_of_the_result_is_listed(visit, monkeypatch):
    class Lengths:
        def rows(self):
            return [("Cable length", "<b>12 m")]

    parts = topogen.Design.result_parts
    monkeypatch.setattr(topogen.Design, "result_parts", lambda design: [*parts(design), Lengths()])
    seen = visit(topogen.Design(topogen.evaluate(nx.Graph(["ab"]), PAIR).network, unseen_share=0.4), PAIR)
    assert "The trace may be too short: 40.0%" in seen.text("#epl")
    assert seen.rows("#more") == [["Cable length", "<b>12 m"]]


@pytest.mark.usefixtures("no_layout")
def test_if_only_some_links_have_a_speed_it_says_why_loads_are_missing(visit):
    graph = nx.Graph([("a", "x", {"capacity": 1e10}), ("x", "b")])
    seen = visit(topogen.Design(topogen.evaluate(graph, PAIR).network), PAIR)
    assert "only some links have a speed" in seen.text("#not-compared")
    assert [row[-1] for row in seen.rows("#busiest-arcs")] == ["12", "12"]


@pytest.mark.usefixtures("no_layout")
def test_the_busiest_links_show_the_load_that_orders_them(visit):
    traffic = nx.DiGraph()
    traffic.add_weighted_edges_from([("a", "b", 4), ("b", "c", 3), ("c", "b", 3)])
    design = topogen.Design(topogen.evaluate(nx.path_graph("abc"), traffic).network)
    rows = visit(design, traffic, routing="ecmp").rows("#links")
    assert rows == [["a", "b", "4", "40.0%"], ["b", "c", "3", "60.0%"]]


def test_a_rewiring_that_changes_nothing_says_so(visit):
    ring = nx.cycle_graph(5)
    design = topogen.design(ring, from_design=ring, max_changes=2)
    assert "There is nothing to do" in visit(design, ring).text("#work")
    with styled():
        axes = draw_gains(design.rewiring).axes[0]
    left, right = axes.get_xlim()
    assert [tick for tick in axes.get_xticks() if left <= tick <= right] == [0, 1]


def test_a_report_never_replaces_a_topology_that_it_shows(design, traffic, tmp_path):
    design.save(path := tmp_path / "present.json")
    with pytest.raises(topogen.InputError, match="an input too"):
        topogen.write_report(path, design, topogen.evaluate(design, traffic), topologies=[path])


def test_two_nodes_are_enough(visit):
    pair = nx.path_graph(2)
    assert (
        "the design is optimal"
        in visit(topogen.design(pair, degree=1, algorithm="random-graph"), pair).text()
    )


def test_ten_thousand_nodes_stay_small(visit, tmp_path):
    demand = topogen.synthesize("zipf", 10_000, pairs=15_000)
    design = topogen.design(demand, degree=6, algorithm="steiner")
    seen = visit(design, demand)
    assert_self_contained(seen)
    assert seen.page.locator("#routings").count() == 0
    assert (tmp_path / "report.html").stat().st_size < 3_000_000
    counts = [[int(cell.replace(",", "")) for cell in row[1:]] for row in seen.rows("#ports")]
    assert [sum(column) for column in zip(*counts, strict=True)] == [
        demand.nodes,
        design.network.steiner_switches,
    ]
