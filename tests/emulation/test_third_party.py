"""Controllers that share no code with ours, measured on real switches."""

import json
import re
import socket
import sys
from pathlib import Path

import networkx as nx
import pytest

import topogen
from algorithms.errors import InputError, MachineError
from emulation.network.controllers import controller_python
from emulation.wiring import wiring_plan
from tests.emulation.rig import CHECKOUT, needs_ryu, network_of, oracle_epl, running_controller, write_ring

pytestmark = [pytest.mark.emulation, pytest.mark.usefixtures("no_layout")]

APPS = Path(__file__).parent / "apps"
EXAMPLE = CHECKOUT / "examples/shortest_path_app.py"
FRAMEWORKS = ["os-ken", pytest.param("ryu", marks=needs_ryu)]


@pytest.fixture(scope="module")
def designed():
    """A design of 12 switches, and its graph and traffic for NetworkX."""
    traffic = nx.gnm_random_graph(12, 30, seed=1)
    nx.set_edge_attributes(traffic, {pair: 1 + sum(pair) % 7 for pair in traffic.edges}, "weight")
    network = topogen.design(traffic, degree=3, algorithm="random-graph").network
    assert network.switches == 12
    graph = nx.Graph()
    for ends in network.links.tolist():
        graph.add_edge(*(int(network.labels[end]) for end in ends), rank=12 * min(ends) + max(ends))
    return network, graph, traffic


def written_for(framework, name, folder):
    text = (APPS / name).read_text()
    (folder / name).write_text(
        text.replace("os_ken", "ryu").replace("OSKen", "Ryu") if framework == "ryu" else text
    )
    return folder / name


def variant(folder, body):
    """The proactive app with some methods changed, in a file that has the name of one of our packages."""
    written_for("os-ken", "proactive.py", folder)
    (folder / "controller.py").write_text(f"import proactive\n\nclass Changed(proactive.Proactive):{body}")
    return folder / "controller.py"


# The proactive app runs under Ryu in the tests of a spanning tree and of a running controller.
@pytest.mark.parametrize(
    ("kind", "framework"),
    [("proactive", "os-ken"), ("reactive", "os-ken"), pytest.param("reactive", "ryu", marks=needs_ryu)],
)
def test_shortest_path_apps_give_the_computed_epl(designed, kind, framework, tmp_path):
    network, graph, traffic = designed
    app = EXAMPLE if kind == "reactive" else written_for(framework, "proactive.py", tmp_path)
    result = topogen.emulate(network, traffic, controller=framework, controller_app=app)
    assert (result.problems, result.controller, result.third_party.tracebacks) == ([], framework, ())
    assert result.emulated_epl == pytest.approx(oracle_epl(graph, traffic))
    assert result.stretch == result.max_stretch == 1
    # Neither LLDP nor the warm-up is counted.
    assert result.counter_hops == 2 * sum(nx.shortest_path_length(graph, *pair) for pair in traffic.edges)


@pytest.mark.parametrize("framework", FRAMEWORKS)
def test_a_spanning_tree_app_gives_the_epl_of_its_tree(designed, framework, tmp_path):
    network, graph, traffic = designed
    tree = nx.minimum_spanning_tree(graph, weight="rank")
    result = topogen.emulate(
        network, traffic, controller_app=written_for(framework, "spanning_tree.py", tmp_path)
    )
    assert (result.passed, result.packets_lost, result.controller) == (False, 0, framework)
    errors = result.third_party.openflow_errors
    assert [(error.datapath_id, error.error, error.count) for error in errors] == [
        (1, "OFPBRC_BUFFER_UNKNOWN", 1)
    ]
    assert result.emulated_epl == pytest.approx(oracle_epl(tree, traffic))
    assert result.stretch == pytest.approx(oracle_epl(tree, traffic) / oracle_epl(graph, traffic))
    hops = {pair: [nx.shortest_path_length(each, *pair) for each in (graph, tree)] for pair in traffic.edges}
    assert result.max_stretch == max(long / short for short, long in hops.values())
    assert {
        frozenset((int(pair.source), int(pair.target))): pair.measured_hops for pair in result.mismatches
    } == {frozenset(pair): (long,) for pair, (short, long) in hops.items() if long > short}


@needs_ryu
@pytest.mark.parametrize("sample", ["ryu.app.simple_switch_13", "ryu.app.simple_switch"])
def test_a_learning_switch_is_stopped_on_a_loop_and_passes_on_a_tree(sample, cli, tmp_path):
    stopped = cli("emulate", *write_ring(tmp_path), "--controller-app", sample, "--json")
    assert (stopped.code, stopped.json["packets_sent"], stopped.json["emulated_epl"]) == (1, 0, None)
    assert "floods packets, and this topology has loops" in stopped.json["problems"][0]
    assert stopped.json["third_party"]["warm_up_packets"] < 10

    tree, traffic = nx.balanced_tree(2, 2), nx.complete_graph(7)
    result = topogen.emulate(tree, traffic, controller_app=sample)
    assert result.passed
    assert result.emulated_epl == pytest.approx(oracle_epl(tree, traffic))


