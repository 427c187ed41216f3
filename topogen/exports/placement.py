"""Where each node was placed: as a table, or as a rank file for Open MPI's mpirun."""

import re
from collections.abc import Mapping

from algorithms.errors import InputError
from algorithms.option_names import option
from topogen.escaping import write_spreadsheet
from topogen.exports import Job
from topogen.files import write_text
from topogen.results.placement import UNUSED

HOST_NAME = re.compile(r"[A-Za-z0-9]([A-Za-z0-9._-]*)", re.ASCII)
MOST_RANKS = 10**7


def write(job: Job) -> None:
    places = job.design.placement
    if places is None:
        raise InputError(f"{job.path}: this design has no placement; make one with {option('onto')}")
    if job.format == "placement":
        write_spreadsheet(job.path, ("node", "switch"), places.items())
        return
    slots = job.design.parameters.get("ranks_per_server", 1)
    if type(slots) is not int or not 1 <= slots <= MOST_RANKS // len(places):
        raise InputError(f"{job.path}: the design has {slots!r} ranks on each server; correct its file")
    lines = (
        f"rank {server * slots + slot}={host} slot={slot}\n"
        for server, host in enumerate(_hosts(job, places))
        for slot in range(slots)
    )
    write_text(job.path, "".join(lines))


def _hosts(job: Job, places: Mapping[str, str]) -> list[str]:
    """The host of each server, in order. A server that sent nothing is not in the trace, and gets an unused place."""
    for label in places:
        if not re.fullmatch("0|[1-9][0-9]{0,8}", label):
            raise InputError(
                f"{job.path}: a rank file needs nodes that count from 0, but one is {label!r}; "
                f"use {option('format', 'placement')}"
            )
    network = job.design.network
    unused = [
        label.removeprefix(UNUSED) for label in network.labels[: network.endpoints] if label not in places
    ]
    count = max(map(int, places)) + 1
    if count > len(places) + len(unused):
        raise InputError(
            f"{job.path}: the nodes count to {count - 1}, but there are only {network.endpoints:,} places"
        )
    hosts = [places.get(str(server)) or unused.pop(0) for server in range(count)]
    for host in hosts:
        if not HOST_NAME.fullmatch(host):
            raise InputError(f"{job.path}: {host!r} cannot be the name of a host; rename it in the topology")
    return hosts
