"""Proves a limit for the value of any set, by branch and bound (compiled)."""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Ints
from algorithms.bounds.sets.values import BARRED, set_value
from algorithms.kernels.compiled import inner_kernel, lean_kernel
from algorithms.kernels.int_rows import LANES, filled, larger, load, smaller, store

# A member gives this part of its gain to the others, for their limits. The searches were shortest near a half.
SHARED = 0.45
# After a branch, the limits are computed again when the search below has cost this many times as much as they did.
REFRESH = 2
# They are computed again at once if they rule out so many candidates that only this part is left.
SHRUNK = 0.7
# Candidates get a table of their own when the search among them has cost this much for each entry of that table.
PACKING_WORK = 4


class Effort(NamedTuple):
    """A search ignores sets that beat the best one by less than a margin, and stops after about ``work``.

    The margin starts at ``first_margin``. It grows slowly at first, and reaches ``last_margin`` when the work ends.
    """

    work: float
    first_margin: float
    last_margin: float


class _Stack(NamedTuple):
    """Row m of each array is the state of the search when m members are missing.

    A candidate has one of ``nodes``, and one of ``columns`` in the table ``tables[table_of[m]]``. Its gain is what it
    adds to the chosen members. Any m - 1 candidates add at most the sum of their ``scores``.
    """

    nodes: Ints
    columns: Ints
    gains: Ints
    scores: Ints
    ranks: Ints
    tables: Ints
    table_of: Ints
    counts: Ints
    values: Ints
    chosen: Ints
    entered: Ints
    refresh_at: Ints
    by_place: Ints
    by_column: Ints
    sums: Ints


def limit_of(singles: Ints, doubles: Ints, allowed: Ints, best: Ints, effort: Effort) -> tuple[int, int]:
    """Return a value that no set of at most ``len(best)`` of the nodes ``allowed`` exceeds, and the work done.

    ``best`` holds a set to start from, and gets the best one that was found. The limit holds with any effort.
    """
    nodes, levels, width = len(doubles) - 1, len(best) + 1, len(singles)
    # Kernels index faster with unsigned numbers.
    lists = *np.zeros((2, levels, width), np.uint32), *np.zeros((3, levels, width), np.int32)
    numbers = np.zeros((6, levels), np.int64)
    tables = np.empty((levels, nodes, width), np.int32)
    stack = _Stack._make((*lists, tables, *numbers, *np.zeros((3, width), np.int32)))
    # No search has 0 members missing, so that table is free to hold all the nodes.
    stack.tables[0] = doubles[:nodes]
    np.fill_diagonal(stack.tables[0], BARRED)
    return _branch_and_bound(singles, doubles, allowed, best, Effort(*map(float, effort)), stack)


@lean_kernel
def _branch_and_bound(
    singles: Ints, doubles: Ints, allowed: Ints, best: Ints, effort: Effort, stack: _Stack
) -> tuple[int, int]:
    """The limits need the exact number of missing members, so each size of set has its own search."""
    value = set_value(singles, doubles, best)
    if value < 0:
        value = 0
        for place in range(len(best)):
            best[place] = len(doubles) - 1
    limit, work = value, 0
    for size in range(len(best), 0, -1):
        for place, node in enumerate(allowed):
            stack.nodes[size, place] = stack.columns[size, place] = node
            stack.gains[size, place] = singles[node]
        stack.counts[size], stack.values[size], stack.table_of[size] = len(allowed), 0, 0
        stack.entered[size] = stack.refresh_at[size] = work
        missing = size
        while missing <= size:
            count, used = stack.counts[missing], min(work / max(effort.work, 1), 1)
            limit = max(limit, value + int(max(effort.first_margin, effort.last_margin * used**4)))
            needed = limit - stack.values[missing]
            if count < missing:
                missing += 1
            elif missing <= 2:
                added = _complete(stack, missing)
                work += count * count // 4
                if stack.values[missing] + added > value:
                    value = stack.values[missing] + added
                    for place in range(len(best)):
                        best[place] = stack.chosen[place + 1] if place < size else len(doubles) - 1
                missing += 1
            elif used == 1 or work >= stack.refresh_at[missing]:
                if (
                    stack.table_of[missing] != missing
                    and work - stack.entered[missing] > PACKING_WORK * count**2
                ):
                    work += _pack(stack, missing)
                most, cost = _rule_out(stack, missing, needed)
                if used == 1:
                    limit = max(limit, stack.values[missing] + most)
                    stack.counts[missing] = 0
                elif stack.counts[missing] > SHRUNK * count:
                    cost += _rank(stack, missing, needed)
                    stack.refresh_at[missing] = work + (1 + REFRESH) * cost
                work += cost
            else:
                work += 8 * count
                if _branch(stack, missing, needed):
                    missing -= 1
                    stack.entered[missing] = stack.refresh_at[missing] = work
    return max(limit, value), work


