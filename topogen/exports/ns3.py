"""The topology and the flows for the ns-3 of HPCC, ASTRA-sim and SimAI.

Their hosts do not forward, and their ranks are the first nodes. So the hosts come first, each on a cable to its switch.
"""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from algorithms.errors import InputError
from algorithms.model.demand import label_order
from algorithms.model.network import Network
from algorithms.model.speeds import format_speed
from algorithms.option_names import option
from algorithms.routing.routes import link_capacities
from topogen.exports import Job
from topogen.exports.simulation import check_flow_count, window_flows, write_with_side_files
from topogen.periods import BY_TIME

# These follow the simulators' own examples.
DELAY, NVLINK_SPEED, NVLINK_DELAY, GPU = "0.001ms", 2880e9, "0.000025ms", "H100"
PRIORITY, PORT, FIRST_START = 3, 100, 2.0
# The simulators keep a flow's size in 32 bits, and a node in 16 bits of its address.
LARGEST_FLOW, MOST_NODES, MOST_PORTS = 2**32 - 1, 2**16, 256


class _Link(NamedTuple):
    one: int
    other: int
    speed: float
    delay: str = DELAY


def write(job: Job) -> list[Path]:
    network, is_simai = job.design.network, job.format == "simai"
    hosts = _number_hosts(network)
    host_count = int(network.hosts.sum())
    nvlinks = _nvlinks(job, hosts, host_count) if is_simai else []
    first_switch = host_count + len(hosts) * is_simai
    links = _links(job, hosts, first_switch)
    nodes = first_switch + network.switches
    _tell_limits(job, nodes, links)

    counts: list[object] = [nodes, network.switches, len(nvlinks + links)]
    if is_simai:
        counts = [nodes, network.hosts[0], len(hosts), *counts[1:], GPU]
    lines = [
        " ".join(map(str, counts)),
        " ".join(map(str, range(host_count, nodes))),
        *(f"{link.one} {link.other} {_rate(link.speed)} {link.delay} 0" for link in nvlinks + links),
        "",
        "The simulator reads no further.",
        *(_legend(network, switch, first_switch, hosts.get(switch)) for switch in range(network.switches)),
    ]
    flows = list(_flows(job, hosts))
    flow_text = "\n".join([str(len(flows)), *flows, ""])
    return write_with_side_files(job, lambda note: "\n".join([*lines, note, ""]), {".flows.txt": flow_text})


def _number_hosts(network: Network) -> dict[int, range]:
    """In the order of the labels, so that server 7 of a job has the seventh ranks wherever it was placed."""
    hosts, first = {}, 0
    for switch in sorted(range(network.endpoints), key=lambda each: label_order(network.labels[each])):
        hosts[switch] = range(first, first + int(network.hosts[switch]))
        first = hosts[switch].stop
    return hosts


def _nvlinks(job: Job, hosts: dict[int, range], first: int) -> list[_Link]:
    """SimAI needs an NVSwitch in every server, even for one GPU."""
    if len(set(map(len, hosts.values()))) > 1:
        raise InputError(
            f"{job.path}: SimAI needs the same number of hosts on every switch that has some; "
            f"use {option('format', 'hpcc')}, or change them with {option('switches')}"
        )
    servers = enumerate(hosts.values(), first)
    return [_Link(host, nvswitch, NVLINK_SPEED, NVLINK_DELAY) for nvswitch, own in servers for host in own]


def _links(job: Job, hosts: dict[int, range], first_switch: int) -> list[_Link]:
    network = job.design.network
    bundles: dict[tuple[int, int], float] = {}
    totals, fastest = [0.0] * network.switches, [0.0] * network.switches
    for ends, speed in zip(network.links.tolist(), link_capacities(network).tolist(), strict=True):
        pair = min(ends), max(ends)
        bundles[pair] = bundles.get(pair, 0) + speed
        for end in ends:
            totals[end] += speed
            fastest[end] = max(fastest[end], speed)
    if len(bundles) < len(network.links):
        job.warn("the simulator uses only one of several parallel cables, so each bundle is one faster link")
    links = []
    for switch, own in hosts.items():
        # The hosts together can fill all the links of their switch.
        speed = max(totals[switch] / len(own), fastest[switch]) or max(fastest)
        links += [_Link(host, first_switch + switch, speed) for host in own]
    return links + [
        _Link(first_switch + one, first_switch + other, speed) for (one, other), speed in bundles.items()
    ]


def _tell_limits(job: Job, nodes: int, links: list[_Link]) -> None:
    if nodes > MOST_NODES:
        raise InputError(
            f"{job.path}: the simulator has addresses for {MOST_NODES:,} hosts and switches, but this network has "
            f"{nodes:,}; use a smaller one"
        )
    if max(Counter(end for link in links for end in link[:2]).values()) > MOST_PORTS:
        job.warn(f"a switch has more than {MOST_PORTS} ports; raise pCnt in the simulator's source")
    speeds = " and ".join(map(format_speed, sorted({link.speed for link in links})))
    job.observer.note(
        f"{job.path}: the simulator makes its own ECMP routes. Its KMAX_MAP, KMIN_MAP and PMAX_MAP must list {speeds}."
    )


def _rate(speed: float) -> str:
    """
    >>> _rate(4e11), _rate(2.5e9)
    ('400Gbps', '2500000000bps')
    """
    gigabits, rest = divmod(max(round(speed), 1), 10**9)
    return f"{gigabits * 10**9 + rest}bps" if rest else f"{gigabits}Gbps"


def _legend(network: Network, switch: int, first_switch: int, hosts: range | None) -> str:
    own = f", with hosts {hosts[0]} to {hosts[-1]}" if hosts else ""
    return f"Node {first_switch + switch} is switch {network.labels[switch]!a}{own}."


def _flows(job: Job, hosts: dict[int, range]) -> Iterator[str]:
    """A flow cannot wait for another. So without times, a window starts when the one before it could have ended."""
    periods = job.evaluation.trace.periods if job.evaluation and job.evaluation.trace else None
    windows, start, count = window_flows(job), FIRST_START, 0
    if windows and job.format == "simai":
        job.warn("SimAI takes its traffic from its own workload file, and does not send these flows")
    for window in windows:
        if periods and periods.order == BY_TIME:
            start = FIRST_START + periods.spans[window.number - 1, 0] - periods.spans[0, 0]
        for source, target, size in zip(*(column.tolist() for column in window[1:4]), strict=True):
            senders, receivers = hosts[source], hosts[target]
            ways = max(len(senders), len(receivers))
            parts = ways * math.ceil(size / ways / LARGEST_FLOW)
            count += parts
            check_flow_count(job, count)
            each, longer = divmod(round(size), parts)
            for part in range(parts if each else longer):
                ends = senders[part % len(senders)], receivers[part % len(receivers)]
                yield f"{ends[0]} {ends[1]} {PRIORITY} {PORT} {each + (part < longer)} {start:.9f}"
        start += window.seconds
