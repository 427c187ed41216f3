"""``python -m topogen.warmup`` compiles the Numba kernels and caches them, so that later commands start fast."""

import struct
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from algorithms.bounds.sets.proof import compile_for_sets
from algorithms.clients.compiling import compile_for_clients
from algorithms.designers import ALGORITHMS
from algorithms.errors import NoDesignError
from algorithms.kernels.compiled import announcing_compilation
from algorithms.observer import SILENT
from algorithms.paths.distances import BOTH_ENDS_FROM, MAX_LEVELS, diameter, pair_hops
from algorithms.patterns import synthesize
from algorithms.regular.shifted import ring_links
from algorithms.routing import ROUTINGS
from algorithms.routing.routes import route
from topogen.designing import design
from topogen.evaluating import evaluate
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
    compile_for_clients()
    ring_links(4, 3)
    # Only very long paths get a plain search.
    diameter(MAX_LEVELS + 2, np.array([(switch, switch + 1) for switch in range(MAX_LEVELS + 1)]))
    compile_for_sets()
    # Only huge networks are searched from both ends.
    pair_hops(BOTH_ENDS_FROM, np.array([[0, 1]], np.int32), *np.array([[0], [1]], np.int32))
    ring = design(demand, degree=2, algorithm="ring")
    for routing in ROUTINGS:
        route(ring.network, demand, routing).next_hops(0)
    Scanner(",", 2, (0, 1)).endpoints(b"a,b\n")
    with tempfile.TemporaryDirectory() as folder:
        for capture in _captures():
            (path := Path(folder, "capture")).write_bytes(capture)
            read_trace(path)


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
