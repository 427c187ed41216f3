"""Times ``topogen emulate``, start to exit, against a plain Mininet script that does the same job.

    python benchmarks/emulation_speed.py [--switches 144] [--packets 50000] [--repeats 1]

Both replay the same records through the same random 8-regular network, on the same datapath, routed by the
same controller. The plain script is emulation_plain.py. Its sandbox, Open vSwitch and controller are
started for it, and that time is not counted.
"""

import argparse
import json
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import networkx as nx

from controller.plan import Plan
from emulation.command import run_in_sandbox
from emulation.wiring import wiring_plan
from topogen.topologies import load_design

DEGREE = 8
PLAIN = Path(__file__).with_name("emulation_plain.py")


def write_inputs(folder: Path, switches: int, packets: int) -> Plan:
    nx.write_edgelist(nx.random_regular_graph(DEGREE, switches, seed=0), folder / "network.txt", data=False)
    draw = random.Random(0)
    records = ["{},{}\n".format(*draw.sample(range(switches), 2)) for _ in range(packets)]
    (folder / "trace.csv").write_text("src,dst\n" + "".join(records))
    plan = wiring_plan(load_design(folder / "network.txt").network)
    plan.save(folder / "plan.json")
    return plan


def time_topogen(folder: Path) -> tuple[float, dict[str, Any]]:
    command = [sys.executable, "-m", "topogen", "emulate", "network.txt", "trace.csv", "--json"]
    start = time.monotonic()
    done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True, timeout=3600)
    return time.monotonic() - start, json.loads(done.stdout)


def time_plain(folder: Path, plan: Plan, datapath: str) -> tuple[float, dict[str, Any]]:
    timed = 'start=$(date +%s.%N); "$@" && echo "$start $(date +%s.%N)"'
    script = [sys.executable, str(PLAIN), str(folder / "plan.json"), str(folder / "trace.csv"), datapath]
    done = run_in_sandbox(["sh", "-c", timed, "sh", *script], plan=plan, timeout=3600)
    if done.returncode != 0:
        sys.exit(done.stdout)
    *_, result, clock = done.stdout.splitlines()
    start, end = map(float, clock.split())
    return end - start, json.loads(result)


def describe(name: str, seconds: float, result: dict[str, Any]) -> str:
    phases = ", ".join(f"{phase} {took:.1f}" for phase, took in result["seconds"].items() if phase != "total")
    found = f"{result['packets_received']:,} packets, EPL {result['emulated_epl']:.6f}"
    return f"{name:<8} {seconds:6.1f} s  {found}  ({phases})"


def main() -> None:
    options = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    for name, default in ("--switches", 144), ("--packets", 50_000), ("--repeats", 1):
        options.add_argument(name, type=int, default=default)
    arguments = options.parse_args()
    ratios = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        plan = write_inputs(folder, arguments.switches, arguments.packets)
        for _ in range(arguments.repeats):
            our_seconds, ours = time_topogen(folder)
            print(describe("topogen", our_seconds, ours), flush=True)
            plain_seconds, plain = time_plain(folder, plan, ours["datapath"])
            print(describe("plain", plain_seconds, plain), flush=True)
            if plain["ttl_hops"] != ours["ttl_hops"]:
                sys.exit("the two did not measure the same hops, so their times cannot be compared")
            ratios.append(our_seconds / plain_seconds)
    print(
        f"topogen takes {statistics.median(ratios):.2f} of the plain script's time ({ours['datapath']} datapath)"
    )


if __name__ == "__main__":
    main()
