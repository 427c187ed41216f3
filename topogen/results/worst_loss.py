"""The peak load after the loss of one cable, switch or circuit switch."""

from typing import TYPE_CHECKING, Any, NamedTuple

from algorithms.formatting import Row, above_bound, finite, format_share
from topogen.port_rules import circuit_switch_names, circuit_switch_of_links

if TYPE_CHECKING:
    from algorithms.routing.losses import Loss
    from topogen.results.evaluation import Evaluation


class WorstLoss(NamedTuple):
    evaluation: "Evaluation"
    loss: "Loss"

    def as_json(self) -> dict[str, Any]:
        """From `design`, `evaluate` and `run`, with `--failures`.

        Keys:
            failures: `cables`, `switches` or `circuit-switches`.
            failure_peak_load: The highest peak load after one loss, in any window. Null if a loss leaves traffic with
                no path.
            failure_utilisation: The same as a share of a full link. Null if `worst_utilisation` is.
            failure_load_bound: No network with these ports has a lower one. Null unless cables fail.
            worst_failure: Which loss that is: a cable's `source`, `source_port`, `target` and `target_port`, a
                `switch`, or a `circuit_switch`. Also `peak_load` (of the traffic that still has a path),
                `cut_off_share`, `window` (its index in `windows`), `tried`, and `exact` (whether every loss was
                tried in every window).
        """
        evaluation, loss = self.evaluation, self.loss
        peak = finite(evaluation.failure_peak_load)
        figures = {name: getattr(loss, name) for name in ("peak_load", "cut_off_share", "tried", "exact")}
        return {
            "failures": evaluation.failures,
            "failure_peak_load": peak,
            "failure_utilisation": peak and evaluation.scale.utilisation(peak),
            "failure_load_bound": evaluation.failure_load_bound,
            "worst_failure": self._lost | figures | {"window": self._window},
        }

    def rows(self) -> list[Row]:
        evaluation, rows = self.evaluation, [("Worst failure", f"without {self.name}, {self.harm}")]
        if (bound := evaluation.failure_load_bound) and not self.loss.cut_off_share:
            gap = above_bound(self.loss.peak_load / bound - 1)
            rows.append(
                (
                    "  Its bound",
                    f"{evaluation.scale.short(bound)} for any network with these ports (it {gap})",
                )
            )
        return rows

    @property
    def name(self) -> str:
        lost = self._lost
        if "circuit_switch" in lost:
            return f"circuit switch {lost['circuit_switch']}"
        if "switch" in lost:
            return f"switch {lost['switch']}"
        return f"the cable from {lost['source']} (port {lost['source_port']}) to {lost['target']}"

    @property
    def harm(self) -> str:
        """The effect, in words."""
        evaluation, loss, trace = self.evaluation, self.loss, self.evaluation.trace
        doubt = "" if loss.exact else f" (only the busiest were tried: {loss.tried:,})"
        if loss.cut_off_share:
            return f"{format_share(loss.cut_off_share)} of the traffic loses its path{doubt}"
        before = evaluation.scale.short(evaluation.worst_peak_load or evaluation.peak_load or 0)
        when = f" in {trace.window_span(self._window)}" if trace and self._window is not None else ""
        return f"{evaluation.scale.of_busiest_link(loss.peak_load)}{when}, against {before} with no failure{doubt}"

    @property
    def _window(self) -> int | None:
        trace = self.evaluation.trace
        return int(trace.busy_windows[self.loss.window]) if trace and trace.periods else None

    @property
    def _lost(self) -> dict[str, Any]:
        network, link = self.evaluation.network, self.loss.link
        if self.loss.switch is not None:
            return {"switch": network.labels[self.loss.switch]}
        if link is None:
            hardware = self.evaluation.hardware
            owners = circuit_switch_of_links(network, hardware)[list(self.loss.circuits)]
            return {"circuit_switch": circuit_switch_names(hardware)[owners.max(initial=0)]}
        (source, target), (near, far) = network.links[link].tolist(), network.link_ports[link].tolist()
        return {
            "source": network.labels[source],
            "source_port": near,
            "target": network.labels[target],
            "target_port": far,
        }
