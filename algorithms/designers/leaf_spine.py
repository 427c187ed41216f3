"""A leaf-spine, or two-tier Clos network: every rack is a leaf, and has cables to every spine switch."""

from bisect import bisect_right

import numpy as np

from algorithms.arrays import Ints
from algorithms.designers.request import Layout, Request
from algorithms.errors import NoDesignError
from algorithms.option_names import option


def build(request: Request) -> Layout:
    limits, racks = request.limits, request.limits.endpoints
    wanted, sizes = uplinks(request), _spine_sizes(request)
    # Every spare switch must be connected anyway, so as many as possible become spines.
    fewest = max(min(int((limits.degrees[racks:] >= racks).sum()), int(limits.degrees[:racks].min())), 1)
    most = min(max(int(wanted.min()), fewest), len(sizes))
    bundles = {count: _bundles(wanted // count, min(sizes[:count])) for count in range(fewest, most + 1)}
    # Two spines survive the loss of one. After that, use the most cables, and then the fewest spines.
    spines = max(bundles, key=lambda count: (count > 1, count * int(bundles[count].sum()), -count))

    leaves = np.repeat(np.arange(racks), bundles[spines])
    links = np.column_stack(
        (np.tile(leaves, spines), request.demand.nodes + np.arange(spines).repeat(len(leaves)))
    )
    oversubscription = float((limits.hosts[:racks] / (spines * bundles[spines])).max())
    parameters = {"spines": spines, "oversubscription": round(oversubscription, 4)}
    return Layout(links, parameters, parallel_links=True, roles=["spine"] * spines)


def with_uplinks(request: Request, wanted: Ints) -> Layout:
    """Each rack gets exactly the ``wanted`` cables, which go to the spines in turn. A spine has the ports for them."""
    spines, leaves = int(wanted.min()), np.arange(len(wanted)).repeat(wanted)
    links = np.column_stack((leaves, request.demand.nodes + np.arange(len(leaves)) % spines))
    return Layout(links, {"spines": spines}, parallel_links=True, roles=["spine"] * spines, sizes_added=True)


def uplinks(request: Request) -> Ints:
    """How many ports of each rack should lead up to the next tier.

    That is half of them, as in a Clos network that is not oversubscribed. A few racks with few hosts need less.
    """
    limits, racks = request.limits, request.limits.endpoints
    degrees, hosts = limits.degrees[:racks], limits.hosts[:racks]
    if request.settings.uplinks:
        return degrees.clip(max=request.settings.uplinks)
    wanted = np.maximum(hosts, np.minimum((degrees + hosts) // 2, racks))
    return np.asarray(np.minimum(degrees, wanted.clip(min=2)))


def _spine_sizes(request: Request) -> list[int]:
    """The ports of the switches that could be spines, in the order of use: the spare ones, and then added ones."""
    limits, racks = request.limits, request.limits.endpoints
    spares = sorted(limits.degrees[racks:].tolist(), reverse=True)
    sizes = [*spares, *[limits.steiner_degree] * int(uplinks(request).min())]
    if max(sizes) < racks:
        raise NoDesignError(
            f"a spine needs a port for each of the {racks} racks, but has only {max(sizes)}; "
            f"use {option('clos_ports', racks)}, list spare switches of {racks} ports with {option('switches')}, "
            "or use 'fat-tree'"
        )
    return [size for size in sizes if size >= racks]


def _bundles(wanted: Ints, spine_ports: int) -> Ints:
    """The cables from each rack to one spine. The largest bundles shrink until all fit."""
    caps = range(1, max(int(wanted.max()), 1) + 1)
    return wanted.clip(1, bisect_right(caps, spine_ports, key=lambda cap: int(wanted.clip(1, cap).sum())))
