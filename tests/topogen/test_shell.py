import os
import re
import select
import subprocess
import sys
import time

import numpy as np
import pytest

from algorithms.model.network import Network
from tests.emulation.rig import Footprint, topogen, write_ring
from topogen import Design

pytestmark = pytest.mark.emulation


def test_piped_commands_ping_reroute_and_measure(tmp_path):
    (tmp_path / "ring.txt").write_text("$(a) b\nb c\nc d\nd $(a)\n")
    commands = (
        "pingall\nlink s1 s2 down\nh1 ping -c1 h2\nlink s1 s2 up\nh1 ping -c1 h2\niperf h1 h9\niperf h1 h3\n"
    )
    briefly = "px import functools; net.iperf = functools.partial(net.iperf, seconds=1)\n"
    done = topogen("shell", tmp_path / "ring.txt", input=briefly + commands)
    assert done.returncode == 0
    assert re.search(r"s1 +h1 +10\.0\.0\.1 +\$\(a\)", done.stderr)
    assert "0% dropped (12/12 received)" in done.stderr
    assert re.findall(r"ttl=(\d+)", done.stderr) == ["61", "63"]
    assert "give two hosts" in done.stderr
    assert re.search(r"Results: \['[1-9][\d.]* \w+/sec', '[1-9]", done.stderr)


@pytest.mark.parametrize("routing", ["ecmp", "balanced"])
def test_all_hosts_reach_each_other_through_select_groups_with_one_cable_down(routing, tmp_path):
    links = np.array([[0, 1], [0, 1], [0, 1], [1, 2]])
    network = Network.wire("abc", 3, links, host_counts=np.array([2, 1, 1]), parallel_links=True)
    Design(network).save(tmp_path / "design.json")
    (tmp_path / "trace.csv").write_text("src,dst\na,c\n")
    options = ["--routing", routing, "--all-hosts"] + ["--trace", tmp_path / "trace.csv"] * (
        routing == "balanced"
    )
    commands = "link s1 s2 down 9\nlink s1 s2 down 2\npingall\nsh ovs-ofctl -O OpenFlow15 dump-groups s1\n"
    done = topogen("shell", tmp_path / "design.json", *options, input=commands)
    assert done.returncode == 0
    assert "s1 and s2 have 3 cables" in done.stderr
    assert "with 1 of 4 links down" in done.stderr
    assert re.search(r"h1_2 -> h1 h2 h3|h1_2 -> h2 h3 h1", done.stderr)
    assert "0% dropped (12/12 received)" in done.stderr
    assert "type=select,selection_method=hash" in done.stdout


def test_on_a_terminal_ctrl_c_stops_a_command_and_not_the_network(tmp_path, monkeypatch):
    footprint = Footprint(tmp_path, monkeypatch)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    terminal, device = os.openpty()
    command = [
        "setsid",
        "--ctty",
        "--wait",
        sys.executable,
        "-m",
        "topogen",
        "shell",
        write_ring(tmp_path)[0],
    ]
    shell = subprocess.Popen(command, stdin=device, stdout=device, stderr=device)

    def answer(expected, typed):
        shown, deadline = b"", time.monotonic() + 60
        while expected not in shown:
            assert select.select([terminal], [], [], max(deadline - time.monotonic(), 0))[0], shown
            shown += os.read(terminal, 4096)
        os.write(terminal, typed)

    try:
        answer(b"mininet> ", b"h1 ping -c 60 h2\n")
        answer(b"icmp_seq=1", b"\x03")
        answer(b"mininet> ", b"pingall\n")
        answer(b"(30/30 received)", b"exit\n")
        assert shell.wait(60) == 0
    finally:
        shell.kill()
        os.close(terminal)
        os.close(device)
    footprint.assert_gone()
    assert "pingall" in (tmp_path / ".mininet_history").read_text()
