"""Deploys a containerlab file in network namespaces, as containerlab does in containers, and sends packets.

Run it inside a sandbox, with the file and a JSON list of [source, target, flows]. It prints, for each of those,
the TTLs that arrived, and the packets that each interface sent.
"""

import json
import shlex
import socket
import subprocess
import sys
from pathlib import Path

import yaml

from emulation.sandbox.namespaces import addresses, bring_up, disable_ipv6, network_of

IP_RECVTTL = 12


def start_node(settings):
    node = subprocess.Popen(["unshare", "--net", "sh", "-c", "echo; exec sleep 600"], stdout=subprocess.PIPE)
    node.stdout.readline()
    with network_of(node.pid):
        disable_ipv6()
        bring_up("lo")
        # A new namespace inherits this from the machine, where it may be strict.
        strict = {f"net.ipv4.conf.{name}.rp_filter": 1 for name in ("all", "default")}
        for name, value in (strict | settings).items():
            Path("/proc/sys", *name.split(".")).write_text(str(value))
    return node.pid


def deploy(topology):
    pids = {name: start_node(topology["defaults"]["sysctls"]) for name in topology["nodes"]}
    for link in topology["links"]:
        (one, near), (other, far) = ends = [end.split(":") for end in link["endpoints"]]
        pair = f"name {near} netns {pids[one]} type veth peer name {far} netns {pids[other]}"
        subprocess.run(["ip", "link", "add", *pair.split()], check=True)
        for name, interface in ends:
            with network_of(pids[name]):
                bring_up(interface)
    for name, node in topology["nodes"].items():
        with network_of(pids[name]):
            for command in node["exec"]:
                subprocess.run(shlex.split(command), check=True)
    return pids


def sent_packets(pids):
    return {
        f"{name}:{words[0]}": int(words[10])
        for name, pid in pids.items()
        for line in Path(f"/proc/{pid}/net/dev").read_text().splitlines()[2:]
        if (words := line.replace(":", " ").split())
    }


def send(pids, source, target, flows):
    before, ttls = sent_packets(pids), set()
    with network_of(pids[target]):
        receiver = socket.socket(type=socket.SOCK_DGRAM)
        receiver.bind((addresses("eth1")[0], 9000))
    with receiver, network_of(pids[source]):
        receiver.setsockopt(socket.IPPROTO_IP, IP_RECVTTL, 1)
        receiver.settimeout(20)
        for flow in range(flows):
            with socket.socket(type=socket.SOCK_DGRAM) as sender:
                sender.bind(("", 10_000 + flow))
                sender.sendto(b"x", receiver.getsockname())
            ttls.add(int.from_bytes(receiver.recvmsg(1, 64)[1][0][2], sys.byteorder))
    sent = {port: count - before[port] for port, count in sent_packets(pids).items() if count > before[port]}
    return {"ttls": sorted(ttls), "sent": sent}


if __name__ == "__main__":
    nodes = deploy(yaml.safe_load(Path(sys.argv[1]).read_text())["topology"])
    print(json.dumps([send(nodes, *request) for request in json.loads(sys.argv[2])]))
