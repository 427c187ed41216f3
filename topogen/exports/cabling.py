"""The cabling list: one row for each cable between two switches."""

from topogen.escaping import write_spreadsheet
from topogen.exports import Job, cables


def write(job: Job) -> None:
    network = job.design.network
    network.check_fit()
    rows = (
        (network.labels[near], near_port, network.labels[far], far_port)
        for near, near_port, far, far_port in cables(network)
    )
    write_spreadsheet(job.path, ("switch_a", "port_a", "switch_b", "port_b"), rows)
