"""``topogen.synthesize``"""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from algorithms import patterns
from algorithms.formatting import Row
from algorithms.model.demand import Demand
from topogen.files import StrPath, atomic_path, output_file, shown_path
from topogen.options.synthesize import PatternOptions


@dataclass(frozen=True, eq=False)
class SyntheticDemand(Demand):
    """A demand, with how it was made."""

    pattern: str = ""
    seed: int = 0
    file: Path | None = None

    def as_json(self) -> dict[str, Any]:
        """From `synth`.

        Keys:
            pattern: The pattern of the traffic.
            nodes: The number of nodes.
            pairs: The number of pairs with traffic.
            seed: The random seed.
        """
        return {"pattern": self.pattern, "nodes": self.nodes, "pairs": self.pairs, "seed": self.seed}

    def rows(self) -> list[Row]:
        size = f"{self.nodes:,} nodes, {self.pairs:,} pairs"
        return [("Wrote", f"{shown_path(self.file)}: {size}") if self.file else (self.pattern, size)]


def synthesize(
    pattern: str, nodes: int, *, pairs: int | None = None, seed: int = 0, output: StrPath | None = None
) -> SyntheticDemand:
    """Generate a demand with whole-number weights, on nodes labelled 0 to ``nodes - 1``.

    Args:
        pattern: ``uniform``, ``zipf``, ``stencil``, ``ring-allreduce`` or ``core-clients``.
        nodes: The number of nodes.
        pairs: The number of pairs with traffic. ``stencil`` and ``ring-allreduce`` do not take it.
        seed: The same seed gives the same demand.
        output: A CSV file to write it to. Each pair is one row, from its lower node to its higher one.

    Returns:
        A demand in which every node has traffic.

    Raises:
        InputError: The pattern is unknown, or a number is out of range.

    Examples:
        >>> synthesize("uniform", 5).pairs
        10
    """
    options = PatternOptions(pairs, seed)
    file = None if output is None else output_file(output, "trace.csv")
    demand = patterns.synthesize(pattern, nodes, pairs=options.pairs, seed=options.seed)
    if file:
        _write(demand, file)
    parts = {field.name: getattr(demand, field.name) for field in fields(demand)}
    return SyntheticDemand(**parts, pattern=pattern, seed=options.seed, file=file)


def _write(demand: Demand, path: Path) -> None:
    import polars as pl

    weights = (demand.weights * demand.total).round().astype(int)
    with atomic_path(path) as scratch:
        pl.DataFrame({"src": demand.sources, "dst": demand.targets, "weight": weights}).write_csv(scratch)
