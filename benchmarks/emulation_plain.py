"""The baseline for emulation_speed.py: Mininet used as in its documentation, with default links and ``net.stop()``.

It sends through raw sockets, like topogen, so the benchmark compares everything except the sending.
"""

import csv
import json
import select
import socket
import sys
import time
from functools import partial
from pathlib import Path
from typing import Any

from mininet.net import Mininet
from mininet.node import OVSSwitch, RemoteController
from mininet.topo import Topo
from scapy.layers.inet import IP, UDP
from scapy.layers.l2 import Ether

from controller.plan import Host, Plan, switch_name
from controller.status import ready_cookie
from emulation.replay.readings import Stopwatch
from emulation.replay.sender import open_raw_socket

IN_FLIGHT = 512


def build(plan: Plan, datapath: str) -> Any:
    topo = Topo()
    for switch in plan.running:
        topo.addSwitch(switch_name(switch))
    for host in plan.hosts:
        topo.addHost(host.name, ip=f"{host.ip}/8", mac=host.mac)
        topo.addLink(switch_name(host.switch), host.name, host.port, 0)
    for link in plan.links:
        topo.addLink(switch_name(link.source), switch_name(link.target), link.source_port, link.target_port)
    Mininet.inited = True  # Otherwise Mininet changes limits of the whole machine.
    return Mininet(
        topo,
        switch=partial(OVSSwitch, datapath=datapath, protocols="OpenFlow13", batch=True),
        controller=partial(RemoteController, port=6653),
    )


def replay(ports: dict[Host, socket.socket], records: list[tuple[Host, Host]]) -> list[int]:
    # The route depends only on the destination, so one frame per destination is enough.
    frames = {
        host: bytes(
            Ether(src=host.mac, dst="02:00:00:00:00:00") / IP(src=host.ip, dst=host.ip, ttl=255) / UDP()
        )
        for host in ports
    }
    by_descriptor, poller, hops = (
        {port.fileno(): port for port in ports.values()},
        select.epoll(),
        list[int](),
    )
    for port in ports.values():
        poller.register(port, select.EPOLLIN)

    def receive_until(count: int) -> None:
        while len(hops) < count:
            if not (ready := poller.poll(30)):
                sys.exit("packets were lost")
            hops.extend(255 - by_descriptor[descriptor].recv(64)[22] for descriptor, _ in ready)

    for sent, (source, target) in enumerate(records):
        receive_until(sent - IN_FLIGHT)
        ports[source].send(frames[target])
    receive_until(len(records))
    return hops


def main(plan_path: str, trace_path: str, datapath: str) -> None:
    watch, plan = Stopwatch(), Plan.load(plan_path)
    hosts = {plan.label(host.switch): host for host in plan.hosts}
    rows = csv.DictReader(Path(trace_path).read_text().splitlines())
    net = build(plan, datapath)
    watch.lap("build")
    net.start()
    while f"{ready_cookie(plan):x}" not in net["s1"].dpctl("dump-flows", "-O OpenFlow13 table=1"):
        time.sleep(0.2)
    watch.lap("route")
    ports = {host: open_raw_socket(net[host.name]) for host in plan.hosts}
    hops = replay(ports, [(hosts[row["src"]], hosts[row["dst"]]) for row in rows])
    watch.lap("replay")
    net.stop()
    watch.lap("teardown")
    found = {"packets_received": len(hops), "ttl_hops": sum(hops), "emulated_epl": sum(hops) / len(hops)}
    print(json.dumps({**found, "seconds": watch.laps}))


if __name__ == "__main__":
    main(*sys.argv[1:])
