"""The options that ``design`` and ``run`` share."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from algorithms.designers import ALGORITHMS, DEFAULT_ALGORITHM
from algorithms.errors import InputError
from algorithms.observer import Observer

if TYPE_CHECKING:
    from algorithms.model.demand import Demand
    from topogen.topologies.design_file import Design


@dataclass(frozen=True)
class DesignOptions:
    degree: Annotated[
        int | None, typer.Option(metavar="D", help="Limit: links from a switch to other switches.")
    ] = None
    ports: Annotated[
        int | None, typer.Option(metavar="P", help="Limit: ports of a switch, its host's included.")
    ] = None
    port_limits: Annotated[
        Path | None, typer.Option(metavar="FILE", help="node,ports rows for single switches.")
    ] = None
    algorithm: Annotated[str, typer.Option(metavar="NAME", help=f"One of {', '.join(ALGORITHMS)}.")] = (
        DEFAULT_ALGORITHM
    )
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same result.")] = 0
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="S", help="Search for this many seconds, not a fixed amount of work."),
    ] = None
    extra_switches: Annotated[
        int, typer.Option(metavar="K", help="Let the search add up to K switches without a host.")
    ] = 0

    def __post_init__(self) -> None:
        from topogen.designing import check_options

        has_limit = self.degree is not None or self.ports is not None
        check_options(self.algorithm, has_limit, self.seed, self.time_limit, self.extra_switches)

    def design(self, demand: "Demand", observer: Observer) -> "Design":
        from topogen.designing import design

        return design(
            demand,
            degree=self.degree,
            ports=self.ports,
            port_limits=_read_port_limits(self.port_limits, set(demand.labels)) if self.port_limits else None,
            algorithm=self.algorithm,
            seed=self.seed,
            time_limit=self.time_limit,
            extra_switches=self.extra_switches,
            observer=observer,
        )


def _read_port_limits(path: Path, known: set[str]) -> dict[str, int]:
    from topogen.readers.side_tables import read_rows

    rows = read_rows(path)
    if rows and rows[0][1][-1].lower() in ("ports", "port", "limit"):
        rows = rows[1:]
    if not rows:
        raise InputError(f"{path}: it has no rows; write one 'node,ports' a line")
    limits: dict[str, int] = {}
    for line, cells in rows:
        place = f"{path}, line {line}"
        if len(cells) != 2:
            raise InputError(f"{place}: it has {len(cells)} cells, not 2; write 'node,ports'")
        label, count = cells
        if not count.isdecimal() or len(count) > 6:
            raise InputError(f"{place}: {count!r} is no number of ports; write a whole number such as 16")
        if label not in known:
            raise InputError(f"{place}: the trace has no node {label!r}; correct or remove the row")
        if limits.setdefault(label, int(count)) != int(count):
            raise InputError(f"{place}: {label!r} already has {limits[label]} ports; keep one of the rows")
    return limits
