"""How a design does on later traffic."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from algorithms.formatting import Row, format_epl, format_load, format_share
from topogen.trace import Trace


@dataclass(frozen=True, eq=False)
class Holdout:
    """How a design does on traffic that it was not designed for.

    The peak loads are None without a routing. The random graphs have the same endpoints and ports. Their figures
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

    def as_json(self) -> dict[str, Any]:
        """From `design` and `run`, with `--holdout`. The key `epl` is then for the earlier traffic.

        Keys:
            holdout: The fraction that was held out.
            holdout_order: What the trace was split by: `time`, `matrix` or `record`.
            holdout_epl: The design's EPL on the later traffic.
            holdout_random_epl: A random graph's EPL on the later traffic.
            holdout_new_pair_share: The share of the later traffic between pairs with no earlier traffic.
            holdout_peak_load: With a routing, the design's peak load on the later traffic.
            holdout_random_peak_load: The same for a random graph.
            holdout_fitted_peak_load: The design's peak load on the earlier traffic, scaled to the later total.
        """
        names = ["order", "epl", "random_epl", "new_pair_share"]
        if self.peak_load is not None:
            names += ["peak_load", "random_peak_load", "fitted_peak_load"]
        return {"holdout": self.fraction, **{f"holdout_{name}": getattr(self, name) for name in names}}

    def rows(self) -> list[Row]:
        """The names and values that the command prints."""
        rows = [("Held-out EPL", _beside(format_epl, self.epl, self.fitted_epl, self.random_epl))]
        if self.peak_load is not None:
            peaks = self.peak_load, self.fitted_peak_load, self.random_peak_load
            rows.append(("Held-out peak", _beside(format_load, *peaks)))
        unseen = self.earlier.unseen_share
        expected = "" if unseen is None else f" (the earlier part predicts {format_share(unseen)})"
        return [
            *rows,
            ("New pairs", f"{format_share(self.new_pair_share)} of the held-out traffic{expected}"),
        ]


def _beside(form: Callable[[Any], str], later: float, fitted: float | None, random: float | None) -> str:
    other = "" if random is None else f"; a random graph {form(random)}"
    return f"{form(later)} (fitted {form(fitted)}{other})"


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
