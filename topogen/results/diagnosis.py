"""The result of ``topogen doctor``."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from algorithms.formatting import Row
from emulation.sandbox.machine import Check


class Diagnosis(NamedTuple):
    needed: Sequence[Check]
    optional: Sequence[Check]

    @property
    def can_emulate(self) -> bool:
        return all(check.fix is None for check in self.needed)

    def as_json(self) -> dict[str, Any]:
        """From `doctor`.

        Keys:
            can_emulate: Whether this machine can run Mininet.
            checks: Each has its `name`, what it `found`, and in `mend` the fix, which is null if it passed.
        """
        checks = [
            {"name": each.name, "found": each.found, "mend": each.fix}
            for each in (*self.needed, *self.optional)
        ]
        return {"can_emulate": self.can_emulate, "checks": checks}

    def rows(self) -> list[Row]:
        rows = []
        for check in (*self.needed, *self.optional):
            state = "ok" if check.fix is None else "FAILED" if check in self.needed else "note"
            rows.append((f"{state:<6}  {check.name}", check.found))
            if check.fix:
                rows.append(("", f"-> {check.fix}"))
        verdict = (
            "This machine can emulate."
            if self.can_emulate
            else "This machine can design, but cannot emulate."
        )
        return [*rows, ("Verdict", verdict)]
