"""Real port names go through every reader, a rewiring and every export."""

import csv
import json
import subprocess
from dataclasses import replace

import networkx as nx
import pytest
import yaml

import topogen
from algorithms.observer import SILENT
from topogen import Hardware, InputError, export, load_design
from topogen.hardware import Fibre
from topogen.topologies import as_design

pytestmark = pytest.mark.usefixtures("one_thread")

HEADER = "switch_a,port_a,switch_b,port_b\n"
# Each list has names that a careless reader takes for one port, or for a number.
CABLES = {
    "vendors": [
        ("a", "Ethernet96", "b", "xe-0/0/1"),
        ("a", "Ethernet0", "c", "Ethernet1/1"),
        ("b", "et-0/0/1:2", "c", "swp1s0"),
        ("c", "swp1s1", "b", "swp1"),
    ],
    "alike": [("a", "swp1", "b", "1.1"), ("a", "eth1", "b", "1.10"), ("b", "1e1", "a", "swp01")],
    "mixed": [("a", "swp1", "b", "49"), ("a", "2", "c", "50"), ("c", "swp2", "b", "2")],
}


def as_graph(cables):
    graph = nx.MultiDiGraph()
    for one, near, other, far in cables:
        graph.add_edge(one, other, source_port=near, target_port=far)
    return graph


def as_netbox(cables):
    def end(device, name):
        return [{"object_type": "dcim.interface", "object": {"device": {"name": device}, "name": name}}]

    return json.dumps(
        [{"a_terminations": end(*each[:2]), "b_terminations": end(*each[2:])} for each in cables]
    )


def as_containerlab(cables):
    links = [{"endpoints": [f"{one}:{near}", f"{other}:{far}"]} for one, near, other, far in cables]
    nodes = {name: {"kind": "ceos"} for cable in cables for name in cable[::2]}
    return yaml.safe_dump({"topology": {"nodes": nodes, "links": links}})


def as_dot(cables, kind="graph", edge="--"):
    lines = (f'"{one}":"{near}" {edge} "{other}":"{far}"\n' for one, near, other, far in cables)
    return f"{kind} G {{\n{''.join(lines)}}}"


def as_list(cables):
    return HEADER + "".join(",".join(cable) + "\n" for cable in cables)


WRITERS = {
    "cabling": as_list,
    "both ends": lambda cables: as_list([*cables, *(each[2:] + each[:2] for each in cables)]),
    "dot": as_dot,
    "directed dot": lambda cables: as_dot(cables, "digraph", "->"),
    "containerlab": as_containerlab,
    "netbox": as_netbox,
    "graphml": lambda cables: "\n".join(nx.generate_graphml(as_graph(cables))),
    "gml": lambda cables: "\n".join(nx.generate_gml(as_graph(cables))),
    "node-link": lambda cables: json.dumps(nx.node_link_data(as_graph(cables), edges="edges")),
}


def expected(cables):
    return sorted(sorted([" ".join(cable[:2]), " ".join(cable[2:])]) for cable in cables)


@pytest.mark.parametrize("names", CABLES)
@pytest.mark.parametrize("kind", WRITERS)
def test_every_reader_keeps_the_names(kind, names, load, named_cables, notes):
    assert named_cables(load(WRITERS[kind](CABLES[names]), notes)) == expected(CABLES[names])
    assert "warning" not in notes.text.lower()


def test_named_ports_have_the_numbers_that_a_list_without_ports_gets(load):
    named = load(as_list(CABLES["vendors"])).network
    plain = load("a b\na c\nb c\nb c\n").network

    def plugs(network):
        links = zip(network.links.tolist(), network.link_ports.tolist(), strict=True)
        return sorted(sorted(zip(*link, strict=True)) for link in links)

    assert plugs(named) == plugs(plain)


@pytest.mark.parametrize("text", [HEADER + "a,2,b,3.0\n", as_containerlab([("a", "eth2", "b", "eth3")])])
def test_numbers_are_no_names(text, load):
    design = load(text)
    assert (design.hardware, design.network.link_ports.tolist()) == ((), [[2, 3]])


def test_the_lanes_in_sonics_names_are_no_port_numbers(load):
    old = load(as_dot([("a", "Ethernet96", "b", "Ethernet100")]))
    new = topogen.design(nx.Graph(["ab"]), from_design=old, ports=32, max_changes=0, effort=0.01)
    assert new.rewiring.steps == ()


def test_the_legs_of_a_breakout_cable_do_not_become_one_port(load, notes, named_cables):
    design = load(as_netbox([("a", "Et1", "b", "Et1"), ("a", "Et1", "c", "Et1")]), notes)
    assert named_cables(design) == [["a 3", "c Et1"], ["a Et1", "b Et1"]]
    assert "port Et1 of switch 'a' has several cables" in notes.text


