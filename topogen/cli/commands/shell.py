"""``topogen shell``"""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from emulation.settings import TIMEOUT, Settings
from topogen.cli.emulation_options import ControllerOption, DatapathOption, TimeoutOption
from topogen.cli.output import watching


def command(
    topology: Annotated[Path, typer.Argument(metavar="DESIGN", help="A design, or any topology file.")],
    controller: ControllerOption = "os-ken",
    datapath: DatapathOption = "auto",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Start the network and open Mininet's prompt. You can also pipe commands in."""
    from emulation.shell.session import open_shell
    from emulation.wiring import wiring_plan
    from topogen.topologies import load_design

    settings = Settings(controller, datapath=datapath, timeout=timeout)
    plan = wiring_plan(load_design(topology).network)
    with ExitStack() as progress:
        open_shell(plan, settings, progress.enter_context(watching()), on_ready=progress.close)
