"""``topogen shell``"""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from algorithms.errors import InputError
from emulation.settings import TIMEOUT, Settings
from topogen.cli.emulation_options import ControllerAppOption, ControllerOption, DatapathOption, TimeoutOption
from topogen.cli.output import watching
from topogen.cli.routing_options import RoutingOptions
from topogen.cli.trace_options import TraceOptions


def command(
    topology: Annotated[Path, typer.Argument(metavar="DESIGN", help="A design, or any topology file.")],
    routing: RoutingOptions,
    reading: TraceOptions,
    all_hosts: Annotated[
        bool, typer.Option("--all-hosts", help="Start every host, not one on each switch.")
    ] = False,
    trace: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="The traffic that --routing balanced is for.")
    ] = None,
    link_speed: Annotated[
        str | None, typer.Option(metavar="SPEED", help="The speed of links that state none, such as 100G.")
    ] = None,
    controller: ControllerOption = "os-ken",
    controller_app: ControllerAppOption = None,
    datapath: DatapathOption = "auto",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Start the network and open Mininet's prompt. You can also pipe commands in."""
    from emulation.shell.session import open_shell
    from emulation.wiring import wiring_plan
    from topogen.topologies import fit_to_traffic, load_design

    apps = tuple(controller_app or ())
    settings = Settings(
        controller=controller,
        datapath=datapath,
        timeout=timeout,
        routing=routing.routing,
        controller_app=apps,
    )
    if trace and routing.routing != "balanced":
        raise InputError("only --routing balanced depends on the traffic; add that, or leave out --trace")
    reading.require(trace)
    with ExitStack() as progress:
        observer = progress.enter_context(watching())
        design = load_design(topology, link_speed=link_speed, observer=observer)
        if trace:
            from algorithms.routing.routes import route

            demand = reading.read(trace, observer).demand
            network = fit_to_traffic(design, demand, observer).network
            plan = wiring_plan(network, route(network, demand, "balanced", observer=observer))
        else:
            plan = wiring_plan(design.network, routing.routing)
        if not all_hosts and plan.hosts != plan.first_hosts:
            observer.note(
                f"Starting one host on each endpoint switch; --all-hosts starts all {len(plan.hosts):,}."
            )
            plan = plan.with_first_hosts()
        open_shell(plan, settings, observer, on_ready=progress.close)
