"""What ``design`` finds out beside the network: its score on later traffic, its changes, and the cost of resilience."""

from dataclasses import dataclass
from typing import NamedTuple

from algorithms.model.steps import PLUG, Step
from topogen.escaping import write_spreadsheet
from topogen.files import StrPath, protecting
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

    def save(self, path: StrPath) -> None:
        """Write the work order as a CSV file, with one row for each step.

        Args:
            path: The file to write. An existing file is replaced.

        Raises:
            InputError: The file cannot be written, or the design was made from it.
        """
        rows = ([number, *step[:-1], step.cut_off_text] for number, step in enumerate(self.steps, 1))
        with protecting(self.inputs):
            write_spreadsheet(path, ("step", *Step._fields), rows)


class ConnectivityCost(NamedTuple):
    """What ``min_connectivity`` cost.

    Attributes:
        wanted: The connectivity that was asked for.
        connectivity_before: The fewest cables whose loss split the endpoints, before the repair.
        epl_before: The EPL before the repair.
        epl: The EPL after it.

    Examples:
        >>> ConnectivityCost(4, 2, 2.0, 2.5).cost
        0.25
    """

    wanted: int
    connectivity_before: int
    epl_before: float
    epl: float

    @property
    def cost(self) -> float:
        """The share by which the repair raised the EPL. It is negative if links on free ports lowered it."""
        return self.epl / self.epl_before - 1
