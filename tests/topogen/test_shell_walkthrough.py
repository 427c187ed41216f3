"""What Mininet's users type: its walkthrough, changes to a running network, and windows."""

import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest

from algorithms.model.network import Network
from emulation.shell.display import find_display
from tests.emulation.rig import CHECKOUT, needs_ryu, running_controller, topogen
from topogen import Design

pytestmark = pytest.mark.emulation
needs_x = pytest.mark.skipif(
    not all(map(shutil.which, ["Xvfb", "xterm", "xauth"])) and os.environ.get("CI") != "true",
    reason="run scripts/setup.sh --tests",
)


def write_ring(folder, switches):
    """A ring in the order s1, s2, s3 and so on."""
    (folder / "ring.txt").write_text("".join(f"{at} {(at + 1) % switches}\n" for at in range(switches)))
    return folder / "ring.txt"


def type_in(folder, design, steps, *options, **environment):
    """Type each command into one shell, and check that its output has the pattern that is paired with it."""
    plain = {name: value for name, value in os.environ.items() if not re.search("proxy|DISPLAY", name, re.I)}
    done = subprocess.run(
        list(map(str, [sys.executable, "-m", "topogen", "shell", design, *options])),
        input="".join(f"{command}\n" for command, _ in steps),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=400,
        cwd=folder,
        env=plain | environment,
    )
    assert done.returncode == 0, done.stdout
    greeting, *parts = re.split("(?m)(?<! )mininet> ", done.stdout)  # The help text has indented prompts.
    answers = [part.partition("\n")[2] for part in parts]
    for (command, pattern), answer in zip(steps, answers, strict=True):
        assert re.search(pattern, answer, re.DOTALL), f"{command}\n{answer}"
    return greeting


def ping(source, target, hops, ttl=64):
    return f"{source} ping -c1 -W20 {target}", rf"ttl={ttl - hops} "


def routed(command, down, links):
    return command, rf"Routed, with {down} of {links} links down\n$"


def when(condition):
    """A shell command that waits, for at most 30 s."""
    return f"for _ in $(seq 300); do {condition} && break; sleep 0.1; done"


