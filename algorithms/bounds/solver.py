"""Looks for prices that prove a low limit for the two-hop program.

The method is the primal-dual hybrid gradient (PDHG). Values move towards profit, and prices rise where a row is
over its limit. Each path also has two *tolls*, which are the prices of its need for the links of its two legs.

Values and prices differ by many orders of magnitude. So each has its own step length, in proportion to its present
size (the preconditioner of Pock and Chambolle, with weights). The solver needs no accuracy: ``proof.py`` turns any
of its states into a valid limit.
"""

from concurrent.futures import Executor
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algorithms.arrays import Floats
from algorithms.bounds.program import Program
from algorithms.bounds.two_hops import Paths, Places
from algorithms.kernels.compiled import lean_kernel

Singles = NDArray[np.float32]

# A value, a price or a toll counts as at least this large, in its own unit, so that it can grow from 0.
LEAST_VALUE, LEAST_PRICE, LEAST_TOLL = 0.05, 0.3, 0.1
# Prices take shorter steps than values by this factor.
PRICE_PACE = 0.4
# Each move is made this many times as long. The method needs a factor below 2.
STRETCH = np.float32(1.8)
# Stands for 0. Numbers that shrink without end would become subnormal, which some processors handle slowly.
TINY = np.float32(1e-20)
# The paths are split into parts for the threads. The result does not depend on the number of threads.
PATHS_PER_PART, MOST_PARTS = 30_000, 8

# The fields of a path, and those of a leg.
FLOW, FIRST_TOLL, SECOND_TOLL, FLOW_STEP, FIRST_STEP, SECOND_STEP = range(6)
PRICE, LINK, FLOWS, TOLLS = range(4)


class _Columns(NamedTuple):
    """``ahead`` is where a value would be after its last move twice. ``gains`` is 0 between steps."""

    profits: Singles
    uppers: Singles
    values: Singles
    ahead: Singles
    gains: Singles
    steps: Singles


class _Rows(NamedTuple):
    """``usage`` has what each part of the paths adds to each row that is not a leg."""

    limits: Singles
    prices: Singles
    steps: Singles
    usage: Singles


