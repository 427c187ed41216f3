"""How a design does on later traffic."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from algorithms.formatting import Row, counted, finite, format_epl, format_share
from algorithms.routing import routing_has_weights
from topogen.results.worst_loss import WorstLoss
from topogen.trace import Trace

if TYPE_CHECKING:
    from topogen.results.evaluation import Evaluation


@dataclass(frozen=True, eq=False)
class Holdout:
    """How a design does on traffic that it was not designed for.

    The peak loads are None without a routing. They are for the routes that were made for the earlier traffic. The
    random graphs have the same endpoints and ports. Their figures
    are means over three seeds, or None if the ports are too few for one.

    Attributes:
        fraction: The part of the trace, at its end, that was held out.
        order: What the trace was split by: "time", "matrix" or "record".
        earlier: The traffic that the design was made for.
        later: The traffic that was held out.
        new_pair_share: The share of the later traffic that is between pairs with no earlier traffic.
        fitted_epl: The design's EPL on the earlier traffic.
        epl: The design's EPL on the later traffic.
        random_epl: A random graph's EPL on the later traffic.
        fitted_peak_load: The design's peak load on the earlier traffic, scaled to the later traffic's total.
        peak_load: The design's peak load on the later traffic.
        random_peak_load: A random graph's peak load on the later traffic.
        rerouted_peak_load: The design's peak load on the later traffic, with new routes that are made for it.
        random_worst_peak_load: With windows, a random graph's peak load in the worst of the later ones.
        random_mean_peak_load: Its mean over them.
        evaluation: All figures for the later traffic, such as those of its windows and failures.

    Examples:
        >>> import numpy as np, topogen
        >>> steady = np.tile(np.eye(8, k=1), (4, 1, 1))
        >>> topogen.design(steady, degree=2, holdout=0.5).holdout.epl
        1.0
    """

    fraction: float
    order: str
    earlier: Trace
    later: Trace
    new_pair_share: float
    fitted_epl: float
    epl: float
    random_epl: float | None
    fitted_peak_load: float | None = None
    peak_load: float | None = None
    random_peak_load: float | None = None
    rerouted_peak_load: float | None = None
    random_worst_peak_load: float | None = None
    random_mean_peak_load: float | None = None
    evaluation: "Evaluation | None" = None

    def as_json(self) -> dict[str, Any]:
        """From `design` and `run`, with `--holdout`. The key `epl` is then for the earlier traffic.

        Keys:
            holdout: The fraction that was held out.
            holdout_order: What the trace was split by: `time`, `matrix` or `record`.
            holdout_epl: The design's EPL on the later traffic.
            holdout_random_epl: A random graph's EPL on the later traffic.
            holdout_new_pair_share: The share of the later traffic between pairs with no earlier traffic.
            holdout_peak_load: With a routing, the design's peak load on the later traffic, with the routes that were
                made for the earlier traffic.
            holdout_rerouted_peak_load: The same with new routes, which are made for the later traffic.
            holdout_random_peak_load: A random graph's, with its routes for the earlier traffic.
            holdout_fitted_peak_load: The design's peak load on the earlier traffic, scaled to the later total.
            holdout_worst_peak_load: With windows, the highest peak load of the later ones, with the earlier routes.
            holdout_mean_peak_load: Their mean.
            holdout_worst_window: As `worst_window`. Its index counts from the first later window.
            holdout_worst_utilisation: As `worst_utilisation`.
            holdout_overloaded_windows: As `overloaded_windows`.
            holdout_random_worst_peak_load: A random graph's highest peak load of the later windows.
            holdout_random_mean_peak_load: Its mean.
            holdout_failure_peak_load: With failures, as `failure_peak_load`.
        """
        names = ["order", "epl", "random_epl", "new_pair_share"]
        if self.peak_load is not None:
            names += ["peak_load", "rerouted_peak_load", "random_peak_load", "fitted_peak_load"]
        figures, later = {name: getattr(self, name) for name in names}, self.evaluation
        if later and later.window_peaks:
            found = later.window_peaks.as_json()
            figures |= {name: found[name] for name in ("worst_peak_load", "mean_peak_load", "worst_window")}
            figures |= {
                "worst_utilisation": later.worst_utilisation,
                "overloaded_windows": found["overloaded_windows"],
            }
            figures |= {
                name: getattr(self, name) for name in ("random_worst_peak_load", "random_mean_peak_load")
            }
        if later and later.failures:
            figures["failure_peak_load"] = finite(later.failure_peak_load)
        return {"holdout": self.fraction, **{f"holdout_{name}": value for name, value in figures.items()}}

    def load_rows(self) -> list[Row]:
        """The rows about the link loads."""
        later = self.evaluation
        if later is None or later.routes is None or self.peak_load is None:
            return []
        short, rows = later.scale.short, []
        kept = ", with the earlier routes" if routing_has_weights(later.routes.routing) else ""
        if found := later.window_peaks:
            worst = f"{_beside(short, found.worst, None, self.random_worst_peak_load)}{kept}"
            rows.append(("Held-out worst", f"{worst}, in {found.as_json()['worst_window']['span']}"))
            rows.append(("Held-out mean", _beside(short, found.mean, None, self.random_mean_peak_load)))
            if found.overloaded is not None:
                rows.append(
                    ("  Overloaded", f"{found.overloaded:,} of {counted(len(found.peaks), 'window')}")
                )
        else:
            peaks = _beside(short, self.peak_load, self.fitted_peak_load, self.random_peak_load)
            rows.append(("Held-out peak", peaks + kept))
            if kept and self.rerouted_peak_load:
                rows.append(
                    ("  With new routes", f"{short(self.rerouted_peak_load)}, made for the later traffic")
                )
        if later.worst_loss:
            loss = WorstLoss(later, later.worst_loss)
            rows.append(("Held-out failure", f"without {loss.name}, {loss.harm}"))
        return rows

    def rows(self) -> list[Row]:
        """The names and values that the command prints."""
        rows = [
            ("Held-out EPL", _beside(format_epl, self.epl, self.fitted_epl, self.random_epl)),
            *self.load_rows(),
        ]
        unseen = self.earlier.unseen_share
        expected = "" if unseen is None else f" (the earlier part predicts {format_share(unseen)})"
        return [
            *rows,
            ("New pairs", f"{format_share(self.new_pair_share)} of the held-out traffic{expected}"),
        ]


def _beside(form: Callable[[Any], str], later: float, fitted: float | None, random: float | None) -> str:
    others = [
        f"{name} {form(value)}" for name, value in (("fitted", fitted), ("a random graph", random)) if value
    ]
    return form(later) + (f" ({'; '.join(others)})" if others else "")


class UnseenShare(NamedTuple):
    share: float

    def as_json(self) -> dict[str, Any]:
        """From `design` and `run`, if the trace says how often each pair occurs.

        Keys:
            unseen_share: The estimated share of traffic between pairs that the trace missed.
        """
        return {"unseen_share": self.share}

    def rows(self) -> list[Row]:
        return []
