"""Summarises later traffic, rewiring and failures, as JSON or as rows of text."""

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from algorithms.formatting import format_load
from topogen.cli.output import bar

if TYPE_CHECKING:
    from algorithms.paths.failures import Failure
    from topogen.evaluating import Evaluation, Window
    from topogen.topologies.design_file import Design
    from topogen.topologies.findings import Holdout, Rewiring

Rows = list[tuple[str, str]]


def finite(value: float | None) -> float | None:
    """Replace infinity with None, because JSON cannot hold it."""
    return value if value is not None and math.isfinite(value) else None


def findings_json(design: "Design", evaluation: "Evaluation") -> dict[str, Any]:
    result: dict[str, Any] = {} if design.unseen_share is None else {"unseen_share": design.unseen_share}
    if design.holdout:
        result |= _holdout_json(design.holdout)
    if design.rewiring:
        result |= _rewiring_json(design.rewiring)
    if design.rewiring or design.connectivity:
        result["edge_connectivity"] = evaluation.edge_connectivity
    if repair := design.connectivity:
        result |= {"epl_before_connectivity": repair.epl_before, "connectivity_cost": repair.cost}
    return result


def _holdout_json(holdout: "Holdout") -> dict[str, Any]:
    names = ["epl", "random_epl", "new_pair_share", "order"]
    names += ["peak_load", "random_peak_load", "fitted_peak_load"] * (holdout.peak_load is not None)
    return {"holdout": holdout.fraction, **{f"holdout_{name}": getattr(holdout, name) for name in names}}


def _rewiring_json(rewiring: "Rewiring") -> dict[str, Any]:
    routed = rewiring.gains[0].peak_load is not None
    return {
        "max_changes": rewiring.max_changes,
        "new_links": rewiring.new_links,
        "removed_links": rewiring.removed_links,
        "new_switches": rewiring.new_switches,
        "old_epl": finite(rewiring.old_epl),
        **({"old_peak_load": rewiring.old_peak_load} if routed else {}),
        "gains": [gain._asdict() for gain in rewiring.gains],
        "changes": [{"step": number, **step._asdict()} for number, step in enumerate(rewiring.steps, 1)],
    }


def findings_rows(design: "Design", evaluation: "Evaluation") -> Rows:
    rows = _holdout_rows(design.holdout) if design.holdout else []
    if design.rewiring or design.connectivity:
        rows.append(_connectivity_row(evaluation))
    if (repair := design.connectivity) and repair.connectivity_before < repair.wanted:
        change = f"EPL {repair.epl_before:.4f} to {repair.epl:.4f} ({repair.cost:+.2%})"
        rows.append(("  Its cost", f"{change}, to raise it from {repair.connectivity_before}"))
    elif repair:
        rows.append(("  Its cost", "none: the design had it already"))
    return rows + (_rewiring_rows(design.rewiring) if design.rewiring else [])


def _holdout_rows(holdout: "Holdout") -> Rows:
    def beside(
        name: str, form: Callable[[Any], str], later: float, fitted: float | None, random: float | None
    ) -> tuple[str, str]:
        other = "" if random is None else f"; a random graph {form(random)}"
        return f"Held-out {name}", f"{form(later)} (fitted {form(fitted)}{other})"

    rows = [beside("EPL", "{:.4f}".format, holdout.epl, holdout.fitted_epl, holdout.random_epl)]
    if holdout.peak_load is not None:
        peaks = holdout.peak_load, holdout.fitted_peak_load, holdout.random_peak_load
        rows.append(beside("peak", partial(format_load, digits=5), *peaks))
    unseen = holdout.earlier.unseen_share
    expected = "" if unseen is None else f" (the earlier part predicts {unseen:.1%})"
    return [*rows, ("New pairs", f"{holdout.new_pair_share:.1%} of the held-out traffic{expected}")]


def _rewiring_rows(rewiring: "Rewiring") -> Rows:
    changes = (
        f"{rewiring.new_links:,} new (at most {rewiring.max_changes:,}), {rewiring.removed_links:,} unplugged"
    )
    rows = [("Cables", changes)]
    if rewiring.new_switches:
        rows.append(("New switches", f"{len(rewiring.new_switches):,}"))
    rows.append(("Old design", _figures(rewiring.old_epl, rewiring.old_peak_load)))
    for gain in rewiring.gains:
        if gain.max_changes:
            change = f" ({gain.epl / rewiring.old_epl - 1:+.1%})" if math.isfinite(rewiring.old_epl) else ""
            mark = "  <- this design" if gain is rewiring.chosen else ""
            figures = _figures(gain.epl, gain.peak_load, change)
            rows.append((f"  up to {gain.max_changes:,} new", f"{figures}, with {gain.new_links:,}{mark}"))
    return rows


def _figures(epl: float, peak_load: float | None, change: str = "") -> str:
    if math.isinf(epl):
        return "some traffic has no path"
    return f"EPL {epl:.4f}{change}" + (
        "" if peak_load is None else f", peak load {format_load(peak_load, 5)}"
    )


def failures_json(evaluation: "Evaluation", is_huge: bool) -> dict[str, Any]:
    def described(failure: "Failure | None", *names: str) -> dict[str, Any] | None:
        if failure is None:
            return None
        figures = failure._asdict()
        return dict(zip(names, figures.pop("switches"), strict=True)) | figures

    return {
        "edge_connectivity": evaluation.edge_connectivity,
        "worst_link": None if is_huge else described(evaluation.worst_link, "source", "target"),
        "worst_switch": None if is_huge else described(evaluation.worst_switch, "switch"),
    }


def failure_rows(evaluation: "Evaluation", is_huge: bool) -> Rows:
    rows = [_connectivity_row(evaluation)]
    if is_huge:
        return rows
    for name, failure in ("cable", evaluation.worst_link), ("switch", evaluation.worst_switch):
        if failure:
            rows.append((f"Worst {name}", f"{' to '.join(failure.switches)}: without it, {failure.harm}"))
    return rows


def _connectivity_row(evaluation: "Evaluation") -> tuple[str, str]:
    count = evaluation.edge_connectivity
    meaning = {0: "the endpoints are split already", 1: "losing one cable can split the endpoints"}
    return (
        "Connectivity",
        f"{count}: {meaning.get(count, f'it takes {count} lost cables to split the endpoints')}",
    )


def windows_json(windows: "tuple[Window, ...]", routed: bool) -> dict[str, Any]:
    names = ["epl", "reachable_epl", "lower_bound", *["peak_load", "routed_hops"] * routed]
    listed = [
        {
            "start": period.start,
            "end": period.end,
            "records": period.trace.records if period.trace else 0,
            "traffic": period.trace.demand.total if period.trace else 0,
            **{name: evaluation and finite(getattr(evaluation, name)) for name in names},
        }
        for period, evaluation in windows
    ]
    return {"window_order": windows[0].period.order, "windows": listed} if windows else {}


def window_rows(windows: "tuple[Window, ...]") -> Rows:
    scored = [evaluation for _, evaluation in windows if evaluation]
    longest, rows = max((finite(each.epl) or 1 for each in scored), default=1), []
    width = max((len(_figures(each.epl, each.peak_load)) for each in scored if finite(each.epl)), default=0)
    for period, evaluation in windows:
        text = "no traffic"
        if evaluation:
            figures = _figures(evaluation.epl, evaluation.peak_load)
            text = f"{figures:{width}} {bar((finite(evaluation.epl) or 0) / longest)}"
        rows.append((f"  {period.span}", text))
    return [("Windows", f"{len(windows)}"), *rows] if windows else []
