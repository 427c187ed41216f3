"""``topogen.synthesize`` and ``topogen.synthesize_training``"""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, cast

from algorithms import patterns
from algorithms.collectives import Phase
from algorithms.formatting import Row
from algorithms.model.demand import Demand
from algorithms.model.windows import Windows
from topogen.escaping import write_spreadsheet
from topogen.files import StrPath, atomic_path, output_file, shown_path
from topogen.options.synthesize import PatternOptions, TrainingOptions
from topogen.readers import read_trace
from topogen.text.inputs import InMemory
from topogen.trace import Trace
from topogen.training import step_between_servers
from topogen.units import LoadScale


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


def synthesize_training(
    *,
    layers: int = 32,
    hidden: int = 4096,
    feed_forward: int | None = None,
    feed_forward_matrices: int = 3,
    heads: int = 32,
    kv_heads: int | None = None,
    vocabulary: int = 32_000,
    experts: int | None = None,
    active_experts: int = 2,
    sequence: int = 4096,
    batch: int = 1024,
    value_bytes: int = 2,
    data_parallel: int = 1,
    tensor_parallel: int = 1,
    pipeline_parallel: int = 1,
    expert_parallel: int = 1,
    rank_order: str = "tensor,data,pipeline",
    ranks_per_server: int = 8,
    collective: str = "ring",
    output: StrPath | None = None,
) -> Trace:
    """Generate the traffic between the servers in one training step of a transformer.

    Args:
        layers: The number of transformer layers.
        hidden: The width of the model.
        feed_forward: The width of a feed-forward block. By default it is 4 times `hidden`.
        feed_forward_matrices: The matrices in that block: 3 with a gate, or 2.
        heads: The number of attention heads.
        kv_heads: The heads for keys and values. By default there are as many as `heads`.
        vocabulary: The number of different tokens.
        experts: The experts in each layer. By default the model is dense.
        active_experts: How many experts each token goes to.
        sequence: The tokens in a sequence.
        batch: The sequences in one step, over all ranks.
        value_bytes: The bytes of an activation or a gradient.
        data_parallel: The number of replicas of the model.
        tensor_parallel: The ranks that share each matrix.
        pipeline_parallel: The number of pipeline stages.
        expert_parallel: The replicas that share one set of the experts.
        rank_order: How ranks are numbered. The ranks in a group of the first kind are neighbours.
        ranks_per_server: How many consecutive ranks are in one server.
        collective: How collectives send: "ring", "tree", "halving-doubling" or "direct".
        output: A CSV file to write it to.

    Returns:
        A trace in bytes. With `windows="each"`, each of its phases is a window.

    Raises:
        InputError: The numbers do not fit together, or the job fits in one server.

    Examples:
        >>> job = synthesize_training(tensor_parallel=8, data_parallel=4, pipeline_parallel=2)
        >>> job.demand.nodes, job.phases
        (8, ('pipeline', 'data'))
    """
    options = TrainingOptions.of(locals())
    file = None if output is None else output_file(output, "trace.csv")
    phases = step_between_servers(options)
    trace = read_trace([InMemory("training", phases)])  # type: ignore[list-item]
    if file is None:
        return trace
    _write_phases(phases, file)
    return replace(trace, name=shown_path(file))


def _write_phases(phases: list[Phase], path: Path) -> None:
    from topogen.readers.formats.phases import COLUMNS

    rows = (
        (number, name, source, target, int(amount))
        for number, (name, *columns) in enumerate(phases, 1)
        for source, target, amount in zip(*(column.tolist() for column in columns), strict=True)
    )
    write_spreadsheet(path, COLUMNS, rows)


class TrainingStep:
    """What ``synth training`` prints."""

    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        windows = trace.with_windows("each", is_mean=True).demand.windows
        self._phases = list(
            zip(trace.phases, (cast(Windows, windows).amounts.sum(axis=1) / 8).tolist(), strict=True)
        )

    def as_json(self) -> dict[str, Any]:
        """From `synth training`, beside `pattern`, `nodes` and `pairs`.

        Keys:
            phases: The name of each phase.
            phase_bytes: The bytes that each phase sends between servers.
        """
        demand = self._trace.demand
        return {
            "pattern": "training",
            "nodes": demand.nodes,
            "pairs": demand.pairs,
            "phases": list(self._trace.phases),
            "phase_bytes": [amount for _, amount in self._phases],
        }

    def rows(self) -> list[Row]:
        demand, short = self._trace.demand, LoadScale(self._trace.unit).short
        return [
            ("Wrote", f"{self._trace.name}: {demand.nodes:,} servers, {demand.pairs:,} pairs"),
            *(
                (f"Phase {number}", f"{name}: {short(8 * amount)} between servers")
                for number, (name, amount) in enumerate(self._phases, 1)
            ),
        ]
