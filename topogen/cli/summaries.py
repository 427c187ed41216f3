"""Summarises a design and its evaluation, as JSON or as rows of text."""

import math
from typing import TYPE_CHECKING, Any

from algorithms.formatting import format_load
from algorithms.model.speeds import format_speed
from topogen.cli.finding_rows import finite

if TYPE_CHECKING:
    from topogen.evaluating import Evaluation
    from topogen.topologies.design_file import Design


def design_json(design: "Design", evaluation: "Evaluation") -> dict[str, Any]:
    network = design.network
    return {
        "algorithm": design.algorithm,
        "seed": design.seed,
        "epl": finite(evaluation.epl),
        "lower_bound": evaluation.lower_bound,
        "gap": finite(evaluation.gap),
        "matching_bound": evaluation.matching_bound,
        "entropy_bound": evaluation.entropy_bound,
        "switches": network.switches,
        "steiner_switches": network.steiner_switches,
        "links": len(network.links),
        "max_degree": network.max_degree,
        "ports_needed": int(network.ports_used.max()),
        "hop_histogram": evaluation.hop_shares,
        "hosts": int(network.hosts.sum()),
        "ports_used": int(network.ports_used.sum()),
        "parts": evaluation.parts,
        **_routing_json(evaluation),
    }


def _routing_json(evaluation: "Evaluation") -> dict[str, Any]:
    if (routes := evaluation.routes) is None:
        return {}
    return {
        "routing": routes.routing,
        "peak_load": routes.peak_load,
        "routed_hops": routes.routed_hops,
        **({} if routes.peak_load_bound is None else {"peak_load_bound": routes.peak_load_bound}),
        "design_load_bound": evaluation.design_load_bound,
        "design_load_gap": routes.peak_load / evaluation.design_load_bound - 1,
        "throughput": routes.throughput,
        "bottleneck": routes.bottleneck._asdict(),
    }


def design_rows(design: "Design", evaluation: "Evaluation") -> list[tuple[str, str]]:
    """The rows that end with the EPL and its bound. The hop histogram and ``routing_rows`` may follow."""
    network = evaluation.network
    steiner = f" ({network.steiner_switches:,} Steiner)" if network.steiner_switches else ""
    hosts = f", {network.hosts.sum():,} hosts" if network.hosts.max() > 1 else ""
    rows = [("Algorithm", design.algorithm)] if design.algorithm else []
    rows.append(("Network", f"{network.switches:,} switches{steiner}, {len(network.links):,} links{hosts}"))
    if evaluation.parts > 1:
        rows.append(
            ("Not connected", f"the network is in {evaluation.parts:,} parts with no link between them")
        )
    rows.append(("Largest switch", f"degree {network.max_degree}, {network.ports_used.max()} ports"))
    bound = f"{evaluation.lower_bound:.4f}"
    if not math.isfinite(evaluation.epl):
        return [*rows, ("EPL", "infinite: some traffic has no path"), ("Lower bound", bound)]
    verdict = f"for these switches (the EPL {above_bound(evaluation.gap)})"
    return [*rows, ("EPL", f"{evaluation.epl:.4f}"), ("Lower bound", f"{bound} {verdict}")]


def routing_rows(evaluation: "Evaluation") -> list[tuple[str, str]]:
    if (routes := evaluation.routes) is None:
        return []
    peak = routes.peak_load
    rows = [
        ("Routing", f"{routes.routing}, {routes.routed_hops:.4f} hops on average"),
        ("Peak load", format_load(peak, 5)),
    ]
    for title, bound, scope in (
        ("Routing bound", routes.peak_load_bound, "any routing on this network"),
        ("Design bound", evaluation.design_load_bound, "any network with these ports"),
    ):
        if bound is not None:
            gap = above_bound(peak / bound - 1)
            rows.append((title, f"{format_load(bound, 5)} for {scope} (the peak {gap})"))
    if routes.has_speeds:
        carried = f"{format_speed(routes.throughput)} in all (in the unit of the link speeds)"
    else:
        carried = f"{routes.throughput:.4g} times the speed of one link"
    return [*rows, ("Can carry", carried), ("Bottleneck", routes.bottleneck.sentence)]


def above_bound(gap: float) -> str:
    """Describe a gap in words that stay true when it is large.

    >>> above_bound(0), above_bound(0.0508), above_bound(1.5)
    ('reaches it, and so is optimal', 'is 5.08% above it', 'is 2.5 times as high')
    """
    if gap < 1e-9:
        return "reaches it, and so is optimal"
    return f"is {max(gap, 1e-4):.2%} above it" if gap < 1 else f"is {gap + 1:.1f} times as high"
