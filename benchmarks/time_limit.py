"""Runs ``topogen design`` with a time limit on huge ``zipf`` demands, and shows the time and memory that it took.

python benchmarks/time_limit.py 100000:4:5 300000:8:20      # each case is NODES:DEGREE:SECONDS
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TOPOGEN = [sys.executable, "-m", "topogen"]


def main() -> None:
    print(
        "| Nodes | Δ | Limit | Design step | Whole command | Peak memory | EPL | Bound |"
        + "\n"
        + "|--:" * 8
        + "|"
    )
    with tempfile.TemporaryDirectory() as folder:
        for nodes, degree, limit in (case.split(":") for case in sys.argv[1:]):
            trace = Path(folder, f"{nodes}.csv")
            subprocess.run(
                [*TOPOGEN, "synth", "zipf", "--nodes", nodes, "-o", trace], check=True, capture_output=True
            )
            options = ["--degree", degree, "--time-limit", limit, "-o", Path(folder, "design.json"), "--json"]
            started = time.perf_counter()
            with subprocess.Popen([*TOPOGEN, "design", trace, *options], stdout=subprocess.PIPE) as process:
                result, usage = json.load(process.stdout), os.wait4(process.pid, 0)[2]
            print(
                f"| {int(nodes):,} | {degree} | {limit} s | {result['seconds']:.1f} s "
                f"| {time.perf_counter() - started:.1f} s | {usage.ru_maxrss / 1e6:.1f} GB "
                f"| {result['epl']:.4f} | {result['lower_bound']:.4f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