def test_mininets_walkthrough(tmp_path):
    ring = write_ring(tmp_path, 3)
    (tmp_path / "page.txt").write_text("served by h1")
    (tmp_path / "commands.txt").write_text("# A comment\npingpair\n")
    steps = [
        ("help", "Documented commands.*dpctl.*labels.*xterm"),
        ("nodes", "c0 h1 h2 h3 s1 s2 s3"),
        ("net", "h1 h1-eth0:s1-eth1"),
        ("dump", r"<Host h2: h2-eth0:10\.0\.0\.2 pid="),
        ("links", r"s1-eth1<->h1-eth0 \(OK OK\)"),
        ("ports", "s1 lo:0 s1-eth1:1 s1-eth2:2"),
        ("intfs", "h3: h3-eth0"),
        ("h1 ifconfig -a", r"^h1-eth0.*10\.0\.0\.1 .*\nlo:(?!.*s1-eth)"),
        ("s1 ifconfig -a", "s1-eth1"),
        ("h1 arp -n", r"10\.0\.0\.2 +ether +02:00:00:00:00:02"),
        ("h1 route -n", r"10\.0\.0\.0 .*h1-eth0"),
        ("h1 ps -e", "ovs-vswitchd"),
        ping("h1", "h2", 1),
        ("pingall", r" 0% dropped \(6/6"),
        ("path 0 h2", r"label\ns1 +1 +2 +0\ns2 +2 +1 +1\n\*\*\* From h1 to h2: 1 hop\n$"),
        ("0 ping -c 1 2", r"from 10\.0\.0\.3.*\n1 packets transmitted"),
        ("pingallfull", "h1->h2: 1/1, rtt"),
        (f"h1 {sys.executable} -m http.server 80 &", ""),
        (f"h1 {when('ss -Hltn | grep -q :80')}", ""),
        ("h2 wget -O - http://10.0.0.1/page.txt", "200 OK.*served by h1"),
        ("h1 kill %1", "^(?!.*no such job)"),
        ("py 'hello ' + 'world'", "^hello world"),
        ("py locals()", "'net': <mininet.*'h1': <Host"),
        ("py dir(s1)", "'attach'"),
        ("py help(h1)", "Help on Host"),
        ("py h1.IP(), h1.MAC()", "'10.0.0.1', '02:00:00:00:00:01'"),
        ("py h1.cmdPrint('echo $((6 * 7))')", r"\*\*\* h1 .*42"),
        ("py net.iperf((h1, h2), seconds=1)", r"Results: \['[1-9][\d.]* .bits/sec', '[1-9]"),
        ("py net.iperf(None, 'UDP', '1M', seconds=1)", r"h1 and h3.*Results: \['1M', '[\d.]+ .bits/sec', '"),
        routed("link s1 h1 down", 0, 3),
        ("h1 ping -c1 h2", "unreachable"),
        ("path h1 h2", "No path from h1 to h2: the link from h1 to s1 is down"),
        routed("link s1 h1 up", 0, 3),
        ping("h1", "h2", 1),
        ("sh ovs-ofctl dump-flows s1", r"nw_dst=10\.0\.0\.1 actions=output:1"),
        ("sh ovs-ofctl dump-flows tcp:127.0.0.1:6655", r"nw_dst=10\.0\.0\.2 actions=output:1"),
        ("dpctl dump-flows -O OpenFlow13", r"s3 -.*nw_dst=10\.0\.0\.3"),
        ("time source commands.txt", r"\(2/2 received\).*Elapsed time"),
        ("noecho h1 echo quiet", "quiet"),
        ("px net.addHost('h4')", "^$"),
        ("px net.addLink(s1, h4)", r"h4 has the address 10\.0\.0\.4.*Routed"),
        ("py s1.attach('s1-eth4')", "^$"),
        ping("h4", "h2", 1),
        ("h2 ifconfig h2-eth0 10.0.0.3/8", "Not routed: h2 and h3 both have 10.0.0.3"),
        routed("h2 ifconfig h2-eth0 10.0.0.77/8 hw ether 02:00:00:00:00:77", 0, 3),
        routed("py h3.setMAC('02:00:00:00:00:33')", 0, 3),
        ("pingall", r" 0% dropped \(12/12"),
        ("labels", r"s1 +h4 +10\.0\.0\.4 +0\ns2 +h2 +10\.0\.0\.77"),
        ("source missing.txt", "there is no file 'missing.txt'"),
        ("switch s9 stop", "there is no node 's9'"),
        ("link h1 h2 down", "no cable"),
        ("xterm h1", "DISPLAY names no X display|xterm is not installed|with sudo"),
        ("py net.stop()", "^$"),
    ]
    type_in(tmp_path, ring, steps)


