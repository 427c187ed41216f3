"""The steps of the work that turns one network into another."""

from typing import NamedTuple

from algorithms.formatting import MOST_NAMED

UNPLUG, PLUG = "unplug", "plug"


class Step(NamedTuple):
    """One step of a work order.

    Attributes:
        action: "unplug" or "plug".
        switch_a: The switch at one end of the cable.
        port_a: Its port.
        switch_b: The switch at the other end.
        port_b: Its port.
        cut_off: The switches that are separated from the rest after this step, but were not before the work.

    Examples:
        >>> Step("unplug", "a", 2, "b", 3, ("b",)).cut_off_text
        'b'
    """

    action: str
    switch_a: str
    port_a: int
    switch_b: str
    port_b: int
    cut_off: tuple[str, ...] = ()

    @property
    def cut_off_text(self) -> str:
        """The first few names of ``cut_off``, and how many more there are."""
        more = len(self.cut_off) - MOST_NAMED
        return ", ".join(self.cut_off[:MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
