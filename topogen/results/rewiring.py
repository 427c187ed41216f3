"""What changes from an old design to a new one, and what more changes would gain."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from algorithms.formatting import Row, as_printed, finite
from algorithms.model.steps import PLUG, Step
from topogen.escaping import write_spreadsheet
from topogen.files import StrPath, protecting
from topogen.results.summary import epl_and_peak

NAME_KEYS = ("port_name_a", "port_name_b")


class Gain(NamedTuple):
    """The best network that was found with at most ``max_changes`` new cables. ``peak_load`` needs a routing."""

    max_changes: int
    new_links: int
    epl: float
    peak_load: float | None


@dataclass(frozen=True, eq=False)
class Rewiring:
    """What changes from an old design to a new one.

    Attributes:
        max_changes: The most new cables that were allowed.
        steps: The work order.
        new_switches: The switches that the old design lacks.
        old_epl: The old design's EPL for the new traffic. It is infinite if some of that has no path.
        old_peak_load: Its peak load. It is None without a routing, or if some traffic has no path.
        gains: The results for several limits on the changes, from the fewest. Each has ``max_changes``,
            ``new_links``, ``epl`` and ``peak_load``. Only the design's own limit got the full search.
        inputs: The files that the design was made from.
        port_names: For each switch whose ports have real names, the name of each port number.

    Examples:
        >>> import networkx as nx, topogen
        >>> made = topogen.design(nx.Graph([(0, 2)]), from_design=nx.path_graph(3), max_changes=1)
        >>> made.rewiring.old_epl, made.epl, made.rewiring.steps
        (2.0, 1.0, (Step(action='plug', switch_a='0', port_a=3, switch_b='2', port_b=3, cut_off=()),))
    """

    max_changes: int
    steps: tuple[Step, ...]
    new_switches: tuple[str, ...]
    old_epl: float
    old_peak_load: float | None
    gains: tuple[Gain, ...]
    inputs: tuple[StrPath, ...] = ()
    port_names: Mapping[str, Mapping[int, str]] = field(default_factory=dict)

    @property
    def chosen(self) -> Gain:
        """The entry of ``gains`` that is the new design."""
        return [gain for gain in self.gains if gain.max_changes <= self.max_changes][-1]

    @property
    def new_links(self) -> int:
        """The number of cables that the old design lacks."""
        return sum(step.action == PLUG for step in self.steps)

    @property
    def removed_links(self) -> int:
        """The number of old cables that are unplugged."""
        return len(self.steps) - self.new_links

    def names_in(self, step: Step) -> dict[str, str | None]:
        """A step's `port_name_a` and `port_name_b`; None if one is not known. It is empty if no port has a name."""
        plugs = (step.switch_a, step.port_a), (step.switch_b, step.port_b)
        names = (self.port_names.get(switch, {}).get(port) for switch, port in plugs)
        return dict(zip(NAME_KEYS, names, strict=True)) if self.port_names else {}

    def save(self, path: StrPath) -> None:
        """Write the work order as a CSV file, with one row for each step.

        Args:
            path: The file to write. An existing file is replaced.

        Raises:
            InputError: The file cannot be written, or the design was made from it.
        """
        rows = (
            [number, *step[:-1], step.cut_off_text, *self.names_in(step).values()]
            for number, step in enumerate(self.steps, 1)
        )
        with protecting(self.inputs):
            write_spreadsheet(path, ("step", *Step._fields, *(NAME_KEYS if self.port_names else ())), rows)

    def as_json(self) -> dict[str, Any]:
        """From `design` and `run`, with `--from`.

        Keys:
            max_changes: The most new cables, as a number.
            new_links: The cables to plug in.
            removed_links: The cables to unplug.
            new_switches: The labels of the switches that the old design lacks.
            old_epl: The old design's EPL for this traffic. Null if some has no path.
            old_peak_load: With a routing, its peak load. Here and in `gains`, that is over any windows and failures,
                and null if a failure leaves traffic with no path.
            gains: For each limit that was tried: `max_changes`, `new_links`, `epl` and `peak_load`.
            changes: The work order. Each entry has `step`, `action`, `switch_a`, `port_a`, `switch_b`, `port_b` and
                `cut_off`. If ports have real names, it has `port_name_a` and `port_name_b` too, which are null
                for a name that is not known.
        """
        is_routed = any(gain.peak_load is not None for gain in self.gains)
        return as_printed(
            {
                "max_changes": self.max_changes,
                "new_links": self.new_links,
                "removed_links": self.removed_links,
                "new_switches": self.new_switches,
                "old_epl": finite(self.old_epl),
                **({"old_peak_load": self.old_peak_load} if is_routed else {}),
                "gains": [gain._asdict() for gain in self.gains],
                "changes": [
                    {"step": number, **step._asdict(), **self.names_in(step)}
                    for number, step in enumerate(self.steps, 1)
                ],
            }
        )

    def rows(self) -> list[Row]:
        """The names and values that the command prints."""
        rows = [
            (
                "Cables",
                f"{self.new_links:,} new (at most {self.max_changes:,}), {self.removed_links:,} unplugged",
            )
        ]
        if self.new_switches:
            rows.append(("New switches", f"{len(self.new_switches):,}"))
        rows.append(("Old design", epl_and_peak(self.old_epl, self.old_peak_load)))
        for gain in (each for each in self.gains if each.max_changes):
            change = f" ({gain.epl / self.old_epl - 1:+.1%})" if math.isfinite(self.old_epl) else ""
            mark = "  <- this design" if gain is self.chosen else ""
            figures = epl_and_peak(gain.epl, gain.peak_load, change)
            rows.append((f"  up to {gain.max_changes:,} new", f"{figures}, with {gain.new_links:,}{mark}"))
        return rows
