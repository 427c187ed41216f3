"""The files of a real site, used together: uplinks on high ports, retired spines, and designs that are used again."""

import networkx as nx
import pytest

import topogen
from tests.topogen.port_rules.sites import QUICK, assert_possible, cables, follow, regular_patching, traffic

RACKS = list(map(str, range(6)))
UPLINKS = regular_patching(RACKS, 3, 3, hosts=48)
for number, row in enumerate(UPLINKS):
    row["circuit_port"] = number // 3 + 1
SPINES = ("s1", "s2", "s3")
RETIRED = {spine: {"ports": 0} for spine in SPINES}


class Notes(topogen.Observer):
    text = ""

    def note(self, message):
        self.text += f"{message}\n"


def noted(demand=None, **options):
    notes = Notes()
    return topogen.design(demand or traffic(6, 0), **QUICK | {"observer": notes}, **options), notes.text


def cabling_list(path, rows):
    path.write_text("switch_a,port_a,switch_b,port_b\n" + "".join(f"{row}\n" for row in rows))
    return path


@pytest.fixture
def ring(tmp_path):
    return cabling_list(tmp_path / "ring.csv", (f"{rack},49,{(rack + 1) % 6},50" for rack in range(6)))


@pytest.fixture
def leaf_spine(tmp_path):
    rows = (
        f"{rack},{49 + turn},{spine},{rack + 1}" for rack in range(6) for turn, spine in enumerate(SPINES)
    )
    return cabling_list(tmp_path / "fabric.csv", rows)


@pytest.fixture(scope="module")
def on_uplinks():
    return topogen.design(traffic(6, 1), patching=UPLINKS, **QUICK)


def test_a_design_is_rewired_with_the_patching_table_that_it_was_made_from(on_uplinks):
    new, _ = noted(from_design=on_uplinks, patching=UPLINKS, max_changes=4)
    assert_possible(cables(new), UPLINKS)
    with pytest.raises(topogen.InputError, match="has no port 49"):
        noted(from_design=on_uplinks, patching=UPLINKS, max_changes=4, ports=32)


@pytest.mark.parametrize("fibres", [{"patching": UPLINKS}, {"circuit_switches": 3, "degree": 3}])
def test_spines_carry_traffic_while_circuits_replace_them(leaf_spine, fibres):
    new, _ = noted(from_design=leaf_spine, switches=RETIRED, max_changes=9, **fibres)
    assert follow(topogen.load_design(leaf_spine), new.rewiring.steps) == cables(new)
    assert [(stage.removed, stage.splits) for stage in new.rewiring.stages] == [(6, False)] * 3
    for row in new.rewiring.changes():
        assert row["circuit_switch"] == f"ocs{row['port_a'] - 48}"


def test_spines_on_ports_without_a_fibre_go_last(leaf_spine):
    others = [row | {"port": row["port"] + 3} for row in UPLINKS]
    new, notes = noted(from_design=leaf_spine, switches=RETIRED, max_changes=9, patching=others)
    assert [stage.removed for stage in new.rewiring.stages][-1] == 18
    assert "no cable of the old design is on a port of the patching table" in notes


def test_the_circuits_of_a_retired_switch_have_both_their_ports(on_uplinks):
    new = topogen.design(
        traffic(5, 0), from_design=on_uplinks, switches={"5": {"ports": 0}}, max_changes=1, **QUICK
    )
    gone = [row for row in new.rewiring.changes() if row["switch_b"] == "5"]
    assert [row["circuit_port_b"] for row in gone] == ["6"] * 3


def test_an_inventory_that_only_retires_leaves_the_ports_assumed_and_a_wrong_name_is_noticed(leaf_spine):
    inventory = RETIRED | {"s9": {"ports": 0}}
    _, notes = noted(nx.complete_graph(RACKS), from_design=leaf_spine, switches=inventory, max_changes=15)
    assert "states no port counts" in notes
    assert "has no switch 's9' to retire" in notes


