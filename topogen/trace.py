"""A trace once it is read: its demand, and an account of how the demand was made."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from algorithms.model.demand import Demand, Records


@dataclass(frozen=True, eq=False)
class Trace:
    """``records`` counts the records that went into the demand, and ``skipped`` the others, by reason.

    ``source``, ``target`` and ``weight`` name the columns taken. ``kept_share`` is the share of the
    usable traffic that a time window or a choice of the busiest nodes left. ``notes`` are warnings.
    """

    name: str
    demand: Demand
    records: int
    skipped: dict[str, int]
    format: str
    source: str
    target: str
    weight: str
    kept_share: float = 1.0
    notes: tuple[str, ...] = ()
    reread: Callable[[], Records] | None = field(default=None, repr=False)

    def replay_records(self) -> Records | None:
        """Read the usable records again, in order; None if they carry weights, and so are no packets."""
        return self.reread() if self.reread else None


def count_reasons(skipped: Mapping[str, int]) -> str:
    """Say how many records were skipped for each reason.

    >>> count_reasons({"self-pair": 2, "multicast": 1500})
    '1,500 multicast, 2 self-pair'
    """
    ranked = sorted(skipped.items(), key=lambda item: -item[1])
    return ", ".join(f"{count:,} {reason}" for reason, count in ranked)
