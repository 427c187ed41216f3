"""``topogen doctor``"""

from dataclasses import asdict

import typer

from algorithms.errors import MachineError
from topogen.cli.output import JsonFlag, print_json, print_rows, watching


def command(as_json: JsonFlag = False) -> None:
    """Tell whether this machine can emulate, and if not, the command that mends it."""
    from emulation.diagnosis import diagnose

    with watching() as observer:
        needed, optional = diagnose(observer)
    can_emulate = all(check.mend is None for check in needed)
    if as_json:
        print_json({"can_emulate": can_emulate, "checks": [asdict(check) for check in [*needed, *optional]]})
    else:
        rows = []
        for check in [*needed, *optional]:
            state = "ok" if check.mend is None else "FAILED" if check in needed else "note"
            rows.append((f"{state:<6}  {check.name}", check.found))
            if check.mend:
                rows.append(("", f"-> {check.mend}"))
        print_rows(rows)
        print("This machine can emulate." if can_emulate else "This machine can design, but not yet emulate.")
    raise typer.Exit(0 if can_emulate else MachineError.exit_code)
