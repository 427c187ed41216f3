"""Gives damaged copies of small files to the readers of traces and topologies, and reports any crash or hang.

    python scripts/fuzz_readers.py --seconds 120                # for each kind of file
    python scripts/fuzz_readers.py --seconds 600 pcap pcapng

A reader must return a result or raise InputError. Anything else is a fault, and its input file is kept.
"""

import argparse
import bz2
import faulthandler
import gzip
import io
import lzma
import os
import random
import runpy
import shutil
import struct
import sys
import tarfile
import tempfile
import traceback
import warnings
import zipfile
from pathlib import Path
from typing import Any

SAMPLES = Path(__file__).parent.parent / "tests" / "topogen" / "readers" / "samples"
TOPOLOGY_SAMPLES = SAMPLES.parent.parent / "topologies" / "samples.py"
HANG_SECONDS = 120
TOKENS = [
    *(bytes([byte]) for byte in b',;\t \n\r"#%()<>{}[]:-.0\0'),
    *(b"-1", b"1e999", b"1e308", b"nan", b"9" * 25, b"\\N", b"\\ud800", b"&a;", b"::", b"x^"),
    *(b"\xff\xff\xff\xff", b"\0\0\0\0", b"\xef\xbb\xbf", "\u00b2\u0663\u2028\u00a0".encode()),
]
OPTIONS: list[dict[str, Any]] = [
    *({} for _ in range(12)),
    *({"weight": "bytes"}, {"weight": "records"}, {"source": "2", "target": "1"}, {"top": 2}, {"prefix": 24}),
    *({"since": "+1"}, {"header": True}, {"header": False}, {"decimal": "comma"}, {"delimiter": "space"}),
    *({"keep_labels": True}, {"multiply_by": "3"}, {"format": "tcpdump"}, {"format": "json-matrix"}),
    *({"inner_headers": True}, {"inner_headers": True, "weight": "bytes"}, {"since": 0}),
    *({"date_order": "month-first", "since": 0}, {"multiply_by": "samplingPacketSpace"}),
    {"source": "1", "target": "2", "weight": "3"},
    *({"format": name} for name in ("matrix", "flat-matrix", "table", "json", "coflow", "mtx", "xml")),
]


def captures() -> dict[str, list[bytes]]:
    ipv4 = b"\x45" + bytes(11) + bytes([10, 0, 0, 1, 10, 0, 0, 2])
    ipv6 = b"\x60" + bytes(7) + (b"\xfd" + bytes(14) + b"\1") + (b"\xfd" + bytes(14) + b"\2")
    tags = (
        b"\x08\0",
        b"\x88\xa8\0\1\x81\0\0\2\x08\0",
        b"\x88\x47\0\0\0\1\0\0\1\1",
        b"\x88\x64" + bytes(7) + b"!",
    )
    frame = bytes(12) + b"\x08\0" + ipv4
    tunnels = [
        (17, b"\0\0\x12\xb5" + bytes(4) + b"\x08" + bytes(7) + frame),  # VXLAN
        (17, b"\0\0\x17\xc1" + bytes(4) + b"\1\0\x65\x58" + bytes(8) + frame),  # Geneve
        (47, b"\x10\0\x88\xbe" + bytes(12) + frame),  # ERSPAN II
        (47, b"\0\0\x22\xeb" + bytes(12) + frame),  # ERSPAN III
        (41, ipv6 + bytes(8)),
    ]
    frames = {
        12: [ipv4[:9] + bytes([protocol]) + ipv4[10:] + content for protocol, content in tunnels],
        1: [*(bytes(12) + tag + ipv4 for tag in tags), bytes(12) + b"\x86\xdd" + ipv6],
        0: [b"\2\0\0\0" + ipv4],
        101: [ipv4, ipv6],
        113: [bytes([0, direction]) + bytes(12) + b"\x08\0" + ipv4 for direction in (0, 4)],
        276: [b"\x86\xdd" + bytes(18) + ipv6],
    }

    def block(order: str, kind: int, body: bytes) -> bytes:
        body += bytes(-len(body) % 4)
        return struct.pack(f"{order}II{len(body)}sI", kind, len(body) + 12, body, len(body) + 12)

    seeds: dict[str, list[bytes]] = {"pcap": [], "pcapng": []}
    for order in "<>":
        for link, packets in frames.items():
            old = struct.pack(f"{order}IHH8xII", 0xA1B2C3D4, 2, 4, 65535, link)
            new = block(order, 0x0A0D0D0A, struct.pack(f"{order}IHHq", 0x1A2B3C4D, 1, 0, -1))
            new += block(order, 1, struct.pack(f"{order}H6xHHB3xHHq", link, 9, 1, 9, 14, 8, 5))
            for second, packet in enumerate(packets):
                record = struct.pack(f"{order}4I", second, 0, len(packet), len(packet)) + packet
                old += record
                new += block(order, 6, bytes(4) + record) + block(order, 3, record[12:])
            seeds["pcap"].append(old)
            seeds["pcapng"].append(new)
    return seeds


