"""The part of a measurement that compares the throughput over limited links with the computed one."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from algorithms.formatting import Row, format_load
from emulation.measurement.part import Part, beside_computed

# A rate is carried if less than this share is lost, in all and on each link direction.
LOSS_LIMIT = 0.01
THROUGHPUT_TOLERANCE = 0.1
NOT_MEASURED = {
    "cpu": "the CPU was the limit, and not a link",
    "loss": "packets were lost even without a limit",
}


@dataclass(frozen=True)
class Trial:
    """The traffic offered at one rate. ``worst_link_loss`` is the highest share that any link direction dropped.

    The ``outcome`` is "carried", "overloaded" (by a link's limit), or "disturbed" (the machine did not keep up).
    """

    offered_mbps: float
    delivered_mbps: float
    loss: float
    worst_link_loss: float
    outcome: str


@dataclass(frozen=True)
class Throughput(Part):
    link_rate_mbps: float | None
    computed_throughput_mbps: float | None
    emulated_throughput_mbps: float | None
    throughput_limit: str
    throughput_trials: tuple[Trial, ...]

    def as_json(self) -> dict[str, Any]:
        """From `emulate` and `run`, with `--link-rate`.

        Keys:
            link_rate_mbps: The limit of the fastest links, in Mbit/s each way.
            computed_throughput_mbps: The total traffic that just fills the busiest link.
            emulated_throughput_mbps: The most that was carried with under 1% loss. Null if it was not measured.
            throughput_limit: `link` if it was measured, `cpu` if the machine was too slow, and `loss` if packets
                were lost even without a limit.
            throughput_trials: For each rate tried: `offered_mbps`, `delivered_mbps`, `loss`, `worst_link_loss`, and
                the `outcome`, which is `carried`, `overloaded` or `disturbed`.
        """
        return asdict(self)

    def rows(self) -> Iterator[Row]:
        if self.link_rate_mbps and self.computed_throughput_mbps:
            yield "Link rate", f"{_megabits(self.link_rate_mbps)} each way, on the fastest links"
            yield "Computed throughput", _megabits(self.computed_throughput_mbps)
        if self.emulated_throughput_mbps is None:
            yield "Emulated throughput", f"not measured: {NOT_MEASURED[self.throughput_limit]}"
        else:
            carried = _megabits(self.emulated_throughput_mbps)
            yield "Emulated throughput", f"{carried}, with under {LOSS_LIMIT:.0%} loss"

    def headlines(self) -> list[Row]:
        emulated, computed = self.emulated_throughput_mbps, self.computed_throughput_mbps
        return [] if computed is None else [("throughput", beside_computed(emulated, computed, _megabits))]

    def problems(self) -> Iterator[str]:
        emulated, computed = self.emulated_throughput_mbps, self.computed_throughput_mbps
        if emulated is None:
            yield f"no throughput was measured, because {NOT_MEASURED[self.throughput_limit]}"
        elif computed and abs(emulated / computed - 1) > THROUGHPUT_TOLERANCE:
            yield f"the throughputs differ by more than {THROUGHPUT_TOLERANCE:.0%}"


def _megabits(rate: float) -> str:
    return f"{format_load(rate)} Mbit/s"