WITH_HOSTS = (
    "switch_a,port_a,switch_b,port_b,kind\n"
    "a,swp4,b,swp1,link\nb,swp2,c,swp2,link\na,swp2,h1,1,host\nb,swp4,h2,1,host\nc,swp1,h3,1,host\n"
)


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize("switches", [None, {label: {"port_names": "swp{1..4}"} for label in "abc"}])
def test_hosts_stay_on_their_named_ports(switches, load, tmp_path):
    (path,) = export(load(WITH_HOSTS), tmp_path / "out.csv", host_cables=True, switches=switches)
    assert [row["port_a"] for row in rows_of(path)] == ["swp4", "swp2", "swp2", "swp4", "swp1"]


def test_names_follow_their_cables_when_the_inventory_adds_hosts(load):
    result = topogen.check(
        load(as_list(CABLES["vendors"])),
        load(as_list(CABLES["vendors"])),
        switches={"a": {"hosts": 3}, "b": {"hosts": 0}},
    )
    assert (result.passed, result.correct) == (True, 4)


def test_a_full_spine_keeps_its_cables_in_a_rewiring(load, named_cables):
    old = load(HEADER + "s,xe1,a,xe1\ns,xe2,b,xe1\n")
    switches = {"s": {"ports": 2, "hosts": 0}}
    new = topogen.design(nx.Graph(["ab"]), from_design=old, switches=switches, max_changes=0, effort=0.01)
    assert named_cables(new) == named_cables(old)


def test_a_rewiring_says_when_it_does_not_know_a_name(load, notes):
    new = topogen.design(
        nx.Graph(["ac"]), from_design=load(WITH_HOSTS), ports=4, max_changes=1, effort=0.01, observer=notes
    )
    (step,) = new.as_json()["changes"]
    assert (step["port_name_a"], step["port_name_b"]) == (None, None)
    assert "uses ports of 'a', 'c' whose names are not known" in notes.text


def test_with_a_pattern_a_rewiring_takes_ports_that_are_really_free(load, notes, named_cables):
    switches = {label: {"ports": 4, "port_names": "swp{1..4}"} for label in "abc"}
    new = topogen.design(
        nx.Graph(["ac"]),
        from_design=load(WITH_HOSTS),
        switches=switches,
        max_changes=1,
        effort=0.01,
        observer=notes,
    )
    assert named_cables(new) == [["a swp1", "c swp3"], ["a swp4", "b swp1"], ["b swp2", "c swp2"]]
    assert "not known" not in notes.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WITH_HOSTS, "row 1: switch 'a' uses the port 'swp4', but its pattern gives 'swp1'"),
        (HEADER + "a,swp1,b,1\na,1,b,2\n", "a cable on port 1, with no name, and another on 'swp1'"),
    ],
)
def test_a_pattern_that_does_not_fit_the_topology_is_refused(text, message, load, tmp_path):
    with pytest.raises(InputError, match=message):
        export(load(text), tmp_path / "out.csv", switches={"a": {"port_names": "swp{1..3}"}})


def test_a_pattern_with_other_names_renames_numbered_ports(load, notes, tmp_path):
    old, switches = load(as_dot([("a", "swp2", "b", "swp3")])), {"a": {"port_names": "Ethernet{0..8..4}"}}
    (path,) = export(old, tmp_path / "out.csv", switches=switches, observer=notes)
    assert path.read_text().split()[1] == "a,Ethernet4,b,swp3"
    assert "had other names than the inventory gives them" in notes.text


def test_names_for_assumed_ports_get_a_warning(load, notes):
    switches = {"a": {"port_names": "swp{1..3}"}}
    topogen.design(
        nx.Graph(["ab"]), from_design=load("a b\n"), switches=switches, max_changes=0, observer=notes
    )
    assert "port names in the work order are assumed" in notes.text


@pytest.fixture(scope="module")
def equipped():
    """A ring with positions, fibres, and names that need escaping."""
    ring = topogen.design(nx.cycle_graph("abc"), degree=2, algorithm="ring")
    names = [("Ethernet0", "xe-0/0/1:2"), ('say "a\\"', "=1+1"), ("端口 1", "$x,{y}")]
    hardware = tuple(
        Hardware(
            (1.5 * at, -0.1),
            {1: "swp9", 2: one, 3: other},
            {2: Fibre("ocs", f"{at}"), 3: Fibre("ocs", f"1{at}")},
        )
        for at, (one, other) in enumerate(names)
    )
    return replace(ring, hardware=hardware)


@pytest.mark.parametrize("format", ["graphml", "gml", "dot", "cabling", "netbox", "ptm", "containerlab"])
def test_an_export_reads_back_with_its_names(format, equipped, named_cables, tmp_path):
    back = load_design(*export(equipped, tmp_path / "out", format, observer=SILENT))
    assert named_cables(back) == named_cables(equipped)
    if format in ("graphml", "gml", "dot"):
        assert back.hardware == equipped.hardware


@pytest.mark.parametrize("format", ["edgelist", "anynet", "mininet", "containerlab"])
def test_an_export_says_when_it_cannot_use_the_names(format, equipped, notes, tmp_path):
    export(equipped, tmp_path / "out", format, observer=notes)
    assert "port names" in notes.text


