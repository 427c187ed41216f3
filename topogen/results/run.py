"""The result of ``run``."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from algorithms.formatting import Row, format_count, format_epl
from topogen.escaping import html_table
from topogen.results import WrittenFiles, joined_json, joined_rows

if TYPE_CHECKING:
    from emulation.measurement import Measurement
    from topogen.results.evaluation import Evaluation
    from topogen.topologies.design_file import Design


class Baseline(NamedTuple):
    """The numbers are means over the seeds. ``algorithm`` is None for a topology that the user gave.

    ``gain`` is the share of the baseline's hops that the design saves. It is None if either has no EPL.
    ``throughput`` is None if it takes too long to compute, or is in other units than the design's. So are the
    peak loads, which also need windows or failures. That of the failures is None too if one cuts off traffic.
    For a network that ignores the traffic, ``placed`` says whether the nodes were placed on it, for short paths.
    """

    algorithm: str | None
    name: str
    epl: float | None = None
    gain: float | None = None
    switches: float | None = None
    links: float | None = None
    ports_used: float | None = None
    ports_needed: int | None = None
    throughput: float | None = None
    worst_peak_load: float | None = None
    mean_peak_load: float | None = None
    failure_peak_load: float | None = None
    placed: bool | None = None

    @property
    def in_words(self) -> str:
        if self.epl is None:
            return f"{self.name}: {'some traffic has no path' if self.switches else 'no design'}"
        switches, cables, ports = (
            format_count(count or 0) for count in (self.switches, self.links, self.ports_used)
        )
        name = f"{self.name} (placed)" if self.placed else self.name
        return f"{name}: EPL {format_epl(self.epl)}, {switches} switches, {cables} cables, {ports} ports"


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """A design, and what its emulation measured. ``run`` returns one.

    Attributes:
        design: The design.
        evaluation: Its computed figures.
        measurement: Its emulated figures.
        baselines: Other networks for the same traffic, with the attributes that `baselines` has in the JSON.
        files: The files that were written.
    """

    design: "Design"
    evaluation: "Evaluation"
    measurement: "Measurement"
    baselines: Sequence[Baseline]
    files: Sequence[Path] = ()

    def __repr__(self) -> str:
        return f"<Run: {self.design!r}, {self.measurement!r}>"

    def _repr_html_(self) -> str:
        return html_table("Run", self.rows())

    @property
    def passed(self) -> bool:
        """Whether the emulation agrees with the computation."""
        return self.measurement.passed

    def as_json(self) -> dict[str, Any]:
        """From `run`, which also has the keys of `emulate`.

        Keys:
            design_seconds: The algorithm's running time.
            baselines: Other networks for the same traffic. Each has `algorithm`, `name`, `epl`, `gain`, `switches`,
                `links`, `ports_used`, `ports_needed`, `throughput`, `worst_peak_load`, `mean_peak_load`,
                `failure_peak_load`, and `placed` (null unless the network ignores the traffic).
        """
        own = {
            "design_seconds": self.design.seconds,
            "baselines": [other._asdict() for other in self.baselines],
        }
        return joined_json([self.measurement, *self.design.result_parts(), self.evaluation.window_list]) | own

    def rows(self) -> list[Row]:
        """The names and values that the command prints."""
        rows = joined_rows(self.design.result_parts(with_histogram=False))
        if any(other.algorithm is None for other in self.baselines):
            rows += [("Compared with", other.in_words) for other in self.baselines]
        return [*rows, ("", ""), *self.measurement.rows(), *WrittenFiles(self.files).rows()]
