"""A trace that has been read: its demand, and how the demand was made."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from html import escape
from pathlib import Path

from algorithms.model.demand import Demand, Records


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """The result of ``read_trace``.

    Attributes:
        name: The name of the first file, and how many more there are.
        demand: The traffic between each pair of nodes.
        records: The number of records that were used.
        skipped: The number of records that were skipped, for each reason.
        format: The format that was read.
        source: The column used as the source.
        target: The column used as the target.
        weight: The column used as the weight, or "one per record".
        kept_share: The share of the usable traffic that is left after ``since``, ``until`` and ``top``.
        notes: Warnings about how the files were read.
        reread: The function behind ``replay_records``.
        hosts: The number of hosts on each switch, if hosts were grouped. A mapping gives all the hosts and
            switches that it lists. With ``group_by``, the trace is read again when this is first used.
        inputs: Every file that was read, including the mapping.
        original_nodes: The caller's own object for each label, where a node was not given as text.

    Examples:
        >>> from topogen import read_trace
        >>> trace = read_trace("examples/example.csv")
        >>> trace.records, trace.source, trace.target
        (110, 'src', 'dst')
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
    hosts: Mapping[str, int] = field(default_factory=dict)
    inputs: tuple[Path, ...] = ()
    original_nodes: Mapping[str, object] = field(default_factory=dict)

    def __repr__(self) -> str:
        counts = {"record": self.records, "node": self.demand.nodes, "pair": self.demand.pairs}
        listed = ", ".join(f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items())
        return f"<Trace {self.name!r}: {listed}>"

    def _repr_html_(self) -> str:
        rows = [
            ("format", self.format),
            ("source", self.source),
            ("target", self.target),
            ("weight", f"{self.weight} ({self.demand.total:,.12g} in total)"),
            ("records", f"{self.records:,}"),
            ("skipped", count_reasons(self.skipped) or "none"),
            ("nodes", f"{self.demand.nodes:,}"),
            ("pairs", f"{self.demand.pairs:,}"),
            *(("warning", note) for note in self.notes),
        ]
        cells = "".join(f"<tr><th>{name}</th><td>{escape(value)}</td></tr>" for name, value in rows)
        return f"<table><caption>{escape(self.name)}</caption>{cells}</table>"

    def replay_records(self) -> Records | None:
        """Read the trace again to get its packets in order, for replay.

        Returns:
            The usable records, or None if they have weights and so are not single packets.

        Raises:
            InputError: A file has changed since it was first read.
            MachineError: The trace came from a pipe, and no copy was kept.

        Examples:
            >>> from topogen import read_trace
            >>> len(read_trace("examples/example.csv", weight="records").replay_records().sources)
            110
        """
        return self.reread() if self.reread else None


def count_reasons(skipped: Mapping[str, int]) -> str:
    """Say how many records were skipped for each reason.

    >>> count_reasons({"self-pair": 2, "multicast": 1500})
    '1,500 multicast, 2 self-pair'
    """
    ranked = sorted(skipped.items(), key=lambda item: -item[1])
    return ", ".join(f"{count:,} {reason}" for reason, count in ranked)
