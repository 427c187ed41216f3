"""Times the trace readers against a peer on the same generated file, and measures their peak memory.

    python benchmarks/reading.py                                     # the full sizes; 6.5 GB of disk
    python benchmarks/reading.py --rows 5000000 --packets 500000

Each contestant runs in a process of its own. Its clock starts after its library is imported; Numba's
import and the loading of its cached kernels count against topogen. The best of the repeats is shown.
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
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

BATCH = 1_000_000
HOSTS_IN_A_RACK, HOSTS_IN_A_POD = 40, 1000
MOST_TIME_RATIO, MOST_GIGABYTES, LEAST_SPEEDUP = 2, 1.5, 50

# A contestant imports what it needs, and returns the work to time, which returns how much it found.
Contestant = Callable[[Path], Callable[[], int]]
Outcome = TypeVar("Outcome")


class Result(NamedTuple):
    seconds: float
    gigabytes: float
    found: int


def write_table(path: Path, rows: int, pairs: int, hosts: int) -> None:
    """The Facebook layout. Pairs are drawn evenly, which is the hardest case for a cache."""
    import polars as pl

    chance = np.random.default_rng(0)
    addresses = pl.Series([f"{value:016x}" for value in chance.integers(0, 2**63, hosts)])
    hashes = addresses.str.head(8)
    firsts = chance.integers(0, hosts, pairs)
    seconds = (firsts + chance.integers(1, hosts, pairs)) % hosts
    with path.open("wb") as file:
        for start in range(0, rows, BATCH):
            drawn = chance.integers(0, pairs, min(BATCH, rows - start))
            # One direction for each pair, so that the peer's groups are the pairs.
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
    frame = (
        bytes(12)
        + b"\x08\x00"
        + struct.pack(">BxH4xBB10xHHH2x", 0x45, 50, 64, 17, 40000, 40001, 30)
        + bytes(22)
    )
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


def topogen_pairs(path: Path) -> Callable[[], int]:
    import topogen.readers.assembly

    return lambda: topogen.readers.read_trace(path).demand.pairs


def topogen_packets(path: Path) -> Callable[[], int]:
    import topogen.readers.assembly

    return lambda: topogen.readers.read_trace(path).records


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


def _timed(contestant: Contestant, path: Path) -> Result:
    work = contestant(path)
    start = time.perf_counter()
    found = work()
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Result(seconds, peak / 1e9, found)


def apart(function: Callable[..., Outcome], *arguments: object) -> Outcome:
    """Call it in a fresh process. A child starts from its parent's peak memory, so the parent stays small."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def race(path: Path, repeats: int, contestants: dict[str, Contestant], unit: str) -> list[Result]:
    rounds = [
        [apart(_timed, contestant, path) for contestant in contestants.values()] for _ in range(repeats)
    ]
    best = [min(results) for results in zip(*rounds, strict=True)]
    for name, result in zip(contestants, best, strict=True):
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
    parser.add_argument("--rows", type=int, default=50_000_000, help="of the table; 0 leaves it out")
    parser.add_argument("--pairs", type=int, default=2_000_000)
    parser.add_argument("--hosts", type=int, default=30_000)
    parser.add_argument("--packets", type=int, default=5_000_000, help="of the capture; 0 leaves it out")
    parser.add_argument("--scapy-packets", type=int, default=50_000, help="how many of them Scapy reads")
    parser.add_argument("--repeats", type=int, default=2, help="the first may have to compile kernels")
    parser.add_argument("--folder", help="where to write the files; the temporary folder if not given")
    wanted = parser.parse_args()

    met = []
    with tempfile.TemporaryDirectory(dir=wanted.folder) as folder:
        path = Path(folder) / "trace"
        if wanted.rows:
            apart(write_table, path, wanted.rows, wanted.pairs, wanted.hosts)
            print(f"{wanted.rows:,} Facebook-layout rows, {path.stat().st_size / 1e9:.2f} GB")
            ours, peer = race(
                path, wanted.repeats, {"topogen": topogen_pairs, "Polars": polars_pairs}, "pairs"
            )
            ratio = ours.seconds / peer.seconds
            met += [
                verdict("the same pairs", ours.found == peer.found),
                verdict(
                    f"{ratio:.2f} times Polars' time, at most {MOST_TIME_RATIO}", ratio <= MOST_TIME_RATIO
                ),
                verdict(f"{ours.gigabytes:.2f} GB, under {MOST_GIGABYTES}", ours.gigabytes < MOST_GIGABYTES),
            ]
        if wanted.packets:
            apart(write_capture, path, wanted.packets, wanted.hosts)
            print(f"{wanted.packets:,} packets, {path.stat().st_size / 1e9:.2f} GB")
            scapy = partial(scapy_packets, most=wanted.scapy_packets)
            ours, peer = race(path, wanted.repeats, {"topogen": topogen_packets, "Scapy": scapy}, "packets")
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
