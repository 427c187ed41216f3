"""How many switches this machine can run at once."""

from pathlib import Path

from controller.plan import Plan
from emulation.sandbox.machine import MAX_FILES, file_limit

# Mininet and Open vSwitch open up to this many files for a switch, and two more for each end of a veth link.
FILES_PER_SWITCH = 6
SPARE_FILES = 128


def max_switches(plan: Plan, all_veth: bool = False, shells: bool = False) -> tuple[int, str]:
    """The number of switches that fit in a sandbox, and a sentence on what limits it and how to fix that."""
    veth_ends = -(-2 * len(plan.links) // len(plan.labels)) if all_veth else 0
    hosts = max(-(-len(plan.hosts) // len(plan.labels)), 1)
    files = file_limit()
    free = free_terminals()
    by_files = max(files - SPARE_FILES, 0) // (FILES_PER_SWITCH * hosts + 2 * veth_ends)
    by_terminals = free // (1 + hosts)  # Each switch and each host has a shell.
    if not shells or by_files <= by_terminals:
        return by_files, f"only {files} files may be open; raise that with 'ulimit -n {MAX_FILES}' as root"
    return by_terminals, f"only {free} terminals are free; run 'sudo sysctl kernel.pty.max=20000'"


def free_terminals() -> int:
    folder = Path("/proc/sys/kernel/pty")
    most, reserved, used = (int((folder / name).read_text()) for name in ("max", "reserve", "nr"))
    return max(most - reserved - used, 0)
