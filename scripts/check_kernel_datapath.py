"""Runs each kind of emulation on a machine with Open vSwitch's kernel module. Run it as a user, and with sudo.

Usage: python scripts/check_kernel_datapath.py [NAME...]    (all the runs by default)
The emulations share one process, because an emulated processor needs a minute to import topogen.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import topogen
from algorithms.errors import TopogenError

OWN_APP = Path(__file__).resolve().parents[1] / "examples/shortest_path_app.py"
PASSED = "passed"
TOO_SLOW = "no throughput was measured, because the CPU was the limit, and not a link"
TIMEOUT = 900
COMMANDS = "pingall\niperf h1 h2\nlink s1 s2 down\npath h1 h2\npingall\n"


def write_inputs() -> None:
    """A ring, and a burst of full-size frames that fills the switches' queues."""
    Path("ring.txt").write_text("a b\nb c\nc d\nd e\ne f\nf a\n")
    records = [
        f"{second},{pair},1514\n" for second in range(5) for pair in ["a,b", "a,d", "b,e", "f,c"] * 150
    ]
    Path("trace.csv").write_text("".join(["time,src,dst,bytes\n", *records]))


def emulate(datapath: str = "kernel", **options: Any) -> str:
    try:
        result = topogen.emulate("ring.txt", "trace.csv", datapath=datapath, timeout=TIMEOUT, **options)
    except TopogenError as error:
        return str(error)
    return "; ".join(result.problems) or PASSED


def use_shell() -> str:
    command = [
        sys.executable,
        "-m",
        "topogen",
        "shell",
        "ring.txt",
        "--datapath=kernel",
        f"--timeout={TIMEOUT}",
    ]
    done = subprocess.run(command, input=COMMANDS, capture_output=True, text=True)
    output = done.stdout + done.stderr
    has_worked = output.count(" 0% dropped") == 2 and "bits/sec" in output and "5 hops" in output
    return PASSED if done.returncode == 0 and has_worked else output


RUNS: dict[str, Callable[[], str]] = {
    "speedup": partial(emulate, speedup=1000),
    "shortest": partial(emulate, routing="shortest", packets=2000),
    "ecmp": partial(emulate, routing="ecmp", packets=2000),
    "balanced": partial(emulate, routing="balanced", packets=2000),
    "failed-link": partial(emulate, fail_links=["a,b"], links="veth", controller="ryu", packets=1000),
    "own-controller": partial(emulate, controller_app=OWN_APP, packets=1000),
    # Limited links always take the userspace datapath, also where the kernel has one.
    "link-rate": partial(emulate, "auto", link_rate="auto"),
    "shell": use_shell,
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(RUNS):
        sys.exit(f"error: there is no run named {min(unknown)}; choose from {', '.join(RUNS)}")
    warnings.filterwarnings("ignore", ".*each record counts once")
    outcomes = set()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        write_inputs()
        for name in names or RUNS:
            started = time.monotonic()
            outcome = RUNS[name]()
            print(f"{name}, {time.monotonic() - started:.0f} s: {outcome}", flush=True)
            outcomes.add(outcome)
    sys.exit(0 if outcomes <= {PASSED, TOO_SLOW} else 1)


if __name__ == "__main__":
    main(sys.argv[1:])
