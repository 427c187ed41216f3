"""Measures the report: the CPU time to write it, its size, and how soon it can be used in Chromium.

    python benchmarks/report.py TRACE... [--other CHECKOUT]

Each trace gets a design of degree 8. Another checkout of topogen writes its reports on the same designs, in turn.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

import topogen

ROUNDS = 3
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
# A new process, as for a user: the time includes importing Matplotlib and loading the compiled code.
WRITE = """
import sys, time, topogen
design, trace, report = sys.argv[1:]
design = topogen.load_design(design)
evaluation = topogen.evaluate(design, trace, bound_time=0)
evaluation.lower_bound
started = time.process_time()
topogen.write_report(report, design, evaluation)
print(time.process_time() - started)
"""


def cpu_seconds(checkout: Path, *files: Path) -> float:
    environment = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", WRITE, *files]
    return float(subprocess.check_output(command, cwd=checkout, env=environment))


def seconds_to_use(report: Path) -> float:
    """From opening the file until a switch has been found, and its cables are shown."""
    with sync_playwright() as playwright:
        program = shutil.which("chromium") or shutil.which("chromium-browser")
        page = playwright.chromium.launch(executable_path=program, args=QUIET).new_page(offline=True)
        page.route(report.as_uri(), lambda route: route.fulfill(path=report))  # A snap cannot see our /tmp.
        started = time.perf_counter()
        page.goto(report.as_uri())
        page.fill("#find", "s1")
        page.press("#find", "Enter")
        page.wait_for_selector("#cables")
        return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("traces", nargs="+", type=Path)
    parser.add_argument("--other", type=Path)
    given = parser.parse_args()
    checkouts = [each.resolve() for each in (given.other, Path(__file__).parents[1]) if each]
    print("| Trace | Switches | Size | Usable after | CPU time to write | Against the other |")
    print("|---|--:|--:|--:|--:|--:|")
    for trace in given.traces:
        with tempfile.TemporaryDirectory() as folder:
            design, report = Path(folder, "design.json"), Path(folder, "report.html")
            made = topogen.design(trace, degree=8, time_limit=1, output=design, observer=topogen.Observer())
            rounds = [
                [cpu_seconds(each, design, trace.resolve(), report) for each in checkouts]
                for _ in range(ROUNDS)
            ]
            *other, ours = map(min, zip(*rounds, strict=True))
            usable = min(seconds_to_use(report) for _ in range(ROUNDS))
            ratio = f"{ours / other[0]:.2f}" if other else ""
            size = f"{report.stat().st_size / 1e6:.1f} MB"
        cells = (
            f"`{trace.stem}`",
            f"{made.network.switches:,}",
            size,
            f"{usable:.1f} s",
            f"{ours:.1f} s",
            ratio,
        )
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
