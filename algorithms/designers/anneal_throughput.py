"""``anneal`` with the objective "throughput": the lowest peak load, and among near-equal peaks the fewest hops."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from algorithms.arrays import Ints
from algorithms.completion import NO_LINKS, complete
from algorithms.designers import anneal
from algorithms.designers.anneal_compiling import compile_anneal
from algorithms.designers.anneal_starts import plain_starts
from algorithms.designers.request import Layout, Request
from algorithms.errors import InputError
from algorithms.kernels.compiled import clock
from algorithms.throughput.rounds import HOP_WEIGHTS, ThroughputSearch

# The share of a time limit for the hop-count design, which is one of the starting networks.
FOR_HOPS = 0.1
# At this size, trying one move takes seconds.
MOST_SWITCHES = 20_000


def check_size(request: Request) -> None:
    if request.demand.nodes > MOST_SWITCHES:
        raise InputError(
            f"a design for throughput takes at most {MOST_SWITCHES:,} switches, but this has "
            f"{request.demand.nodes:,}; group the hosts into racks, use --top, or design for hops"
        )


def build(request: Request) -> Layout:
    check_size(request)
    compile_anneal()
    limit = request.time_limit
    deadline = None if limit is None else clock() + limit
    shortest = anneal.build(replace(request, time_limit=limit and FOR_HOPS * limit))
    if shortest.interrupted:
        return shortest
    # Extra switches are kept where they shorten paths, which also frees capacity.
    degrees = request.limits.for_switches(max(int(shortest.links.max()) + 1, request.demand.nodes))
    generator, parallel = request.generator, request.parallel_links

    def completed(links: Ints) -> Ints:
        simple = complete(links, degrees, generator)
        return _doubled(simple, degrees, generator) if parallel else simple

    def starts() -> Iterator[Ints]:
        yield _doubled(shortest.links, degrees, generator) if parallel else shortest.links
        yield from map(completed, plain_starts(request.quiet()))

    search = ThroughputSearch(
        request.demand, degrees, request.routing, parallel, generator, request.observer, deadline
    )
    links, interrupted = shortest.links, False
    try:
        search.offer([(links, HOP_WEIGHTS[request.routing])])
        try:
            search.run(starts(), lambda: completed(NO_LINKS))
        finally:
            links = search.best.links
    except KeyboardInterrupt:
        interrupted = True
    return Layout(links, interrupted=interrupted, parallel_links=parallel)


def _doubled(links: Ints, degrees: Ints, generator: np.random.Generator) -> Ints:
    """Spend the free ports of a small network on more cables beside its links, evenly."""
    free, added = degrees - np.bincount(links.ravel(), minlength=len(degrees)), []
    open_links = generator.permutation(links).tolist()
    while open_links := [link for link in open_links if free[link].all()]:
        for link in open_links:
            if free[link].all():
                free[link] -= 1
                added.append(link)
    return np.concatenate((links, np.array(added, links.dtype).reshape(-1, 2)))
