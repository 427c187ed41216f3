"""A fat-tree, or three-tier Clos network (Al-Fares, Loukissas and Vahdat), sized for the racks that there are.

The racks are split into pods. Each rack has a cable to every aggregation switch of its pod. The i-th aggregation
switches of all pods are linked to the same group of core switches, which is called a plane.
"""

from itertools import count

import numpy as np

from algorithms.designers.leaf_spine import uplinks
from algorithms.designers.request import Layout, Request
from algorithms.errors import NoDesignError
from algorithms.option_names import option


def build(request: Request) -> Layout:
    limits, racks, ports = request.limits, request.limits.endpoints, request.limits.steiner_degree
    # A core switch has a port for each pod, and an aggregation switch needs one port that leads up.
    if racks > ports * (ports - 1):
        least = next(size for size in count(2) if racks <= size * (size - 1))
        raise NoDesignError(
            f"a fat-tree of {ports}-port switches holds at most {ports * (ports - 1)} racks, not {racks}; "
            f"use {option('clos_ports')} to give them at least {least} ports"
        )
    planes = int(uplinks(request).min())
    pods = min(max(-(-racks // (ports // 2)), 2), ports)
    down = -(-racks // pods)
    up = min(down, ports - down)
    # With few pods, a core switch has room for several cables from each, so fewer core switches are enough.
    bundle = max(size for size in range(1, min(up, ports // pods) + 1) if up % size == 0)
    cores = up // bundle

    first_aggregation = request.demand.nodes
    first_core = first_aggregation + pods * planes
    rack, plane = np.indices((racks, planes)).reshape(2, -1)
    lower = np.column_stack((rack, first_aggregation + rack * pods // racks * planes + plane))
    pod, plane, cable = np.indices((pods, planes, up)).reshape(3, -1)
    upper = np.column_stack(
        (first_aggregation + pod * planes + plane, first_core + plane * cores + cable % cores)
    )

    oversubscription = int(limits.hosts.max()) / planes * down / up
    return Layout(
        np.concatenate((lower, upper)),
        {"pods": pods, "oversubscription": round(oversubscription, 4)},
        parallel_links=True,
        roles=["agg"] * (pods * planes) + ["core"] * (planes * cores),
    )
