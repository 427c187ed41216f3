"""What changes from an old design to a new one, and what more changes would gain."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from algorithms.formatting import Row, as_printed, finite, format_load, name_some
from algorithms.model.steps import PLUG, Step
from topogen.escaping import write_spreadsheet
from topogen.files import StrPath, protecting
from topogen.hardware import Fibre
from topogen.results.summary import epl_and_peak

NAME_KEYS = ("port_name_a", "port_name_b")
CIRCUIT_KEYS = ("circuit_switch", "circuit_port_a", "circuit_port_b", "stage_peak_load")


class Stage(NamedTuple):
    """The work on one circuit switch, or on the cables that are no circuits if ``circuit_switch`` is None.

    ``peak_load`` is for the moment when its old circuits are gone and its new ones are not yet there. It is None if
    some traffic then has no path, or if the network is too large to route. ``splits`` says if switches are cut off.
    """

    circuit_switch: str | None
    first_step: int
    removed: int
    added: int
    peak_load: float | None
    splits: bool

    @property
    def text(self) -> str:
        effects = [] if self.peak_load is None else [f"peak load {format_load(self.peak_load)}"]
        effects += ["some switches are cut off"] * self.splits
        meanwhile = f"; meanwhile {', and '.join(effects)}" if effects else ""
        return f"remove {self.removed:,}, add {self.added:,}{meanwhile}"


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
        fibres: For each switch with fibres to circuit switches, the fibre of each port number.
        stages: On circuit switches, the parts of the work. Each has `circuit_switch`, `first_step`, `removed`,
            `added`, `peak_load` and `splits`.
        retired_switches: The switches of the old design that the new one lacks.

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
    fibres: Mapping[str, Mapping[int, Fibre]] = field(default_factory=dict)
    stages: tuple[Stage, ...] = ()
    retired_switches: tuple[str, ...] = ()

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

    def circuit_switch_of(self, step: Step) -> str | None:
        """The circuit switch on which a step is done, or None if its cable is no circuit."""
        return next((fibre.circuit_switch for fibre in self._circuit(step) if fibre), None)

    def _circuit(self, step: Step) -> tuple[Fibre | None, Fibre | None]:
        """A cable to a retired switch belongs to the circuit switch that its other port goes to."""
        near = self.fibres.get(step.switch_a, {}).get(step.port_a)
        far = self.fibres.get(step.switch_b, {}).get(step.port_b)
        near_stays, far_stays = (each not in self.retired_switches for each in (step.switch_a, step.switch_b))
        if near and far and near.can_join(far) and (near_stays or far_stays):
            return near, far
        if near_stays == far_stays:
            return None, None
        return (near, None) if near_stays else (None, far)

    def changes(self) -> list[dict[str, Any]]:
        """The work order, with the keys that `changes` has in the JSON."""
        peaks = [stage.peak_load for stage in self.stages for _ in range(stage.removed + stage.added)]
        rows = [
            {"step": number, **step._asdict(), **self.names_in(step)}
            for number, step in enumerate(self.steps, 1)
        ]
        for row, step, peak in zip(rows, self.steps, peaks, strict=False):
            ports = [fibre and fibre.circuit_port for fibre in self._circuit(step)]
            row.update(zip(CIRCUIT_KEYS, (self.circuit_switch_of(step), *ports, peak), strict=True))
        return rows

    def save(self, path: StrPath) -> None:
        """Write the work order as a CSV file, with one row for each step.

        Args:
            path: The file to write. An existing file is replaced.

        Raises:
            InputError: The file cannot be written, or the design was made from it.
        """
        header = (
            "step",
            *Step._fields,
            *NAME_KEYS * bool(self.port_names),
            *CIRCUIT_KEYS * bool(self.fibres),
        )
        rows = (
            row | {"cut_off": step.cut_off_text} for row, step in zip(self.changes(), self.steps, strict=True)
        )
        with protecting(self.inputs):
            write_spreadsheet(path, header, (list(row.values()) for row in rows))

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
                for a name that is not known. On circuit switches it has `circuit_switch`, `circuit_port_a`,
                `circuit_port_b` and `stage_peak_load`.
            stages: On circuit switches, the work on each: `circuit_switch`, `first_step`, `removed`, `added`,
                `peak_load` (while the old circuits are gone and the new ones not yet there; null if traffic then has
                no path) and `splits` (whether switches are then cut off).
            retired_switches: The labels of the switches that the inventory retired, if there are any.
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
                "changes": self.changes(),
                **({"stages": [stage._asdict() for stage in self.stages]} if self.fibres else {}),
                **({"retired_switches": self.retired_switches} if self.retired_switches else {}),
            }
        )

    def rows(self) -> list[Row]:
        """The names and values that the command prints."""
        rows = [
            (
                "Circuits" if self.fibres else "Cables",
                f"{self.new_links:,} new (at most {self.max_changes:,}), {self.removed_links:,} unplugged",
            )
        ]
        if self.new_switches:
            rows.append(("New switches", f"{len(self.new_switches):,}"))
        if self.retired_switches:
            rows.append(("Retired switches", name_some(self.retired_switches)))
        rows.append(("Old design", epl_and_peak(self.old_epl, self.old_peak_load)))
        for gain in (each for each in self.gains if each.max_changes):
            change = f" ({gain.epl / self.old_epl - 1:+.1%})" if math.isfinite(self.old_epl) else ""
            mark = "  <- this design" if gain is self.chosen else ""
            figures = epl_and_peak(gain.epl, gain.peak_load, change)
            rows.append((f"  up to {gain.max_changes:,} new", f"{figures}, with {gain.new_links:,}{mark}"))
        for number, stage in enumerate(self.stages, 1):
            rows.append((f"Stage {number}", f"{stage.circuit_switch or 'cables'}: {stage.text}"))
        return rows
