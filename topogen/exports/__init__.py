"""Writes a topology for other tools. Each format has a module with ``write(job)``, and an entry in FORMATS."""

import importlib
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from algorithms.errors import InputError
from algorithms.observer import WARNING_PREFIX, WARNINGS_ONLY, Observer
from topogen.files import StrPath, input_paths, output_file, protecting

if TYPE_CHECKING:
    from algorithms.model.network import Network
    from topogen.evaluating import Evaluation
    from topogen.topologies import Topology
    from topogen.topologies.design_file import Design
    from topogen.traffic import Traffic


class Format(NamedTuple):
    module: str
    suffixes: tuple[str, ...]


FORMATS = {
    "graphml": Format("graph_files", (".graphml",)),
    "gml": Format("graph_files", (".gml",)),
    "dot": Format("dot", (".dot", ".gv")),
    "edgelist": Format("edge_list", (".edgelist", ".edges", ".txt")),
    "cabling": Format("cabling", (".csv",)),
    "routes": Format("routes", (".routes.csv",)),
    "mininet": Format("mininet_custom", (".py",)),
    "containerlab": Format("containerlab", (".yml", ".yaml")),
    "anynet": Format("anynet", (".anynet",)),
    "svg": Format("picture", (".svg",)),
    "png": Format("picture", (".png",)),
    "pdf": Format("picture", (".pdf",)),
}
ALIASES = {"edge-list": "edgelist", "csv": "cabling", "mn": "mininet", "booksim": "anynet"}
USES_TRAFFIC = ("picture", "routes", "mininet_custom", "containerlab")


class Job(NamedTuple):
    """What a format's ``write`` function receives. ``evaluation`` is None unless the user gave traffic."""

    design: "Design"
    path: Path
    format: str
    evaluation: "Evaluation | None"
    inputs: tuple[StrPath, ...]
    routing: str | None = None
    host_cables: bool = False
    observer: Observer = WARNINGS_ONLY

    def warn(self, text: str) -> None:
        """Say what the format cannot hold."""
        self.observer.note(f"{WARNING_PREFIX}{self.path}: {text}")


class Cable(NamedTuple):
    near: int
    near_port: int
    far: int
    far_port: int
    capacity: float | None


def export(
    topology: "Topology",
    path: StrPath,
    format: str | None = None,
    *,
    traffic: "Traffic | None" = None,
    routing: str | None = None,
    time_limit: float | None = None,
    link_speed: str | float | None = None,
    host_cables: bool = False,
    observer: Observer = WARNINGS_ONLY,
) -> list[Path]:
    """Write a topology as a cabling list, a table of routes, a picture, or a file for another tool.

    Args:
        topology: A design, a network, the path of a topology file, or a NetworkX graph.
        path: The file to write.
        format: A format such as "graphml", "cabling" or "svg". By default the suffix of `path` chooses it.
        traffic: The traffic whose link loads a picture shows, or that "balanced" routes are made for.
        routing: "shortest", "ecmp" or "balanced", for a picture, the routes, Mininet or containerlab.
        time_limit: The most seconds for the "balanced" routing.
        link_speed: The speed of links that state none, such as "100G".
        host_cables: Whether the cabling list has the cables to the hosts too.
        observer: Receives progress, and a warning if the format cannot hold something.

    Returns:
        The files that were written. The "mininet" format writes two.

    Raises:
        InputError: The format is unknown or cannot hold this topology, or `path` cannot be written.

    Examples:
        >>> import tempfile, networkx as nx
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     export(nx.path_graph(2), f"{folder}/cables.csv")[0].read_text().split()
        ['switch_a,port_a,switch_b,port_b', '0,2,1,2']
    """
    from algorithms.routing import routing_time
    from topogen.topologies import as_design, fit_to_traffic

    name = checked_format(path, format, traffic is not None, routing, time_limit, host_cables)
    inputs = tuple(input_paths((topology, traffic)))
    target = output_file(path, f"topology{FORMATS[name].suffixes[0]}", inputs)
    time_limit = routing_time(routing, time_limit, observer)
    if traffic is not None and routing != "balanced" and FORMATS[name].module != "picture":
        observer.note(f"{WARNING_PREFIX}--trace does not change {name!r} unless you add --routing balanced")
    design, evaluation = as_design(topology, link_speed=link_speed, observer=observer), None
    if traffic is not None:
        from topogen.evaluating import evaluate
        from topogen.traffic import as_demand

        demand = as_demand(traffic, observer)
        design = fit_to_traffic(design, demand, observer)
        if (places := design.network.locate(demand.labels)).min() < 0:
            raise InputError(
                f"the design has no host for the trace's node {demand.labels[places.argmin()]!r}, so the link "
                "loads would be wrong; give the trace that it was designed for"
            )
        evaluation = evaluate(
            design.network, demand, routing=routing, time_limit=time_limit, observer=observer
        )
    write: Callable[[Job], Path | None] = importlib.import_module(f"{__name__}.{FORMATS[name].module}").write
    with protecting(inputs):
        companion = write(Job(design, target, name, evaluation, inputs, routing, host_cables, observer))
    return [target, companion] if companion else [target]


