import networkx as nx
import pytest

import topogen


@pytest.fixture
def square(tmp_path):
    (tmp_path / "square.txt").write_text("a b\nb c\nc d\nd a\n")
    (tmp_path / "trace.csv").write_text("src,dst,weight\na,b,6\n")
    return tmp_path / "square.txt", tmp_path / "trace.csv"


def test_without_a_routing_there_are_no_load_keys(cli, square):
    assert not {"peak_load", "routed_hops", "link_loads"} & cli("evaluate", *square, "--json").json.keys()


def test_each_link_direction_has_its_load(cli, square):
    result = cli("evaluate", *square, "--routing", "ecmp", "--link-speed", "3", "--json").json
    loads = {(each["source"], each["target"]): each["load"] for each in result["link_loads"]}
    assert (len(loads), loads["a", "b"], sum(loads.values())) == (8, 2, 2)
    assert (result["peak_load"], result["routed_hops"], result["throughput"]) == (2, 1, 3)
    assert result["design_load_bound"] == pytest.approx(1)
    assert "peak_load_bound" not in result


def test_balanced_routes_come_with_their_proof_and_the_bottleneck(cli, square):
    result = cli("evaluate", *square, "--routing", "balanced", "--json").json
    assert result["peak_load_bound"] == pytest.approx(3)
    assert (result["peak_load"], result["routed_hops"]) == pytest.approx((3.06, 1.98), rel=0.005)
    printed = cli("evaluate", *square, "--routing", "balanced", "--link-speed", "100G").out
    assert "The ports of switch 'a' are the limit" in printed
    assert "Can carry         196" in printed


@pytest.mark.parametrize("wrong", [("--routing", "ospf"), ("--link-speed", "fast"), ("--time-limit", "0")])
def test_a_wrong_option_is_named(cli, square, wrong):
    outcome = cli("evaluate", *square, *wrong)
    assert outcome.code == 2
    assert wrong[1] in outcome.err


def test_the_summary_says_that_a_network_is_in_parts(cli, square):
    square[0].write_text("a b\nc d\ne f\n")
    assert "in 3 parts" in cli("evaluate", *square).out


def test_a_large_gap_is_given_as_a_factor(cli, square):
    square[0].write_text("a x\nx y\ny b\n")
    printed = cli("evaluate", *square).out
    assert "the EPL is 3.0 times as high" in printed
    assert "within" not in printed


def test_a_switch_over_its_port_limit_gives_a_warning():
    star = nx.star_graph(3)
    star.nodes[0]["ports"] = 3
    with pytest.warns(topogen.TopogenWarning, match="switch '0' needs 4 ports"):
        topogen.evaluate(star, nx.path_graph(4))


def test_a_result_is_short_to_print_and_has_a_notebook_view():
    result = topogen.evaluate(nx.cycle_graph(500), nx.path_graph(500), routing="ecmp")
    assert repr(result) == "<Evaluation: EPL 1.0000 on 500 switches, ecmp peak load 0.5>"
    assert "Peak load" in result._repr_html_()


def test_the_bound_is_the_best_proven_one_and_other_algorithms_get_it_only_on_request(cli, tmp_path):
    trace, file = tmp_path / "trace.csv", tmp_path / "design.json"
    trace.write_text("src,dst,weight\na,b,3\nb,c,3\nc,a,3\na,d,1\n")
    for algorithm, option, is_higher in [
        ("anneal", (), True),
        ("anneal", ("--bound-time", 0), False),
        ("ring", (), False),
        ("ring", ("--bound-time", 5), True),
    ]:
        made = cli(
            "design", trace, "--degree", 2, "--algorithm", algorithm, "-o", file, "--json", *option
        ).json
        for result in made, cli("evaluate", file, trace, "--json", *option).json:
            assert result["matching_bound"] == pytest.approx(1.1)
            assert (result["lower_bound"] > 1.15) == is_higher
            assert result["lower_bound"] <= result["epl"]
    assert cli("evaluate", file, trace, "--bound-time", -1).code == 2


