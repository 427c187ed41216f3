"""``topogen check``, with topology files and with LLDP."""

import itertools
import json
import os
import random
import sys
from pathlib import Path

import networkx as nx
import pytest

import topogen
from emulation.command import run_in_sandbox
from topogen import InputError, check

# A ring of four switches with a chord. Port 1 of each has the host.
DESIGNED = ["a 2 b 2", "b 3 c 2", "c 3 d 2", "a 3 d 3", "a 4 c 4"]
SWAPPED = ["a 3 b 2", "b 3 c 2", "c 3 d 2", "a 2 d 3", "a 4 c 4"]


def cabling(cables, prefix=""):
    rows = (
        f"{one},{prefix}{near},{other},{prefix}{far}\n" for one, near, other, far in map(str.split, cables)
    )
    return "switch_a,port_a,switch_b,port_b\n" + "".join(rows)


def texts(things):
    return list(map(str, things))


@pytest.fixture
def design(load, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    load(cabling(DESIGNED)).save("design.json")
    return "design.json"


@pytest.mark.parametrize("format", ["cabling", "dot", "ptm", "netbox", "graphml", "edgelist", "containerlab"])
def test_a_design_agrees_with_its_own_exports(format, design, cli):
    assert cli("export", design, "--format", format, "-o", "seen").code == 0
    outcome = cli("check", design, "seen", "--json")
    assert (outcome.code, outcome.json["correct"], outcome.json["missing"]) == (0, 5, [])


def test_the_command_finds_a_swap_and_its_cost(design, cli):
    Path("seen.csv").write_text(cabling(["a 2 c 2", "b 3 b2 1", "c 3 d 2", "a 3 d 3", "a 4 c 4"]))
    Path("swap.csv").write_text(cabling(["a 2 d 2", "b 3 c 2", "c 3 b 2", "a 3 d 3", "a 4 c 4"], "swp"))
    Path("trace.csv").write_text("src,dst\na,b\n")
    outcome = cli("check", design, "swap.csv", "--trace", "trace.csv", "--routing", "ecmp", "--json")
    result = outcome.json
    assert (outcome.code, result["passed"], len(result["swapped"]), len(result["fix"])) == (1, False, 1, 1)
    assert result["missing"][0] == {
        "switch_a": "a",
        "port_a": 2,
        "port_name_a": None,
        "switch_b": "b",
        "port_b": 2,
        "port_name_b": None,
    }
    assert [(cable["switch_a"], cable["switch_b"]) for cable in result["unexpected"]] == [
        ("a", "d"),
        ("b", "c"),
    ]
    costs = [result[key] for key in ("epl", "observed_epl", "peak_load", "observed_peak_load")]
    assert costs == [1, 2, 1, 1]

    printed = cli("check", design, "seen.csv", "--trace", "trace.csv", "--routing", "ecmp").out
    assert "b port 3 to b2 1" in printed
    assert "100% of the traffic has no path" in printed.replace(".0%", "%")


def test_without_ports_the_switches_are_compared(design, load, notes):
    assert check(design, load("a b\nb c\nc d\nd a\nc a\n"), observer=notes).passed
    assert "only the switches" in notes.text
    result = check(design, load("a d\nb c\nb c\na d\na c\nc d\nb a\n"))
    assert (texts(result.missing), texts(result.unexpected)) == ([], ["a to d", "b to c"])
    assert len(check(design, load("a d\na d\nb c\nb c\na c\n")).swapped) == 1


def test_names_are_never_compared_with_numbers_that_they_do_not_stand_for(design, load, notes):
    def as_sonic(cables):
        rows = (f"{a} {4 * int(p) - 4} {b} {4 * int(q) - 4}" for a, p, b, q in map(str.split, cables))
        return load(cabling(rows, "Ethernet"))

    assert check(design, as_sonic(SWAPPED), observer=notes).passed
    assert "are not compared" in notes.text
    switches = {label: {"port_names": "Ethernet{0..12..4}"} for label in "abcd"}
    assert check(design, as_sonic(DESIGNED), switches=switches).passed
    assert texts(check(design, as_sonic(SWAPPED), switches=switches).fix) == [
        "swap the plugs in a Ethernet4 and a Ethernet8"
    ]


def test_several_files_may_share_cables_and_list_hosts(design):
    Path("one.csv").write_text(cabling([*DESIGNED[:3], "a 1 server 1"]))
    Path("two.csv").write_text(cabling(DESIGNED[2:]).replace("\na,", "\nA.example.com,"))
    result = check(design, ["one.csv", "two.csv"])
    assert (result.passed, result.other_devices) == (True, ("server",))


def after(cables, action, one, other):
    """The cables after one step, or None if the step cannot be done."""
    used = {port for cable in cables for port in cable}
    if action == "unplug":
        return cables - {frozenset((one, other))} if frozenset((one, other)) in cables else None
    if action == "plug":
        return cables | {frozenset((one, other))} if not {one, other} & used else None
    if one not in used or (other in used) != (action == "swap"):
        return None
    exchanged = {one: other, other: one}
    return frozenset(frozenset(exchanged.get(port, port) for port in cable) for cable in cables)


def test_the_fix_gives_the_design_and_no_shorter_one_does():
    ports = "abcdefg"
    graph, waiting = nx.DiGraph(), [frozenset()]
    while waiting:
        cables = waiting.pop()
        for action, ends in itertools.product(
            ("unplug", "plug", "move", "swap"), itertools.permutations(ports, 2)
        ):
            if (result := after(cables, action, *ends)) is not None:
                waiting += [result] * (result not in graph)
                graph.add_edge(cables, result)

    def topology(cables):
        network = nx.empty_graph(ports)
        network.add_edges_from(map(sorted, cables), source_port=2, target_port=2)
        return network

    states = sorted(graph, key=lambda cables: sorted(map(sorted, cables)))
    choices = random.Random(0)
    for _ in range(150):
        designed, cables = choices.choices(states, k=2)
        fix = check(topology(designed), topology(cables), observer=topogen.Observer()).fix
        assert len(fix) == nx.shortest_path_length(graph, cables, designed)
        for action, one, other in fix:
            cables = after(cables, action, one.switch, other.switch)
        assert cables == designed


def neighbour(device, port, kind="ifname", description=None):
    chassis = {"id": {"type": "mac", "value": "02:00:00:00:00:01"}}
    return {
        "via": "LLDP",
        "chassis": {device: chassis} if device else chassis,
        "port": {"id": {"type": kind, "value": port}, "descr": description or port},
    }


def neighbours(cables, port=lambda number: (f"swp{number}",)):
    seen = {switch: [] for switch in "abcd"}
    for cable in map(str.split, cables):
        for one, near, other, far in cable, cable[2:] + cable[:2]:
            seen.get(one, []).append({f"swp{near}": neighbour(other, *port(far))})
    return seen


def write(seen, name="{}.json"):
    for switch, interfaces in seen.items():
        path = Path(name.format(switch))
        path.parent.mkdir(exist_ok=True)
        path.write_text(json.dumps({"lldp": {"interface": interfaces} if interfaces else {}}))
    return [name.format(switch) for switch in seen]


@pytest.mark.parametrize(
    "port",
    [
        lambda number: ("02:00:00:00:00:02", "mac", f"swp{number}"),
        lambda number: (f"swp{number}", "ifname", "to the spine"),
        lambda number: (f"etp{number}", "local", "to the spine"),
        lambda number: (f"swp{5 - int(number)}", "local", f"swp{number}"),
        lambda number: (f"53{number}", "local", f"swp{number}"),
    ],
)
@pytest.mark.parametrize("name", ["{}.json", "lldp-{}.example.com.txt", "{}/neighbors.json"])
def test_a_neighbours_port_may_be_an_id_a_description_or_neither(port, name, design):
    result = check(design, write(neighbours(SWAPPED, port), name))
    assert (texts(result.fix), result.one_sided) == (["swap the plugs in a swp2 and a swp3"], ())


@pytest.mark.usefixtures("design")
def test_parallel_cables_with_aliases_are_not_paired_by_guessing(load):
    seen = neighbours(["a 2 b 3", "a 3 b 2"], lambda number: (f"etp{number}", "local"))
    seen["b"].reverse()
    topology = load(cabling(["a 2 b 3", "a 3 b 2"]))
    assert check(topology, write({switch: seen[switch] for switch in "ab"})).passed


def test_hosts_and_management_are_no_difference(design):
    seen = neighbours([*DESIGNED, "a 1 server 1", "b 9 printer 1"])
    seen["a"] += [{"eth0": neighbour("b", "eth0")}, {"swp2": neighbour("b", "swp2") | {"via": "CDPv2"}}]
    seen["c"] += [{"swp1": neighbour("", "eth0")}]
    result = check(design, write(seen))
    assert (result.passed, result.other_devices) == (True, ("02:00:00:00:00:01", "printer", "server"))


def test_a_host_on_the_port_of_a_link_is_found(design):
    result = check(design, write(neighbours(["a 1 b 2", "a 2 server 1", *DESIGNED[1:]])))
    assert texts(result.unexpected) == ["a swp1 to b swp2", "a swp2 to server swp1"]
    assert texts(result.fix) == ["swap the plugs in a swp1 and a swp2"]


def test_a_cable_that_one_end_sees_is_there_with_a_warning(design, notes):
    seen = neighbours(DESIGNED)
    del seen["b"][0]
    result = check(design, write(seen), observer=notes)
    assert (result.passed, texts(result.one_sided)) == (True, ["a swp2 to b swp2"])
    assert "only one end sees" in notes.text


def test_cables_between_silent_switches_are_not_called_missing(design, notes):
    result = check(design, write({"a": neighbours(DESIGNED[1:])["a"]}), observer=notes)
    assert (texts(result.missing), len(result.unchecked)) == (["a port 2 to b port 2"], 2)
    assert "2 cables could not be checked; add the neighbours of 'b', 'c', 'd'" in notes.text


def test_a_loop_on_one_switch_is_unexpected(design):
    assert texts(check(design, write(neighbours([*DESIGNED, "b 5 b 6"]))).unexpected) == ["b swp5 to b swp6"]


def test_one_file_may_have_every_switch_by_its_name(design):
    outputs = {switch: {"lldp": {"interface": each}} for switch, each in neighbours(SWAPPED).items()}
    Path("all.json").write_text(json.dumps(outputs))
    assert len(check(design, "all.json").swapped) == 1


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"seen.json": '{"lldp": {}}'}, "seen.json: .* name the file after its switch, such as a.json"),
        ({"a.json": '{"lldp": {}}', "a.old.json": '{"lldp": {}}'}, "a.json has the neighbours of 'a' too"),
        ({"a.json": '{"lldp": {"interface": [{"swp1": {"via": "LLDP"}}]}}'}, "'chassis' is missing"),
        ({"a.json": '{"lldp": {"interface": 7}}'}, "a.json: this is not valid"),
        ({"a.json": '{"lldp": {"interf'}, "a.json: this is not valid JSON"),
        ({"a.json": '{"lldp": {}}', "links": "a b\n"}, "check each kind by itself"),
        ({"links": "x y\n"}, "links has 'x', 'y', but the design has 'a'"),
        ({}, "nothing to check"),
    ],
)
def test_files_that_cannot_be_checked_are_refused(files, message, design):
    for name, text in files.items():
        Path(name).write_text(text)
    with pytest.raises(InputError, match=message):
        check(design, list(files))


