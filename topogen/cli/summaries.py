"""Summarises a design and its evaluation, as JSON or as rows of text."""

import math
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from topogen.evaluating import Evaluation
    from topogen.topologies.design_file import Design


def finite(value: float) -> float | None:
    """Replace infinity with None, because JSON cannot hold it."""
    return value if math.isfinite(value) else None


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
    }


def design_rows(design: "Design", evaluation: "Evaluation") -> list[tuple[str, str]]:
    network = design.network
    steiner = f" ({network.steiner_switches:,} Steiner)" if network.steiner_switches else ""
    if not math.isfinite(evaluation.epl):
        epl, verdict = "infinite: some traffic has no path", ""
    else:
        epl = f"{evaluation.epl:.4f}"
        standing = "optimal" if evaluation.gap < 1e-9 else f"within {evaluation.gap:.2%} of the optimum"
        verdict = f" (the design is {standing} for these switches)"
    return [
        *([("Algorithm", design.algorithm)] if design.algorithm else []),
        ("Network", f"{network.switches:,} switches{steiner}, {len(network.links):,} links"),
        ("Largest switch", f"degree {network.max_degree}, {network.ports_used.max()} ports"),
        ("EPL", epl),
        ("Lower bound", f"{evaluation.lower_bound:.4f}{verdict}"),
    ]
