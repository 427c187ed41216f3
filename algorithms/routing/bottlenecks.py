"""Simple reasons why no routing can have a lower peak load. Each tells the user what to add."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.paths.distances import pair_hops
from algorithms.routing import ROUTINGS
from algorithms.routing.cheapest_paths import prices_from
from algorithms.routing.fabric import Fabric, Flows

CUT_SEARCHES = 8
# A limit explains the peak if it is this close. The balanced routing may itself be 3% above its best.
CLOSE = 1.05
NAMES_SHOWN = 4


class Bottleneck(NamedTuple):
    """What limits the peak load. ``sentence`` says it in words, with what would help.

    The ``kind`` is "ports" (of one switch), "cut" (the links between ``switches`` and all others), "capacity"
    (all links together), "links" (several places at once), or "routing" (one link, which a better routing may
    relieve). ``switches`` are labels.
    """

    kind: str
    switches: tuple[str, ...]
    sentence: str


class Limit(NamedTuple):
    """No routing has a peak below ``load``.

    The ``kind`` is "ports" (of one switch), "cut" (the links between ``switches`` and all others), or
    "capacity" (all links together).
    """

    kind: str
    load: float
    switches: Ints


def explain(
    fabric: Fabric,
    flows: Flows,
    loads: Floats,
    prices: Floats | None,
    bound: float | None,
    labels: Sequence[str],
) -> Bottleneck:
    """Name what limits the ``loads`` of the arcs. A balanced routing has proven a ``bound``, with its ``prices``."""
    merged, peak = fabric.bundles.merged, float(loads.max())
    guide = prices
    if guide is None:
        relative = np.bincount(fabric.bundles.arcs, loads * fabric.bundles.shares) / peak
        guide = np.exp(10 * relative) / merged.arc_capacities
    limits = [port_limit(merged, flows), capacity_limit(merged, flows), cut_limit(merged, flows, guide)]
    limit = next((limit for limit in limits if CLOSE * limit.load >= peak), None)
    switches = (
        fabric.links[loads.argmax() // 2, :: -1 if loads.argmax() % 2 else 1]
        if limit is None
        else limit.switches
    )
    names = tuple(labels[switch] for switch in switches)
    if limit is None and CLOSE * (bound or 0) < peak:
        least = max(bound or 0, *(limit.load for limit in limits))
        # The sentence is part of the JSON, which must not depend on how the caller spells options.
        better = " or ".join(name for name, row in ROUTINGS.items() if row.searches)
        advice = (
            f"Try {better} routing."
            if bound is None
            else "The search for routes ended early; give it more time."
        )
        return Bottleneck(
            "routing",
            names,
            f"The link from {names[0]!r} to {names[1]!r} is the limit. A better routing could at most lower its load "
            f"by {1 - least / peak:.0%}. {advice}",
        )
    if limit is None:
        return Bottleneck(
            "links",
            names,
            f"No single switch or cut is the limit: {int((CLOSE * loads >= peak).sum()):,} link directions are "
            f"nearly as full as the busiest, from {names[0]!r} to {names[1]!r}. More ports on many switches, or "
            "a design for throughput, would help.",
        )
    inside = np.isin(fabric.links, switches)
    cables = int((inside[:, 0] != inside[:, 1]).sum())
    crossing = f"{cables:,} link{'s' * (cables != 1)}"
    listed = ", ".join(map(repr, names[:NAMES_SHOWN])) + ", ..." * (len(names) > NAMES_SHOWN)
    sentences = {
        "ports": f"The ports of switch {listed} are the limit: its own traffic fills its {crossing}. Give it more "
        "links or faster ones.",
        "cut": f"A cut is the limit: only {crossing} between a group of {len(names):,} switches ({listed}) and all "
        "others. Add links between the two sides.",
        "capacity": "The total capacity is the limit: nearly all links are full. Add links or speed everywhere, "
        "or shorten the paths.",
    }
    return Bottleneck(limit.kind, names, sentences[limit.kind])


def design_load_bound(flows: Flows, port_capacities: Floats, least_hops: float) -> float:
    """A peak load that no network can beat, if the links of each switch have at most ``port_capacities`` in all.

    ``least_hops`` is a lower bound on the EPL of such a network.
    """
    own = own_traffic(len(port_capacities), flows)
    by_ports = (own[own > 0] / port_capacities[own > 0]).max()
    return float(max(by_ports, flows.amounts.sum() * least_hops / port_capacities.sum()))


def own_traffic(switches: int, flows: Flows) -> Floats:
    """What each switch sends, or what it receives, whichever is more."""
    sent, received = (np.bincount(ends, flows.amounts, switches) for ends in flows[:2])
    return np.maximum(sent, received).astype(np.float64)


def port_limit(fabric: Fabric, flows: Flows) -> Limit:
    """A switch's own traffic has to pass through its ports."""
    capacities = np.bincount(fabric.tails, fabric.arc_capacities, fabric.switches)
    loads = own_traffic(fabric.switches, flows) / np.where(capacities > 0, capacities, np.inf)
    return Limit("ports", float(loads.max()), np.array([loads.argmax()]))


def capacity_limit(fabric: Fabric, flows: Flows) -> Limit:
    """Every hop of every flow takes up capacity somewhere."""
    hops = pair_hops(fabric.switches, fabric.links, flows.sources, flows.targets)
    load = float((flows.amounts * hops).sum() / fabric.arc_capacities.sum())
    return Limit("capacity", load, np.empty(0, np.int64))


def cut_limit(fabric: Fabric, flows: Flows, prices: Floats) -> Limit:
    """The fullest cut that can be found near the arcs with the highest ``prices``."""
    dearest = np.argsort(-prices * fabric.arc_capacities, kind="stable")[:CUT_SEARCHES]
    orders = (
        np.argsort(prices_from(fabric, int(ends[arc]), backward, prices), kind="stable")
        for arc in dearest
        for backward, ends in enumerate((fabric.tails, fabric.heads))
    )
    return max((_fullest_cut(fabric, flows, order) for order in orders), key=lambda limit: limit.load)


def _fullest_cut(fabric: Fabric, flows: Flows, order: Ints) -> Limit:
    """Try every cut between the first switches of ``order`` and the rest."""
    ranks = np.argsort(order)

    def crossing(starts: Ints, ends: Ints, amounts: Floats) -> Floats:
        outward = amounts * (ranks[starts] < ranks[ends])
        opened, closed = (np.bincount(ranks[each], outward, fabric.switches) for each in (starts, ends))
        return np.cumsum(opened - closed, dtype=np.float64)[:-1]

    capacities = crossing(fabric.tails, fabric.heads, fabric.arc_capacities)
    traffic = np.maximum(crossing(*flows), crossing(flows.targets, flows.sources, flows.amounts))
    loads = traffic / np.where(capacities > fabric.capacities.min() / 2, capacities, np.inf)
    inside = ranks <= loads.argmax()
    # Add up again: running sums lose precision, and this figure is given as proven.
    capacity = fabric.arc_capacities[inside[fabric.tails] & ~inside[fabric.heads]].sum()
    leaving, entering = (inside[one] & ~inside[other] for one, other in (flows[:2], flows[1::-1]))
    most = max(flows.amounts[leaving].sum(), flows.amounts[entering].sum())
    smaller_side = np.flatnonzero(inside if 2 * inside.sum() <= len(inside) else ~inside)
    return Limit("cut", float(most / capacity) if capacity else 0.0, smaller_side)
