"""How the controller tells the emulation that the routes are ready.

It keeps one status rule in a flow table that no packet reaches. The rule's cookie identifies the plan, and the
failed links that the installed routes avoid. This needs no extra connection, so it also works for a controller
that the user started.
"""

from __future__ import annotations

from collections.abc import Iterable

from controller.plan import Link, Plan, checksum

STATUS_TABLE = 1


def busy_cookie(plan: Plan) -> int:
    return plan.fingerprint << 32


def ready_cookie(plan: Plan, down: Iterable[Link] = ()) -> int:
    """The cookie on the first running switch, once all routes avoid exactly the links in ``down``."""
    return busy_cookie(plan) | checksum(sorted(down)) | 1


def is_cookie_of(plan: Plan, cookie: int) -> bool:
    return cookie >> 32 == plan.fingerprint