def test_a_kept_switch_cannot_be_retired():
    with pytest.raises(topogen.InputError, match="'s1' is in the kept network"):
        noted(keep=nx.Graph([(rack, "s1") for rack in RACKS]), switches={"s1": {"ports": 0}}, degree=3)


def test_messages_call_a_kept_network_so():
    _, notes = noted(keep=nx.path_graph(RACKS), switches=[{"switch": "0", "port_names": "swp{1..4}"}])
    assert notes.count("the kept network") == 3
    assert "old design" not in notes
    assert "work order" not in notes


@pytest.mark.parametrize("start", ["keep", "from_design"])
def test_new_cables_leave_the_ports_below_the_uplinks_to_the_hosts(ring, start):
    budget = {"max_changes": 6} if start == "from_design" else {}
    new, _ = noted(**{start: ring}, ports=52, hosts=48, **budget)
    assert set(new.network.link_ports.ravel()) == {49, 50, 51, 52}


def test_kept_circuits_that_leave_no_fibre_free_are_refused(on_uplinks):
    with pytest.raises(topogen.InputError, match="use every port that has a fibre"):
        noted(keep=on_uplinks, degree=4)
    assert len(noted(keep=on_uplinks, degree=4, circuit_switches=1)[0].network.links) > 9


def test_other_circuit_switches_would_free_the_kept_cables(ring):
    old, _ = noted(keep=ring, degree=4, circuit_switches=2)
    assert "had cables that must stay" not in noted(from_design=old, max_changes=1)[1]
    assert "had cables that must stay" in noted(from_design=old, max_changes=1, circuit_switches=1)[1]


def test_ports_that_count_lanes_go_to_the_circuit_switches_in_turn():
    lanes = [row | {"port": f"Ethernet{96 + 4 * (row['port'] - 49)}"} for row in UPLINKS]
    made, _ = noted(patching=lanes)
    result = topogen.evaluate(made, traffic(6, 0), circuit_switches=2, bound_time=0)
    assert [fibre.circuit_switch for fibre in result.hardware[0].fibres.values()] == ["ocs1", "ocs2", "ocs1"]


def test_an_edge_list_with_more_links_than_fibres_does_not_fit():
    result = topogen.evaluate(nx.complete_graph(RACKS), traffic(6, 0), patching=UPLINKS, bound_time=0)
    assert (result.fits, result.as_json()["fixed_cables"]) == (False, 0)
    assert "has 5 links, but 3 fibres" in dict(result.rows())["Circuit switches"]


def test_a_patching_table_may_have_other_names_and_a_spreadsheets_numbers(tmp_path):
    rows = ("{circuit_switch},{circuit_port}.0,{switch},{port}.0\n".format_map(row) for row in UPLINKS)
    (tmp_path / "fibres.csv").write_text("Circuit switch,Circuit switch port,ToR,ToR port\n" + "".join(rows))
    made, _ = noted(patching=tmp_path / "fibres.csv")
    assert made.hardware[0].fibres[49] == ("ocs1", "1", None)


def test_advice_for_a_patching_table_fits_the_fault(ring):
    with pytest.raises(topogen.InputError, match="port numbers begin at 1"):
        noted(patching=[row | {"port": row["port"] - 49} for row in UPLINKS])
    spare = {"switch": "spare", "port": 1, "circuit_switch": "ocs1", "circuit_port": 9}
    with pytest.raises(topogen.InputError, match=r"no switch 'spare'; correct or remove the row$"):
        topogen.evaluate(ring, traffic(6, 0), patching=[*UPLINKS, spare])


def test_nodes_that_were_placed_on_switches_with_the_same_names(ring, tmp_path):
    noted(onto=ring, output=tmp_path / "placed.json")
    notes = Notes()
    topogen.evaluate(tmp_path / "placed.json", traffic(6, 0), bound_time=0, observer=notes)
    assert "warning" not in notes.text
    topogen.check(tmp_path / "placed.json", ring, observer=notes)
    assert "labels of the nodes that were placed" in notes.text
