"""Where a design is better and where it is worse than the other networks, as a table and in words."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from algorithms.formatting import format_count, format_epl
from algorithms.model.speeds import format_speed
from topogen.results.evaluation import Evaluation
from topogen.results.run import Baseline

# A smaller difference counts as none. The figures of the other networks are means over a few seeds.
EQUAL = 0.005
PAPER = "fixed-degree"


class Measure(NamedTuple):
    """A field of ``Baseline``. The ``phrase`` takes the size of a difference, with one of the two ``words``."""

    field: str
    heading: str
    phrase: str = ""
    words: tuple[str, str] = ("fewer", "more")
    is_cost: bool = False
    more_is_better: bool = False
    is_for_the_sum: bool = False


MEASURES = (
    Measure("epl", "EPL", "has {} hops"),
    Measure(
        "throughput",
        "Throughput",
        "carries {} traffic",
        ("less", "more"),
        more_is_better=True,
        is_for_the_sum=True,
    ),
    Measure("worst_peak_load", "Worst window", "has {} load in the worst window", ("less", "more")),
    Measure("mean_peak_load", "Mean window"),
    Measure("failure_peak_load", "Worst failure", "has {} load after a failure", ("less", "more")),
    Measure("switches", "Switches", "needs {} switches", is_cost=True),
    Measure("links", "Cables", "needs {} cables", is_cost=True),
    Measure("ports_used", "Ports", is_cost=True),
)


class Cell(NamedTuple):
    """``bar`` is the share of the column's largest value. ``wins`` if this is better than the design's."""

    text: str
    bar: float | None = None
    wins: bool = False


def as_shown(other: Baseline) -> Baseline:
    return other._replace(name="Figiel et al.'s method") if other.algorithm == PAPER else other


@dataclass(frozen=True)
class Standing:
    """``throughput`` is the design's, under its own routes or else under the routing of the ``others``."""

    evaluation: Evaluation
    throughput: float | None
    others: Sequence[Baseline]

    @cached_property
    def ours(self) -> Baseline:
        evaluation, network = self.evaluation, self.evaluation.network
        return Baseline(
            None,
            "This design",
            evaluation.epl,
            switches=network.switches,
            links=len(network.links),
            ports_used=int(network.ports_used.sum()),
            throughput=self.throughput,
            worst_peak_load=evaluation.worst_peak_load,
            mean_peak_load=evaluation.mean_peak_load,
            failure_peak_load=evaluation.failure_peak_load,
        )

    @cached_property
    def rivals(self) -> list[Baseline]:
        """The others that have a path for all traffic. A failure that cuts off traffic is an infinite load."""
        return [
            other._replace(failure_peak_load=other.failure_peak_load or math.inf)
            if self.evaluation.failures and other.throughput
            else other
            for other in sorted(self.others, key=lambda other: other.epl or 0)
            if other.epl
        ]

    @property
    def measures(self) -> list[Measure]:
        return [measure for measure in MEASURES if getattr(self.ours, measure.field) is not None]

    def cells(self, network: Baseline) -> Iterator[Cell]:
        for measure in self.measures:
            value = getattr(network, measure.field)
            if value is None or math.isinf(value):
                yield Cell("–" if value is None else "traffic cut off")
                continue
            column = [getattr(each, measure.field) or 0 for each in (self.ours, *self.rivals)]
            bar = None if measure.is_cost else value / max(filter(math.isfinite, column))
            yield Cell(self._format(measure)(value), bar, self._lead(measure, network) < 0)

    def format_throughput(self, throughput: float) -> str:
        return format_speed(throughput) if self.evaluation.network.speeds else f"{throughput:,.2f}"

    def _format(self, measure: Measure) -> Callable[[float], str]:
        forms: dict[str, Callable[[float], str]] = {"epl": format_epl, "throughput": self.format_throughput}
        return format_count if measure.is_cost else forms.get(measure.field, self.evaluation.scale.short)

    def _change(self, measure: Measure, other: Baseline) -> float:
        """The design's value over the other's, minus 1. It is 0 if they cannot be compared."""
        ours, theirs = getattr(self.ours, measure.field), getattr(other, measure.field)
        return float(ours / theirs - 1) if theirs and ours != theirs else 0.0

    def _lead(self, measure: Measure, other: Baseline) -> int:
        """1 if the design is better than the other network, -1 if it is worse, and otherwise 0."""
        change = self._change(measure, other)
        is_within_one = measure.is_cost and abs(change * getattr(other, measure.field)) < 1 - EQUAL
        if abs(change) < EQUAL or is_within_one:
            return 0
        return 1 if (change > 0) == measure.more_is_better else -1

    def in_words(self, lead: int) -> str:
        """The sentence on where the design is better (1) or worse (-1). It is empty if there is no such place."""
        # The design is only one more sample of its own algorithm.
        rivals = [
            each for each in self.rivals if not each.algorithm or each.algorithm != self.evaluation.algorithm
        ]
        by_whom: dict[str, list[str]] = {}
        for measure in self.measures:
            is_hidden_by_windows = measure.is_for_the_sum and self.evaluation.window_peaks
            found = [other for other in rivals if self._lead(measure, other) == lead]
            if found and measure.phrase and not is_hidden_by_windows:
                changes = [self._change(measure, other) for other in found]
                size = f"{_span(changes)} {measure.words[changes[0] > 0]}".strip()
                by_whom.setdefault(self._named(found), []).append(measure.phrase.format(size))
        return " ".join(f"It {_listed(phrases)} than {whom}." for whom, phrases in by_whom.items())

    def _named(self, some: Sequence[Baseline]) -> str:
        rest = [other.name for other in self.rivals if other not in some]
        if len(some) < 3 or len(rest) > 1:
            return _listed([other.name for other in some])
        return f"every network below but {rest[0]}" if rest else "every network below"


def _span(changes: Sequence[float]) -> str:
    """
    >>> _span([-0.2, -0.509]), _span([0.004 + EQUAL]), _span([0.5, math.inf])
    ('20% to 51%', '1%', '')
    """
    if not all(-1 < change < math.inf for change in changes):
        return ""
    sizes = sorted(map(abs, changes))
    return " to ".join(dict.fromkeys(f"{max(size, 0.01):,.0%}" for size in (sizes[0], sizes[-1])))


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))
