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
    columns = (*COLUMNS, "port_name") if job.has_port_names else COLUMNS
    write_spreadsheet(job.path, columns, (row[: len(columns)] for row in _rows(routes, job)))


def _rows(routes: Routes, job: Job) -> Iterator[tuple[str, str, int, str, float, str | None]]:
    labels = routes.network.labels
    for destination in range(routes.network.endpoints):
        hops = routes.next_hops(destination)
        columns = (column.tolist() for column in (hops.switches, hops.ports, hops.neighbours, hops.weights))
        for switch, port, neighbour, weight in zip(*columns, strict=True):
            name = job.hardware(switch).port_names.get(port)
            yield labels[switch], labels[destination], port, labels[neighbour], weight, name
