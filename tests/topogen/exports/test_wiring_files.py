import csv
import re
from dataclasses import replace
from urllib.parse import unquote

import networkx as nx
import pytest
import yaml

import topogen
from topogen import export


def test_the_cabling_list_has_every_cable_and_no_formula(design, cabling_of, tmp_path):
    export(design, tmp_path / "cables.csv")
    with (tmp_path / "cables.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["switch_a", "port_a", "switch_b", "port_b"]
    assert not [cell for row in rows for cell in row if cell[0] in "=+-@"]
    assert len(rows) == len(design.network.links)
    assert cabling_of(design.network) == {
        frozenset({(one.removeprefix("'"), int(near)), (other.removeprefix("'"), int(far))})
        for one, near, other, far in rows
    }


@pytest.mark.parametrize("format", ["cabling", "mininet", "containerlab"])
def test_a_design_over_its_port_limits_is_not_wired(format, design, tmp_path):
    with pytest.raises(topogen.NoDesignError, match="ports"):
        export(replace(design.network, ports=design.network.ports - 1), tmp_path / "out", format)
    assert not list(tmp_path.iterdir())


def test_containerlab_gets_the_wiring_and_nothing_to_expand(design, cabling_of, tmp_path):
    export(design, tmp_path / "my $lab.clab.yml")
    text = (tmp_path / "my $lab.clab.yml").read_text("utf-8")
    assert "$" not in text
    assert "{{" not in text
    lab, network = yaml.safe_load(text), design.network
    assert lab["name"] == "my_lab"
    nodes = lab["topology"]["nodes"]
    labels = [unquote(node["labels"]["topogen.label"]) for node in nodes.values() if node["group"] != "host"]
    assert tuple(labels) == network.labels

    links = [link["endpoints"] for link in lab["topology"]["links"]]
    plugs = [plug for link in links for plug in link]
    assert len(set(plugs)) == len(plugs)
    assert all(plug.split(":")[0] in nodes and not plug.endswith(":eth0") for plug in plugs)
    cables = {frozenset((plug.split(":")[0], int(plug.split(":eth")[1])) for plug in link) for link in links}
    to_hosts = {
        frozenset({(f"s{number}", 1), (f"h{number}", 1)}) for number in range(1, network.endpoints + 1)
    }
    assert cables == cabling_of(network, lambda switch: f"s{switch + 1}") | to_hosts


def test_anynet_numbers_from_zero_and_gives_steiner_switches_no_node(design, tmp_path):
    export(design, tmp_path / "out.anynet")
    network, arcs, nodes = design.network, set(), []
    lines = (tmp_path / "out.anynet").read_text().splitlines()
    assert len(lines) == network.switches
    for router, line in enumerate(lines):
        assert re.fullmatch(rf"router {router}( node {router})?( router \d+)+", line)
        nodes += map(int, re.findall(r"node (\d+)", line))
        arcs |= {(router, int(far)) for far in re.findall(r" router (\d+)", line)}
    assert nodes == list(range(network.endpoints))
    assert arcs == set(nx.Graph(network.links.tolist()).to_directed().edges)


def test_anynet_refuses_a_network_in_two_parts(tmp_path):
    with pytest.raises(topogen.InputError, match="no path from 'a' to 'c'"):
        export(nx.Graph(["ab", "cd"]), tmp_path / "out.anynet")
