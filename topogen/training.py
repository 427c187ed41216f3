"""The traffic of one training step of a transformer. ``docs/reference/jobs.md`` states each formula."""

from collections.abc import Iterator

import numpy as np

from algorithms.arrays import Ints
from algorithms.collectives import (
    ALL_GATHER,
    ALL_REDUCE,
    ALL_TO_ALL,
    REDUCE_SCATTER,
    Collective,
    Phase,
    in_phases,
)
from algorithms.errors import InputError
from algorithms.option_names import option
from topogen.options.synthesize import PARALLELISMS, TrainingOptions

# For each layer, forward and backward. The backward pass gathers the input of both blocks again.
GATHERS, SCATTERS, EXCHANGES = 6, 4, 4


def step_between_servers(job: TrainingOptions) -> list[Phase]:
    """Each pair of servers is listed once in a phase, with whole bytes. Phases within the servers are left out."""
    phases = [_between_servers(phase, job.ranks_per_server) for phase in step(job)]
    if not any(len(phase.amounts) for phase in phases):
        raise InputError(
            "the job fits in one server, so nothing crosses the network; "
            f"raise {option('data_parallel')}, or lower {option('ranks_per_server')}"
        )
    return [phase for phase in phases if len(phase.amounts)]


def step(job: TrainingOptions) -> list[Phase]:
    """The phases between ranks."""
    grid = _rank_grid(job)
    earlier, later = grid[:-1].ravel(), grid[1:].ravel()
    sources, targets = np.append(earlier, later), np.append(later, earlier)
    sends = Phase(
        "pipeline", sources, targets, np.full(len(sources), _activations(job) / job.tensor_parallel)
    )
    return [sends, *in_phases(_collectives(job, grid), job.collective)]


def _rank_grid(job: TrainingOptions) -> Ints:
    """The rank at each pipeline stage, data replica and tensor shard."""
    slowest_first = job.rank_order.split(",")[::-1]
    grid = np.arange(job.ranks).reshape([getattr(job, f"{name}_parallel") for name in slowest_first])
    return grid.transpose([slowest_first.index(name) for name in reversed(PARALLELISMS)])


def _activations(job: TrainingOptions) -> float:
    """The bytes between two layers, for all the sequences of one data replica."""
    return job.batch / job.data_parallel * job.sequence * job.hidden * job.value_bytes


def _collectives(job: TrainingOptions, grid: Ints) -> Iterator[Collective]:
    shards, stages = job.tensor_parallel, job.pipeline_parallel
    activations = _activations(job)
    attention = 2 * job.hidden**2 * (1 + (job.kv_heads or job.heads) / job.heads)
    feed_forward = job.feed_forward_matrices * job.hidden * (job.feed_forward or 4 * job.hidden)
    for stage, ranks in enumerate(grid):
        layers = job.layers // stages + (stage < job.layers % stages)
        for group in _rows(ranks):
            yield Collective(ALL_GATHER, group, GATHERS * layers * activations / shards, "tensor")
            yield Collective(REDUCE_SCATTER, group, SCATTERS * layers * activations, "tensor")

        # Neighbouring data replicas share one set of the experts.
        sets = ranks.T.reshape(shards, -1, job.expert_parallel)
        routed = job.active_experts * activations / shards
        for group in _rows(sets):
            yield Collective(ALL_TO_ALL, group, EXCHANGES * layers * routed, "expert")

        embeddings = ((stage == 0) + (stage == stages - 1)) * job.vocabulary * job.hidden
        shared = layers * (attention + (0 if job.experts else feed_forward)) + embeddings
        for group in _rows(ranks.T):
            yield Collective(ALL_REDUCE, group, shared / shards * job.value_bytes, "data")
        own = layers * feed_forward * (job.experts or 0) / job.expert_parallel
        for group in _rows(sets.swapaxes(1, 2)):
            yield Collective(ALL_REDUCE, group, own / shards * job.value_bytes, "expert data")


def _rows(ranks: Ints) -> Iterator[tuple[int, ...]]:
    return map(tuple, ranks.reshape(-1, ranks.shape[-1]).tolist())


def _between_servers(phase: Phase, ranks_per_server: int) -> Phase:
    sources, targets = phase.sources // ranks_per_server, phase.targets // ranks_per_server
    crosses = sources != targets
    pairs, pair_of = np.unique((sources << 32 | targets)[crosses], return_inverse=True)
    amounts = np.bincount(pair_of, phase.amounts[crosses]).round().clip(min=1)
    return Phase(phase.name, pairs >> 32, pairs & 0xFFFFFFFF, amounts)
