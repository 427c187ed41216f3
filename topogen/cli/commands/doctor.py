"""``topogen doctor``"""

import typer

from algorithms.errors import MachineError
from topogen.cli.output import JsonFlag, print_json, print_rows, watching


def command(as_json: JsonFlag = False) -> None:
    """Check that this machine can run Mininet. Shows how to fix what is missing."""
    from emulation.doctor import diagnose

    with watching() as observer:
        needed, optional = diagnose(observer)
    can_emulate = all(check.fix is None for check in needed)
    if as_json:
        checks = [{"name": each.name, "found": each.found, "mend": each.fix} for each in needed + optional]
        print_json({"can_emulate": can_emulate, "checks": checks})
    else:
        rows = []
        for check in [*needed, *optional]:
            state = "ok" if check.fix is None else "FAILED" if check in needed else "note"
            rows.append((f"{state:<6}  {check.name}", check.found))
            if check.fix:
                rows.append(("", f"-> {check.fix}"))
        print_rows(rows)
        print("This machine can emulate." if can_emulate else "This machine can design, but cannot emulate.")
    raise typer.Exit(0 if can_emulate else MachineError.exit_code)
