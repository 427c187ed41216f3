"""Writes Chakra files, finds the system's programs, and lists a trace's bytes."""

import os
import subprocess
from functools import cache

import pytest

# Debian's packages for MPI and SimGrid are for this Python.
SYSTEM_PYTHON = "/usr/bin/python3"
ALL_REDUCE, REDUCE, ALL_GATHER, GATHER, SCATTER, BROADCAST, ALL_TO_ALL, REDUCE_SCATTER, _, BARRIER = range(10)


@cache
def _is_installed(module):
    code = f"import importlib.util, sys; sys.exit(not importlib.util.find_spec({module!r}))"
    return os.access(SYSTEM_PYTHON, os.X_OK) and subprocess.run([SYSTEM_PYTHON, "-c", code]).returncode == 0


def require(module):
    if not _is_installed(module):
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop(f"python3-{module} is missing; run scripts/setup.sh --tests")


def sent(trace):
    """The bytes for each sender and receiver."""
    labels = trace.demand.labels
    flows = zip(*trace.demand.directed(), strict=True)
    return {(int(labels[one]), int(labels[other])): round(bits / 8) for one, other, bits in flows}


def sent_in_phases(trace):
    split = trace.with_windows("each", True)
    periods = map(split.window, range(len(trace.phases)))
    return [sent(period.trace) if period.trace else {} for period in periods]


def varint(value):
    value %= 1 << 64
    return bytes([value]) if value < 128 else bytes([value % 128 + 128]) + varint(value // 128)


def field(number, value):
    if isinstance(value, int):
        return varint(number * 8) + varint(value)
    data = value.encode() if isinstance(value, str) else value
    return varint(number * 8 + 2) + varint(len(data)) + data


def node(node_type, extra=b"", **attributes):
    values = (
        field(1, name) + field(29 if isinstance(value, str) else 9, value)
        for name, value in attributes.items()
    )
    return field(2, "a node") + field(3, node_type) + extra + b"".join(field(10, value) for value in values)


def collective(kind, size, **attributes):
    return node(7, comm_type=kind, comm_size=size, **attributes)


def chakra(*nodes):
    return b"".join(varint(len(message)) + message for message in (field(1, "0.0.4"), *nodes))


def write_job(folder, ranks, nodes_of, name="job.{}.et"):
    paths = [folder / name.format(rank) for rank in range(ranks)]
    for rank, path in enumerate(paths):
        path.write_bytes(chakra(*nodes_of(rank)))
    return paths
