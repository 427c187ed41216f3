"""The coflow benchmark. Each flow is a record. A reducer's megabytes are split evenly over the mappers."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from topogen.readers import limits
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.tables.batches import Batch
from topogen.text.log import quote

COUNTS = re.compile(r"[0-9]{1,18}\s+([0-9]{1,18})")
COFLOW = re.compile(r"\S+\s+[0-9.]+\s+\d+\s+(\S+\s+)+?\d+\s+[^\s:]+:[^\s:]+(\s|$)")
MOST_FLOWS_AT_ONCE = 1 << 20


class Coflow(NamedTuple):
    seconds: float
    mappers: list[str]
    reducers: list[str]
    megabytes: list[float]


def recognises(file: TraceFile) -> bool:
    opening = file.text.opening
    if any(COUNTS.fullmatch(one) and COFLOW.match(other) for one, other in pairwise(opening)):
        return True
    # The last of these lines may be incomplete.
    return len(opening) > 1 and all(map(_parse, opening[:-1]))


def read(file: TraceFile) -> Iterator[Batch]:
    file.report_format("coflow", "mapper", "reducer", "megabytes", ("bytes",))
    stated, count = None, 0
    for line, text in file.text.lines():
        if count == 0 and stated is None and (counts := COUNTS.fullmatch(text.strip())):
            stated = int(counts[1])
            continue
        if count == 0 and stated is None and text.lstrip()[:1].isalpha() and not _parse(text):
            file.warn(f"line {line} ({quote(text)}) is left out as a title")
            continue
        if (coflow := _parse(text)) is None:
            raise file.error(
                f"{quote(text)} is not a coflow; write its id, milliseconds, the count and racks of the mappers, "
                "and the count and rack:megabytes of the reducers, with no negative number",
                line,
            )
        limits.check_pairs(f"{file.name}, line {line}", len(coflow.mappers) * len(coflow.reducers))
        count += 1
        yield from _flows(coflow)
    if stated not in (None, count):
        file.warn(f"its first line announces {stated:,} coflows, but {count:,} follow")


def _parse(text: str) -> Coflow | None:
    cells = text.split()
    try:
        after_mappers = 3 + int(cells[2])
        reducers = [cell.split(":") for cell in cells[after_mappers + 1 :]]
        megabytes = [float(size.replace(",", ".")) for _, size in reducers]
        coflow = Coflow(
            float(cells[1]) / 1000, cells[3:after_mappers], [rack for rack, _ in reducers], megabytes
        )
        whole = after_mappers > 3 and int(cells[after_mappers]) == len(reducers) > 0
    except (ValueError, IndexError):
        return None
    return (
        coflow if whole and all(0 <= number < math.inf for number in (coflow.seconds, *megabytes)) else None
    )


def _flows(coflow: Coflow) -> Iterator[Batch]:
    mappers, reducers = pl.Series(coflow.mappers), pl.Series(coflow.reducers)
    shares = np.array(coflow.megabytes) / len(mappers)
    total = len(mappers) * len(reducers)
    for start in range(0, total, MOST_FLOWS_AT_ONCE):
        reducer, mapper = np.divmod(np.arange(start, min(total, start + MOST_FLOWS_AT_ONCE)), len(mappers))
        times = np.full(len(mapper), coflow.seconds)
        yield Batch(mappers.gather(mapper), reducers.gather(reducer), shares[reducer], times)
