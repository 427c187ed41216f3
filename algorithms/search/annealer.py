"""The network that is being improved, and the threads that run batches of moves on it."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from algorithms.arrays import Ints
from algorithms.cores import thread_count
from algorithms.kernels.bitrows import ROW_BITS
from algorithms.model.demand import Demand
from algorithms.search import batch
from algorithms.search.changes import NO_LIMIT, ChangeLimit, no_change_limit
from algorithms.search.move_cost import fill_rows
from algorithms.search.moves import MoveChoices, move_kinds, sample_pairs
from algorithms.search.state import MAX_DEPTH, State, new_demand_bits, new_reach, new_scratch
from algorithms.search.temperature import Moves
from algorithms.search.wiring import usable_ports

Result = TypeVar("Result")

LEVEL_BYTES, ALL_LEVELS_BYTES = 2**28, 2**31
# Applying one move can spoil the others in its batch, so a batch should change only a small share of the links.
# But threads pay off only from THREADED_BATCH on, so all but the smallest networks get at least that much work.
SMALLEST_BATCH, THREADED_BATCH, LARGEST_BATCH = 2e5, 7e5, 4e6
CHANGED_SHARE, FEW_LINKS = 0.01, 150
LINK_VALUE_SHARE, ROW_FILL_WORK = 0.08, 40
# A small network may reach its optimum and leave it again between two checks. It is cheap to copy at that moment.
MAX_LINKS_COPIED = 1000
PRICE_STEP = 1.05


class Annealer:
    """Call ``set_depth`` before ``run``. ``work`` counts all the work done so far."""

    def __init__(
        self,
        demand: Demand,
        degrees: Ints,
        links: Ints,
        generator: np.random.Generator,
        limit: ChangeLimit | None = None,
    ) -> None:
        self._limit = limit or no_change_limit()
        self._rewiring, self.ports = self._limit.most != NO_LIMIT, self._limit.ports
        # Joining a split network again would add links, which a limit on changes may not allow.
        self.work, self.depth, self.keep_connected = 0.0, 0, limit is not None
        self.degrees = usable_ports(self.ports.switches_of(links), degrees)
        self._demand, self._generator = demand, generator
        block_bytes = 2 * len(degrees) * ROW_BITS // 8
        self._bits = new_demand_bits(demand, len(degrees), max(LEVEL_BYTES // block_bytes, 1))
        self._max_depth = min(MAX_DEPTH, max(ALL_LEVELS_BYTES // (block_bytes * self._bits.blocks) - 1, 3))
        self._pairs = sample_pairs(demand)
        self._scratches = [new_scratch(self._bits) for _ in range(min(thread_count(), batch.WORKERS))]
        self._pool = ThreadPoolExecutor(len(self._scratches))
        self._to_update: Ints = np.empty(0, np.int64)
        self._tracker = batch.CostTracker(
            np.array([np.inf, -np.inf]), self._limit.wiring(links, self.degrees)
        )
        self.rewire(links)
        self.max_links, self._update_size = len(self.wiring.neighbours) // 2, 2
        self._batch = self._min_batch = SMALLEST_BATCH if self.max_links < FEW_LINKS else THREADED_BATCH

    def close(self) -> None:
        self._pool.shutdown()

    @property
    def cost(self) -> float:
        """The cost after the last move. It is the exact EPL if no pair is more than ``depth + 1`` hops apart."""
        return float(self._tracker.costs[0])

    def watch_for(self, cost: float) -> None:
        """From now on, copy a small network whenever it costs less than this and less than the last copy."""
        self._tracker.costs[1] = cost if self.max_links <= MAX_LINKS_COPIED else -np.inf

    def copy_below(self, cost: float) -> Ints | None:
        return self._tracker.lowest.links() if -np.inf < self._tracker.costs[1] < cost else None

    @property
    def check_work(self) -> float:
        """About how much work it takes to compute the exact EPL and to set the depth."""
        return 2e5 + 8 * self._demand.pairs + (20 + 4 * self.depth * self._bits.blocks) * self.max_links

    def depth_within(self, work: float) -> int:
        """The greatest depth that fits in memory and can be set with this much work."""
        return min(self._max_depth, max(int(work / (ROW_FILL_WORK * len(self._bits.rows))), 2))

    def rewire(self, links: Ints) -> None:
        """Replace the network. Call ``set_depth`` afterwards."""
        self.wiring = self._limit.wiring(links, self.degrees)
        self._limit.recount(links)

    def set_depth(self, depth: int, extra_hops: float) -> None:
        """Count up to ``depth`` hops for each pair, and add ``extra_hops`` for a pair that is farther apart."""
        if depth != self.depth:
            self.depth, self._reach = depth, new_reach(self._bits, depth, extra_hops)
            self._kinds = move_kinds(depth, self._rewiring)
            self._workers = batch.new_workers(len(self._kinds), depth, self._generator)
            self._recent = self._workers.stats[0, : len(self._kinds)].copy()
        self._reach = self._reach._replace(extra_hops=extra_hops)
        self._tracker.costs[0] = fill_rows(self._state(0))
        self.work += self.check_work

    def run(self, temperature: float, finished: Callable[[], bool]) -> Moves:
        """Run batches until ``finished``."""
        started, update_work = self.work, 0
        with_free_port = np.flatnonzero(self.wiring.ends < self.wiring.starts[1:])
        choices = MoveChoices(self._kinds, self._pairs, with_free_port, self._limit)
        effort = batch.share_effort(self._recent, temperature)
        while self.work == started or not finished():
            if update_work <= LINK_VALUE_SHARE * (self.work - started):
                update_work += self._update_some_link_values()
            self._one_batch(choices, effort, temperature)
        stats = self._workers.stats[:, : len(self._kinds)]
        totals = stats.sum(axis=0)
        stats[:, :, batch.WORK :] = 0
        self._recent = self._recent / 2 + totals
        tried, uphill = float(totals[:, batch.TRIED].sum()), float(totals[:, batch.UPHILL].sum())
        return Moves(tried / self.max_links, uphill / max(tried, 1))

    def _state(self, thread: int) -> State:
        return State(self.wiring, self._bits, self._reach, self._scratches[thread])

    def _one_batch(self, choices: MoveChoices, effort: batch.Effort, temperature: float) -> None:
        workers, job = self._workers, (len(self._scratches), self._batch / batch.WORKERS, temperature)
        self._on_threads(lambda i: batch.find_moves(self._state(i), choices, effort, workers, (i, *job)))
        applied, work = batch.apply_moves(
            self._state(0), choices, workers, self.keep_connected, self._tracker
        )
        self.work += self._batch + work
        if self._rewiring:
            self._limit.adjust_price(PRICE_STEP)
        growth = 0.8 if applied > CHANGED_SHARE * self.max_links else 1.1
        self._batch = min(max(self._batch * growth, self._min_batch), LARGEST_BATCH)

    def _update_some_link_values(self) -> int:
        """Update the links of the next few switches. This takes about as much work as one batch."""
        if len(self._to_update) == 0:
            self._to_update = self._generator.permutation(len(self.degrees))
        switches, self._to_update = np.split(self._to_update, [self._update_size])
        parts = np.array_split(switches, len(self._scratches))
        work = sum(self._on_threads(lambda i: batch.update_link_values(self._state(i), parts[i])))
        self.work += work
        self._update_size = max(min(int(len(switches) * self._batch / (work + 1)), 2 * len(switches)), 2)
        return work

    def _on_threads(self, work: Callable[[int], Result]) -> list[Result]:
        if self._batch < THREADED_BATCH:
            return [work(thread) for thread in range(len(self._scratches))]
        others = [self._pool.submit(work, thread) for thread in range(1, len(self._scratches))]
        return [work(0), *(other.result() for other in others)]