@pytest.mark.parametrize(
    ("routing", "controller"),
    [("shortest", "os-ken"), pytest.param("ecmp", "ryu", marks=needs_ryu), ("balanced", "os-ken")],
)
def test_switches_stop_and_start_and_new_links_are_routed(routing, controller, tmp_path):
    ring = write_ring(tmp_path, 6)
    (tmp_path / "pair.csv").write_text("src,dst\n0,3\n")
    options = ["--routing", routing, "--controller", controller]
    options += ["--trace", "pair.csv"] * (routing == "balanced")
    toward_h4 = "output" if routing == "shortest" else "group"
    steps = [
        ("dpctl dump-flows", rf"^\*\*\* s1 [^*]*nw_dst=10\.0\.0\.4 actions=dec_ttl,{toward_h4}.*\*\*\* s6 "),
        (
            "path h1 h4",
            "3 hops\n" + (r"\*\*\* Other flows .* from s1\n" if routing != "shortest" else "") + "$",
        ),
        routed("switch s2 stop", 2, 6),
        ("sh ovs-vsctl list-br", "^s1\ns3\n"),
        ping("h1", "h3", 4),
        ("path h1 h3", r"\ns1 [^\n]*\ns6 [^\n]*\ns5 [^\n]*\ns4 [^\n]*\ns3 .*: 4 hops"),
        ("path h1 h2", "No path from h1 to h2: s1 drops it"),
        routed("link s2 s3 up", 2, 6),
        routed("switch s1 stop", 3, 6),  # The first switch holds the ready cookie.
        routed("switch s1 start", 2, 6),
        routed("switch s1 stop", 3, 6),
        ("py net.addLink(s3, s6)", "now ecmp.*" * (routing == "balanced") + "Routed, with 3 of 7"),
        ping("h3", "h6", 1),
        routed("switch s2 start", 2, 7),
        routed("switch s1 start", 0, 7),
        ping("h1", "h3", 2),
        ping("h2", "h1", 1),
        routed("py s3.detach('s3-eth4')", 1, 7),
        ping("h3", "h6", 3),
        routed("px s = net.addSwitch('s9'); net.addLink(s, s2); net.addLink(s, s5)", 1, 9),
        ping("h2", "h5", 2),
        routed("px net.delSwitch(s9); net.delLinkBetween(s3, s6)", 0, 6),
        ping("h2", "h5", 3),
        ("links", "^(?!.*(MISSING|s9))"),
    ]
    type_in(tmp_path, ring, steps, *options)


def test_a_label_names_a_node_unless_it_could_mean_something_else(tmp_path):
    labels = ["10.0.0.2", "a", "link-1", "rack one", "s1"]
    Design(Network.wire(labels, 5, np.array([[n, (n + 1) % 5] for n in range(5)]))).save(
        tmp_path / "ring.json"
    )
    steps = [
        ping("link-1", "a", 1),
        ping("'rack one'", "10.0.0.2", 2),
        ping("h4", "@10.0.0.2", 2),
        ("a ip a", "h2-eth0"),
        ("@s1 echo @s1 \"@rack one\" @nobody 'a  b'", r"^10\.0\.0\.5 10\.0\.0\.4 @nobody a  b"),
        ("link s1 'rack one' down", "no cable"),
        routed("link @s1 'rack one' down", 1, 5),
        ('path "rack one" @s1', r"\ns4 +1 +2 +rack one\ns3 +3 +2 +link-1\n.*\ns5 +2 +1 +s1\n.* 4 hops"),
        routed("switch link-1 stop", 3, 5),
        ("path a s1", "give two hosts"),
        ("switch nobody stop", "there is no node 'nobody'"),
    ]
    type_in(tmp_path, tmp_path / "ring.json", steps)


def test_a_controller_with_a_fixed_plan_avoids_a_stopped_switch_and_says_what_it_cannot_route(tmp_path):
    ring = write_ring(tmp_path, 5)
    assert topogen("export", ring, "-o", tmp_path / "net.py").returncode == 0
    command = [sys.executable, "-m", "controller", tmp_path / "net.plan.json", "--port", 0]
    steps = [
        routed("switch s2 stop", 2, 5),
        ("py net.addLink(s1, s3)", "does not route new cables"),
        ping("h1", "h3", 3),
        routed("switch s2 start", 0, 5),
        ping("h1", "h3", 2),
    ]
    with running_controller(command, tmp_path / "log") as address:
        type_in(tmp_path, ring, steps, "--controller", address)


def test_the_users_own_app_routes_and_is_told_of_changes(tmp_path):
    def reaches(source, target):
        return f"{source} ping -c1 -w60 {target}", "bytes from"

    steps = [
        ("h1 arp -n", "^(?!.*ether)"),
        ("path h1 h3", "s1 asks the controller"),
        reaches("h1", "h3"),
        ("path h1 h3", "From h1 to h3: 2 hops"),
        ("dpctl dump-flows", r"s1 -.*actions=.*s4 -"),
        ("switch s2 stop", "stopped changing, with 2 of 4 links down"),
        reaches("h1", "h3"),
        ("py net.addLink(s1, s3)", "stopped changing, with 2 of 5 links down"),
        ("switch s4 stop", "4 of 5 links down"),
        reaches("h1", "h3"),
    ]
    app = CHECKOUT / "examples/shortest_path_app.py"
    type_in(tmp_path, write_ring(tmp_path, 4), steps, "--controller-app", app)


