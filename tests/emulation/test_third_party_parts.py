"""The parts of measuring another controller that need no switches."""

import io
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from algorithms.observer import SILENT
from emulation.network.app_output import AppOutput
from emulation.network.controllers import identify_controller
from emulation.replay.packets import Packets
from emulation.replay.readings import CARRIED
from emulation.settings import Settings
from emulation.taps.floods import FloodDetector
from emulation.taps.paths import count_hops
from emulation.taps.tap import Port
from emulation.wiring import wiring_plan
from tests.emulation.rig import network_of, write_ring


def hops_of(steps, source, target):
    """Each step is a switch and the switch that it sends to, or 0 for its host."""
    ports = [Port(switch, 1, peer) for switch, peer in steps]
    packets = Packets(np.array([source - 1]), np.array([target - 1]), np.array([0]))
    return int(count_hops(ports, [0] * len(ports), range(len(ports)), packets)[0])


@pytest.mark.parametrize("seed", range(10))
def test_a_packet_flooded_over_a_tree_counts_only_its_own_path(seed):
    tree = nx.relabel_nodes(nx.random_labeled_tree(12, seed=seed), lambda node: node + 1)
    steps = [*(nx.bfs_edges if seed % 2 else nx.dfs_edges)(tree, 1), *((node, 0) for node in tree)]
    for target in range(2, 13):
        assert hops_of(steps, 1, target) == nx.shortest_path_length(tree, 1, target)


def test_discovery_counts_only_after_the_last_switch_has_its_rules(monkeypatch):
    """Each tick is 0.1 s. LLDP goes round 30 ports, one a tick, and a switch gets its first rule late."""
    from emulation.taps.startup import ControllerWatch  # It imports Mininet, which needs Linux.

    watch, ticks = ControllerWatch.__new__(ControllerWatch), []
    watch.tap, watch.flood = SimpleNamespace(discovered=set()), None
    watch._settings, watch._supervisor = Settings(), SILENT
    watch.rule_counts = lambda: [1, int(len(ticks) >= 35)]
    clock = SimpleNamespace(
        monotonic=lambda: len(ticks) / 10,
        sleep=lambda _: (ticks.append(0), watch.tap.discovered.add(len(ticks) % 30)),
    )
    monkeypatch.setattr("emulation.taps.startup.time", clock)
    watch.wait_until_settled()
    assert 35 + 30 <= len(ticks) < 100


def test_a_detour_through_the_same_switch_counts_every_link():
    assert hops_of([(1, 2), (2, 3), (3, 2), (2, 4), (4, 0)], 1, 4) == 4


def test_only_a_packet_that_skips_links_on_its_own_path_is_carried():
    assert hops_of([(1, 2), (5, 0), (2, 4), (4, 0)], 1, 4) == 2
    assert hops_of([(1, 2), (5, 4), (4, 0)], 1, 4) == CARRIED


def test_an_apps_output_is_bounded_and_keeps_its_first_exceptions(tmp_path):
    def raised(file, calls):
        return (
            "Traceback (most recent call last):\n"
            + f'  File "{file}", line 1\n' * calls
            + "KeyError: "
            + "k" * 9999
        )

    lines = [
        raised("/lib/other.py", 1),
        raised("/mine/app.py", 1000),
        *["y" * 300] * 30_000,
        "\x1b[2Jz" * 10**6,
    ]
    output = AppOutput()
    output.read(io.BytesIO("\n".join(lines).encode()), tmp_path / "log", ["/mine/app.py"])
    (text,) = output.tracebacks()
    assert len(text) < 5000
    assert text.splitlines()[-1].startswith("KeyError: kkk")
    assert len(output.last_lines()) == 200
    assert output.last_lines(1) == ["?[2Jz" * 80 + " [cut]"]
    assert (tmp_path / "log").stat().st_size < 5 << 20


def test_a_broadcast_that_is_repeated_for_long_is_no_flood(monkeypatch):
    plan = wiring_plan(network_of(nx.path_graph(200)))
    detector, frame = FloodDetector(plan), b"\xff" * 60
    for second in range(60):
        monkeypatch.setattr("time.monotonic", lambda now=second: float(now))
        assert not any(detector.count(frame, False, frame, switch, switch) for switch in range(1, 200))
    assert any(detector.count(frame, False, frame, 1, 1) for _ in range(detector.limit))


@pytest.mark.parametrize(
    ("text", "asked", "chosen"),
    [
        ("from ryu.base import app_manager", "os-ken", "ryu"),
        ("import os_ken.base  # ported from ryu", "os-ken", "os-ken"),
        ("try:\n import os_ken\nexcept ImportError:\n import ryu", "ryu", "ryu"),
        ("from ryu import cfg\nprint 'old'", "os-ken", "ryu"),
        ("import helper", "os-ken", "os-ken"),
    ],
)
def test_the_imports_choose_the_framework(text, asked, chosen, tmp_path):
    (tmp_path / "app.py").write_text(text)
    assert (
        identify_controller(Settings(controller=asked, controller_app=(str(tmp_path / "app.py"),))).controller
        == chosen
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["missing.py"], "there is no such file"),
        (["trace.csv"], "not a Python file"),
        (["app.py", "--controller", "ryu"], "imports os_ken, and not ryu"),
        (["app.py", "--controller-app", "ryu.app.simple_switch"], "use one framework"),
        (["app.py", "--controller", "127.0.0.1:6653"], "give only one of them"),
        (["app.py", "--routing", "ecmp"], "chooses its own routes"),
        (["app.py", "--link-rate", "auto"], "leave out --link-rate"),
        (["app.py", "--controller-wait", "-1"], "--controller-wait is -1"),
    ],
)
def test_options_that_cannot_work_are_refused(options, message, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "app.py").write_text("import os_ken")
    outcome = cli("emulate", *write_ring(tmp_path), "--controller-app", *options)
    assert outcome.code == 2
    assert message in outcome.err
