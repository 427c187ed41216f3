"""``topogen doctor``"""

import typer

from algorithms.errors import MachineError
from topogen.cli.arguments import JsonFlag
from topogen.cli.output import call_and_print


def command(as_json: JsonFlag = False) -> None:
    """Check that this machine can run Mininet. Shows how to fix what is missing."""
    from emulation.doctor import diagnose
    from topogen.results.diagnosis import Diagnosis

    diagnosis = call_and_print(as_json, lambda observer: Diagnosis(*diagnose(observer)))
    raise typer.Exit(0 if diagnosis.can_emulate else MachineError.exit_code)
