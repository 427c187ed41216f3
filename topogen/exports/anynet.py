"""BookSim's anynet listing. It has no names and no comments: router i is switch i, and the nodes are the hosts."""

from algorithms.errors import InputError
from algorithms.kernels.adjacency import components
from topogen.exports import Job, cables
from topogen.files import write_text


def write(job: Job) -> None:
    network = job.design.network
    apart = components(network.switches, network.links[:, 0], network.links[:, 1])
    if apart.any():
        raise InputError(
            f"{job.path}: BookSim needs a connected network, but there is no path from "
            f"{network.labels[0]!r} to {network.labels[apart.argmax()]!r}; link them, or use another algorithm"
        )
    lines = [[f"router {switch}"] for switch in range(network.switches)]
    for node, switch in enumerate(network.host_cables[:, 0].tolist()):
        lines[switch].append(f"node {node}")
    pairs = dict.fromkeys((cable.near, cable.far) for cable in cables(network))
    # List both directions. BookSim adds the reverse one itself, but some of its forks do not.
    for near, far in pairs:
        lines[near].append(f"router {far}")
        lines[far].append(f"router {near}")
    if network.has_parallel_links:
        job.warn(
            f"BookSim has no parallel links, so the {len(network.links):,} cables are written as {len(pairs):,}"
        )
    if network.speeds:
        job.warn("BookSim has no link speeds, so they are left out")
    write_text(job.path, "".join(" ".join(words) + "\n" for words in lines))
