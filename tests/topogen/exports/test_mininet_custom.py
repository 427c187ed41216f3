import ast
import importlib
import re
import shlex
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import topogen
from algorithms.model.network import Network
from controller.plan import Plan
from topogen import export

GET = """
import socket, time
for _ in range(300):
    try:
        socket.create_connection(("10.0.0.1", 8000), 5)
    except ConnectionRefusedError:
        time.sleep(0.1)
    else:
        print("TCP works")
        break
"""


@pytest.fixture
def run_mn(tmp_path, monkeypatch):
    """Start our controller and stock ``mn`` in a sandbox, ping all hosts, and then run a file of commands."""
    from emulation.sandbox.launcher import run_job

    monkeypatch.syspath_prepend(Path(__file__).parent)

    def run(plan, options, commands):
        return run_job(
            importlib.import_module("stock_mininet").run_as_documented,
            tmp_path,
            [sys.executable, "-m", "controller", str(plan)],
            [*options, "--test", "pingall", "--post", commands],
            keep=[tmp_path],
            timeout=120,
        )

    return run


def usage(script):
    """The options for ``mn`` that the script's own docstring gives."""
    return shlex.split(re.search(r"sudo mn (.*)", script.read_text())[1])


def test_the_labels_are_data_in_the_script(design, tmp_path):
    script, plan = export(design, tmp_path / 'odd""" name.py')
    tree = ast.parse(script.read_text("ascii"))
    values = {node.targets[0].id: node.value for node in tree.body if isinstance(node, ast.Assign)}
    assert tuple(ast.literal_eval(values["SWITCH_LABELS"])) == design.network.labels == Plan.load(plan).labels
    assert ast.literal_eval(values["CABLES"]) == list(Plan.load(plan).links)
    modules = [node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    assert {module.split(".")[0] for module in modules} == {"mininet"}


def test_the_plan_does_not_replace_the_design(design, tmp_path):
    design.save(tmp_path / "net.plan.json")
    with pytest.raises(topogen.InputError, match="input too"):
        export(tmp_path / "net.plan.json", tmp_path / "net.py")


@pytest.mark.emulation
def test_boots_under_stock_mn_and_pings_through_our_controller(tmp_path, run_mn):
    labels = ["<script>", "=1+1", 'a "b"', "机架", "$x$"]
    traffic = nx.star_graph(labels)
    traffic.add_edge("机架", "$x$")
    design = topogen.design(traffic, degree=3, algorithm="steiner")
    assert design.network.steiner_switches > 0
    script, plan = export(design, tmp_path / "net.py")

    hosts = range(1, len(labels) + 1)
    pairs = [(one, other) for one in hosts for other in hosts if one != other]
    pings = "".join(f"h{one} ping -c1 -W3 h{other}\n" for one, other in pairs)
    tcp = f"h1 {sys.executable} -m http.server --bind 10.0.0.1 8000 >/dev/null 2>&1 &\nh2 {sys.executable} get.py\n"
    (tmp_path / "pings").write_text(pings + tcp)
    (tmp_path / "get.py").write_text(GET)
    output = run_mn(plan, usage(script), "pings")
    assert "0% dropped (20/20 received)" in output
    assert "TCP works" in output
    graph, names = design.to_networkx(), design.network.labels
    hops = [nx.shortest_path_length(graph, names[one - 1], names[other - 1]) for one, other in pairs]
    assert [64 - int(ttl) for ttl in re.findall(r"ttl=(\d+)", output)] == hops


def test_only_a_plan_that_came_with_the_script_is_replaced(tmp_path):
    script, plan = export(nx.cycle_graph(4), tmp_path / "net.py")
    export(nx.cycle_graph(4), script, traffic=nx.Graph([(0, 1)]), routing="balanced")
    assert Plan.load(plan).next_hops
    plan.write_text(edited := plan.read_text().replace('"weight": 1.0', '"weight": 2.0'))
    with pytest.raises(topogen.InputError, match="in the way"):
        export(nx.cycle_graph(4), script)
    assert plan.read_text() == edited


@pytest.mark.emulation
def test_boots_every_host_with_parallel_cables_ecmp_and_limited_links(tmp_path, run_mn):
    links, speeds = np.array([[0, 1], [0, 1]]), np.array([100e9, 25e9])
    network = Network.wire("ab", 2, links, host_counts=np.array([2, 1]), capacities=speeds)
    _, plan = export(network, tmp_path / "net.py", routing="ecmp")
    (tmp_path / "after").write_text(
        "sh tc class show dev s1-eth4\nsh ovs-ofctl -O OpenFlow15 dump-groups s1\n"
    )
    topology = ["--custom", "net.py", "--topo", "topogen,hosts=all,rate=8000"]
    output = run_mn(plan, [*topology, "--controller", "remote,ip=127.0.0.1,port=6653"], "after")
    assert "0% dropped (6/6 received)" in output
    assert "rate 2Gbit" in output
    assert "type=select" in output


@pytest.mark.emulation
def test_a_stopped_switch_is_routed_around_until_it_starts_again(tmp_path, run_mn):
    script, plan = export(nx.cycle_graph(5), tmp_path / "net.py")
    (tmp_path / "await_ttl").write_text(
        'for try in $(seq 75); do ping -c1 -W0.2 $1 | grep -q "ttl=$2" && echo "took $((64 - $2)) hops" && break\n'
        "sleep 0.1; done\n"
    )
    steps = [
        "h1 sh await_ttl h3 62",
        "switch s2 stop",
        "h1 sh await_ttl h3 61",
        "switch s2 start",
        "h1 sh await_ttl h3 62",
        "h1 sh await_ttl h2 63",
        "link s1 s2 down",
        "h1 sh await_ttl h2 60",
    ]
    (tmp_path / "steps").write_text("\n".join([*steps, ""]))
    output = run_mn(plan, usage(script), "steps")
    assert re.findall(r"took (\d) hops", output) == ["2", "3", "2", "1", "4"], output
