"""Measures each special method with and without, on the cases that it was made for.

    python benchmarks/special_methods.py FOLDER
    python benchmarks/special_methods.py FOLDER --only 'polarity*' --seconds 5

FOLDER has the demands. A case named ``PATTERN-N`` is synthetic, with N nodes. ``uniform-N`` is Graph Golf's problem.
A method must improve a case by 1%, or its time by a quarter. Otherwise it does not stay in the code.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import reading

import topogen
from algorithms.bounds.coupled import coupled_bound
from algorithms.model.limits import resolve_limits
from algorithms.patterns import PATTERNS
from topogen.warmup import warm_up

TABLE_ROWS = 20_000_000


def load(folder: Path, case: str) -> tuple[topogen.Demand, int]:
    name, degree = case.split(":")
    pattern, _, nodes = name.rpartition("-")
    if pattern in PATTERNS:
        return topogen.synthesize(pattern, int(nodes)), int(degree)
    return topogen.read_trace(folder / f"{name}.csv").demand, int(degree)


def epl(folder: Path, case: str, seconds: float) -> float:
    demand, degree = load(folder, case)
    design = topogen.design(demand, degree=degree, time_limit=seconds)
    return topogen.evaluate(design, demand).epl


def bound(folder: Path, case: str, seconds: float) -> float:
    demand, degree = load(folder, case)
    limits = resolve_limits(demand.labels, degree, None)
    return coupled_bound(demand, type(limits)(limits.degrees, 0), seconds=seconds)


def reading_seconds(folder: Path, case: str, seconds: float) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "trace")
        reading.write_table(path, TABLE_ROWS, 2_000_000, 30_000)
        started = time.perf_counter()
        topogen.read_trace(path)
        return time.perf_counter() - started


def nothing(*arguments: object, **keywords: object) -> tuple[()]:
    return ()


class Method(NamedTuple):
    """``switched_off`` has what to put in the place of each of these names, to run without the method."""

    figure: Callable[[Path, str, float], float]
    cases: tuple[str, ...]
    switched_off: dict[str, object]


STARTS, CLIENTS = "algorithms.search.starts", "algorithms.search.starts.clients"
CORE = f"{CLIENTS}.core_network"
CORE_CASES = ("facebook-10000:8", "facebook-10000:16", "facebook-10000:32")
METHODS = {
    "bound over sets": Method(
        bound,
        (
            "facebook-a-racks:8",
            "facebook-b-racks:8",
            "hpc-nekbone-100:8",
            "microsoft-100:8",
            "pfabric-05-100:8",
        ),
        {"algorithms.bounds.coupled.try_sets": nothing},
    ),
    "core and clients": Method(epl, CORE_CASES, {f"{CORE}.find_core": nothing}),
    "choice of the clients' ports": Method(
        epl, (*CORE_CASES, "core-clients-2000:8"), {f"{CORE}.PORTS_STEP": 1}
    ),
    # With no pattern in the core, there is no placing either.
    "regular core": Method(
        epl, CORE_CASES, {f"{CORE}.polarity_graphs": nothing, f"{CORE}.shifted_rings": nothing}
    ),
    "placing on a pattern": Method(epl, CORE_CASES, {f"{CORE}.FOR_PLACING": 1e-9}),
    "relays": Method(
        epl, ("facebook-2699:8", "facebook-2699:16"), {f"{CLIENTS}.relays.find_servers": nothing}
    ),
    "polarity graphs": Method(
        epl,
        ("uniform-256:16", "facebook-b-racks:16", "facebook-10000:16"),
        {f"{STARTS}.polarity_graphs": nothing, f"{CORE}.polarity_graphs": nothing},
    ),
    "grouped hubs": Method(epl, ("facebook-b-racks:16",), {f"{STARTS}.grouped_hubs": nothing}),
    "shifted rings": Method(
        epl,
        ("uniform-256:16", "uniform-512:16", "facebook-b-racks:16", "facebook-10000:16"),
        {f"{STARTS}.shifted_rings": nothing, f"{CORE}.shifted_rings": nothing},
    ),
    "compiled CSV scanner": Method(
        reading_seconds, ("Facebook-layout rows",), {"topogen.readers.tables.rows.BYTES_BEFORE_SCANNER": 1e18}
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="*", help="only the methods whose name fits this pattern")
    parser.add_argument("--seconds", type=float, default=10, help="for each search or bound")
    options = parser.parse_args()

    @cache
    def with_all(figure: Callable[[Path, str, float], float], case: str) -> float:
        return figure(options.folder, case, options.seconds)

    warm_up()
    print("| Method | Case | Figure | With | Without | Change |\n|---|---|---|--:|--:|--:|")
    for name, (figure, cases, switched_off) in METHODS.items():
        for case in cases if fnmatchcase(name, options.only) else ():
            usual = with_all(figure, case)
            for target, replacement in switched_off.items():
                patch(target, replacement).start()
            without = figure(options.folder, case, options.seconds)
            patch.stopall()
            cells = (
                name,
                case,
                figure.__name__,
                f"{usual:.4f}",
                f"{without:.4f}",
                f"{without / usual - 1:+.2%}",
            )
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
