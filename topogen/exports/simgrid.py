"""A SimGrid platform with our routes, the flows, and a script that runs them.

SimGrid has one path for each pair of hosts. So a switch gets more hosts if its traffic takes several paths.
"""

import math
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from urllib.parse import quote

from algorithms.errors import InputError
from algorithms.option_names import option
from algorithms.routing import CONTROLLER_ROUTING
from algorithms.routing.paths import Arcs, PathsTo
from algorithms.routing.routes import Routes, link_capacities, route
from topogen.exports import Job
from topogen.exports.simulation import WindowFlows, check_flow_count, window_flows, write_with_side_files
from topogen.route_files import any_traffic
from topogen.topologies.design_file import has_racks

# With more endpoints, only the pairs with traffic get a route.
MOST_FOR_ALL_PAIRS = 500

Pair = tuple[int, int]
# A switch, and the number of one of its hosts.
Host = tuple[int, int]


def write(job: Job) -> list[Path]:
    network, windows = job.design.network, window_flows(job)
    if has_racks(network):
        job.warn("a SimGrid host stands for a whole switch, so the hosts' own cables are left out")
    senders: dict[int, set[int]] = {}
    for window in windows:
        for source, target in _pairs(window):
            senders.setdefault(target, set()).add(source)
    paths, shares = _paths(job, _routes(job), senders)
    check_flow_count(job, sum(len(shares[pair]) for window in windows for pair in _pairs(window)))
    side_files = {
        ".flows.csv": "".join(_flow_lines(windows, shares)),
        ".run.py": files(__package__).joinpath("simgrid_run.py.in").read_text("ascii"),
    }
    return write_with_side_files(job, lambda note: "\n".join(_platform(job, paths, note)), side_files)


def _routes(job: Job) -> Routes:
    if job.routes is not None:
        return job.routes
    design, pair = any_traffic(job.design)
    return route(design.network, pair, job.routing or CONTROLLER_ROUTING)


def _paths(
    job: Job, routes: Routes, senders: dict[int, set[int]]
) -> tuple[dict[tuple[Host, Host], Arcs], dict[Pair, list[tuple[Host, Host, float]]]]:
    """The path of each pair of hosts, and the hosts that share the traffic of each pair of switches."""
    endpoints = routes.network.endpoints
    has_all_pairs = endpoints <= MOST_FOR_ALL_PAIRS
    if not has_all_pairs:
        cause = f"there are more than {MOST_FOR_ALL_PAIRS} switches with hosts, so only pairs with traffic get a route"
        if not senders:
            raise InputError(f"{job.path}: {cause}; add {option('traffic', metavar='FILE')}")
        job.warn(cause)
    if not senders and job.routing not in (None, CONTROLLER_ROUTING):
        job.warn(
            f"SimGrid has one path for each pair; add {option('traffic', metavar='FILE')} to get flows on all"
        )

    paths: dict[tuple[Host, Host], Arcs] = {}
    shares: dict[Pair, list[tuple[Host, Host, float]]] = {}
    for target in range(endpoints) if has_all_pairs else sorted(senders):
        towards, busy = PathsTo(routes, target), senders.get(target, set())
        for source in filter(towards.reaches, range(endpoints) if has_all_pairs else sorted(busy)):
            split = towards.split(source) if source in busy else [(towards.heaviest(source), 1.0)]
            # Both ends get more hosts, because SimGrid's memory grows with the square of their number.
            width = math.isqrt(len(split) - 1) + 1
            for number, (arcs, share) in enumerate(split):
                ends = (source, number // width), (target, number % width)
                paths[ends] = arcs
                shares.setdefault((source, target), []).append((*ends, share))
            check_flow_count(job, len(paths))
    return paths, shares


def _name(host: Host) -> str:
    """As in Mininet, the host of the N-th switch is hN."""
    switch, number = host
    return f"h{switch + 1}_{number + 1}" if number else f"h{switch + 1}"


def _platform(job: Job, paths: dict[tuple[Host, Host], Arcs], note: str) -> Iterator[str]:
    network = job.design.network
    yield '<?xml version="1.0"?>'
    yield '<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">'
    yield f"<!-- {note} -->"
    yield '<platform version="4.1">'
    yield "  <config>"
    yield '    <prop id="network/model" value="CM02"/>'
    yield '    <prop id="network/crosstraffic" value="0"/>'
    yield "  </config>"
    yield '  <zone id="topogen" routing="Full">'
    for host in sorted({(switch, 0) for switch in range(network.endpoints)}.union(*paths)):
        label = quote(network.labels[host[0]], safe=" :/", errors="surrogatepass")
        yield f'    <host id="{_name(host)}" speed="1Gf"><prop id="label" value="{label}"/></host>'
    for link, speed in enumerate(link_capacities(network).tolist(), 1):
        yield f'    <link id="l{link}" bandwidth="{speed:.15g}bps" latency="0s" sharing_policy="SPLITDUPLEX"/>'
    for (source, target), arcs in paths.items():
        hops = "".join(
            f'<link_ctn id="l{arc // 2 + 1}" direction="{"DOWN" if arc % 2 else "UP"}"/>' for arc in arcs
        )
        yield f'    <route src="{_name(source)}" dst="{_name(target)}" symmetrical="NO">{hops}</route>'
    yield "  </zone>"
    yield "</platform>\n"


def _pairs(window: WindowFlows) -> Iterator[Pair]:
    return zip(window.sources.tolist(), window.targets.tolist(), strict=True)


def _flow_lines(
    windows: list[WindowFlows], shares: dict[Pair, list[tuple[Host, Host, float]]]
) -> Iterator[str]:
    yield "window,source,target,bytes,window_seconds\n"
    for window in windows:
        for pair, size in zip(_pairs(window), window.sizes.tolist(), strict=True):
            for source, target, share in shares[pair]:
                if part := round(size * share):
                    yield f"{window.number},{_name(source)},{_name(target)},{part},{window.seconds:.12g}\n"
