"""Hashes of everything that a saved run depends on. If one changes, the run is repeated."""

import hashlib
import json
from functools import cache
from importlib.metadata import version
from pathlib import Path

from topogen.folders import file_digest
from topogen.trace import Trace

PACKAGES = ("algorithms", "controller", "emulation", "topogen")
# NumPy may change its random streams in any release, and the others the rounding of a sum.
LIBRARIES = ("numba", "numpy", "scipy")


def digest(*values: object) -> str:
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()


def trace_digest(trace: Trace) -> str:
    """Hash what was read, not the trace file, so that a change in the reading options also shows."""
    demand = trace.demand
    arrays = [demand.sources.astype("<i4"), demand.targets.astype("<i4"), demand.weights.astype("<f8")]
    if demand.forward is not None:
        arrays.append(demand.forward.astype("<f8"))
    if demand.windows:
        table = demand.windows.amounts
        arrays += [table.indptr.astype("<i8"), table.indices.astype("<i8"), table.data.astype("<f8")]
    seconds = trace.periods and trace.periods.seconds
    hashes = [hashlib.sha256(array.tobytes()).hexdigest() for array in arrays]
    return digest(demand.labels, hashes, demand.total, sorted(trace.hosts.items()), trace.unit, seconds)


@cache
def code_digest() -> str:
    """Hash topogen's source, because a checkout can change without a new version number."""
    root = Path(__file__).parents[2]
    sources = {
        path.relative_to(root).as_posix(): file_digest(path)
        for package in PACKAGES
        for path in (root / package).rglob("[!.]*.py")
    }
    return digest(sorted(sources.items()), [version(library) for library in LIBRARIES])
