"""The manual's page on circuit switches, and its cross-connects in Mininet."""

import csv
import shlex
import subprocess
from pathlib import Path

import pytest

from tests.emulation.rig import CHECKOUT
from tests.topogen.test_manual import blocks

PATCHING = CHECKOUT / "examples/patching.csv"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def circuits(some_rows):
    return {
        (row["circuit_switch"], frozenset((row["circuit_port_a"], row["circuit_port_b"])))
        for row in some_rows
    }


def test_every_command_of_the_page_works_and_the_change_leads_to_the_new_cross_connects(cli):
    scripts = (code for language, code in blocks("docs/how-to/circuit-switches.md") if language == "sh")
    for line in "".join(scripts).replace("examples/patching.csv", shlex.quote(str(PATCHING))).splitlines():
        program, *arguments = shlex.split(line)
        if program == "topogen":
            quick = ["--effort", 0.02] * (arguments[0] == "design" and "--algorithm" not in arguments)
            assert cli(*arguments, *quick).code == 0, line
        else:
            subprocess.run(line, shell=True, check=True)
    cli("export", "tuesday.json", "-o", "tuesday.cross-connects.csv")
    cli("export", "monday.json", "-o", "monday-cables.csv")
    cli("export", "tuesday.json", "--from", "monday-cables.csv", "-o", "same.cross-connects.csv")
    before, after = (circuits(rows(f"{day}.cross-connects.csv")) for day in ("monday", "tuesday"))
    for name, actions in (
        ("work", ("unplug", "plug")),
        *((f"{each}.cross-connects", ("remove", "add")) for each in ("change", "same")),
    ):
        removed, added = (
            circuits(row for row in rows(f"{name}.csv") if row["action"] == each) for each in actions
        )
        assert (removed, added) == (before - after, after - before)
        assert 0 < len(added) <= 12


@pytest.mark.emulation
def test_a_network_wired_from_the_patching_and_the_cross_connects_alone_has_the_computed_epl(cli):
    cli("synth", "zipf", "--nodes", 16, "-o", "t.csv")
    designed = cli("design", "t.csv", "--patching", PATCHING, "--effort", 0.02, "-o", "d.json", "--json").json
    cli("export", "d.json", "-o", "d.cross-connects.csv")
    plugs = {
        (row["circuit_switch"], row["circuit_port"]): f"{row['switch']},{row['port']}"
        for row in rows(PATCHING)
    }
    cables = (
        ",".join(plugs[name, port] for port in ports)
        for name, ports in circuits(rows("d.cross-connects.csv"))
    )
    Path("wired.csv").write_text("\n".join(["switch_a,port_a,switch_b,port_b", *cables]))
    measured = cli("emulate", "wired.csv", "t.csv", "--json").json
    assert measured["passed"]
    assert measured["emulated_epl"] == pytest.approx(designed["epl"])


def test_a_cabling_list_with_real_names_keeps_its_circuits_where_they_are(cli):
    cli("synth", "zipf", "--nodes", 16, "-o", "t.csv")
    cli("design", "t.csv", "--patching", PATCHING, "--effort", 0.02, "-o", "d.json")
    cli("export", "d.json", "-o", "old.csv")
    cli("design", "t.csv", "--from", "old.csv", "--patching", PATCHING, "--max-changes", 0, "-o", "same.json")
    assert cli("check", "same.json", "old.csv").code == 0
    Path("wrong.csv").write_text("switch_a,port_a,switch_b,port_b\n0,Ethernet96,1,Ethernet100\n")
    Path("pair.csv").write_text("".join(PATCHING.read_text().splitlines(keepends=True)[:9]))
    Path("t.csv").write_text("src,dst\n0,1\n")
    result = cli("evaluate", "wrong.csv", "t.csv", "--patching", "pair.csv", "--json").json
    assert (result["fits"], result["fits_on_other_ports"]) == (False, True)
