"""Writes a topology for other tools. Each format has a module with ``write(job)``, and an entry in FORMATS."""

import importlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from algorithms.errors import InputError
from topogen.files import StrPath, check_writable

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
    "mininet": Format("mininet_custom", (".py",)),
    "containerlab": Format("containerlab", (".yml", ".yaml")),
    "anynet": Format("anynet", (".anynet",)),
    "svg": Format("picture", (".svg",)),
    "png": Format("picture", (".png",)),
    "pdf": Format("picture", (".pdf",)),
}
ALIASES = {"edge-list": "edgelist", "csv": "cabling", "mn": "mininet", "booksim": "anynet"}


class Job(NamedTuple):
    """What a format's ``write`` function receives. ``evaluation`` is None unless the user gave traffic."""

    design: "Design"
    path: Path
    format: str
    evaluation: "Evaluation | None"
    inputs: tuple[StrPath, ...]


def export(
    topology: "Topology", path: StrPath, format: str | None = None, *, traffic: "Traffic | None" = None
) -> list[Path]:
    """Write a topology as a cabling list, a picture, or a file for another tool.

    Args:
        topology: A design, a network, the path of a topology file, or a NetworkX graph.
        path: The file to write.
        format: A format such as "graphml", "cabling" or "svg". By default the suffix of `path` chooses it.
        traffic: For a picture, the traffic whose link loads it shows.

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
    from topogen.evaluating import evaluate
    from topogen.topologies import as_design

    name = _choose_format(format, Path(path))
    if traffic is not None and FORMATS[name].module != "picture":
        raise InputError(f"only a picture shows traffic; leave out --trace for {name!r}")
    inputs = tuple(source for source in (topology, traffic) if isinstance(source, str | Path))
    check_writable(path, inputs)
    design = as_design(topology)
    evaluation = None if traffic is None else evaluate(design, traffic)
    if evaluation and (unknown := evaluation.unknown_endpoints):
        raise InputError(
            f"the design has no host for the trace's node {unknown[0]!r}, so the link loads would be wrong; "
            "give the trace that it was designed for"
        )
    write: Callable[[Job], Path | None] = importlib.import_module(f"{__name__}.{FORMATS[name].module}").write
    companion = write(Job(design, Path(path), name, evaluation, inputs))
    return [Path(path), companion] if companion else [Path(path)]


def cables(network: "Network") -> Iterator[tuple[int, int, int, int]]:
    """Yield each link as (switch, port, switch, port), sorted, with the lower-numbered switch first."""
    links = zip(network.links.tolist(), network.link_ports.tolist(), strict=True)
    for near, far in sorted(sorted(zip(ends, ports, strict=True)) for ends, ports in links):
        yield (*near, *far)


def _choose_format(wanted: str | None, path: Path) -> str:
    choices = ", ".join(FORMATS)
    if wanted is None:
        for name, entry in FORMATS.items():
            if path.suffix.lower() in entry.suffixes:
                return name
        raise InputError(f"{path}: its suffix is not a known format; add --format with one of {choices}")
    name = ALIASES.get(wanted.lower(), wanted.lower())
    if name not in FORMATS:
        raise InputError(f"there is no export format {wanted!r}; choose from {choices}")
    return name
