"""Port names from the inventory's patterns, in a design and in a work order."""

import csv

import networkx as nx
import pytest

import topogen
from topogen import Hardware, InputError
from topogen.port_names import expand_pattern

pytestmark = pytest.mark.usefixtures("one_thread")


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("swp{1..3}", "swp1 swp2 swp3"),
        ("Ethernet{0..8..4}", "Ethernet0 Ethernet4 Ethernet8"),
        ("Ethernet{1..2}/1", "Ethernet1/1 Ethernet2/1"),
        ("xe-0/0/[0-1] et-0/0/[48-48]", "xe-0/0/0 xe-0/0/1 et-0/0/48"),
        ("swp{1..2}s{0..1}, swp3", "swp1s0 swp1s1 swp2s0 swp2s1 swp3"),
        ("p{09..10}", "p09 p10"),
    ],
)
def test_a_pattern_gives_the_names_in_order(pattern, names):
    assert expand_pattern(pattern, "") == tuple(names.split())


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        *((pattern, "has no range") for pattern in ("swp", "swp{}", "swp%d", "swp{4..1}", "p{1..4..0}")),
        ("{0..3}", "plain numbers"),
        ("p{1..4} p{4..5}", "'p4' twice"),
        ("p{1..99999}s{1..99999}", "more names"),
        ("swp{1..3}", "4 ports, but its pattern gives only 3 names"),
    ],
)
def test_a_wrong_pattern_is_refused_with_its_row(pattern, cause, tmp_path):
    (tmp_path / "switches.csv").write_text(f"switch,ports,Port names\na,4,\nb,4,{pattern}\n")
    with pytest.raises(InputError, match=f"switches.csv, line 3: .*{cause}"):
        topogen.design(nx.Graph(["ab"]), switches=tmp_path / "switches.csv")


@pytest.mark.parametrize(
    ("known", "written", "numbers"),
    [
        ({}, ["swp3", "swp2", "swp3", "4.0"], [3, 2, 3, 4]),
        ({}, ["swp3", "eth3"], [2, 3]),
        ({}, ["swp3", "3"], [2, 3]),
        ({}, ["swp49", "swp50"], [2, 3]),
        ({2: "swp9"}, ["swp9", "swp4"], [2, 3]),
        ({}, ["0", "5", ""], [None, None, None]),
        ({}, ["a", "b", "c", "d"], [2, 3, 4, None]),
    ],
)
def test_written_ports_get_numbers_of_their_own(known, written, numbers):
    hardware, found = Hardware(port_names=known).with_ports(written, in_use=[1], highest=4)
    assert found == numbers
    assert known.items() <= hardware.port_names.items()


@pytest.mark.usefixtures("no_layout")
def test_the_work_order_has_the_names_beside_the_numbers(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{label},3,Ethernet{{0..8..4}}\n" for label in "abc")
    (tmp_path / "switches.csv").write_text(f"switch,ports,port_names\n{rows}")
    (tmp_path / "trace.csv").write_text("src,dst\na,c\n")
    old = nx.Graph()
    old.add_nodes_from("abc", ports=3)
    old.add_edges_from(
        [("a", "b", {"source_port": 2, "target_port": 2}), ("b", "c", {"source_port": 3, "target_port": 3})]
    )
    nx.write_graphml(old, "old.graphml")
    command = (
        "design trace.csv --from old.graphml --max-changes 1 --effort 0.01 -o new.json --changes work.csv"
    )
    plain = cli(*command.split(), "--json")
    assert "port_name" not in plain.out + (tmp_path / "work.csv").read_text()

    named = cli(*command.split(), "--json", "--switches", "switches.csv", "--report", "work.html")
    assert "<td>Ethernet8</td>" in (tmp_path / "work.html").read_text()
    (step,) = named.json["changes"]
    assert step == plain.json["changes"][0] | {"port_name_a": "Ethernet8", "port_name_b": "Ethernet4"}
    (row,) = csv.DictReader((tmp_path / "work.csv").read_text().splitlines())
    assert (row["port_a"], row["port_name_a"], row["port_name_b"]) == ("3", "Ethernet8", "Ethernet4")