def containers() -> dict[str, list[bytes]]:
    import numpy as np
    import openpyxl
    import polars as pl
    import zstandard

    text = (SAMPLES / "weighted.csv").read_bytes()
    zipped, tarred, book, square, stack, parquet = (io.BytesIO() for _ in range(6))
    pl.DataFrame({"src": ["a", "b"], "dst": [1, 2], "weight": [1.5, 2]}).write_parquet(parquet)
    with zipfile.ZipFile(zipped, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", text)
    with tarfile.open(fileobj=tarred, mode="w") as tar:
        tar.add(SAMPLES / "weighted.csv", "a.csv")
    workbook = openpyxl.Workbook()
    for row in (("src", "dst", "weight"), ("a", "b", 1.5), ("b", 7, 2)):
        workbook.worksheets[0].append(row)
    workbook.save(book)
    np.save(square, np.arange(16.0).reshape(4, 4))
    np.save(stack, np.ones((2, 3, 3), np.int16, order="F"))
    packed = [compress(text) for compress in (gzip.compress, bz2.compress, lzma.compress, zstandard.compress)]
    return {
        "archives": [*packed, zipped.getvalue(), tarred.getvalue()[:2560]],
        "xlsx": [book.getvalue()],
        "parquet": [parquet.getvalue()],
        "npy": [square.getvalue(), stack.getvalue()],
    }


def texts() -> dict[str, list[bytes]]:
    patterns = {
        "tables": "weighted.csv headless.txt records.csv *.tsv zeek.log vpc.log nfdump*.csv *.demands r-* pandas*",
        "flows": "vpc.log ipfix.csv hpcc.txt",
        "matrices": "labelled.csv matrix.txt flat.txt matrix.json",
        "matrix-market": "*.mtx",
        "json": "*.jsonl azure.json",
        "json-documents": "prometheus.json topohub.json keyed-matrix.json",
        "tools": "tcpdump.txt tshark.txt conversations.txt nfdump*.txt",
        "named-fields": "*.cm *.edgelist firewall.log",
        "xml": "*.xml",
        "sndlib": "sndlib.txt",
        "coflow": "coflow.txt",
    }
    return {
        kind: [path.read_bytes() for pattern in listed.split() for path in sorted(SAMPLES.glob(pattern))]
        for kind, listed in patterns.items()
    }


def topologies(folder: Path) -> dict[str, list[bytes]]:
    """The samples of the tests, and our own exports of one of them."""
    import topogen
    from algorithms.observer import SILENT

    samples = {
        kind: text.encode() for kind, (text, _) in runpy.run_path(str(TOPOLOGY_SAMPLES))["FILES"].items()
    }
    (folder / "sample").write_bytes(samples["p4 json"])
    exported = [
        path.read_bytes()
        for format in ("graphml", "gml", "dot", "cabling", "mininet", "containerlab")
        for path in topogen.export(
            folder / "sample", folder / format, format, host_cables=format == "cabling", observer=SILENT
        )
    ]
    return {"topologies": [*samples.values(), *exported]}


def mutate(data: bytes, chance: random.Random) -> bytes:
    for _ in range(chance.choice((1, 1, 2, 3, 8))):
        at, other = chance.randint(0, len(data)), chance.randint(0, len(data))
        piece = chance.choice((chance.choice(TOKENS), chance.randbytes(1), data[other : other + 40], b""))
        removed = chance.choice((0, len(piece), len(piece), chance.randint(1, 12)))
        data = data[:at] + piece + data[at + removed :]
    return data[: chance.randint(0, len(data))] if chance.random() < 0.1 else data


def cpu_seconds() -> float:
    """Count the helper processes too, which read Parquet."""
    return sum(os.times()[:4])


def fuzz(kind: str, seeds: list[bytes], seconds: float, chance: random.Random, folder: Path) -> int:
    """Return the number of different faults found."""
    from algorithms.errors import InputError
    from algorithms.observer import SILENT
    from topogen import load_design
    from topogen.readers import read_trace
    from topogen.readers.tables import rows
    from topogen.text import limits

    runs, accepted, faults = 0, 0, set()
    path = folder / "current"
    end = cpu_seconds() + seconds
    while cpu_seconds() < end:
        path.write_bytes(mutate(chance.choice(seeds), chance))
        options = chance.choice(OPTIONS)
        # Small blocks put a boundary inside every kind of record.
        limits.BLOCK_BYTES = chance.choice((61, 1 << 20, 1 << 20))
        rows.BYTES_BEFORE_SCANNER = chance.choice((0, 1 << 20))
        faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
        runs += 1
        try:
            if kind == "topologies":
                load_design(path, observer=SILENT)
            else:
                read_trace(path, **options, observer=SILENT).replay_records()
            accepted += 1
        except InputError:
            pass
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # A panic in Polars is not an Exception.
            ours = [
                frame for frame in traceback.extract_tb(error.__traceback__) if "topogen" in frame.filename
            ]
            if (fault := (type(error), ours[-1].filename, ours[-1].lineno)) not in faults:
                faults.add(fault)
                kept = path.replace(folder / f"{kind}-{len(faults)}")
                print(f"{kept} {options}\n{traceback.format_exc(-4)}", flush=True)
    faulthandler.cancel_dump_traceback_later()
    print(f"{kind}: {runs:,} inputs, {accepted:,} read, {len(faults)} faults", flush=True)
    return len(faults)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("kinds", nargs="*", help="the kinds of file; all if none is given")
    parser.add_argument("--seconds", type=float, default=120, help="CPU time for each kind")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()

    folder = Path(tempfile.mkdtemp(prefix="topogen-fuzz-"))
    print(f"the input being read is {folder / 'current'}", flush=True)
    with tempfile.TemporaryDirectory() as cache:
        # Compile the kernels again with bounds checks, so that reading outside an array is an error.
        os.environ["NUMBA_BOUNDSCHECK"] = "1"
        os.environ.setdefault("NUMBA_CACHE_DIR", cache)
        seeds = texts() | captures() | containers() | topologies(folder)
        if unknown := set(arguments.kinds) - set(seeds):
            parser.error(f"no such kind: {', '.join(unknown)}; the kinds are {', '.join(seeds)}")
        warnings.simplefilter("error", RuntimeWarning)
        chance = random.Random(arguments.seed)
        faults = sum(
            fuzz(kind, seeds[kind], arguments.seconds, chance, folder) for kind in arguments.kinds or seeds
        )
    if faults:
        sys.exit(1)
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
