"""How many processor cores to use."""

import os


def usable_cores() -> int:
    """The number of cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    """How many threads to start: ``TOPOGEN_THREADS`` if it is set, or else one for each core."""
    wanted = os.environ.get("TOPOGEN_THREADS", "")
    return int(wanted) if wanted.isdecimal() and int(wanted) > 0 else usable_cores()
