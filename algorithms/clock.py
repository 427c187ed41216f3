"""The clock of all time limits. It leaves out compiling and loading kernels, so a first run searches as long as any."""

import time

_left_out = 0.0


def clock() -> float:
    """The time in seconds."""
    return time.perf_counter() - _left_out


def leave_out(seconds: float) -> None:
    """Take seconds that have just passed off the clock."""
    global _left_out
    _left_out += seconds