@inner_kernel
def _complete(stack: _Stack, missing: int) -> int:
    """Choose the last one or two members, and return what they add."""
    count, columns, gains = stack.counts[missing], stack.columns[missing], stack.gains[missing]
    table, most = stack.tables[stack.table_of[missing]], BARRED
    for one in range(count):
        for other in range(one if missing == 2 else 1):
            added = gains[one] + (missing - 1) * (gains[other] + table[columns[one], columns[other]])
            if added > most:
                most = added
                stack.chosen[missing] = stack.nodes[missing, other]
                stack.chosen[1] = stack.nodes[missing, one]
    return most


@inner_kernel
def _rule_out(stack: _Stack, missing: int, needed: int) -> tuple[int, int]:
    """Drop the candidates that are in no set that adds more than ``needed``. Return the most any adds, and the work.

    In a set of k, each member shares a part of its gain evenly among the k - 1 others, and keeps the rest. It
    also gets half of each of its doubles. Its score is the most that it can get in this way, for k = missing - 1.
    """
    count, columns, nodes = stack.counts[missing], stack.columns[missing], stack.nodes[missing]
    gains, scores, shares = stack.gains[missing], stack.scores[missing], stack.by_place
    table, others = stack.tables[stack.table_of[missing]], missing - 2
    # Any shares are valid, because each member keeps exactly what it does not give away.
    part = 2 * SHARED / others
    for place in range(count):
        shares[place] = int(gains[place] * part)
    work = _top_sums(table, columns[:count], shares, others, stack.sums)
    for place in range(count):
        scores[place] = gains[place] + ((stack.sums[columns[place]] - others * shares[place] + 1) >> 1)
    work += _top_sums(table, columns[:count], scores, others + 1, stack.sums)
    kept, most = np.uint64(0), BARRED
    for place in range(count):
        added = gains[place] + stack.sums[columns[place]]
        nodes[kept], columns[kept] = nodes[place], columns[place]
        gains[kept], scores[kept] = gains[place], scores[place]
        kept, most = kept + np.uint64(added > needed), max(most, added)
    stack.counts[missing] = kept
    return most, work + 12 * count


@lean_kernel
def _top_sums(table: Ints, columns: Ints, extras: Ints, terms: int, sums: Ints) -> int:
    """For each of ``columns``, add the ``terms`` highest of ``table[columns[i], column] + extras[i]``.

    Only the seven highest fit in the processor's registers. The seventh also stands for the later ones.
    """
    blocks, done, work = table.shape[1] // LANES, -1, 0
    for column in columns:
        block = column // LANES
        if block == done:
            continue
        first = second = third = fourth = fifth = sixth = seventh = filled(BARRED)
        for place in range(len(columns)):
            row = load(table, columns[place] * blocks + block) + filled(extras[place])
            first, row = larger(first, row), smaller(first, row)
            second, row = larger(second, row), smaller(second, row)
            third, row = larger(third, row), smaller(third, row)
            if terms > 3:
                fourth, row = larger(fourth, row), smaller(fourth, row)
                fifth, row = larger(fifth, row), smaller(fifth, row)
                if terms > 5:
                    sixth, seventh = larger(sixth, row), larger(seventh, smaller(sixth, row))
        for _ in range(1, terms):
            first += second
            second, third, fourth, fifth, sixth = third, fourth, fifth, sixth, seventh
        store(sums, block, first)
        done, work = block, work + len(columns) * (min(terms, 7) + 1)
    return work


