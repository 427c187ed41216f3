"""Writes a topology for other tools. A format is one function ``write(job)``, and one entry here."""

import importlib
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from algorithms.errors import InputError
from topogen.files import StrPath, check_writable

if TYPE_CHECKING:
    from topogen.evaluating import Evaluation
    from topogen.topologies import Topology
    from topogen.topologies.design_file import Design
    from topogen.traffic import Traffic


class Format(NamedTuple):
    module: str
    suffixes: tuple[str, ...]


FORMATS = {
    "graphml": Format("graphml", (".graphml",)),
    "gml": Format("gml", (".gml",)),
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
    """What a writer is given. ``evaluation`` is there if the user gave traffic."""

    design: "Design"
    path: Path
    format: str
    evaluation: "Evaluation | None"
    inputs: tuple[StrPath, ...]


def export(
    topology: "Topology", path: StrPath, format: str | None = None, *, traffic: "Traffic | None" = None
) -> list[Path]:
    """Write a design, a topology file or a NetworkX graph in one of ``FORMATS``; return the files written.

    Without ``format``, the suffix of ``path`` chooses it. With ``traffic``, a picture shows the link loads.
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
            f"the design has no host for the trace's node {unknown[0]!r}, so its loads would be wrong; "
            "give the trace that it was designed for"
        )
    write: Callable[[Job], Path | None] = importlib.import_module(f"{__name__}.{FORMATS[name].module}").write
    companion = write(Job(design, Path(path), name, evaluation, inputs))
    return [Path(path), companion] if companion else [Path(path)]


def _choose_format(wanted: str | None, path: Path) -> str:
    choices = ", ".join(FORMATS)
    if wanted is None:
        for name, entry in FORMATS.items():
            if path.suffix.lower() in entry.suffixes:
                return name
        raise InputError(f"{path}: its name does not tell the format; add --format with one of {choices}")
    name = ALIASES.get(wanted.lower(), wanted.lower())
    if name not in FORMATS:
        raise InputError(f"there is no export format {wanted!r}; choose from {choices}")
    return name
