"""BookSim's anynet listing. It has no names and no comments: router and node i are the design's switch i."""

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
    lines = [
        [f"router {switch}", *([f"node {switch}"] if switch < network.endpoints else [])]
        for switch in range(network.switches)
    ]
    # List both directions. BookSim adds the reverse one itself, but some of its forks do not.
    for near, _, far, _ in cables(network):
        lines[near].append(f"router {far}")
        lines[far].append(f"router {near}")
    write_text(job.path, "".join(" ".join(words) + "\n" for words in lines))