def test_the_bound_gets_a_fifth_of_the_time_limit_and_covers_the_extra_switches(monkeypatch):
    calls = []
    monkeypatch.setattr(
        "topogen.results.evaluation.coupled_bound",
        lambda _, limits, **more: calls.append((limits, more)) or 1,
    )
    made = topogen.design(nx.complete_graph(9), degree=3, algorithm="steiner")
    timed = topogen.Design(made.network, "anneal", {"time_limit": 10.0})
    assert topogen.evaluate(timed, nx.complete_graph(9)).lower_bound > 1
    assert [(limits.steiner_degree, more["seconds"]) for limits, more in calls] == [(3, 2)]


def test_a_huge_network_gets_only_the_quick_figures(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("topogen.results.weak_points.MOST_SWITCHES_TIMES_LINKS", 8)
    (file := tmp_path / "triangle.csv").write_text("source,target\na,b\nb,c\nc,a\n")
    outcome = cli("evaluate", file, file, "--json")
    assert [outcome.json[key] for key in ("diameter", "most_loaded_link", "worst_link", "worst_switch")] == [
        None
    ] * 4
    assert (outcome.json["edge_connectivity"], "are over 8" in outcome.err) == (2, True)
    assert "not connected" not in cli("evaluate", file, file).out


def test_a_design_and_its_report_do_not_write_over_their_trace(tmp_path):
    (trace := tmp_path / "trace.csv").write_text("src,dst,weight\na,b,3\nb,c,3\n")
    made = topogen.design(trace, degree=2, algorithm="ring")
    with pytest.raises(topogen.InputError, match="is an input too"):
        made.save(trace)
    with pytest.raises(topogen.InputError, match="is an input too"):
        topogen.write_report(trace, made, topogen.evaluate(made, trace))


@pytest.mark.parametrize(
    ("command", "warning"),
    [
        ("evaluate fast.csv trace.csv --link-speed 10G", "--link-speed 10G is not used"),
        ("export fast.csv -o out.gml --link-speed 10G", "--link-speed 10G is not used"),
        ("evaluate fast.csv trace.csv --routing ecmp --time-limit 1", "--time-limit is not used"),
        ("export fast.csv -o out.gml --time-limit 1", "--time-limit is not used"),
        ("design trace.csv --degree 2 --algorithm ring --time-limit 1 -o d.json", "--time-limit is not used"),
        ("export fast.csv -o out.routes.csv --trace trace.csv", "unless you add --routing balanced"),
        ("evaluate fast.csv trace.csv --link-speed 100G --routing balanced --time-limit 1", ""),
        ("design trace.csv --from fast.csv --max-changes 0 --link-speed 10G --time-limit 0.1 -o d.json", ""),
    ],
)
def test_an_option_with_no_effect_gets_a_warning(cli, square, monkeypatch, tmp_path, command, warning):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fast.csv").write_text("source,target,capacity\na,b,100G\n")
    outcome = cli(*command.split())
    assert (outcome.code, outcome.err.count("warning")) == (0, bool(warning)), outcome.err
    assert warning in outcome.err


@pytest.mark.parametrize(("algorithm", "warns"), [("ring", True), ("anneal", False)])
def test_python_warns_of_an_unused_time_limit_too(notes, algorithm, warns):
    topogen.design(nx.cycle_graph(4), degree=2, algorithm=algorithm, time_limit=0.1, observer=notes)
    assert ("`time_limit` is not used" in notes.text) == warns


@pytest.mark.parametrize("routing", ["shortest", "ecmp", "balanced"])
def test_the_most_loaded_link_is_that_of_the_routing(routing):
    # Most traffic is between a and b, but half of it goes each way. So the link from d to c is the fullest.
    traffic = nx.DiGraph([("a", "b", {"weight": 3}), ("b", "a", {"weight": 3}), ("d", "c", {"weight": 4})])
    assert topogen.evaluate(nx.path_graph("abcd"), traffic).as_json()["most_loaded_link"]["source"] == "a"
    found = topogen.evaluate(nx.path_graph("abcd"), traffic, routing=routing).as_json()["most_loaded_link"]
    assert found == {"source": "d", "target": "c", "load": pytest.approx(0.4)}
