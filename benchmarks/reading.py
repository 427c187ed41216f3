"""Compares the time and peak memory of the trace readers with other libraries, on the same generated file.

    python benchmarks/reading.py                                     # the full sizes; 6.5 GB of disk
    python benchmarks/reading.py --rows 5000000 --packets 500000

Each reader runs in its own process. Timing starts after its library is imported. The time for topogen
includes importing Numba and loading its cached kernels. The best of the repeats is shown.
"""

import argparse
import multiprocessing
import resource
import struct
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import islice
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

BATCH = 1_000_000
HOSTS_IN_A_RACK, HOSTS_IN_A_POD = 40, 1000
MOST_TIME_RATIO, MOST_GIGABYTES, LEAST_SPEEDUP = 2, 1.5, 50

# Imports what it needs, and returns the function to time. That function returns a count of pairs or packets.
Reader = Callable[[Path], Callable[[], int]]
Outcome = TypeVar("Outcome")


class Result(NamedTuple):
    seconds: float
    gigabytes: float
    found: int


def write_table(path: Path, rows: int, pairs: int, hosts: int) -> None:
    """Write the Facebook layout. All pairs are equally likely, which is the hardest case for a cache."""
    import polars as pl

    chance = np.random.default_rng(0)
    addresses = pl.Series([f"{value:016x}" for value in chance.integers(0, 2**63, hosts)])
    hashes = addresses.str.head(8)
    firsts = chance.integers(0, hosts, pairs)
    seconds = (firsts + chance.integers(1, hosts, pairs)) % hosts
    with path.open("wb") as file:
        for start in range(0, rows, BATCH):
            drawn = chance.integers(0, pairs, min(BATCH, rows - start))
            # Use one direction for each pair, so that each of Polars' groups is one pair.
            source, target = np.minimum(firsts, seconds)[drawn], np.maximum(firsts, seconds)[drawn]
            columns = {
                "timestamp": 1_475_305_136 + (start + np.arange(len(drawn))) // 600,
                "packetlength": chance.integers(60, 1500, len(drawn)),
                "srcip": addresses[source],
                "dstip": addresses[target],
                "srcport": hashes[target],
                "dstport": hashes[source],
                "ipprotocol": np.full(len(drawn), 6),
                "srchostprefix": hashes[source],
                "dsthostprefix": hashes[target],
                "srcrack": hashes[source // HOSTS_IN_A_RACK],
                "dstrack": hashes[target // HOSTS_IN_A_RACK],
                "srcpod": hashes[source // HOSTS_IN_A_POD],
                "dstpod": hashes[target // HOSTS_IN_A_POD],
                "intercluster": source % 2,
                "interdatacenter": target % 2,
            }
            pl.DataFrame(columns).write_csv(file, include_header=start == 0)


def write_capture(path: Path, packets: int, hosts: int) -> None:
    """UDP over IPv4 over Ethernet, among hosts of 10.0.0.0/8."""
    ip_and_udp = struct.pack(">BxH4xBB10xHHH2x", 0x45, 50, 64, 17, 40000, 40001, 30)
    frame = bytes(12) + b"\x08\x00" + ip_and_udp + bytes(22)
    record = np.frombuffer(struct.pack("<4I", 1_700_000_000, 0, len(frame), len(frame)) + frame, np.uint8)
    addresses_at = 16 + 14 + 12
    chance = np.random.default_rng(0)
    with path.open("wb") as file:
        file.write(struct.pack("<IHH8xII", 0xA1B2C3D4, 2, 4, 65535, 1))
        for start in range(0, packets, BATCH):
            records = np.tile(record, (min(BATCH, packets - start), 1))
            sources = chance.integers(0, hosts, len(records))
            targets = (sources + chance.integers(1, min(hosts, 64), len(records))) % hosts
            addresses = (np.column_stack((sources, targets)) + (10 << 24)).astype(">u4")
            records[:, addresses_at : addresses_at + 8] = addresses.view(np.uint8)
            file.write(records.tobytes())


def topogen_count(path: Path, what: str) -> Callable[[], int]:
    import topogen.readers.aggregate.build_trace

    return lambda: attrgetter(what)(topogen.readers.read_trace(path))


def polars_pairs(path: Path) -> Callable[[], int]:
    import polars as pl

    return lambda: len(pl.scan_csv(path, infer_schema=False).group_by("srcip", "dstip").len().collect())


def scapy_packets(path: Path, most: int) -> Callable[[], int]:
    from scapy.layers.inet import IP
    from scapy.utils import PcapReader

    def count() -> int:
        with PcapReader(str(path)) as reader:
            return sum(packet[IP].src != packet[IP].dst for packet in islice(reader, most))

    return count


def _timed(reader: Reader, path: Path) -> Result:
    work = reader(path)
    start = time.perf_counter()
    found = work()
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Result(seconds, peak / 1e9, found)


def in_new_process(function: Callable[..., Outcome], *arguments: object) -> Outcome:
    """Call a function in a new process. A child inherits its parent's peak memory, so the parent must stay small."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def compare(path: Path, repeats: int, readers: dict[str, Reader], unit: str) -> list[Result]:
    rounds = [[in_new_process(_timed, reader, path) for reader in readers.values()] for _ in range(repeats)]
    best = [min(results) for results in zip(*rounds, strict=True)]
    for name, result in zip(readers, best, strict=True):
        print(
            f"  {name:8} {result.seconds:7.2f} s {result.gigabytes:6.2f} GB {result.found:12,} {unit}",
            flush=True,
        )
    return best


def verdict(text: str, met: bool) -> bool:
    print(f"  {text}: {'met' if met else 'MISSED'}", flush=True)
    return met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, default=50_000_000, help="rows in the table; 0 skips it")
    parser.add_argument("--pairs", type=int, default=2_000_000)
    parser.add_argument("--hosts", type=int, default=30_000)
    parser.add_argument("--packets", type=int, default=5_000_000, help="packets in the capture; 0 skips it")
    parser.add_argument("--scapy-packets", type=int, default=50_000, help="how many of them Scapy reads")
    parser.add_argument("--repeats", type=int, default=2, help="the first may have to compile kernels")
    parser.add_argument("--folder", help="where to write the files; the temporary folder if not given")
    wanted = parser.parse_args()

    met = []
    with tempfile.TemporaryDirectory(dir=wanted.folder) as folder:
        path = Path(folder) / "trace"
        if wanted.rows:
            in_new_process(write_table, path, wanted.rows, wanted.pairs, wanted.hosts)
            print(f"{wanted.rows:,} Facebook-layout rows, {path.stat().st_size / 1e9:.2f} GB")
            readers = {"topogen": partial(topogen_count, what="demand.pairs"), "Polars": polars_pairs}
            ours, peer = compare(path, wanted.repeats, readers, "pairs")
            ratio = ours.seconds / peer.seconds
            met += [
                verdict("the same pairs", ours.found == peer.found),
                verdict(
                    f"{ratio:.2f} times Polars' time, at most {MOST_TIME_RATIO}", ratio <= MOST_TIME_RATIO
                ),
                verdict(f"{ours.gigabytes:.2f} GB, under {MOST_GIGABYTES}", ours.gigabytes < MOST_GIGABYTES),
            ]
        if wanted.packets:
            in_new_process(write_capture, path, wanted.packets, wanted.hosts)
            print(f"{wanted.packets:,} packets, {path.stat().st_size / 1e9:.2f} GB")
            scapy = partial(scapy_packets, most=wanted.scapy_packets)
            readers = {"topogen": partial(topogen_count, what="records"), "Scapy": scapy}
            ours, peer = compare(path, wanted.repeats, readers, "packets")
            speedup = (peer.seconds / peer.found) / (ours.seconds / ours.found)
            met += [
                verdict("every packet read", ours.found == wanted.packets),
                verdict(
                    f"{speedup:.0f} times Scapy's speed, at least {LEAST_SPEEDUP}", speedup >= LEAST_SPEEDUP
                ),
            ]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
