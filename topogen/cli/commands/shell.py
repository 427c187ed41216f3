"""``topogen shell``"""

from contextlib import ExitStack
from typing import Annotated

import typer

from emulation.settings import Settings
from topogen.cli.arguments import DesignArgument, Reading, TraceOption, optional_trace
from topogen.cli.groups import Flags, Keywords
from topogen.cli.output import watching

SETTINGS = "routing", "routes", "link_speed", "controller", "controller_app", "datapath", "timeout"


def command(
    topology: DesignArgument,
    options: Annotated[Keywords, Flags(Settings, only=SETTINGS)],
    reading: Reading,
    all_hosts: Annotated[
        bool, typer.Option("--all-hosts", help="Start every host, not one on each switch.")
    ] = False,
    trace: TraceOption = None,
) -> None:
    """Start the network and open Mininet's prompt. You can also pipe commands in."""
    from topogen.api.shell import shell

    with ExitStack() as progress:
        observer = progress.enter_context(watching())
        shell(topology, optional_trace(trace, reading), all_hosts, observer, progress.close, **options)
