"""One annealing chain: a network under search, and the threads that work on it."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from algorithms.arrays import Ints
from algorithms.cores import thread_count
from algorithms.kernels.bitrows import ROW_BITS
from algorithms.model.demand import Demand
from algorithms.search import batch
from algorithms.search.moves import Menu, move_kinds, pair_lottery
from algorithms.search.policy import PRICED, UPHILL, WORK, Policy, choose_policy
from algorithms.search.pricing import fill_rows
from algorithms.search.reach import MOST_DEPTH, new_reach, new_scratch, new_wants
from algorithms.search.wiring import new_wiring

Result = TypeVar("Result")

LEVEL_BYTES, ALL_LEVELS_BYTES = 2**28, 2**31
# Finds go stale as others are made, so a batch should change only a small share of the links. But it takes
# THREADED_BATCH to outweigh waking the threads, and all but the smallest networks get that much.
SMALLEST_BATCH, THREADED_BATCH, LARGEST_BATCH = 2e5, 7e5, 4e6
CHURN, FEW_LINKS = 0.01, 150
APPRAISAL_SHARE = 0.08
ROW_FILL_WORK = 40
# A small network can pass through its optimum between two checks, and is cheap to copy when it does.
MOST_LINKS_COPIED = 1000


class Stint(NamedTuple):
    """What a stretch at one temperature did: moves priced per link, and the share that passed though worse."""

    sweeps: float
    uphill: float


class Chain:
    """Set the horizon before the first run. ``work`` counts all that the chain has done."""

    def __init__(self, demand: Demand, degrees: Ints, links: Ints, generator: np.random.Generator) -> None:
        self.work, self.depth, self.guarded = 0.0, 0, False
        self.degrees, self._demand, self._generator = degrees, demand, generator
        block_bytes = 2 * len(degrees) * ROW_BITS // 8
        self._wants = new_wants(demand, len(degrees), max(LEVEL_BYTES // block_bytes, 1))
        self._most_depth = min(MOST_DEPTH, max(ALL_LEVELS_BYTES // (block_bytes * self._wants.blocks) - 1, 3))
        self._pairs = pair_lottery(demand)
        self._scratches = [new_scratch(self._wants) for _ in range(min(thread_count(), batch.LANES))]
        self._pool = ThreadPoolExecutor(len(self._scratches))
        self._unappraised: Ints = np.empty(0, np.int64)
        self._ledger = batch.Ledger(np.array([np.inf, -np.inf]), new_wiring(links, degrees))
        self.rewire(links)
        self._batch = self._least_batch = SMALLEST_BATCH if self.most_links < FEW_LINKS else THREADED_BATCH
        self._appraisal_size = 2

    def close(self) -> None:
        self._pool.shutdown()

    def links(self) -> Ints:
        return self._wiring.links()

    @property
    def cost(self) -> float:
        """Kept up move by move. It is the exact EPL while no pair is more than one hop past the depth."""
        return float(self._ledger.costs[0])

    def watch_for(self, cost: float) -> None:
        """From now on, copy a small network whenever it goes below this cost and below its last copy."""
        self._ledger.costs[1] = cost if self.most_links <= MOST_LINKS_COPIED else -np.inf

    def copy_below(self, cost: float) -> Ints | None:
        return self._ledger.lowest.links() if -np.inf < self._ledger.costs[1] < cost else None

    @property
    def most_links(self) -> int:
        return len(self._wiring.neighbours) // 2

    @property
    def check_work(self) -> float:
        """About what an exact evaluation and a new horizon cost."""
        return 2e5 + 8 * self._demand.pairs + (20 + 4 * self.depth * self._wants.blocks) * self.most_links

    def depth_within(self, work: float) -> int:
        """The deepest horizon that fits in memory, and whose rows this much work can fill."""
        return min(self._most_depth, max(int(work / (ROW_FILL_WORK * len(self._wants.rows))), 2))

    def rewire(self, links: Ints) -> None:
        """Replace the network. Set the horizon afterwards."""
        self._wiring = new_wiring(links, self.degrees)

    def set_horizon(self, depth: int, tail: float) -> None:
        """Follow pairs for ``depth`` hops, and charge ``tail`` more hops for one that is farther."""
        if depth != self.depth:
            self.depth, self._reach = depth, new_reach(self._wants, depth, tail)
            self._kinds = move_kinds(depth)
            self._lanes = batch.new_lanes(len(self._kinds), depth, self._generator)
            self._recent = self._lanes.tallies[0, : len(self._kinds)].copy()
        self._reach = self._reach._replace(tail=tail)
        self._ledger.costs[0] = fill_rows(self._wiring, self._wants, self._reach)
        self.work += self.check_work

    def run(self, temperature: float, finished: Callable[[], bool]) -> Stint:
        """Search at one temperature, a batch at a time, until ``finished``."""
        wiring, started, appraised = self._wiring, self.work, 0
        menu = Menu(self._kinds, self._pairs, np.flatnonzero(wiring.ends < wiring.starts[1:]))
        policy = choose_policy(self._recent, temperature)
        while self.work == started or not finished():
            if appraised <= APPRAISAL_SHARE * (self.work - started):
                appraised += self._appraise_some()
            self._one_batch(menu, policy, temperature)
        tallies = self._lanes.tallies[:, : len(self._kinds)]
        counted = tallies.sum(axis=0)
        tallies[:, :, WORK:] = 0
        self._recent = self._recent / 2 + counted
        priced, uphill = float(counted[:, PRICED].sum()), float(counted[:, UPHILL].sum())
        return Stint(priced / self.most_links, uphill / max(priced, 1))

    def _one_batch(self, menu: Menu, policy: Policy, temperature: float) -> None:
        state, lanes, threads = (self._wiring, self._wants, self._reach), self._lanes, len(self._scratches)
        quota = self._batch / batch.LANES
        self._on_each_thread(
            lambda thread: batch.scout(
                *state, self._scratches[thread], menu, policy, lanes, thread, threads, quota, temperature
            )
        )
        made, work = batch.commit(*state, self._scratches[0], lanes, self.guarded, self._ledger)
        self.work += self._batch + work
        growth = 0.8 if made > CHURN * self.most_links else 1.1
        self._batch = min(max(self._batch * growth, self._least_batch), LARGEST_BATCH)

    def _appraise_some(self) -> int:
        """Refresh the worth of the links at the next switches, about a batch's work of them."""
        if len(self._unappraised) == 0:
            self._unappraised = self._generator.permutation(len(self.degrees))
        switches, self._unappraised = np.split(self._unappraised, [self._appraisal_size])
        parts, state = (
            np.array_split(switches, len(self._scratches)),
            (self._wiring, self._wants, self._reach),
        )
        work = sum(
            self._on_each_thread(
                lambda thread: batch.appraise(*state, self._scratches[thread], parts[thread])
            )
        )
        self.work += work
        self._appraisal_size = max(min(int(len(switches) * self._batch / (work + 1)), 2 * len(switches)), 2)
        return work

    def _on_each_thread(self, work: Callable[[int], Result]) -> list[Result]:
        if self._batch < THREADED_BATCH:
            return [work(thread) for thread in range(len(self._scratches))]
        others = [self._pool.submit(work, thread) for thread in range(1, len(self._scratches))]
        return [work(0), *(other.result() for other in others)]
