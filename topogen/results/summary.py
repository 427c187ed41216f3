"""The parts that every result with a network has: its size, its path lengths and its link loads."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

from algorithms.formatting import (
    Row,
    above_bound,
    finite,
    format_epl,
    format_length,
    format_load,
    histogram_rows,
)
from algorithms.model.network import Network
from algorithms.model.speeds import format_speed
from algorithms.option_names import option, spelled
from topogen.units import unit_in_name

if TYPE_CHECKING:
    from algorithms.routing.routes import Routes
    from topogen.results.evaluation import Evaluation


class Size(NamedTuple):
    network: Network
    algorithm: str | None
    seed: int | None

    def as_json(self) -> dict[str, Any]:
        """From `design`, `evaluate` and `run`: the network.

        Keys:
            algorithm: The algorithm that made the design. Null if topogen did not make it.
            seed: Its random seed.
            switches: The number of switches, with the Steiner switches.
            steiner_switches: The number of switches with no host.
            links: The number of cables between switches.
            max_degree: The most links of any switch.
            ports_needed: The most ports that any switch uses.
            hosts: The hosts of all switches together.
            ports_used: The ports in use on all switches together.
        """
        network = self.network
        return {
            "algorithm": self.algorithm,
            "seed": self.seed,
            "switches": network.switches,
            "steiner_switches": network.steiner_switches,
            "links": len(network.links),
            "max_degree": network.max_degree,
            "ports_needed": int(network.ports_used.max()),
            "hosts": int(network.hosts.sum()),
            "ports_used": int(network.ports_used.sum()),
        }

    def rows(self) -> list[Row]:
        network, speeds = self.network, self.network.speeds
        steiner = f" ({network.steiner_switches:,} Steiner)" if network.steiner_switches else ""
        speed = f" of {' to '.join(map(format_speed, sorted({speeds[0], speeds[-1]})))}" if speeds else ""
        hosts = f", {network.hosts.sum():,} hosts" if network.hosts.max() > 1 else ""
        return [
            *([("Algorithm", self.algorithm)] if self.algorithm else []),
            (
                "Network",
                f"{network.switches:,} switches{steiner}, {len(network.links):,} links{speed}{hosts}",
            ),
            ("Largest switch", f"degree {network.max_degree}, {network.ports_used.max()} ports"),
        ]


class PathLengths(NamedTuple):
    evaluation: "Evaluation"
    with_histogram: bool = True

    def as_json(self) -> dict[str, Any]:
        """From `design`, `evaluate` and `run`: the path lengths.

        Keys:
            epl: The expected path length. Null if some traffic has no path.
            lower_bound: The highest proven bound. No wiring of these switches and ports has a lower EPL.
            gap: The EPL over the lower bound, minus 1.
            matching_bound: The quick bound from how many switches can be within each number of hops.
            entropy_bound: The paper's bound, from how evenly the traffic is spread.
            hop_histogram: The share of the traffic at each hop count.
            parts: How many parts the network has, with no link between them. 1 if it is connected.
        """
        evaluation = self.evaluation
        return {
            "epl": finite(evaluation.epl),
            "lower_bound": evaluation.lower_bound,
            "gap": finite(evaluation.gap),
            "matching_bound": evaluation.matching_bound,
            "entropy_bound": evaluation.entropy_bound,
            "hop_histogram": evaluation.hop_shares,
            "parts": evaluation.parts,
        }

    def rows(self) -> list[Row]:
        evaluation, rows = self.evaluation, []
        if evaluation.parts > 1:
            rows.append(
                ("Not connected", f"the network is in {evaluation.parts:,} parts with no link between them")
            )
        epl, bound = format_epl(evaluation.epl), format_epl(evaluation.lower_bound)
        if math.isfinite(evaluation.epl):
            cables = (
                f" and cables up to {format_length(evaluation.max_length)}" if evaluation.max_length else ""
            )
            bound += f" for these switches{cables} (the EPL {above_bound(evaluation.gap)})"
        else:
            epl += ": some traffic has no path"
        histogram = histogram_rows(evaluation.hop_shares) if self.with_histogram else []
        return [*rows, ("EPL", epl), ("Lower bound", bound), *histogram]


class Loads(NamedTuple):
    evaluation: "Evaluation"
    routes: "Routes"

    def as_json(self) -> dict[str, Any]:
        """From `design`, `evaluate` and `run`, with a routing. Like the keys above, the first are for the whole trace.

        Keys:
            design_load_bound: No network with these ports and speeds has a lower peak load.
            design_load_gap: The peak load over that bound, minus 1.
            summed_over_time: Whether the trace has times. These loads are then for its sum, or for rates its mean.
            worst_utilisation: With `--unit` and link speeds, how full the busiest link is in the worst window, or
                without windows in the whole trace. 1 is full. For amounts, it is null unless the windows are by time.
            transfer_seconds: With them, the sum of the times that each window's busiest link needs. For rates, it is
                null unless the windows are by time.
        """
        evaluation, bound = self.evaluation, self.evaluation.design_load_bound
        in_units = ("worst_utilisation", "transfer_seconds") if evaluation.scale.is_known else ()
        return self.routes.as_json() | {
            "design_load_bound": bound,
            "design_load_gap": self.routes.peak_load / bound - 1,
            "summed_over_time": bool(evaluation.trace and evaluation.trace.has_times),
            **{name: getattr(evaluation, name) for name in in_units},
        }

    def rows(self) -> list[Row]:
        """With windows, their own rows take the place of these."""
        evaluation, routes, scale = self.evaluation, self.routes, self.evaluation.scale
        if evaluation.window_peaks:
            return self._unit_advice()
        peak = scale.of_busiest_link(routes.peak_load) if scale.unit else format_load(routes.peak_load)
        rows = [
            ("Routing", f"{routes.routing}, {format_epl(routes.routed_hops)} hops on average"),
            ("Peak load", peak),
        ]
        for title, bound, scope in (
            ("Routing bound", routes.peak_load_bound, "any routing on this network"),
            ("Design bound", evaluation.design_load_bound, "any network with these ports"),
        ):
            if bound is not None:
                gap = above_bound(routes.peak_load / bound - 1)
                rows.append((title, f"{scale.short(bound)} for {scope} (the peak {gap})"))
        if routes.has_speeds:
            carried = f"{format_speed(routes.throughput)} in all (in the unit of the link speeds)"
        else:
            carried = f"{format_load(routes.throughput)} times the speed of one link"
        rows += [("Can carry", carried), ("Bottleneck", routes.bottleneck.sentence)]
        if evaluation.trace and (summed := evaluation.trace.summed_in_words("loads")):
            rows.append(("Note", f"{summed} {evaluation.trace.window_advice}"))
        return rows + self._unit_advice()

    def _unit_advice(self) -> list[Row]:
        trace, has_speeds = self.evaluation.trace, self.routes.has_speeds
        named = trace and not trace.unit and unit_in_name(trace.weight)
        if self.evaluation.scale.is_known or not (named or (trace and trace.unit)):
            return []
        with spelled(function="read_trace"):
            wanted = [option("unit", named)] if named else []
        wanted += [] if has_speeds else [option("link_speed")]
        return [("Note", f"To see how full the links are, add {' and '.join(wanted)}.")]


def epl_and_peak(epl: float, peak_load: float | None, change: str = "") -> str:
    if math.isinf(epl):
        return "some traffic has no path"
    peak = "" if peak_load is None else f", peak load {format_load(peak_load)}"
    return f"EPL {format_epl(epl)}{change}{peak}"
