"""``topogen inspect``."""

from dataclasses import asdict

from topogen.cli.output import JsonFlag, print_json, print_rows, watching
from topogen.cli.trace_options import TraceArgument, TraceOptions


def command(trace: TraceArgument, reading: TraceOptions, as_json: JsonFlag = False) -> None:
    """Show what is read from a trace, what is skipped, and the demand's statistics."""
    from algorithms.model.statistics import describe
    from topogen.trace import count_reasons

    with watching() as observer:
        traffic = reading.read(trace, observer, keep_pipes=False)
        statistics = describe(traffic.demand)
    if as_json:
        print_json(
            {
                **asdict(statistics),
                "records": traffic.records,
                "skipped": traffic.skipped,
                "total_weight": traffic.demand.total,
                "kept_share": traffic.kept_share,
                "format": traffic.format,
                "source": traffic.source,
                "target": traffic.target,
                "weight": traffic.weight,
                "notes": traffic.notes,
            }
        )
        return
    kept = [("traffic kept", f"{traffic.kept_share:.2%}")] if reading.narrows else []
    degrees = f"least {statistics.min_degree:,}, mean {statistics.mean_degree:,.2f}, largest {statistics.max_degree:,}"
    print_rows(
        [
            ("format", traffic.format),
            ("source", traffic.source),
            ("target", traffic.target),
            ("weight", f"{traffic.weight} ({traffic.demand.total:,.12g} in all)"),
            ("records", f"{traffic.records:,}"),
            ("skipped", count_reasons(traffic.skipped) or "none"),
            *kept,
            ("nodes", f"{statistics.nodes:,}"),
            ("pairs", f"{statistics.pairs:,}"),
            ("components", f"{statistics.components:,}"),
            ("degree", degrees),
            ("entropy", f"{statistics.entropy:.3f} bits"),
            ("conditional entropy", f"{statistics.conditional_entropy:.3f} bits"),
        ]
    )
