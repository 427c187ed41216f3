"""The cross-connects as CSV, and for SONiC."""

import json
import re

import numpy as np
import pytest

from topogen import Design, Hardware, InputError, Network, export
from topogen.hardware import Fibre

RING = {"ocs1": ["ab", "cd"], "ocs2": ["bc", "ad"]}
CROSSED = {"ocs1": ["ac", "bd"], "ocs2": ["bc", "ad"]}


def on_circuits(circuits, fibre=lambda name, switch: Fibre(name, str(switch + 1))):
    """Port 2 of each switch goes to the first circuit switch, and port 3 to the second."""
    links = [["abcd".index(end) for end in pair] for pairs in circuits.values() for pair in pairs]
    ports = [[port, port] for port, pairs in enumerate(circuits.values(), 2) for _ in pairs]
    network = Network(tuple("abcd"), 4, np.array(links, np.int32), np.array(ports, np.int32), np.full(4, 3))
    hardware = (
        Hardware(None, {2: "swp2"}, {port: fibre(name, switch) for port, name in enumerate(circuits, 2)})
        for switch in range(4)
    )
    return Design(network, hardware=tuple(hardware))


def with_sides(name, switch):
    return Fibre(name, str(switch // 2 + 1), "BA"[switch % 2])


def table_of(path):
    """These are the rules of sonic-ocs.yang, and of the proposal for SAI."""
    ((name, table),) = json.loads(path.read_text()).items()
    assert name == "OCS_CROSS_CONNECT"
    for key, entry in table.items():
        assert re.fullmatch(r"\d+A-\d+B", key)
        assert entry == dict(zip(("a_side", "b_side"), key.split("-"), strict=True))
    ports = [port for entry in table.values() for port in entry.values()]
    assert len(set(ports)) == len(ports)
    return table


def test_the_table_has_each_circuit_with_both_its_ends(tmp_path):
    (path,) = export(on_circuits(RING), tmp_path / "out.cross-connects.csv")
    assert path.read_text().split() == [
        "circuit_switch,circuit_port_a,circuit_port_b,switch_a,port_a,switch_b,port_b",
        *("ocs1,1,2,a,swp2,b,swp2", "ocs1,3,4,c,swp2,d,swp2", "ocs2,1,4,a,3,d,3", "ocs2,2,3,b,3,c,3"),
    ]


def test_a_change_goes_by_circuit_switch_and_removes_first(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    on_circuits(RING).save("old.json")
    on_circuits({"ocs1": ["bc", "ad"], "ocs2": ["ba", "cd"]}).save("new.json")
    lines = cli(
        "export", "new.json", "--from", "old.json", "--format", "cross-connects", "-o", "-"
    ).out.split()
    assert [",".join(line.split(",")[:4]) for line in lines[1:]] == [
        *("remove,ocs1,1,2", "remove,ocs1,3,4", "add,ocs1,1,4", "add,ocs1,2,3"),
        *("remove,ocs2,1,4", "remove,ocs2,2,3", "add,ocs2,1,2", "add,ocs2,3,4"),
    ]
    assert "leave it out for 'dot'" in cli("export", "new.json", "--from", "old.json", "-o", "x.dot").err
    assert (
        cli("export", "new.json", "--from", "old.json", "--format", "cross-connects", "-o", "old.json").code
        == 2
    )


def test_without_sides_sonic_gets_both_directions(tmp_path):
    one, other = export(on_circuits(RING), tmp_path / "out.sonic.json")
    assert (one.name, other.name) == ("out.sonic.ocs1.json", "out.sonic.ocs2.json")
    assert list(table_of(one)) == ["1A-2B", "2A-1B", "3A-4B", "4A-3B"]
    assert list(table_of(other)) == ["1A-4B", "4A-1B", "2A-3B", "3A-2B"]


def test_with_sides_a_link_is_one_cross_connect(tmp_path):
    (path,) = export(on_circuits({"ocs1": ["ad", "bc"]}, with_sides), tmp_path / "out.sonic.json")
    assert (path.name, list(table_of(path))) == ("out.sonic.json", ["1A-2B", "2A-1B"])
    (path,) = export(on_circuits({"ocs1": ["ad"]}, with_sides), tmp_path / "out.sonic-yang.json")
    rows = [{"cross_connect_id": "2A-1B", "a_side": "2A", "b_side": "1B"}]
    assert json.loads(path.read_text()) == {
        "sonic-ocs:sonic-ocs": {"OCS_CROSS_CONNECT": {"OCS_CROSS_CONNECT_LIST": rows}}
    }


def test_the_patch_gives_the_new_table_and_never_uses_a_port_twice(tmp_path):
    old, new = on_circuits(RING), on_circuits(CROSSED)
    table, wanted = (table_of(export(each, tmp_path / "out.json", "sonic")[0]) for each in (old, new))
    changed, same = export(new, tmp_path / "out.json", "sonic", from_design=old)
    for step in json.loads(changed.read_text()):
        key = step["path"].removeprefix("/OCS_CROSS_CONNECT/")
        if step["op"] == "remove":
            del table[key]
        else:
            assert not any(
                port in entry.values() for entry in table.values() for port in step["value"].values()
            )
            table[key] = step["value"]
    assert (table, json.loads(same.read_text())) == (wanted, [])


def test_the_patch_adds_and_removes_the_table_itself(tmp_path):
    full, half = on_circuits(RING), on_circuits(RING | {"ocs2": []})
    for new, old, action in (full, half, "add"), (half, full, "remove"):
        (step,) = json.loads(export(new, tmp_path / "out.json", "sonic", from_design=old)[1].read_text())
        assert (step["op"], step["path"]) == (action, "/OCS_CROSS_CONNECT")


def test_a_users_own_configuration_is_not_replaced(tmp_path):
    (tmp_path / "config.ocs2.json").write_text('{"OCS_CROSS_CONNECT": {}, "DEVICE_METADATA": {}}')
    with pytest.raises(InputError, match="is in the way"):
        export(on_circuits(RING), tmp_path / "config.json", "sonic")
    assert [path.name for path in tmp_path.iterdir()] == ["config.ocs2.json"]


@pytest.mark.parametrize(
    ("design", "message"),
    [
        (Design(on_circuits(RING).network), "has no fibres"),
        (
            on_circuits(CROSSED, with_sides),
            "port swp2 of 'a' to port swp2 of 'c', but no circuit switch can join",
        ),
        (on_circuits(RING, lambda name, switch: Fibre(name, f"{switch}A")), "any A or B as the side"),
        (on_circuits(RING, lambda name, switch: Fibre(name, "0" * switch + "1")), "4 fibres go to port 1A"),
        (
            on_circuits(RING, lambda name, switch: Fibre(name, str(switch), "A" if switch == 0 else None)),
            "only one",
        ),
    ],
)
def test_circuits_that_cannot_be_set_are_refused(design, message, tmp_path):
    with pytest.raises(InputError, match=message):
        export(design, tmp_path / "out.sonic.json")
