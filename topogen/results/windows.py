"""The figures for each time window of a trace."""

from typing import TYPE_CHECKING, Any, NamedTuple

from algorithms.formatting import Row, bar, finite
from topogen.results.summary import epl_and_peak
from topogen.trace import Period

if TYPE_CHECKING:
    from topogen.results.evaluation import Evaluation


class Window(NamedTuple):
    """One of the time windows of ``evaluate``.

    Attributes:
        period: Its start, its end and its traffic.
        evaluation: How well the network suits that traffic, or None if there is none.

    Examples:
        >>> import networkx as nx, numpy as np
        >>> from topogen import evaluate
        >>> series = np.array([np.eye(3, k=1), np.eye(3, k=2)])
        >>> [window.evaluation.epl for window in evaluate(nx.path_graph(3), series, windows=2).windows]
        [1.0, 2.0]
    """

    period: Period
    evaluation: "Evaluation | None"


class Windows(NamedTuple):
    windows: tuple[Window, ...]
    is_routed: bool

    def as_json(self) -> dict[str, Any]:
        """From `evaluate`, with `--windows`.

        Keys:
            window_order: What the trace was split by: `time`, `matrix` or `record`.
            windows: For each window: `start`, `end`, `records`, `traffic`, `epl`, `reachable_epl`, `lower_bound` (the
                quick bounds), and with a routing `peak_load` and `routed_hops`. An empty window's figures are null.
        """
        names = [
            "epl",
            "reachable_epl",
            "lower_bound",
            *(["peak_load", "routed_hops"] if self.is_routed else []),
        ]
        listed = [
            {
                "start": period.start,
                "end": period.end,
                "records": period.trace.records if period.trace else 0,
                "traffic": period.trace.demand.total if period.trace else 0,
                **{name: evaluation and finite(getattr(evaluation, name)) for name in names},
            }
            for period, evaluation in self.windows
        ]
        return {"window_order": self.windows[0].period.order, "windows": listed}

    def rows(self) -> list[Row]:
        epls = [finite(each.epl) or 0 if each else 0 for _, each in self.windows]
        texts = [epl_and_peak(each.epl, each.peak_load) if each else "no traffic" for _, each in self.windows]
        width, longest = max(map(len, texts)), max(*epls, 1)
        rows = [("Windows", f"{len(self.windows)}")]
        for (period, _), text, epl in zip(self.windows, texts, epls, strict=True):
            rows.append((f"  {period.span}", f"{text:{width}} {bar(epl / longest)}"))
        return rows
