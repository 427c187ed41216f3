"""The commands of an exported lab, run in network namespaces."""

import itertools
import json
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import yaml

from algorithms.model.network import Network
from algorithms.observer import SILENT
from emulation.command import run_in_sandbox
from tests.emulation.rig import network_of
from topogen import TopogenWarning, export
from topogen.exports import containerlab

pytestmark = pytest.mark.emulation


def run_lab(network, folder, requests, **options):
    (lab,) = export(network, folder / "lab.yml", observer=SILENT, **options)
    script = Path(__file__).with_name("namespace_lab.py")
    done = run_in_sandbox([sys.executable, script, lab, json.dumps(requests)])
    assert done.returncode == 0, done.stdout
    return json.loads(done.stdout)


@pytest.mark.parametrize("routing", [None, "ecmp"])
def test_every_pair_of_hosts_is_as_many_hops_apart_as_networkx_says(routing, tmp_path, monkeypatch):
    monkeypatch.setattr(containerlab, "LONGEST_SCRIPT", 400)
    links = np.array([*nx.cycle_graph(9).edges, (0, 1), (0, 1), (2, 8), (3, 6)])
    labels = ["'; exit 1; '", "$(false)", "{{.x}}", "a\nb", *"efghi"]
    counts = [4, 1, 2, 1, 1, 1, 1, 3]
    network = Network.wire(labels, 8, links, host_counts=np.array(counts), parallel_links=True)
    hosts = {
        f"h{switch + 1}" + f"_{nth + 1}" * (nth > 0): switch
        for switch, count in enumerate(counts)
        for nth in range(count)
    }
    pairs = list(itertools.permutations(hosts, 2))
    results = run_lab(network, tmp_path, [[*pair, 4] for pair in pairs], routing=routing)
    hops = dict(nx.all_pairs_shortest_path_length(nx.Graph(links.tolist())))
    assert [each["ttls"] for each in results] == [[63 - hops[hosts[a]][hosts[b]]] for a, b in pairs]


def test_a_long_path_gets_a_higher_ttl(tmp_path):
    line = network_of(nx.path_graph([0, *range(2, 64), 1]), endpoints=2)
    assert run_lab(line, tmp_path, [["h1", "h2", 1]])[0]["ttls"] == [254 - 63]


def test_ecmp_splits_flows_again_at_the_second_switch(tmp_path):
    # Switch 1 has cables to 3 and 4. Each of those has two cables to switch 2.
    links = np.array([[0, 2], [0, 3], [2, 1], [2, 1], [3, 1], [3, 1]])
    network = Network.wire("abcd", 2, links, parallel_links=True)
    (result,) = run_lab(network, tmp_path, [["h1", "h2", 2000]], routing="ecmp")

    def busy(*switches):
        return [count for port, count in result["sent"].items() if port[:2] in switches and count > 20]

    assert busy("s1") == pytest.approx([1000] * 2, abs=150)
    if Path("/proc/sys/net/ipv4/fib_multipath_hash_seed").exists():
        assert busy("s3", "s4") == pytest.approx([500] * 4, abs=130)


def test_balanced_routes_split_flows_by_the_speeds(tmp_path):
    network = Network.wire(
        "ab", 2, np.array([[0, 1]] * 2), capacities=np.array([3.0, 1]), parallel_links=True
    )
    (result,) = run_lab(
        network, tmp_path, [["h1", "h2", 2000]], routing="balanced", traffic=nx.DiGraph(["ab"])
    )
    ports = network.link_ports[np.argsort(-network.capacities), 0]
    assert [result["sent"][f"s1:eth{port}"] for port in ports] == pytest.approx([1500, 500], abs=150)


def test_a_route_with_too_many_next_hops_is_shortened_with_a_warning(tmp_path):
    network = Network.wire("ab", 2, np.array([[0, 1]] * 130), parallel_links=True)
    with pytest.warns(TopogenWarning, match="130 next hops"):
        (lab,) = export(network, tmp_path / "wide.yml", routing="ecmp")
    assert "".join(yaml.safe_load(lab.read_text())["topology"]["nodes"]["s1"]["exec"]).count("nexthop") == 128
    assert run_lab(network, tmp_path, [["h1", "h2", 5]], routing="ecmp")[0]["ttls"] == [62]
