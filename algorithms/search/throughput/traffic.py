"""Puts the traffic in the form that is quickest to price, and prices a first network."""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.model.budget import Budget
from algorithms.model.windows import Series
from algorithms.routing.fabric import Flows
from algorithms.search.moves import lottery
from algorithms.search.throughput.ecmp_loads import Blocks, new_blocks, new_buffers
from algorithms.search.throughput.flow_loads import ROOTS, FlowTable, new_flow_buffers
from algorithms.search.throughput.pricing import SCORE, Pricer, add_first_loads
from algorithms.search.wiring import Wiring

# Computing all loads again is quicker than following the flows if there are few destinations, or if each has many
# partners. In a huge network it would take too long between two looks at the clock.
FEW_DESTINATIONS, MANY_PARTNERS, MOST_BLOCK_WORK = 192, 40, 3e7
# A first pricing looks at the clock after about this much work.
WORK_AT_ONCE = 1e7
# The norm works on rows of about this many loads, which suits the vector instructions.
ROW_LENGTH = 128


class Traffic(NamedTuple):
    """Either ``blocks`` or ``flows`` is empty. ``ends`` lists flows to draw from, the heavier ones more often."""

    blocks: Blocks
    flows: FlowTable
    ends: Ints

    @classmethod
    def of(cls, series: Series, table: Floats, degrees: Ints, loses_switch: bool) -> "Traffic":
        """``table`` has some windows of the series. Only flows can be left out when their switch is lost."""
        amounts = table.sum(axis=1)
        used = amounts > 0
        sources, targets = series.sources[used], series.targets[used]
        ends = np.column_stack((sources, targets))[lottery(amounts[used])]
        # A trace of traffic from every switch to one of them makes any split network cost infinitely much.
        others = np.delete(np.arange(len(degrees), dtype=np.int32), targets[-1])
        flows = FlowTable(
            np.append(sources, others),
            np.pad(targets, (0, len(others)), "edge"),
            np.pad(table[used] / amounts.sum(), ((0, len(others)), (0, 0))),
        )
        destinations = np.count_nonzero(np.diff(targets)) + 1
        is_dense = destinations <= FEW_DESTINATIONS or len(sources) >= MANY_PARTNERS * destinations
        is_quick = destinations / ROOTS * degrees.sum() <= MOST_BLOCK_WORK
        if table.shape[1] == 1 and is_dense and is_quick and not loses_switch:
            blocks = new_blocks(len(degrees), Flows(flows.sources, flows.targets, flows.amounts[:, 0]))
            return cls(blocks, FlowTable(sources[:0], targets[:0], flows.amounts[:0]), ends)
        return cls(_no_blocks(), flows, ends)

    @classmethod
    def of_flows(cls, sources: Ints, targets: Ints, table: Floats) -> "Traffic":
        """For a network whose links do not change."""
        used = table.sum(axis=1) > 0
        flows = FlowTable(sources[used], targets[used], table[used] / table.sum())
        return cls(_no_blocks(), flows, np.empty((0, 2), np.int32))

    def pricer(self, wiring: Wiring, budget: Budget) -> Pricer | None:
        """A pricer with the loads of a connected network, or None if the time ran out."""
        ports, flows, windows = np.diff(wiring.starts), len(self.flows.sources), self.flows.amounts.shape[1]
        size = len(wiring.value) * windows
        pricer = Pricer(
            self.blocks,
            new_buffers(1 if flows else len(ports)),
            self.flows,
            new_flow_buffers(ports if flows else ports[:1], self.flows),
            loads=np.zeros(size),
            hops=np.zeros(flows, np.int32),
            after=np.zeros(size),
            worst=np.zeros(size),
            busy=np.zeros(max(len(wiring.value), len(ports))),
            neighbours=wiring.neighbours.copy(),
            columns=np.zeros((3, windows * max(ROW_LENGTH // windows, 1))),
            links=np.zeros((4, 2), np.int64),
            figures=np.zeros(SCORE + 1),
        )
        destinations = ROOTS * max(int(WORK_AT_ONCE / (ROOTS * size)), 1)
        firsts = np.flatnonzero(np.diff(self.flows.targets, prepend=-1))[::destinations].tolist() or [0]
        for first, end in zip(firsts, [*firsts[1:], flows], strict=True):
            is_late = first > 0 and not budget.has_time()
            if is_late or not add_first_loads(pricer, wiring, first, end):
                return None
        return pricer


def _no_blocks() -> Blocks:
    unused = new_blocks(1, Flows(np.zeros(1, np.int32), np.zeros(1, np.int32), np.ones(1)))
    return unused._replace(destinations=unused.destinations[:0])
