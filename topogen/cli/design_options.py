"""The options for making a design, and the argument that names one."""

from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from algorithms.designers import ALGORITHMS, DEFAULT_ALGORITHM, THROUGHPUT_ROUTING
from algorithms.errors import InputError
from algorithms.observer import SILENT, Observer
from topogen.cli.groups import options_under

if TYPE_CHECKING:
    from algorithms.model.demand import Demand
    from topogen.inventory import Inventory
    from topogen.topologies.design_file import Design
    from topogen.trace import Trace

DesignArgument = Annotated[
    Path, typer.Argument(metavar="DESIGN", help="A design file, or a GraphML, GML or edge list file.")
]

limit = options_under("Limits (give --degree or --ports)")
fabric = options_under("Racks and cables")
search = options_under("Algorithm and search")


@dataclass(frozen=True)
class DesignOptions:
    """The fields are the keyword arguments of ``design``."""

    degree: Annotated[int | None, limit("D", "Each switch has at most D links to other switches.")] = None
    ports: Annotated[int | None, limit("P", "Each switch has P ports. Each host takes one of them.")] = None
    port_limits: Annotated[Path | None, limit("FILE", "node,ports rows for switches that differ.")] = None
    algorithm: Annotated[str, search("NAME", f"One of {', '.join(ALGORITHMS)}.")] = DEFAULT_ALGORITHM
    seed: Annotated[int, search("N", "The random seed. The same seed gives the same result.")] = 0
    time_limit: Annotated[float | None, search("S", "Search for S seconds, not for a fixed effort.")] = None
    extra_switches: Annotated[int, search("K", "Let the search add up to K switches without a host.")] = 0
    objective: Annotated[str, search("NAME", "What to design for: hops, or throughput (with --routing).")] = (
        "hops"
    )
    parallel_links: Annotated[
        bool,
        typer.Option(
            "--parallel-links",
            help="For throughput, allow several cables between two switches.",
            rich_help_panel="Algorithm and search",
        ),
    ] = False
    hosts: Annotated[str, fabric("N|mapped", "Host ports on each switch, or as many as --mapping has.")] = "1"
    switches: Annotated[Path | None, fabric("FILE", "Your switches: a table of switch,ports,hosts.")] = None
    link_speed: Annotated[str | None, fabric("SPEED", "The speed of the links, such as 100G.")] = None

    def __post_init__(self) -> None:
        """Check all that does not depend on the trace, because reading the trace may take long."""
        from algorithms.model.speeds import parse_speed
        from topogen.designing import check_objective, check_options
        from topogen.inventory import MAPPED, parse_hosts

        has_limit = self.degree is not None or self.ports is not None or self.inventory is not None
        check_options(self.algorithm, has_limit, self.seed, self.time_limit, self.extra_switches)
        check_objective(self.algorithm, self.objective, None, self.parallel_links)
        hosts = parse_hosts(self.hosts)
        if hosts != MAPPED and self.ports and self.inventory is None and int(hosts) >= self.ports > 1:
            raise InputError(
                f"--hosts {hosts} leaves none of the {self.ports} ports for a link; raise --ports or lower --hosts"
            )
        if self.link_speed is not None:
            parse_speed("--link-speed", self.link_speed)

    @cached_property
    def inventory(self) -> "Inventory | None":
        from topogen.inventory import read_inventory

        return None if self.switches is None else read_inventory(self.switches)

    @property
    def inputs(self) -> list[Path]:
        """The files that these options name. No output may replace them."""
        return [path for path in (self.port_limits, self.switches) if path is not None]

    def routing_for(self, chosen: str | None) -> str | None:
        """The routing to show and to emulate, given the value of ``--routing``."""
        from topogen.designing import check_objective

        check_objective(self.algorithm, self.objective, chosen, self.parallel_links)
        return chosen or (THROUGHPUT_ROUTING if self.objective == "throughput" else None)

    def design(self, traffic: "Trace | Demand", observer: Observer, routing: str | None = None) -> "Design":
        from topogen.designing import design
        from topogen.inventory import choose_switches, parse_hosts
        from topogen.readers.side_tables import read_port_limits
        from topogen.traffic import as_trace

        keywords: dict[str, Any] = {**asdict(self), "switches": self.inventory}
        if self.port_limits:
            chosen = choose_switches(as_trace(traffic), self.inventory, parse_hosts(self.hosts), SILENT)
            keywords["port_limits"] = read_port_limits(self.port_limits, chosen.labels)
        return design(traffic, **keywords, routing=routing, observer=observer)
