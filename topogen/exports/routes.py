"""The routes as a table: for each switch and destination, the ports to use and the share of each."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from algorithms.errors import InputError
from algorithms.kernels.adjacency import components
from algorithms.model.demand import Demand
from algorithms.routing import CONTROLLER_ROUTING
from algorithms.routing.routes import Routes, route
from topogen.escaping import write_spreadsheet
from topogen.exports import Job

COLUMNS = ("switch", "destination", "port", "next_switch", "weight")


def write(job: Job) -> None:
    routes = job.evaluation.routes if job.evaluation else None
    write_spreadsheet(job.path, COLUMNS, _rows(routes or _fewest_hops(job)))


def _fewest_hops(job: Job) -> Routes:
    """A routing with no weights depends on neither traffic nor speeds, so any pair with a path gives its routes."""
    network = job.design.network
    parts = components(network.switches, network.links[:, 0], network.links[:, 1])[: network.endpoints]
    largest = np.flatnonzero(parts == np.bincount(parts, minlength=1).argmax())
    if len(largest) < 2:
        raise InputError(
            f"{job.path}: no two switches with hosts have a path, so there are no routes; add links"
        )
    if len(largest) < network.endpoints:
        job.warn("the network is in several parts, so some switches have no route to some destinations")
    pair = Demand.from_pairs([(network.labels[largest[0]], network.labels[largest[1]], 1)])
    return route(replace(network, capacities=None), pair, job.routing or CONTROLLER_ROUTING)


def _rows(routes: Routes) -> Iterator[tuple[str, str, int, str, float]]:
    labels = routes.network.labels
    for destination in range(routes.network.endpoints):
        hops = routes.next_hops(destination)
        columns = (column.tolist() for column in (hops.switches, hops.ports, hops.neighbours, hops.weights))
        for switch, port, neighbour, weight in zip(*columns, strict=True):
            yield labels[switch], labels[destination], port, labels[neighbour], weight
