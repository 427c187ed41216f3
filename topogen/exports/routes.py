"""The routes as a table: for each switch and destination, the ports to use and the share of each."""

from collections.abc import Iterator

from algorithms.kernels.adjacency import components
from algorithms.routing import CONTROLLER_ROUTING
from algorithms.routing.routes import Routes, route
from topogen.escaping import write_spreadsheet
from topogen.exports import Job
from topogen.route_files import COLUMNS, any_traffic


def write(job: Job) -> None:
    network = job.design.network
    if components(network.switches, network.links[:, 0], network.links[:, 1])[: network.endpoints].any():
        job.warn("the network is in several parts, so some switches have no route to some destinations")
    routes = job.routes
    if routes is None:
        design, pair = any_traffic(job.design)
        routes = route(design.network, pair, job.routing or CONTROLLER_ROUTING)
    write_spreadsheet(job.path, COLUMNS, _rows(routes))


def _rows(routes: Routes) -> Iterator[tuple[str, str, int, str, float]]:
    labels = routes.network.labels
    for destination in range(routes.network.endpoints):
        hops = routes.next_hops(destination)
        columns = (column.tolist() for column in (hops.switches, hops.ports, hops.neighbours, hops.weights))
        for switch, port, neighbour, weight in zip(*columns, strict=True):
            yield labels[switch], labels[destination], port, labels[neighbour], weight
