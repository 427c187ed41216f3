"""Formats a measurement as the rows that the command line prints."""

from collections.abc import Iterator, Sequence

from algorithms.formatting import Row, format_load, histogram_rows
from emulation.measurement import LOSS_LIMIT, TOLERANCE, Measurement, PairResult, count

EXAMPLES = 5
METHODS = {
    "records": "one packet per record",
    "pairs": "one packet each way per pair",
    "sample": "a random sample",
    "flows": "one packet per flow",
}
NO_THROUGHPUT = {
    "cpu": "not measured: the CPU was the limit, and not a link",
    "loss": "not measured: packets were lost even without a limit",
}


def measurement_rows(result: Measurement) -> Iterator[Row]:
    yield from _traceback_rows(result)
    if result.third_party and result.third_party.stopped:
        yield "Ran", f"{result.seconds['total']:.1f} s in Mininet ({result.controller}), and measured nothing"
        yield "Verdict", _verdict(result)
        return
    scope = " (the shortest possible)" if result.third_party else ""
    scope += " (of the sample)" if result.method == "sample" else ""
    scope += " (of the pairs that have a path)" if result.cut_off else ""
    scope += " (along the balanced routes)" if result.routing == "balanced" else ""
    tolerance = f" (may differ by {result.hops_tolerance:.6f})" if result.hops_tolerance > TOLERANCE else ""
    yield "Computed EPL", _epl(result.computed_epl) + scope
    yield "Emulated EPL", _epl(result.emulated_epl) + tolerance
    if result.stretch is not None:
        yield (
            "Stretch",
            f"{result.stretch:.4f} times the shortest paths; at most {result.max_stretch:.3g} for a packet",
        )
    if result.method == "sample":
        interval = " to ".join(map(_epl, result.interval or ()))
        estimate = f"; estimated from the sample: {interval} (95% confidence)" if interval else ""
        yield "Whole demand", f"computed EPL {_epl(result.demand_epl)}{estimate}"
    yield from histogram_rows(result.measured_shares)
    method, share = METHODS[result.method], result.measured_share
    yield "Packets", f"{result.packets_sent:,} sent, {result.packets_received:,} received ({method})"
    yield "Pairs", f"{result.pairs_measured:,} of {result.pairs:,} measured, {share:.1%} of the traffic"
    if result.third_party:
        yield "Warm-up", f"{count(result.third_party.warm_up_packets, 'packet')}, not measured"
        yield (
            "Total hops",
            f"{result.ttl_hops:,} on the packets' paths, {result.counter_hops:,} seen on the links",
        )
    else:
        yield (
            "Total hops",
            f"{result.ttl_hops:,} from the TTLs, {result.counter_hops:,} from the port counters",
        )
    if result.counter_hops:
        busiest = max(result.link_loads, key=lambda load: load.packets)
        yield "Busiest link", f"{busiest.source} to {busiest.target}, {count(busiest.packets, 'packet')}"
    if result.hosts < result.hosts_in_design:
        yield (
            "Hosts",
            f"one on each endpoint switch: {result.hosts:,} of the design's {result.hosts_in_design:,}",
        )
    yield from _load_rows(result)
    yield from _throughput_rows(result)
    if result.failed_links:
        yield "Failed links", ", ".join(" to ".join(link) for link in result.failed_links)
    yield from _pair_rows("Cut off", result.cut_off)
    are_longer = result.third_party and not result.third_party.carried_packets
    yield from _pair_rows("Longer paths" if are_longer else "Mismatched", result.mismatches)
    yield from _pair_rows("Lost packets", result.losses)
    stages = f", {result.stages} stages" if result.stages > 1 else ""
    setup = f"{result.controller}, {result.datapath} datapath, {result.link_kind} links{stages}"
    yield "Ran", f"{result.seconds['total']:.1f} s in Mininet ({setup}), {result.pacing}"
    yield "Verdict", _verdict(result)


def _traceback_rows(result: Measurement) -> Iterator[Row]:
    """The app's exceptions. If it had none and yet delivered nothing, its last lines may show why."""
    if not (report := result.third_party):
        return
    texts = [("Error in your app", text.splitlines()) for text in report.tracebacks]
    if not (texts or result.packets_received or report.stopped):
        texts = [("Your app printed", list(report.output[-EXAMPLES:]))]
    for title, lines in texts:
        yield from (("" if number else title, line) for number, line in enumerate(lines))


def _load_rows(result: Measurement) -> Iterator[Row]:
    if not result.flows:
        return
    emulated, computed = (
        format_load(result.emulated_peak_load or 0),
        format_load(result.computed_peak_load or 0),
    )
    peaks = f"{emulated} from the counters, {computed} computed"
    yield "Peak load", f"{peaks} ({result.routing}, {count(result.flows, 'flow')})"
    loads, wrong = result.direction_loads, result.wrong_loads
    busiest = max(loads, key=lambda load: load.computed_load)
    margin = f"{busiest.tolerance / max(busiest.expected_packets, 1):.1%} on the busiest"
    yield (
        "Link loads",
        f"{len(loads) - len(wrong):,} of {len(loads):,} directions within their tolerance ({margin})",
    )
    for load in wrong[:EXAMPLES]:
        counts = f"{count(load.packets, 'packet')}, expected {load.expected_packets:,.0f} within {load.tolerance:,.0f}"
        yield "", f"{load.source} to {load.target} (port {load.port}): {counts}"
    if len(wrong) > EXAMPLES:
        yield "", f"and {len(wrong) - EXAMPLES:,} more, which --json lists"


def _throughput_rows(result: Measurement) -> Iterator[Row]:
    if not result.throughput_limit:
        return
    if result.link_rate_mbps:
        yield "Link rate", f"{result.link_rate_mbps:.4g} Mbit/s each way, on the fastest links"
        yield "Computed throughput", f"{result.computed_throughput_mbps:.4g} Mbit/s"
    measured = NO_THROUGHPUT.get(result.throughput_limit)
    yield (
        "Emulated throughput",
        measured or f"{result.emulated_throughput_mbps:.4g} Mbit/s, with under {LOSS_LIMIT:.0%} loss",
    )


def _verdict(result: Measurement) -> str:
    if not result.passed:
        return f"FAILED: {'; '.join(result.problems)}"
    cut_off = f", but the failures cut off {count(len(result.cut_off), 'pair')}" if result.cut_off else ""
    return f"PASSED: the emulation agrees with the computation{cut_off}"


def _epl(value: float | None) -> str:
    return "none" if value is None else f"{value:.6f}"


def _pair_rows(title: str, pairs: Sequence[PairResult]) -> Iterator[Row]:
    if not pairs:
        return
    yield title, f"{count(len(pairs), 'pair')}, {sum(pair.share for pair in pairs):.2%} of the traffic"
    for pair in pairs[:EXAMPLES]:
        computed = "no path" if pair.computed_hops is None else count(pair.computed_hops, "hop")
        measured = " and ".join(map(str, pair.measured_hops)) or "none"
        arrived = f"{pair.received:,} of {pair.sent:,} arrived"
        yield "", f"{pair.source} to {pair.target}: computed {computed}, measured {measured}, {arrived}"
    if len(pairs) > EXAMPLES:
        yield "", f"and {len(pairs) - EXAMPLES:,} more, which --json lists"