def test_routes_have_the_names_and_read_back_by_them(equipped, tmp_path):
    (path,) = export(equipped, tmp_path / "out.routes.csv")
    assert [row["port_name"] for row in rows_of(path) if row["switch"] == "a"] == ["Ethernet0", "xe-0/0/1:2"]
    path.write_text(path.read_text().replace("a,b,2,b,1.0,Ethernet0", "a,b,Ethernet0,b,1.0,"))
    assert "a,b,Ethernet0" in path.read_text()
    assert topogen.evaluate(equipped, nx.DiGraph(["ab"]), routes=path).peak_load == 1


def test_netbox_gets_the_columns_of_its_import_form(equipped, tmp_path):
    (path,) = export(equipped, tmp_path / "out.netbox.csv", observer=SILENT)
    assert rows_of(path)[1] == {
        "side_a_device": "a",
        "side_a_type": "dcim.interface",
        "side_a_name": "xe-0/0/1:2",
        "side_b_device": "c",
        "side_b_type": "dcim.interface",
        "side_b_name": "端口 1",
        "status": "planned",
        "length": "3.00",
        "length_unit": "m",
    }


def test_graphviz_gives_ptm_the_ports_that_it_asks_for(load, tmp_path):
    """PTM reads the file with Graphviz's library, and takes each edge's tailport and headport."""
    (path,) = export(load(as_list(CABLES["vendors"])), tmp_path / "out.ptm.dot")
    script = 'E { printf("%s,%s,%s,%s\\n", $.tail.name, $.tailport, $.head.name, $.headport) }'
    printed = subprocess.check_output(["gvpr", script, path], text=True)
    assert expected(line.split(",") for line in printed.split()) == expected(CABLES["vendors"])


def test_ptm_says_that_it_assumes_names_and_they_stay_numbers(load, notes, tmp_path):
    (path,) = export(load(HEADER + "a.example,2,b.example,3\n"), tmp_path / "out.ptm.dot", observer=notes)
    assert '"a.example":"swp2" -- "b.example":"swp3";' in path.read_text()
    assert 'hostnametype="fqdn"' in path.read_text()
    assert "have no known name, so port N is written as swpN" in notes.text
    back = load_design(path)
    assert (back.hardware, back.network.link_ports.tolist()) == ((), [[2, 3]])


def test_the_cabling_list_has_each_length_that_is_known(load, notes, tmp_path):
    (tmp_path / "switches.csv").write_text("switch;x;y\na;0,1;0\nb;0,3;-10\nc;;\n")
    (path,) = export(
        load("a b\nb c\n"), tmp_path / "out.csv", switches=tmp_path / "switches.csv", observer=notes
    )
    assert [row["length"] for row in rows_of(path)] == ["10.2", ""]
    assert "the cables of 'c' have no length" in notes.text
    assert len(load_design(path).network.links) == 2


def test_format_3_keeps_the_hardware_and_its_bytes(equipped, tmp_path):
    equipped.save(tmp_path / "one.json")
    back = load_design(tmp_path / "one.json")
    back.save(tmp_path / "two.json")
    assert back.hardware == equipped.hardware
    assert (tmp_path / "two.json").read_bytes() == (tmp_path / "one.json").read_bytes()
    assert json.loads((tmp_path / "one.json").read_text())["graph"]["format_version"] == 3
    assert as_design(equipped.to_networkx()).hardware == equipped.hardware


@pytest.mark.parametrize("graph", [{}, {"format_version": 2}])
def test_x_and_y_in_other_files_are_no_positions(graph, load):
    nodes = [{"id": "a", "x": 300, "y": "top", "fibres": 12}, {"id": "b", "x": 1.5, "y": 2}]
    assert load(json.dumps({"graph": graph, "nodes": nodes, "edges": []})).hardware == ()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        *(({"x": value}, "'x' of switch 'a'") for value in ("1", None, True, 10**400, float("nan"))),
        *(
            ({"port_names": value}, "'port_names' of switch 'a'")
            for value in (["p"], "p", {"0": "p"}, {"p": "q"}, {"2": 5}, {"2": "5"}, {"2": ""}, {"2": ["p"]})
        ),
        ({"port_names": {"2": "p", "3": "p"}}, "all different"),
        ({"port_names": {"2": "p", "02": "q"}}, "'port_names' of switch 'a'"),
        *(
            ({"fibres": {"2": value}}, "'fibres' of switch 'a'")
            for value in ("ocs", ["ocs"], ["ocs", 1], ["ocs", "1", "C"], ["", "1"])
        ),
        (
            {"fibres": {"2": ["ocs", "1"]}},
            "port Ethernet0 of switch 'a' and port .* both have a fibre to port 1",
        ),
    ],
)
def test_damaged_hardware_is_refused(damage, message, equipped, load, tmp_path):
    equipped.save(tmp_path / "design.json")
    data = json.loads((tmp_path / "design.json").read_text())
    data["nodes"][0] |= damage
    with pytest.raises(InputError, match=f"net: .*{message}"):
        load(json.dumps(data))


def test_names_do_not_move_to_other_cables_when_the_ports_get_new_numbers(equipped, notes):
    graph = equipped.to_networkx()
    graph.add_edge("a", "d")
    design = as_design(graph, observer=notes)
    assert design.hardware[0] == Hardware(equipped.hardware[0].position)
    assert "port names and fibres are left out" in notes.text