class Solver:
    def __init__(self, program: Program, paths: Paths) -> None:
        self.program, self.paths = program, paths
        count = len(paths.pair_rows)
        # A power of 2 is shared evenly by the usual numbers of cores.
        parts = min(1 << max(int(count / PATHS_PER_PART).bit_length() // 2, 0), MOST_PARTS)
        cuts = 2 * np.searchsorted(paths.starts[::2], np.arange(parts) * count / parts)
        self._parts = list(pairwise([*cuts.tolist(), len(paths.group_rows)]))
        unset = np.zeros_like(program.values)
        fields = program.profits, program.uppers, program.values, program.values, unset, unset
        self._columns = _Columns(*np.array(fields, np.float32))
        limits, prices, steps = np.array((program.limits, program.prices, program.prices), np.float32)
        self._rows = _Rows(limits, prices, steps, np.zeros((parts, len(limits)), np.float32))
        self._matrix = (
            program.rows.astype(np.uint32),
            program.columns.astype(np.uint32),
            program.factors.astype(np.float32),
        )
        self._state = np.zeros((count, 6), np.float32)
        self._legs = np.zeros((len(paths.leg_links), 4), np.float32)
        self._sizes = self._present_sizes()

    @property
    def prices(self) -> Singles:
        return self._rows.prices

    @property
    def tolls(self) -> Singles:
        return self._state[:, FIRST_TOLL : SECOND_TOLL + 1]

    @property
    def profit(self) -> float:
        """An estimate of the optimum. It proves nothing, because the values may break some limits."""
        return float((self.program.profits * self._columns.values).sum())

    def step(self, pool: Executor | None) -> None:
        """Move every value and price once."""
        _move_program(self._matrix, self._columns, self._rows, self._legs, self.paths.leg_links)
        if pool is None or len(self._parts) == 1:
            for part in range(len(self._parts)):
                self._move_part(part)
        else:
            list(pool.map(self._move_part, range(len(self._parts))))

    def _move_part(self, part: int) -> None:
        first, last = self._parts[part]
        _move_paths(self.paths, first, last, self._state, self._legs, self.prices, self._rows.usage[part])

    def set_steps(self) -> None:
        """A step is the size of what moves, over the total size of what pushes it."""
        program, factors = self.program, np.abs(self.program.factors)
        values, prices = (
            (old + new) / 2 for old, new in zip(self._sizes, self._present_sizes(), strict=True)
        )
        self._sizes = values, prices
        on_values, on_prices = np.full(len(values), 1e-20), np.full(len(prices), 1e-20)
        on_values += np.bincount(program.columns, factors * prices[program.rows], len(values))
        on_prices += np.bincount(program.rows, factors * values[program.columns], len(prices))
        _set_path_steps(self.paths, self._state, values, prices, on_values, on_prices)
        self._columns.steps[:] = values / on_values / PRICE_PACE
        self._rows.steps[:] = prices / on_prices * PRICE_PACE

    def _present_sizes(self) -> tuple[Floats, Floats]:
        values = np.abs(self._columns.values) + LEAST_VALUE * np.sqrt(self.program.uppers)
        return values, np.abs(self.prices) + LEAST_PRICE * self.program.price_units + TINY


@lean_kernel
def _set_path_steps(
    paths: Paths, state: Singles, values: Floats, prices: Floats, on_values: Floats, on_prices: Floats
) -> None:
    """Also add the paths' push to ``on_values`` and ``on_prices``. A path is as large as its smaller link."""
    for group in range(len(paths.group_rows)):
        group_row = paths.group_rows[group]
        for path in range(paths.starts[group], paths.starts[group + 1]):
            first, second, pair = paths.first_legs[path], paths.second_legs[path], paths.pair_rows[path]
            first_link, second_link = paths.leg_links[first], paths.leg_links[second]
            flow = min(values[first_link], values[second_link])
            first_toll = abs(state[path, FIRST_TOLL]) + LEAST_TOLL * prices[pair]
            second_toll = abs(state[path, SECOND_TOLL]) + LEAST_TOLL * prices[pair]
            push = (
                prices[pair] + prices[first] + prices[second] + prices[group_row] + first_toll + second_toll
            )
            state[path, FLOW_STEP] = flow / (push * PRICE_PACE)
            state[path, FIRST_STEP] = first_toll / (values[first_link] + flow) * PRICE_PACE
            state[path, SECOND_STEP] = second_toll / (values[second_link] + flow) * PRICE_PACE
            on_values[first_link] += first_toll
            on_values[second_link] += second_toll
            on_prices[first] += flow
            on_prices[second] += flow
            on_prices[pair] += flow
            on_prices[group_row] += flow


@lean_kernel
def _move_program(
    matrix: tuple[Places, Places, Singles], columns: _Columns, rows: _Rows, legs: Singles, leg_links: Places
) -> None:
    """Move the prices, and then the values. ``legs`` brings the sums over the paths, and takes back the result."""
    entry_rows, entry_columns, factors = matrix
    prices, values, ahead, gains, usage = (
        rows.prices,
        columns.values,
        columns.ahead,
        columns.gains,
        rows.usage,
    )
    for leg in range(len(legs)):
        usage[0, leg] = legs[leg, FLOWS]
        gains[leg_links[leg]] += legs[leg, TOLLS]
    for part in range(1, len(usage)):
        for row in range(len(legs), len(prices)):
            usage[0, row] += usage[part, row]
            usage[part, row] = 0
    for entry in range(len(factors)):
        usage[0, entry_rows[entry]] += factors[entry] * ahead[entry_columns[entry]]
    for row in range(len(prices)):
        prices[row] += STRETCH * max(rows.steps[row] * (usage[0, row] - rows.limits[row]), TINY - prices[row])
        usage[0, row] = 0
    for entry in range(len(factors)):
        gains[entry_columns[entry]] -= factors[entry] * prices[entry_rows[entry]]
    for column in range(len(values)):
        value = values[column]
        move = columns.steps[column] * (columns.profits[column] + gains[column])
        move = min(max(move, TINY - value), columns.uppers[column] - value)
        values[column], ahead[column], gains[column] = value + STRETCH * move, value + move + move, 0
    for leg in range(len(legs)):
        legs[leg, PRICE], legs[leg, LINK] = prices[leg], ahead[leg_links[leg]]
        legs[leg, FLOWS] = legs[leg, TOLLS] = 0


@lean_kernel
def _move_paths(
    paths: Paths,
    first_group: int,
    end_group: int,
    state: Singles,
    legs: Singles,
    prices: Singles,
    usage: Singles,
) -> None:
    """Move the flow of each path in these groups, and then its tolls. Add both to the sums of its legs."""
    for group in range(first_group, end_group):
        group_price, group_flow = prices[paths.group_rows[group]], np.float32(0)
        for path in range(paths.starts[group], paths.starts[group + 1]):
            first, second, pair = paths.first_legs[path], paths.second_legs[path], paths.pair_rows[path]
            flow, first_toll, second_toll = (
                state[path, FLOW],
                state[path, FIRST_TOLL],
                state[path, SECOND_TOLL],
            )
            cost = group_price + legs[first, PRICE] + legs[second, PRICE] + first_toll + second_toll
            move = max(state[path, FLOW_STEP] * (prices[pair] - cost), TINY - flow)
            ahead = flow + move + move
            first_toll += STRETCH * max(
                state[path, FIRST_STEP] * (ahead - legs[first, LINK]), TINY - first_toll
            )
            second_toll += STRETCH * max(
                state[path, SECOND_STEP] * (ahead - legs[second, LINK]), TINY - second_toll
            )
            state[path, FLOW] = flow + STRETCH * move
            state[path, FIRST_TOLL], state[path, SECOND_TOLL] = first_toll, second_toll
            legs[first, FLOWS] += ahead
            legs[first, TOLLS] += first_toll
            legs[second, FLOWS] += ahead
            legs[second, TOLLS] += second_toll
            usage[pair] -= ahead
            group_flow += ahead
        usage[paths.group_rows[group]] += group_flow
