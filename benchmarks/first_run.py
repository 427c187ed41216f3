"""Times whole commands: the first design with an empty cache of compiled code, and two later ones.

    python benchmarks/first_run.py [OTHER/bin/topogen]

Give the path of another installation's command to time it in the same run.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EXAMPLE = Path(__file__).parents[1] / "examples" / "example.csv"
LATER_RUNS = 5


def seconds(command: str, folder: str, *options: str) -> float:
    words = [command, "design", EXAMPLE, "--ports", "5", "-o", Path(folder, "design.json"), *options]
    started = time.perf_counter()
    subprocess.run(words, env=os.environ | {"NUMBA_CACHE_DIR": folder}, check=True, capture_output=True)
    return time.perf_counter() - started


def main() -> None:
    print("| Command | First run | Later run | Later run of `fixed-degree` |\n|---|--:|--:|--:|")
    for command in (str(Path(sys.executable).with_name("topogen")), *sys.argv[1:]):
        with tempfile.TemporaryDirectory() as folder:
            first, later = seconds(command, folder), seconds(command, folder)
            quick = min(seconds(command, folder, "--algorithm", "fixed-degree") for _ in range(LATER_RUNS))
        print(f"| {command} | {first:.1f} s | {later:.1f} s | {quick:.2f} s |", flush=True)


if __name__ == "__main__":
    main()
