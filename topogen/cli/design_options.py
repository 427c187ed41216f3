"""The options for making a design, and the argument that names one."""

from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from algorithms.designers import ALGORITHMS, DEFAULT_ALGORITHM
from algorithms.errors import InputError
from algorithms.observer import SILENT, Observer
from algorithms.routing import DEFAULT_ROUTING
from topogen.cli.groups import WRITTEN, options_under
from topogen.files import output_file

if TYPE_CHECKING:
    from algorithms.model.demand import Demand
    from topogen.evaluating import Evaluation
    from topogen.inventory import Inventory
    from topogen.topologies.design_file import Design
    from topogen.trace import Trace

DesignArgument = Annotated[
    Path, typer.Argument(metavar="DESIGN", help="A design file, or a GraphML, GML or edge list file.")
]
BoundTimeOption = Annotated[
    float | None, options_under("Lower bound")("S", "Spend up to S seconds on proving a higher lower bound.")
]
ReportOption = Annotated[
    str | None, typer.Option(metavar="FILE", help="Also write an HTML report, with no emulation."), WRITTEN
]

limit = options_under("Limits (give --degree or --ports)")
fabric = options_under("Racks and cables")
search = options_under("Algorithm and search")
later = options_under("Later traffic and failures")
REWIRING = "Rewiring an existing network"
rewiring = options_under(REWIRING)


@dataclass(frozen=True)
class DesignOptions:
    """The fields are the keyword arguments of ``design``, except for ``changes``."""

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
    hosts: Annotated[
        str | None,
        fabric("N|mapped", "Host ports on each switch (1 by default), or as many as --mapping has."),
    ] = None
    switches: Annotated[Path | None, fabric("FILE", "Your switches: a table of switch,ports,hosts.")] = None
    link_speed: Annotated[str | None, fabric("SPEED", "The speed of the links, such as 100G.")] = None
    holdout: Annotated[
        float | None, later("F", "Design without the last fraction F of the trace, and score on that part.")
    ] = None
    min_connectivity: Annotated[int | None, later("K", "Stay connected when fewer than K cables fail.")] = (
        None
    )
    from_design: Annotated[
        Path | None,
        typer.Option(
            "--from",
            metavar="DESIGN",
            help="Improve this network, within its own limits.",
            rich_help_panel=REWIRING,
        ),
    ] = None
    max_changes: Annotated[
        str | None, rewiring("K", "The most new cables: a number, or a share like 10%.")
    ] = None
    changes: Annotated[
        str | None, rewiring("FILE", "Write the steps of the work as a CSV file."), WRITTEN
    ] = None

    def __post_init__(self) -> None:
        """Check all that does not depend on the trace, because reading the trace may take long."""
        from algorithms.model.speeds import parse_speed
        from topogen.designing import options
        from topogen.inventory import MAPPED, parse_hosts

        options.check_rewiring(
            self.from_design is not None, self.max_changes, self.algorithm, self.extra_switches
        )
        if self.changes is not None and self.from_design is None:
            raise InputError("--changes lists the changes to an existing network; name it with --from")
        has_limit = any(
            limit is not None for limit in (self.degree, self.ports, self.inventory, self.from_design)
        )
        options.check_options(self.algorithm, has_limit, self.seed, self.time_limit, self.extra_switches)
        options.check_objective(self.algorithm, self.objective, None, self.parallel_links)
        options.check_holdout(self.holdout)
        options.check_connectivity(self.min_connectivity)
        hosts = 1 if self.hosts is None else parse_hosts(self.hosts)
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
        return [path for path in (self.port_limits, self.switches, self.from_design) if path is not None]

    @property
    def keep_pipes(self) -> bool | Literal["always"]:
        """The value for ``read_trace``. A holdout reads the trace again."""
        return True if self.holdout is None else "always"

    def changes_file(self) -> Path | None:
        """Check ``--changes``, and return the file to write."""
        return None if self.changes is None else output_file(self.changes, "changes.csv")

    def routing_for(self, chosen: str | None) -> str | None:
        """The routing to show and to emulate, given the value of ``--routing``."""
        from topogen.designing.options import check_objective

        check_objective(self.algorithm, self.objective, chosen, self.parallel_links)
        return chosen or (DEFAULT_ROUTING if self.objective == "throughput" else None)

    def design(self, traffic: "Trace | Demand", observer: Observer, routing: str | None = None) -> "Design":
        from topogen.designing import design
        from topogen.designing.rewiring import switches_of
        from topogen.inventory import choose_switches, parse_hosts
        from topogen.readers.side_tables import read_port_limits
        from topogen.topologies import fit_to_traffic, load_design
        from topogen.traffic import as_trace

        keywords: dict[str, Any] = {**asdict(self), "switches": self.inventory}
        del keywords["changes"]
        if self.from_design:
            keywords["from_design"] = old = load_design(self.from_design, observer=observer)
        if self.port_limits:
            trace, hosts = as_trace(traffic), None if self.hosts is None else parse_hosts(self.hosts)
            if self.from_design:
                network = fit_to_traffic(old, trace.demand, SILENT).network
                chosen = switches_of(network, trace, self.inventory, hosts, False, SILENT)
            else:
                chosen = choose_switches(trace, self.inventory, hosts or 1, SILENT)
            keywords["port_limits"] = read_port_limits(self.port_limits, chosen.labels)
        return design(traffic, **keywords, routing=routing, observer=observer)

    def evaluate(
        self,
        design: "Design",
        demand: "Demand",
        observer: Observer,
        routing: str | None,
        bound_time: float | None,
    ) -> "Evaluation":
        from topogen.evaluating import evaluate

        observer.progress("Evaluating", 0, None)
        seconds = self.time_limit if routing == "balanced" else None
        return evaluate(
            design, demand, routing=routing, time_limit=seconds, bound_time=bound_time, observer=observer
        )
