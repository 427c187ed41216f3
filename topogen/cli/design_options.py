"""The options for making a design, and the argument that names one."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from algorithms.designers import ALGORITHMS, DEFAULT_ALGORITHM
from algorithms.errors import InputError
from algorithms.observer import Observer
from topogen.cli.groups import options_under

if TYPE_CHECKING:
    from algorithms.model.demand import Demand
    from topogen.topologies.design_file import Design

DesignArgument = Annotated[
    Path, typer.Argument(metavar="DESIGN", help="A design file, or a GraphML, GML or edge list file.")
]

limit = options_under("Limits (give --degree or --ports)")
search = options_under("Algorithm and search")


@dataclass(frozen=True)
class DesignOptions:
    """The fields are the keyword arguments of ``design``."""

    degree: Annotated[int | None, limit("D", "Each switch has at most D links to other switches.")] = None
    ports: Annotated[int | None, limit("P", "Each switch has P ports. Its host takes one of them.")] = None
    port_limits: Annotated[Path | None, limit("FILE", "node,ports rows for switches that differ.")] = None
    algorithm: Annotated[str, search("NAME", f"One of {', '.join(ALGORITHMS)}.")] = DEFAULT_ALGORITHM
    seed: Annotated[int, search("N", "The random seed. The same seed gives the same result.")] = 0
    time_limit: Annotated[float | None, search("S", "Search for S seconds, not for a fixed effort.")] = None
    extra_switches: Annotated[int, search("K", "Let the search add up to K switches without a host.")] = 0

    def __post_init__(self) -> None:
        from topogen.designing import check_options

        has_limit = self.degree is not None or self.ports is not None
        check_options(self.algorithm, has_limit, self.seed, self.time_limit, self.extra_switches)

    def design(self, demand: "Demand", observer: Observer) -> "Design":
        from topogen.designing import design

        limits = _read_port_limits(self.port_limits, set(demand.labels)) if self.port_limits else None
        keywords: dict[str, Any] = {**asdict(self), "port_limits": limits}
        return design(demand, **keywords, observer=observer)


def _read_port_limits(path: Path, known: set[str]) -> dict[str, int]:
    from topogen.readers.side_tables import read_rows

    rows = read_rows(path)
    if rows and rows[0][1][-1].lower() in ("ports", "port", "limit"):
        rows = rows[1:]
    if not rows:
        raise InputError(f"{path}: the file has no rows; write 'node,ports' on each line")
    limits: dict[str, int] = {}
    for line, cells in rows:
        place = f"{path}, line {line}"
        if len(cells) != 2:
            raise InputError(f"{place}: the row has {len(cells)} columns, not 2; write 'node,ports'")
        label, count = cells
        if not count.isdecimal() or len(count) > 6:
            raise InputError(f"{place}: {count!r} is not a port count; write a whole number such as 16")
        if label not in known:
            raise InputError(f"{place}: the trace has no node {label!r}; correct or remove the row")
        if limits.setdefault(label, int(count)) != int(count):
            raise InputError(f"{place}: {label!r} already has {limits[label]} ports; keep one of the rows")
    return limits
