"""The figures for each time window of a trace."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from algorithms.arrays import Floats
from algorithms.formatting import Row, above_bound, bar, counted, finite, format_load
from algorithms.model.demand import Demand
from topogen.periods import Periods
from topogen.results.summary import epl_and_peak
from topogen.trace import Period, Trace
from topogen.units import LoadScale

if TYPE_CHECKING:
    from algorithms.routing.routes import Routes
    from algorithms.routing.window_loads import WindowLoads
    from topogen.results.evaluation import Evaluation

PERCENTILE = 95
# Above this many windows, the figures that need a search in each window are left out.
MOST_ONE_BY_ONE = 1000
MOST_SHOWN, WORST_SHOWN = 48, 10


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


class EachWindow(Sequence[Window]):
    """Evaluates a window when it is first used, because there may be many thousands."""

    def __init__(self, trace: Trace, evaluate: Callable[[Demand], "Evaluation"]) -> None:
        self._trace, self._evaluate = trace, evaluate
        self._found: dict[int, Window] = {}

    def __len__(self) -> int:
        return len(cast(Periods, self._trace.periods).spans)

    def __getitem__(self, index: Any) -> Any:
        number = range(len(self))[index]
        if isinstance(number, range):
            return tuple(self[each] for each in number)
        if number not in self._found:
            period = self._trace.window(number)
            self._found[number] = Window(
                period, self._evaluate(period.trace.demand) if period.trace else None
            )
        return self._found[number]


@dataclass(frozen=True, eq=False)
class WindowPeaks:
    """The loads of the windows with traffic, under one set of ``routes``. The ``bounds`` are for worst and mean."""

    trace: Trace
    routes: "Routes"
    scale: LoadScale
    loads: "WindowLoads"
    bounds: tuple[float, float]

    @property
    def peaks(self) -> Floats:
        return self.loads.peaks.loads

    @property
    def worst(self) -> float:
        return float(self.peaks.max())

    @property
    def mean(self) -> float:
        return float(self.peaks.mean())

    @property
    def percentile(self) -> float:
        return float(np.percentile(self.peaks, PERCENTILE))

    @property
    def overloaded(self) -> int | None:
        """How many windows have a link with more traffic than it can carry, if that is known."""
        full = self.scale.utilisation(1.0)
        return None if full is None else int(np.count_nonzero(self.peaks * full > 1 + 1e-12))

    def as_json(self) -> dict[str, Any]:
        """From `design`, `evaluate` and `run`, with `--windows` and a routing or routes. One set of routes serves all.

        Keys:
            worst_peak_load: The highest peak load of any window.
            mean_peak_load: The mean of the peak loads of the windows that have traffic.
            p95_peak_load: Their 95th percentile.
            worst_window: Its `index` in `windows`, its `start` and `end`, the same in words as `span`, and the `source`
                and `target` of its busiest link.
            overloaded_windows: How many windows have a link that is more than full. Null if `worst_utilisation` is.
            worst_load_bound: No network with these ports has a lower `worst_peak_load`, even with new routes for each
                window.
            mean_load_bound: The same for `mean_peak_load`.
        """
        return {
            "worst_peak_load": self.worst,
            "mean_peak_load": self.mean,
            "p95_peak_load": self.percentile,
            "worst_window": self._worst_window,
            "overloaded_windows": self.overloaded,
            "worst_load_bound": self.bounds[0],
            "mean_load_bound": self.bounds[1],
        }

    def rows(self) -> list[Row]:
        short, worst, count = self.scale.short, self._worst_window, len(self.peaks)
        link = f"from {worst['source']} to {worst['target']}"
        rows = [
            ("Routing", f"{self.routes.routing}: the same routes in all {counted(count, 'window')}"),
            ("Worst window", f"{worst['span']}: {self.scale.of_busiest_link(self.worst)} ({link})"),
            ("Mean window", short(self.mean)),
            ("95th percentile", short(self.percentile)),
        ]
        if self.overloaded is not None:
            rows.append(("Overloaded", f"{self.overloaded:,} of {counted(count, 'window')}"))
        if self.scale.is_known and not self.trace.has_rates:
            rows.append(
                ("Transfer time", f"{format_load(self.peaks.sum())} s, for the busiest links of all windows")
            )
        if self.scale.is_known and self.trace.phases:
            rows.append(
                ("Note", "That is no prediction of the job's time: it has no computing, overlap or latency.")
            )
        for name, peak, bound in zip(("worst", "mean"), (self.worst, self.mean), self.bounds, strict=True):
            gap = above_bound(peak / bound - 1)
            rows.append(
                (f"Bound ({name})", f"{short(bound)} for any network with these ports (this one {gap})")
            )
        return rows

    @property
    def _worst_window(self) -> dict[str, Any]:
        busiest, network = int(self.peaks.argmax()), self.routes.network
        number, (link, side) = (
            int(self.trace.busy_windows[busiest]),
            divmod(int(self.loads.peaks.places[busiest]), 2),
        )
        start, end = cast(Periods, self.trace.periods).spans[number].tolist()
        source, target = (network.labels[network.links[link, each]] for each in (side, 1 - side))
        span = self.trace.window_span(number)
        return {"index": number, "start": start, "end": end, "span": span, "source": source, "target": target}


@dataclass(frozen=True, eq=False)
class WindowList:
    evaluation: "Evaluation"
    trace: Trace

    @property
    def periods(self) -> Periods:
        return cast(Periods, self.trace.periods)

    @cached_property
    def columns(self) -> dict[str, Floats]:
        """Each figure for every window. It is NaN where it is not known, and in a window with no traffic."""
        evaluation, amounts, busy = self.evaluation, self.periods.amounts, self.trace.busy_windows
        hops, totals = np.tile(evaluation.hops, 2), np.asarray(amounts.sum(axis=1))
        with np.errstate(invalid="ignore"):
            reachable = 1 + (amounts @ (hops - 1.0).clip(min=0)) / (amounts @ (hops > 0).astype(np.float64))
        is_cut_off = amounts @ (hops < 0).astype(np.float64) > 0
        columns = {"epl": np.where(is_cut_off, np.inf, reachable), "reachable_epl": reachable}

        if found := evaluation.window_peaks:
            columns["fixed_peak_load"] = columns["peak_load"] = self._spread(found.peaks)
            columns["routed_hops"] = self._spread(found.loads.carried / totals[busy])
        if evaluation.reroutes:
            for name in ("peak_load", "routed_hops"):
                columns[name] = self._one_by_one(
                    getattr(evaluation.windows[each].evaluation, name) for each in busy
                )
        return columns

    @cached_property
    def lower_bounds(self) -> Floats:
        """The quick bound on the EPL of each window."""
        demands = (cast(Trace, self.trace.window(each).trace).demand for each in self.trace.busy_windows)
        return self._one_by_one(
            self.evaluation.of_part(each, is_routed=False).lower_bound for each in demands
        )

    def _one_by_one(self, values: Iterator[float]) -> Floats:
        return self._spread(list(values) if len(self.periods.spans) <= MOST_ONE_BY_ONE else np.nan)

    def _spread(self, values: Any) -> Floats:
        column = np.full(len(self.periods.spans), np.nan)
        column[self.trace.busy_windows] = values
        return column

    def as_json(self) -> dict[str, Any]:
        """From `design`, `evaluate` and `run`, with `--windows`.

        Keys:
            window_order: What the trace was split by: `time`, `matrix`, `phase` or `record`.
            windows: For each window: `start`, `end`, `records`, `traffic`, `epl`, `reachable_epl` and `lower_bound`
                (the quick bounds). With a routing, `fixed_peak_load` is for the one set of routes, and `peak_load` and
                `routed_hops` are for routes that are made for that window. With `--routes`, all three are for those.
                An empty window's figures are null. So are, above 1,000 windows, those that need a search in each.
        """
        periods = self.periods
        columns = {
            "start": periods.spans[:, 0].tolist(),
            "end": periods.spans[:, 1].tolist(),
            "records": periods.records.tolist(),
            "traffic": np.asarray(periods.amounts.sum(axis=1)).tolist(),
        }
        for name, values in (self.columns | {"lower_bound": self.lower_bounds}).items():
            columns[name] = list(map(finite, values.tolist()))
        listed = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        return {"window_order": periods.order, "windows": listed}

    def rows(self) -> list[Row]:
        columns, count = self.columns, len(self.periods.spans)
        sizes = np.nan_to_num(columns.get("fixed_peak_load", columns["epl"]), posinf=0)
        shown = (
            np.arange(count)
            if count <= MOST_SHOWN
            else np.sort(np.argsort(-sizes, kind="stable")[:WORST_SHOWN])
        )
        rows = [
            (
                "Windows",
                f"{count:,}" + (f", of which these are the {WORST_SHOWN} worst" * (count > MOST_SHOWN)),
            )
        ]
        if self.evaluation.reroutes and count <= MOST_ONE_BY_ONE:
            short, peaks = self.evaluation.scale.short, columns["peak_load"]
            figures = f"worst {short(float(np.nanmax(peaks)))}, mean {short(float(np.nanmean(peaks)))}"
            rows.insert(0, ("With new routes", f"{figures}, if each window's traffic were known beforehand"))
        texts = [self._in_words(number) for number in shown]
        width, largest = max(map(len, texts)), sizes.max() or 1
        for number, text in zip(shown, texts, strict=True):
            rows.append(
                (f"  {self.trace.window_span(number)}", f"{text:{width}} {bar(sizes[number] / largest)}")
            )
        return rows

    def _in_words(self, number: int) -> str:
        columns, short = self.columns, self.evaluation.scale.short
        if not self.periods.records[number]:
            return "no traffic"
        words = epl_and_peak(columns["epl"][number], None)
        if "fixed_peak_load" in columns:
            words += f", peak load {short(columns['fixed_peak_load'][number])}"
        if self.evaluation.reroutes and np.isfinite(columns["peak_load"][number]):
            words += f" with fixed routes, {short(columns['peak_load'][number])} with new ones"
        return words


def worst_traffic(trace: Trace, routes: "Routes", down: Sequence[int] = ()) -> tuple[Demand, str | None]:
    """The traffic of the window with the highest peak load while these links are down, and its span in words."""
    if trace.periods is None:
        return trace.demand, None
    series = trace.demand.series(routes.network.locate(trace.demand.labels))
    period = trace.window(
        int(trace.busy_windows[routes.carrier.window_loads(series, down).peaks.loads.argmax()])
    )
    return cast(Trace, period.trace).demand, period.span