def cables(network: "Network") -> Iterator[Cable]:
    """Yield the links, sorted, each with its lower-numbered switch first."""
    speeds = [math.nan] * len(network.links) if network.capacities is None else network.capacities.tolist()
    links = zip(network.links.tolist(), network.link_ports.tolist(), speeds, strict=True)
    for (near, far), speed in sorted(
        (sorted(zip(ends, ports, strict=True)), speed) for ends, ports, speed in links
    ):
        yield Cable(*near, *far, None if math.isnan(speed) else speed)


def speed_text(speed: float | None) -> str:
    """A speed that reads back exactly, in the short form if that is exact.

    >>> speed_text(1e11), speed_text(9953280.0), speed_text(None)
    ('100G', '9953280', '')
    """
    from algorithms.model.speeds import format_speed, parse_speed

    if speed is None:
        return ""
    is_exact = speed > 0 and parse_speed("a speed", format_speed(speed)) == speed
    return format_speed(speed) if is_exact else repr(speed).removesuffix(".0")


def checked_format(
    path: StrPath,
    format: str | None,
    has_traffic: bool,
    routing: str | None,
    time_limit: float | None,
    host_cables: bool,
) -> str:
    """The name of the format to write, if it takes these options. This reads no file."""
    from algorithms.routing import check_routing

    name = _choose_format(format, Path(path))
    check_routing(routing)
    module = FORMATS[name].module
    if module not in USES_TRAFFIC and (has_traffic or routing):
        raise InputError(
            "only a picture, the routes, Mininet and containerlab depend on traffic and routing; "
            f"leave out {'--trace' if has_traffic else '--routing'} for {name!r}"
        )
    if not has_traffic and (routing == "balanced" or (routing and module == "picture")):
        raise InputError(f"--routing {routing} needs traffic for {name!r}; add --trace FILE")
    if host_cables and name != "cabling":
        raise InputError(f"only the cabling list takes --host-cables; leave it out for {name!r}")
    return name


def _choose_format(wanted: str | None, path: Path) -> str:
    choices = ", ".join(FORMATS)
    if wanted is None:
        names = {suffix: name for name, entry in FORMATS.items() for suffix in entry.suffixes}
        for suffix in ("".join(path.suffixes[-2:]).lower(), path.suffix.lower()):
            if suffix in names:
                return names[suffix]
        raise InputError(f"{path}: its suffix is not a known format; add --format with one of {choices}")
    name = ALIASES.get(wanted.lower(), wanted.lower())
    if name not in FORMATS:
        raise InputError(f"there is no export format {wanted!r}; choose from {choices}")
    return name