def test_an_app_that_ignores_arp_can_ping_and_its_refused_rules_are_shown(tmp_path):
    text = (CHECKOUT / "tests/emulation/apps/proactive.py").read_text()
    refused = "switch.send_msg(parser.OFPFlowMod(switch, match=parser.OFPMatch(udp_dst=1)))"
    first_rule = "        switch.send_msg(\n"
    (tmp_path / "app.py").write_text(text.replace(first_rule, f"        {refused}\n{first_rule}"))
    steps = [
        ("h1 ping -c1 -w20 h3", "did not answer an ARP request.*bytes from"),
        ("pingall", " 0% dropped"),
        ("h1 ping -c1 -W1 10.0.0.99", " 0 received"),
    ]
    assert "OFPBMC_BAD_PREREQ" in type_in(
        tmp_path, write_ring(tmp_path, 4), steps, "--controller-app", "app.py"
    )


def test_a_ping_crosses_more_than_64_hops(tmp_path):
    ring = write_ring(tmp_path, 66)
    steps = [routed("link s1 s2 down", 1, 66), ping("h1", "h2", 65, ttl=255)]
    assert "TTL of 255" in type_in(tmp_path, ring, steps, "--routing", "ecmp")


def add_cookie(authority, number, cookie):
    subprocess.run(
        ["xauth", "-f", authority, "add", f":{number}", ".", cookie], check=True, capture_output=True
    )


@contextmanager
def virtual_display(authority):
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-auth", authority]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield int(server.stdout.readline())
        finally:
            server.terminate()


@needs_x
@pytest.mark.skipif(sys.platform != "linux" or os.geteuid() != 0, reason="xterm needs real root")
def test_xterm_opens_a_window_on_the_host(tmp_path):
    home = tmp_path / "home"
    home.mkdir()
    (home / ".bashrc").write_text("echo window $WINDOWID $(ip -brief address) > part; mv part seen\n")
    authority, cookie = tmp_path / "authority", secrets.token_hex(16)  # Under /tmp, as a desktop's often is.
    add_cookie(authority, 0, cookie)
    with virtual_display(authority) as number:
        add_cookie(authority, number, cookie)
        steps = [
            ("xterm h2", "^$"),
            (f"h1 {when('test -e seen')}; cat seen", r"window [1-9]\d+ .*h2-eth0\S* UP 10\.0\.0\.2/8"),
        ]
        environment = {"DISPLAY": f":{number}", "XAUTHORITY": str(authority), "HOME": str(home)}
        type_in(home, write_ring(tmp_path, 3), steps, **environment)


@needs_x
def test_a_display_on_loopback_as_from_ssh_gets_the_connection_and_the_cookie(tmp_path):
    def first_bytes():
        with listener, listener.accept()[0] as connection:
            return connection.recv(48, socket.MSG_WAITALL)

    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor() as pool:
        listener.settimeout(120)
        number, cookie = listener.getsockname()[1] - 6000, secrets.token_hex(16)
        add_cookie(tmp_path / "authority", number, cookie)
        received = pool.submit(first_bytes)
        environment = {"DISPLAY": f"localhost:{number}.0", "XAUTHORITY": str(tmp_path / "authority")}
        steps = [("h1 timeout 30 xterm", "open display")]
        type_in(tmp_path, write_ring(tmp_path, 3), steps, **environment)
        assert bytes.fromhex(cookie) in received.result()


@pytest.mark.parametrize("name", ["", "nonsense", "desktop.example:0", "192.0.2.1:0"])
def test_only_a_display_on_this_machine_is_used(name, monkeypatch):
    monkeypatch.setenv("DISPLAY", name)
    assert find_display() is None
