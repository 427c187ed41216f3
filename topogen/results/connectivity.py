"""What the guarantee of ``min_connectivity`` cost."""

from typing import Any, NamedTuple

from algorithms.formatting import Row, format_epl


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

    def as_json(self) -> dict[str, Any]:
        """From `design` and `run`, with `--min-connectivity` and without `--from`.

        Keys:
            epl_before_connectivity: The EPL before the repair.
            connectivity_cost: The share by which the repair raised it.
        """
        return {"epl_before_connectivity": self.epl_before, "connectivity_cost": self.cost}

    def rows(self) -> list[Row]:
        """The names and values that the command prints."""
        if self.connectivity_before >= self.wanted:
            return [("  Its cost", "none: the design had it already")]
        change = f"EPL {format_epl(self.epl_before)} to {format_epl(self.epl)} ({self.cost:+.2%})"
        return [("  Its cost", f"{change}, to raise it from {self.connectivity_before}")]