@pytest.mark.emulation
@pytest.mark.skipif(
    os.environ.get("CI") != "true" and not (os.geteuid() == 0 and Path("/usr/sbin/lldpd").exists()),
    reason="needs root, and lldpd from scripts/setup.sh --tests",
)
def test_real_lldpd_shows_exactly_the_planted_swap(design, cli):
    cables = [[a, f"swp{p}", b, f"swp{q}"] for a, p, b, q in map(str.split, [*SWAPPED, "b 1 server 1"])]
    done = run_in_sandbox(
        [sys.executable, Path(__file__).with_name("lldp_lab.py"), json.dumps(cables)], timeout=120
    )
    assert done.returncode == 0, done.stdout
    for outputs in json.loads(done.stdout).values():
        for switch in "abcd":
            Path(f"{switch}.json").write_text(outputs[switch]["neighbors"])
        Path("all").write_text(
            "".join(outputs[switch]["chassis"] + outputs[switch]["neighbors"] for switch in "abcd")
        )
        for files in [f"{switch}.json" for switch in "abcd"], ["all"]:
            result = check(design, files)
            assert texts(result.missing) == ["a port 2 to b port 2", "a port 3 to d port 3"]
            assert texts(result.unexpected) == ["a swp2 to d swp3", "a swp3 to b swp2"]
            assert texts(result.fix) == ["swap the plugs in a swp2 and a swp3"]
            assert (result.correct, result.one_sided, len(result.other_devices)) == (3, (), 1)
        Path("a.json").write_text(outputs["a"]["interfaces"])
        assert "the switch's own interfaces" in cli("check", design, "a.json").err
