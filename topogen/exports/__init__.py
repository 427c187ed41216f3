"""Writes a topology for other tools. Each format has a module with ``write(job)``, and an entry in FORMATS."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from algorithms.formatting import name_some
from algorithms.model.speeds import format_speed, parse_speed
from algorithms.observer import WARNING_PREFIX, WARNINGS_ONLY, Observer
from algorithms.option_names import option
from topogen.files import StrPath
from topogen.hardware import NO_HARDWARE, Hardware

if TYPE_CHECKING:
    from algorithms.model.network import Network
    from algorithms.routing.routes import Routes
    from topogen.results.evaluation import Evaluation
    from topogen.topologies.design_file import Design


class Format(NamedTuple):
    """The ``module`` in this package, and what the format can hold beside the cables between switches.

    A format for a simulator has flows, which take the ``flow_routing`` unless the user gives another.
    """

    module: str
    suffixes: tuple[str, ...]
    has_routes: bool = False
    has_loads: bool = False
    has_host_cables: bool = False
    flow_routing: str | None = None
    has_changes: bool = False
    loses_port_names: bool = False


FORMATS = {
    "graphml": Format("graph_files", (".graphml",)),
    "gml": Format("graph_files", (".gml",)),
    "dot": Format("dot", (".dot", ".gv")),
    "edgelist": Format("edge_list", (".edgelist", ".edges", ".txt"), loses_port_names=True),
    "cabling": Format("cabling", (".csv",), has_host_cables=True),
    "netbox": Format("netbox", (".netbox.csv",)),
    "ptm": Format("ptm", (".ptm.dot",)),
    "cross-connects": Format("cross_connects", (".cross-connects.csv",), has_changes=True),
    "sonic": Format("sonic", (".sonic.json",), has_changes=True),
    "sonic-yang": Format("sonic", (".sonic-yang.json",)),
    "placement": Format("placement", (".placement.csv",)),
    "rankfile": Format("placement", (".rankfile",)),
    "routes": Format("routes", (".routes.csv",), has_routes=True),
    "mininet": Format("mininet_custom", (".py",), has_routes=True, loses_port_names=True),
    "containerlab": Format("containerlab", (".yml", ".yaml"), has_routes=True),
    "anynet": Format("anynet", (".anynet",), loses_port_names=True),
    "simgrid": Format("simgrid", (".xml",), has_routes=True, flow_routing="shortest", loses_port_names=True),
    "hpcc": Format("ns3", (".hpcc.txt",), flow_routing="ecmp", loses_port_names=True),
    "simai": Format("ns3", (".simai.txt",), flow_routing="ecmp", loses_port_names=True),
    "svg": Format("picture", (".svg",), has_loads=True),
    "png": Format("picture", (".png",), has_loads=True),
    "pdf": Format("picture", (".pdf",), has_loads=True),
}
ALIASES = {"edge-list": "edgelist", "csv": "cabling", "mn": "mininet", "booksim": "anynet"}
ALIASES |= dict.fromkeys(("astra-sim", "ns-3", "ns3"), "hpcc")


class Job(NamedTuple):
    """What a format's ``write`` function receives. ``evaluation`` is None unless the user gave traffic.

    ``routes`` is None if the name of the routing is enough. With an ``old`` design, only the changes are wanted.
    """

    design: "Design"
    path: Path
    format: str
    evaluation: "Evaluation | None"
    inputs: tuple[StrPath, ...]
    routing: str | None = None
    host_cables: bool = False
    observer: Observer = WARNINGS_ONLY
    routes: "Routes | None" = None
    old: "Design | None" = None

    def hardware(self, switch: int) -> Hardware:
        return self.design.hardware[switch] if self.design.hardware else NO_HARDWARE

    @property
    def has_port_names(self) -> bool:
        return any(each.port_names for each in self.design.hardware)

    @property
    def has_positions(self) -> bool:
        return any(each.position for each in self.design.hardware)

    def warn(self, text: str) -> None:
        """Say what the format cannot hold."""
        self.observer.note(f"{WARNING_PREFIX}{self.path}: {text}")


class Cable(NamedTuple):
    near: int
    near_port: int
    far: int
    far_port: int
    capacity: float | None

    @property
    def plugs(self) -> tuple[tuple[int, int], tuple[int, int]]:
        return (self.near, self.near_port), (self.far, self.far_port)


def cables(network: "Network") -> Iterator[Cable]:
    """Yield the links, sorted, each with its lower-numbered switch first."""
    speeds = [math.nan] * len(network.links) if network.capacities is None else network.capacities.tolist()
    links = zip(network.links.tolist(), network.link_ports.tolist(), speeds, strict=True)
    for (near, far), speed in sorted(
        (sorted(zip(ends, ports, strict=True)), speed) for ends, ports, speed in links
    ):
        yield Cable(*near, *far, None if math.isnan(speed) else speed)


def warn_of_unnamed_ports(job: Job, instead: str, every: bool = False) -> None:
    """Unless ``every`` port needs a name, a switch with no names at all is taken to number its ports."""
    network = job.design.network
    if not (every or job.has_port_names):
        return
    plugs = [plug for cable in cables(network) for plug in cable.plugs]
    plugs += network.host_cables.tolist() if job.host_cables else []
    unnamed = {switch for switch, port in plugs if port not in job.hardware(switch).port_names}
    if labels := [network.labels[at] for at in sorted(unnamed) if every or job.hardware(at).port_names]:
        job.warn(
            f"ports of {name_some(labels)} have no known name, so {instead}; "
            f"to name them, give {option('switches')} an inventory with the column port_names"
        )


def speed_text(speed: float | None) -> str:
    """A speed that reads back exactly, in the short form if that is exact.

    >>> speed_text(1e11), speed_text(9953280.0), speed_text(None)
    ('100G', '9953280', '')
    """
    if speed is None:
        return ""
    is_exact = speed > 0 and parse_speed("a speed", format_speed(speed)) == speed
    return format_speed(speed) if is_exact else repr(speed).removesuffix(".0")