@inner_kernel
def _rank(stack: _Stack, missing: int, needed: int) -> int:
    """Rank each candidate by how far its pairs exceed the mean that a better set needs. Return the work.

    The limits fall fastest when such candidates go first. If a few busy nodes talk to many others, it is those few.
    """
    count, columns, shares = stack.counts[missing], stack.columns[missing], stack.by_place
    table, part = stack.tables[stack.table_of[missing]], 1 / (missing - 1)
    blocks, done, work = table.shape[1] // LANES, -1, 0
    for place in range(count):
        shares[place] = stack.by_column[columns[place]] = int(
            (stack.gains[missing, place] - needed / missing) * part
        )
    for place in range(count):
        block = columns[place] // LANES
        if block != done:
            own, total = load(stack.by_column, block), filled(0)
            for other in range(count):
                row = load(table, columns[other] * blocks + block) + filled(shares[other])
                total += larger(row + own, filled(0))
            store(stack.sums, block, total)
            done, work = block, work + 2 * count
        stack.ranks[missing, place] = stack.sums[columns[place]]
    return work


@inner_kernel
def _pack(stack: _Stack, missing: int) -> int:
    """Copy the candidates' doubles to a table with no gaps, so that no lanes are wasted. Return the work."""
    count, nodes, gains = stack.counts[missing], stack.nodes[missing], stack.gains[missing]
    # Candidates with low gains are ruled out first, and then leave whole blocks of lanes empty.
    for one in range(count):
        place, node, gain = one, nodes[one], gains[one]
        while place > 0 and gains[place - 1] < gain:
            nodes[place], gains[place], place = nodes[place - 1], gains[place - 1], place - 1
        nodes[place], gains[place] = node, gain
    for one in range(count):
        source, target = stack.tables[0, nodes[one]], stack.tables[missing, one]
        for other in range(count):
            target[other] = source[nodes[other]]
        stack.columns[missing, one] = one
    stack.table_of[missing] = missing
    return int(count * count)


@inner_kernel
def _branch(stack: _Stack, missing: int, needed: int) -> bool:
    """Take out the candidate with the top rank. If it may be in a better set, fill the next row and return True."""
    nodes, columns, gains = stack.nodes[missing], stack.columns[missing], stack.gains[missing]
    scores, ranks, count = stack.scores[missing], stack.ranks[missing], stack.counts[missing] - 1
    taken, top = 0, ranks[0]
    for place in range(count + 1):
        if ranks[place] > top:
            taken, top = place, ranks[place]
    gain, doubles = gains[taken], stack.tables[stack.table_of[missing], columns[taken]]
    stack.chosen[missing], stack.counts[missing] = nodes[taken], count
    for place in range(taken, count):
        nodes[place], columns[place], gains[place] = nodes[place + 1], columns[place + 1], gains[place + 1]
        scores[place], ranks[place] = scores[place + 1], ranks[place + 1]

    highest, rest = stack.by_place, missing - 1
    for place in range(rest):
        highest[place] = BARRED
    for place in range(count):
        score = scores[place] + doubles[columns[place]]
        if score > highest[rest - 1]:
            for slot in range(rest):
                highest[slot], score = max(highest[slot], score), min(highest[slot], score)
    spare = gain - needed
    for place in range(rest):
        spare += highest[place]
    if spare <= 0:
        return False
    kept, least = np.uint64(0), highest[rest - 1] - spare
    for place in range(count):
        double = doubles[columns[place]]
        stack.nodes[rest, kept], stack.columns[rest, kept] = nodes[place], columns[place]
        stack.gains[rest, kept] = gains[place] + double
        kept += np.uint64(scores[place] + double > least)
    stack.counts[rest], stack.values[rest] = kept, stack.values[missing] + gain
    stack.table_of[rest] = stack.table_of[missing]
    return True