def test_a_forwarding_loop_is_stopped_and_its_switches_are_named(cli, tmp_path):
    body = """
    def ports_toward(self, target):
        return {near: port for near, port, far in self.links if far == near % 3 + 1}
    """
    outcome = cli("emulate", *write_ring(tmp_path, 3), "--controller-app", variant(tmp_path, body))
    assert outcome.code == 1
    assert re.search(r"FAILED: .* in a loop: .* the switches \d, \d, \d, and", outcome.out)


def test_dropped_pairs_and_exceptions_are_shown_by_run_and_its_report(cli, tmp_path):
    body = """
    def actions(self, switch, target, port):
        return [] if switch == target == 3 else super().actions(switch, target, port)

    @proactive.set_ev_cls(proactive.event.EventSwitchEnter)
    def greet(self, ev):
        print("hello from the app")
        {}["<no such key>"]
    """
    _, trace = write_ring(tmp_path, 4)
    app, folder = variant(tmp_path, body), tmp_path / "out"
    outcome = cli("run", trace, "--degree", 2, "--algorithm", "ring", "--controller-app", app, "-o", folder)
    assert outcome.code == 1
    assert re.search(r"Lost packets +3 pairs", outcome.out)
    assert outcome.out.count("KeyError: '<no such key>'") == 1
    assert 'controller.py", line 10, in greet' in outcome.out
    assert "hello from the app" in (folder / "results.json").read_text()
    page = (folder / "report.html").read_text()
    assert "KeyError: &#39;&lt;no such key&gt;" in page
    assert "1.0000 times the shortest paths" in page


def test_packets_are_followed_behind_a_vlan_tag_and_round_a_failed_link(tmp_path):
    body = """
    def install(self, switch, target, actions):
        parser = switch.ofproto_parser
        tag = [parser.OFPActionPushVlan(), parser.OFPActionSetField(vlan_vid=0x1005)]
        super().install(switch, target, [*tag, *actions], vlan_vid=0)
        untag = [parser.OFPActionPopVlan()] if switch.id == target else []
        super().install(switch, target, [*untag, *actions], vlan_vid=0x1005)
    """
    ring, app = network_of(nx.cycle_graph(5)), variant(tmp_path, body)
    result = topogen.emulate(ring, nx.Graph([(0, 1)]), controller_app=app, fail_links=[(0, 1)], packets=300)
    assert (result.problems, result.emulated_epl, result.counter_hops) == ([], 4, 1200)


def test_a_slow_app_is_waited_for(tmp_path):
    """It does nothing at all for the first seconds, so only probing can tell when it is ready."""
    body = """
    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.is_awake = False

    def ports_toward(self, target):
        if not self.is_awake:
            import time; time.sleep(4)
            self.is_awake = True
        return super().ports_toward(target)
    """
    result = topogen.emulate(nx.path_graph(3), nx.Graph([(0, 2)]), controller_app=variant(tmp_path, body))
    assert (result.problems, result.emulated_epl) == ([], 2)


def test_refused_rules_are_named_and_carried_packets_have_no_hops(cli, tmp_path):
    app, folder = tmp_path / "courier.py", tmp_path / "out"
    refused = EXAMPLE.read_text().replace("OFPMatch(eth_dst=mac)", "OFPMatch(tcp_src=1)")
    # Open vSwitch logs only ten errors at once, unless it is told otherwise.
    no_group = "for _ in range(30): datapath.send_msg(parser.OFPGroupMod(datapath, ofproto.OFPGC_MODIFY))"
    refused = refused.replace(
        "self.graph.add_node(datapath.id)", f"self.graph.add_node(datapath.id)\n        {no_group}"
    )
    app.write_text(f"{refused}\nprint('x' * 5_000_000)")
    (tmp_path / "trace.csv").write_text("src,dst\na,b\nb,<c>\n")
    options = "--degree", 2, "--algorithm", "ring", "--controller-app", app, "-o", folder
    outcome = cli("run", tmp_path / "trace.csv", *options)
    result = json.loads((folder / "results.json").read_text())
    assert (outcome.code, result["packets_received"], result["third_party"]["carried_packets"]) == (1, 2, 2)
    assert (result["emulated_epl"], result["stretch"], result["mismatches"]) == (None, None, [])
    assert result["problems"] == [
        "2 packets carried between switches by the controller, not by links",
        "the switches refused messages with OFPGMFC_UNKNOWN_GROUP, OFPBMC_BAD_PREREQ",
    ]
    errors = result["third_party"]["openflow_errors"]
    groups = {error["switch"]: error["count"] for error in errors if error["request"] == "OFPT_GROUP_MOD"}
    assert groups == {"a": 30, "b": 30, "<c>": 30}
    assert re.search(r"'<c>'.* refused \d+ OFPT_FLOW_MOD messages with OFPBMC_BAD_PREREQ", outcome.out)
    assert re.search(r"&lt;c&gt;.* refused 90 OFPT_GROUP_MOD", (folder / "report.html").read_text())
    assert f"{'x' * 400} [cut]" in result["third_party"]["output"]


