"""``python -m topogen.warmup`` compiles the Numba kernels and caches them, so that later commands start fast."""

import struct
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from algorithms.bounds import solve_matchings
from algorithms.bounds.sets.exact import Effort
from algorithms.bounds.sets.prices import PriceSearch
from algorithms.bounds.sets.proof import SetProof
from algorithms.designers import ALGORITHMS
from algorithms.errors import NoDesignError
from algorithms.kernels.compiled import announcing_compilation
from algorithms.model.budget import Budget
from algorithms.model.demand import Demand
from algorithms.model.limits import Limits
from algorithms.model.problem import Problem
from algorithms.observer import SILENT
from algorithms.paths.distances import BOTH_ENDS_FROM, MAX_LEVELS, diameter, pair_hops
from algorithms.patterns import synthesize
from algorithms.routing import ROUTINGS
from algorithms.routing.routes import route
from algorithms.search.best_network import BestNetwork
from algorithms.search.driver import Driver
from algorithms.search.starts import SEARCHED_STARTS
from algorithms.search.starts.clients.placing import placing_walk
from algorithms.search.starts.regular.shifted import ring_links
from topogen.api.design import design
from topogen.api.evaluate import evaluate
from topogen.readers import read_trace
from topogen.readers.tables.compiled_scanner import Scanner

RAW_IP = 101


def warm_up() -> None:
    # No design for this demand reaches the lower bound, so the search cannot stop before it starts.
    demand = synthesize("core-clients", 8)
    for algorithm, about in ALGORITHMS.items():
        with suppress(NoDesignError):
            evaluation = evaluate(
                design(demand, algorithm=algorithm, degree=None if about.self_sizing else 3), demand
            )
            _ = evaluation.lower_bound, evaluation.diameter, evaluation.link_loads
            _ = evaluation.edge_connectivity, evaluation.worst_link
    design(demand, degree=3, objective="throughput", time_limit=0.2, observer=SILENT)
    design(demand, degree=3, circuit_switches=3, effort=1e-3, observer=SILENT)
    design(
        demand, degree=3, algorithm="ring", place=True, objective="throughput", effort=1e-3, observer=SILENT
    )
    _compile_starts()
    # Only very long paths get a plain search.
    diameter(MAX_LEVELS + 2, np.array([(switch, switch + 1) for switch in range(MAX_LEVELS + 1)]))
    _compile_bound_over_sets()
    # Only huge networks are searched from both ends.
    pair_hops(BOTH_ENDS_FROM, np.array([[0, 1]], np.int32), *np.array([[0], [1]], np.int32))
    ring = design(demand, degree=2, algorithm="ring")
    for routing in ROUTINGS:
        route(ring.network, demand, routing).next_hops(0)
    evaluate(
        ring, np.ones((2, 8, 8)), routing="balanced", windows=2, failures="cables", time_limit=0.1
    ).as_json()
    Scanner(",", 2, (0, 1)).endpoints(b"a,b\n")
    with tempfile.TemporaryDirectory() as folder:
        for capture in _captures():
            (path := Path(folder, "capture")).write_bytes(capture)
            read_trace(path, inner_headers=True)


def _compile_starts() -> None:
    """Only large demands need these kernels: one with a server, and one with a core."""
    star = [(0, leaf, 1.0) for leaf in range(1, 13)]
    budget = Budget(effort=1e-3)
    for pairs in (star, [*star, (0, 1, 99), (1, 2, 99), (0, 2, 99)]):
        problem = Problem(Demand.from_pairs(pairs), Limits(np.full(13, 3), 0))
        for build in SEARCHED_STARTS.values():
            build(problem, BestNetwork(problem.demand), budget)
    walk, _ = placing_walk(problem.demand, np.array([[0, 1]], np.int32), problem.generator)
    Driver(budget.with_work(1)).cool([walk])
    ring_links(4, 3, budget.effort)


def _compile_bound_over_sets() -> None:
    """The default bound uses none of these kernels."""
    demand = Demand.from_pairs([("a", "b", 1), ("b", "c", 1), ("c", "a", 1)])
    limits = Limits(np.ones(3, np.int64), 0)
    search = PriceSearch(demand, limits, solve_matchings(demand, limits))
    search.advance(0)
    SetProof(demand, search.end_round(1), search.sets).search(0, Effort(0, 0, 0))


def _captures() -> tuple[bytes, bytes]:
    """Return a pcap and a pcapng file, each with one IPv4 header."""
    packet = struct.pack("!BxH4xBB2x4B4B", 0x45, 20, 64, 17, 192, 0, 2, 1, 192, 0, 2, 2)
    pcap = struct.pack("<IHH8xII8xII", 0xA1B2C3D4, 2, 4, 65535, RAW_IP, 20, 20) + packet
    section = struct.pack("<IIIHHqI", 0x0A0D0D0A, 28, 0x1A2B3C4D, 1, 0, -1, 28)
    interface = struct.pack("<IIH2xII", 1, 20, RAW_IP, 0, 20)
    return pcap, section + interface + struct.pack("<II12xII20sI", 6, 52, 20, 20, packet, 52)


if __name__ == "__main__":
    with announcing_compilation(lambda text: print(text, file=sys.stderr, flush=True)):
        warm_up()
