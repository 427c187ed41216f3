"""``topogen inspect``."""

from dataclasses import asdict

from topogen.cli.output import JsonFlag, print_result, watching
from topogen.cli.trace_options import TraceArgument, TraceOptions


def command(trace: TraceArgument, reading: TraceOptions, as_json: JsonFlag = False) -> None:
    """Show how a trace is read, and statistics of its demand."""
    from algorithms.model.statistics import describe
    from topogen.trace import count_reasons

    with watching() as observer:
        traffic = reading.read(trace, observer, keep_pipes=False)
        statistics = describe(traffic.demand)
    keys = "records", "skipped", "kept_share", "format", "source", "target", "weight", "notes"
    result = {**asdict(statistics), **{key: getattr(traffic, key) for key in keys}}
    kept = [("traffic kept", f"{traffic.kept_share:.2%}")] if reading.narrows else []
    degrees = (
        f"min {statistics.min_degree:,}, mean {statistics.mean_degree:,.2f}, max {statistics.max_degree:,}"
    )
    rows = [
        ("format", traffic.format),
        ("source", traffic.source),
        ("target", traffic.target),
        ("weight", f"{traffic.weight} ({traffic.demand.total:,.12g} in total)"),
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
    print_result(as_json, {**result, "total_weight": traffic.demand.total}, rows)