def test_a_hub_on_a_timed_spanning_tree_loses_nothing_and_its_copies_are_counted():
    traffic = nx.Graph([(0, 2)])
    traffic.add_node(1)
    result = topogen.emulate(nx.path_graph(3), traffic, controller_app=APPS / "timed_tree.py", packets=50)
    assert (result.controller, result.packets_received, result.emulated_epl) == ("os-ken", 50, 2)
    assert result.problems == ["hosts received 50 extra copies of packets"]


def test_a_stuck_app_is_shown_where_it_waits(cli, tmp_path):
    body = """
    def start(self):
        from os_ken.lib import hub
        hub.spawn(lambda: hub.sleep(1000))
        return super().start()

    def ports_toward(self, target):
        import threading
        threading.Event().wait()
    """
    _, trace = write_ring(tmp_path, 3)
    options = "--controller-app", variant(tmp_path, body), "--timeout", 20, "-o", tmp_path / "out"
    outcome = cli("run", trace, "--degree", 2, "--algorithm", "ring", *options)
    assert re.search(
        r"FAILED: 6 packets lost; your app Changed has been stuck or busy for \d+ s", outcome.out
    )
    for text in outcome.out, (tmp_path / "out/report.html").read_text():
        assert re.search(r"line 11, in ports_toward\s+threading.Event\(\).wait\(\)", text)
        assert "hub.sleep(1000)" in text


def test_an_app_that_never_starts_is_shown_where_it_spins(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (tmp_path / "app.py").write_text("while True: sum(range(100))")
    with pytest.raises(MachineError, match=r'(?s)has not started after 8 s.*app.py", line 1.*while True'):
        topogen.emulate(nx.path_graph(2), nx.path_graph(2), controller_app=tmp_path / "app.py", timeout=8)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("x = 1\nimport no_such_module", r'(?s)app.py", line 2.*no_such_module.*install the module'),
        ("print 'old'", r'(?s)app.py", line 1.*SyntaxError.*Python 2'),
        ("__import__('ryu')", "The app needs Ryu; add controller='ryu'"),
        ("x = 1", "defines no subclass of os_ken.base.app_manager.OSKenApp"),
    ],
)
def test_an_app_that_does_not_load_is_explained(text, shown, tmp_path):
    (tmp_path / "app.py").write_text(text)
    with pytest.raises(InputError, match=shown):
        topogen.emulate(nx.path_graph(2), nx.path_graph(2), controller_app=tmp_path / "app.py")


def test_an_app_whose_process_ends_has_its_output_shown(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    app = variant(tmp_path, "\n    def actions(self, *_): print('giving up'); import os; os._exit(7)")
    with pytest.raises(MachineError, match=r"(?s)your controller app ended with code 7.*giving up"):
        topogen.emulate(nx.path_graph(2), nx.path_graph(2), controller_app=app)


@needs_ryu
def test_a_running_controller_is_recognised_as_not_ours(cli, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    start = "import eventlet.wsgi as w; w.ALREADY_HANDLED = 0; from ryu.cmd.manager import main; main()"
    options = ["--observe-links", "--ofp-listen-host", "127.0.0.1", "--ofp-tcp-listen-port", port]
    command = [controller_python("ryu"), "-c", start, *options, written_for("ryu", "proactive.py", tmp_path)]
    arguments = "emulate", *write_ring(tmp_path), "--controller", f"127.0.0.1:{port}"
    with running_controller(command, tmp_path / "log", "(of OFPHandler)", cwd=tmp_path):
        refused, outcome = cli(*arguments, "--routing", "ecmp"), cli(*arguments, "--json")
    assert (refused.code, outcome.code) == (2, 0)
    assert "chooses its own routes" in refused.err
    assert (outcome.json["stretch"], outcome.json["third_party"]["apps"]) == (1, [])


@pytest.mark.parametrize("framework", FRAMEWORKS)
def test_our_running_app_is_recognised_and_keeps_its_port_to_itself(framework, tmp_path):
    line = network_of(nx.path_graph(3))
    wiring_plan(line).save(tmp_path / "plan.json")
    python = controller_python("ryu") if framework == "ryu" else sys.executable
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]  # With port 0, the frameworks would not offer to share it.
    command = [python, "-m", "controller", tmp_path / "plan.json", "--framework", framework, "--port", port]
    with running_controller(command, tmp_path / "log", cwd=CHECKOUT) as address:
        with pytest.raises(OSError, match="in use"):
            socket.create_server(("127.0.0.1", port), reuse_port=True)
        result = topogen.emulate(line, nx.Graph([(0, 2)]), controller=address)
    assert (result.passed, result.third_party, result.link_kind) == (True, None, "patch")
