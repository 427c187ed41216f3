"""Measures designs on later traffic, rewiring, and the cost of a minimum connectivity.

    python benchmarks/tomorrow.py holdout SERIES[:DEGREE]...   fitted, held-out and random-graph EPL
    python benchmarks/tomorrow.py rewiring SERIES...           a tenth and a quarter of the cables
    python benchmarks/tomorrow.py large TRACE[:DEGREE]...      time and memory with 1% of the cables
    python benchmarks/tomorrow.py connectivity TRACE[:DEGREE]...

A series is a trace with times. Its second half is the later traffic. For "rewiring", the old design is
NAME.first-half.json beside it. --reference is a table with the columns series, degree, epl_tenth_new and
epl_quarter_new; it gives the peer's results, and the degree of each series. Otherwise the degree is 8.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

import networkx as nx

import topogen

QUIET = topogen.Observer()
HEADERS = {
    "holdout": "Series | Degree | Unseen share | New pairs | Fitted EPL | Held-out EPL | Random graph | Gain",
    "rewiring": "Series | Limit | New cables | Old EPL | New EPL | Reference | Ratio | Time",
    "large": "Trace | Limit | New cables | Old EPL | New EPL | Design time | Whole command | Memory",
    "connectivity": "Trace | Degree | Connectivity before | After | Confirmed by NetworkX | EPL before | After | Cost",
}
Rows = Iterator[list[object]]


def holdout(traces: list[tuple[Path, int]], _: argparse.Namespace) -> Rows:
    for path, degree in traces:
        made = topogen.design(path, degree=degree, holdout=0.5, observer=QUIET)
        held, unseen = made.holdout, "none" if made.unseen_share is None else f"{made.unseen_share:.1%}"
        epls = [f"{epl:.4f}" for epl in (held.fitted_epl, held.epl, held.random_epl)]
        yield [
            path.stem,
            degree,
            unseen,
            f"{held.new_pair_share:.1%}",
            *epls,
            f"{1 - held.epl / held.random_epl:.0%}",
        ]


def rewiring(traces: list[tuple[Path, int]], options: argparse.Namespace) -> Rows:
    for path, _ in traces:
        later, old = topogen.read_trace(path).split([0.5])[1].trace, path.with_suffix(".first-half.json")
        for limit, column in ("10%", "epl_tenth_new"), ("25%", "epl_quarter_new"):
            made = topogen.design(
                later,
                from_design=old,
                max_changes=limit,
                time_limit=options.time_limit or None,
                observer=QUIET,
            )
            work, peer = made.rewiring, options.peers.get(path.stem, {}).get(column)
            beside = [peer, f"{made.epl / float(peer):.4f}"] if peer else ["", ""]
            epls = f"{work.old_epl:.4f}", f"{made.epl:.4f}"
            yield [
                path.stem,
                f"{limit} ({work.max_changes})",
                work.new_links,
                *epls,
                *beside,
                f"{made.seconds:.1f} s",
            ]


def large(traces: list[tuple[Path, int]], options: argparse.Namespace) -> Rows:
    """The old network is a random graph. The command runs in a process of its own, to measure its memory."""
    for path, degree in traces:
        with tempfile.TemporaryDirectory() as folder:
            old, new = Path(folder, "old.json"), Path(folder, "new.json")
            topogen.design(path, degree=degree, algorithm="random-graph", observer=QUIET).save(old)
            command = [sys.executable, "-m", "topogen", "design", path, "--from", old, "--max-changes", "1%"]
            command += ["--time-limit", str(options.time_limit), "-o", new, "--json"]
            started = time.perf_counter()
            with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
                result = json.load(process.stdout)
                gigabytes = os.wait4(process.pid, 0)[2].ru_maxrss / 1e6
        seconds = f"{result['seconds']:.1f} s", f"{time.perf_counter() - started:.1f} s"
        epls = f"{result['old_epl']:.4f}", f"{result['epl']:.4f}"
        yield [
            path.stem,
            f"1% ({result['max_changes']})",
            result["new_links"],
            *epls,
            *seconds,
            f"{gigabytes:.2f} GB",
        ]


def connectivity(traces: list[tuple[Path, int]], options: argparse.Namespace) -> Rows:
    ratios, wanted = [], options.connectivity
    for path, degree in traces:
        made = topogen.design(path, degree=degree, min_connectivity=wanted, observer=QUIET)
        repair, confirmed = made.connectivity, "too large"
        if made.network.switches <= options.confirm_up_to:
            if not nx.is_k_edge_connected(made.to_networkx(), wanted):
                raise SystemExit(f"{path}: NetworkX finds a cut of fewer than {wanted} cables")
            confirmed = "yes"
        ratios.append(1 + repair.cost)
        counts = repair.connectivity_before, topogen.evaluate(made, path, observer=QUIET).edge_connectivity
        epls = f"{repair.epl_before:.4f}", f"{repair.epl:.4f}"
        yield [path.stem, degree, *counts, confirmed, *epls, f"{repair.cost:.3%}"]
    yield ["geometric mean", *[""] * 6, f"{geometric_mean(ratios) - 1:.3%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=HEADERS)
    parser.add_argument("traces", nargs="+", metavar="TRACE[:DEGREE]")
    parser.add_argument("--reference", type=Path)
    parser.add_argument("--time-limit", type=float, default=10, help="for rewiring; 0 is the default effort")
    parser.add_argument("--connectivity", type=int, default=4)
    parser.add_argument("--confirm-up-to", type=int, default=1000, help="NetworkX is slow on more switches")
    options = parser.parse_args()
    table = csv.DictReader(options.reference.read_text().splitlines()) if options.reference else ()
    options.peers, traces = {row["series"]: row for row in table}, []
    for trace in options.traces:
        name, _, degree = trace.partition(":")
        traces.append((Path(name), int(degree or options.peers.get(Path(name).stem, {}).get("degree", 8))))
    print(f"| {HEADERS[options.part]} |\n|---|" + "--:|" * HEADERS[options.part].count("|"))
    for row in globals()[options.part](traces, options):
        print(f"| {' | '.join(map(str, row))} |", flush=True)


if __name__ == "__main__":
    main()
