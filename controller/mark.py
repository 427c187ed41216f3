"""How the controller reports its state to whoever runs the switches.

It keeps one rule, the mark, in a table that no packet visits. The rule's cookie says which plan the controller
has, and for which set of dead links every switch has confirmed its routes. Going through the switches, the
report needs no second connection, and works the same for a controller that somebody else started.
"""

from __future__ import annotations

from collections.abc import Iterable

from controller.plan import Link, Plan, checksum

MARK_TABLE = 1


def busy_mark(plan: Plan) -> int:
    return plan.fingerprint << 32


def ready_mark(plan: Plan, down: Iterable[Link] = ()) -> int:
    """The cookie on the first running switch once all are routed around exactly the links in ``down``."""
    return busy_mark(plan) | checksum(sorted(down)) | 1


def is_mark_of(plan: Plan, cookie: int) -> bool:
    return cookie >> 32 == plan.fingerprint
