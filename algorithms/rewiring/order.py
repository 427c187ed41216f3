"""Orders the changes from one network to another, so that the network stays connected whenever that is possible.

A link is unplugged only when a new one needs its port, or at the very end. More links never split a network, so
no other kind of order can do better. A depth-first search chooses which link to plug next, and what makes room.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Flags, Floats, Ints
from algorithms.kernels.adjacency import components, spanning_forest
from algorithms.model.ports import NO_BANK, NO_CIRCUIT, Ports

# The search goes back from a dead end until it has tried this many moves that led nowhere.
MOST_FAILED_MOVES = 20_000
# After that, it tries this many moves for each step before it accepts a split.
MOVES_PER_STEP = 50
# Stands for a circuit switch: the stage of the cables that are unplugged when all else is done.
LAST_STAGE = NO_CIRCUIT - 1


class _Move(NamedTuple):
    plug: int
    unplugs: tuple[int, ...]


def order_changes(
    kept: Ints,
    removed: Ints,
    added: Ints,
    ports: Ints,
    frees_port: Flags | None = None,
    is_retired: Flags | None = None,
) -> list[int]:
    """Return the steps, as indices into ``removed`` followed by ``added``.

    ``ports`` has the most links of each switch. Both networks must be within it. ``frees_port`` is false for each
    end of a removed link whose port cannot be used again. Such an end does not count against ``ports``. A
    switch that ``is_retired`` may be cut off.

    >>> order_changes(np.array([[0, 1]]), np.array([[1, 2]]), np.array([[0, 2]]), np.array([2, 2, 2]))
    [1, 0]
    """
    frees_port = np.ones(removed.shape, np.bool_) if frees_port is None else frees_port
    counts = np.ones(len(ports)) if is_retired is None else np.where(is_retired, 0.0, 1.0)
    search = _Search(kept, removed, added, ports, frees_port, counts)
    while len(search.moves) < len(added):
        search.extend_safely()
        if len(search.moves) < len(added):
            search.apply(min(itertools.islice(search.choices(), MOVES_PER_STEP), key=search.harm))
    steps = [step for move in search.moves for step in (*move.unplugs, move.plug)]
    return steps + np.flatnonzero(search.present[: len(removed)]).tolist()


def order_by_circuit_switch(
    rules: Ports, kept: Ints, changes: Ints, ports: Ints, banks: Ints, removed: int
) -> list[int]:
    """Return the steps, as indices into ``changes``, of which the first ``removed`` are removed.

    A stage clears circuits on one circuit switch, and then makes its new ones. The next stage is always one that
    leaves the fewest parts. Cables that are no circuits come first, because they hold ports that circuits need.
    But a retired switch carries traffic as long as it can: each of its cables stays until its other port is needed.
    """
    stages = np.where(banks[:, 0] == NO_BANK, NO_CIRCUIT, rules.circuit_switches_of(banks))
    for change in np.flatnonzero((changes >= len(rules.counts)).any(axis=1)).tolist():
        end = changes[change].argmin()
        stages[change] = _stage_of_port(rules, int(changes[change, end]), int(ports[change, end]))
    present = np.arange(len(changes)) < removed
    switches = max(len(rules.counts), int(changes.max(initial=0)) + 1)

    def harm(stage: int) -> tuple[bool, bool, int]:
        links = np.concatenate((kept, changes[present & (stages != stage)]))
        parts = len(np.unique(components(switches, *links.T)[: len(rules.counts)]))
        return stage != NO_CIRCUIT, stage == LAST_STAGE, parts

    order: list[int] = []
    waiting = np.unique(stages).tolist()
    while waiting:
        waiting.remove(stage := min(waiting, key=harm))
        order += np.flatnonzero(stages == stage).tolist()
        present ^= stages == stage
    return order


def _stage_of_port(rules: Ports, switch: int, port: int) -> int:
    """The circuit switch that the port has a fibre to. No circuit needs any other port."""
    switches, kinds = rules.counts.shape
    firsts = rules.first_numbers
    for bank in range(switch * kinds, (switch + 1) * kinds) if switch < switches else ():
        if port in rules.numbers[firsts[bank] : firsts[bank + 1]]:
            return int(rules.circuit_switches_of(np.array([[bank, bank]]))[0])
    return LAST_STAGE


class _Search:
    """A change is a removed or an added link. Switches that the kept links join count as one group."""

    def __init__(
        self, kept: Ints, removed: Ints, added: Ints, ports: Ints, frees_port: Flags, counts: Floats
    ) -> None:
        changes = np.concatenate((removed, added))
        self.moves: list[_Move] = []
        self.present: Flags = np.arange(len(changes)) < len(removed)
        self._ends = [
            ends[frees].tolist() for ends, frees in zip(removed, frees_port, strict=True)
        ] + added.tolist()
        self._first_added = len(removed)
        self._free = (
            ports - np.bincount(np.append(kept, removed[frees_port]), minlength=len(ports))
        ).tolist()
        groups = np.unique(components(len(ports), kept[:, 0], kept[:, 1]), return_inverse=True)[1]
        self._sizes, self._groups = np.bincount(groups, counts), groups[changes]
        self._removed_at: dict[int, list[int]] = defaultdict(list)
        self._added_at: dict[int, list[int]] = defaultdict(list)
        for change, ends in enumerate(self._ends):
            for end in ends:
                (self._removed_at if change < len(removed) else self._added_at)[end].append(change)
        # Links outside this spanning forest can be unplugged without a test.
        self._forest: Flags = self.present.copy()
        # The XOR of the codes of the changes so far names a state of the search.
        self._codes, self._state = np.random.default_rng(0).integers(2**63, size=len(changes)).tolist(), 0
        self._failures_left = MOST_FAILED_MOVES

    def extend_safely(self) -> None:
        """Make as many moves as possible that split nothing."""
        start, total = len(self.moves), len(self._ends) - self._first_added
        longest: list[_Move] = []
        stack, seen = [self._safe_choices()], set()
        while stack and len(self.moves) < total:
            if move := next(stack[-1], None):
                self.apply(move)
                stack.append(iter(()) if self._state in seen else self._safe_choices())
                seen.add(self._state)
                continue
            if len(self.moves) - start > len(longest):
                longest = self.moves[start:]
            stack.pop()
            self._failures_left -= 1
            if self._failures_left < 0 or not stack:
                break
            self._undo()
        if len(self.moves) - start < len(longest):
            while len(self.moves) > start:
                self._undo()
            for move in longest:
                self.apply(move)

    def choices(self) -> Iterator[_Move]:
        """Ports that were just freed are filled first, so that few cables are out at any time."""
        freed = [end for move in self.moves[-3:] for change in move.unplugs for end in self._ends[change]]
        near = dict.fromkeys(plug for end in freed if self._free[end] for plug in self._added_at[end])
        first = self._first_added + int(self.present[self._first_added :].argmin())
        others = (plug for plug in range(first, len(self._ends)) if plug not in near)
        for plug in itertools.chain(sorted(near, key=self._full_ends), others):
            if not self.present[plug]:
                for unplugs in itertools.product(*map(self._ways_to_a_port, self._ends[plug])):
                    yield _Move(plug, sum(unplugs, ()))

    def apply(self, move: _Move) -> None:
        self.moves.append(move)
        self._toggle(move)
        if self._forest[list(move.unplugs)].any():
            self._forest = self.present.copy()

    def harm(self, move: _Move) -> int:
        """How many switches are outside the largest part, before the move's new link is plugged."""
        return int(self._sizes.sum() - np.bincount(self._without(move.unplugs)[0], self._sizes).max())

    def _undo(self) -> None:
        self._toggle(self.moves.pop())
        self._forest = self.present.copy()

    def _toggle(self, move: _Move) -> None:
        for change in (*move.unplugs, move.plug):
            self.present[change] ^= True
            self._state ^= self._codes[change]
            for end in self._ends[change]:
                self._free[end] += -1 if self.present[change] else 1

    def _full_ends(self, plug: int) -> int:
        return sum(not self._free[end] for end in self._ends[plug])

    def _ways_to_a_port(self, switch: int) -> list[tuple[int, ...]]:
        if self._free[switch]:
            return [()]
        return [(change,) for change in self._removed_at[switch] if self.present[change]]

    def _safe_choices(self) -> Iterator[_Move]:
        for tried, move in enumerate(self.choices()):
            if self._is_safe(move.unplugs):
                yield move
                continue
            self._failures_left -= 1
            if self._failures_left < 0 and tried > MOVES_PER_STEP:
                return

    def _is_safe(self, unplugs: tuple[int, ...]) -> bool:
        if not any(self._forest[change] for change in unplugs):
            return True
        parts, forest = self._without(unplugs)
        is_split = any(parts[one] != parts[other] for one, other in self._groups[list(unplugs)])
        if is_split and (self._sizes.all() or self._count(parts) > self._count(self._without(())[0])):
            return False
        self._forest = forest
        return True

    def _count(self, parts: Ints) -> int:
        """How many parts have a switch that is not retired."""
        return int(np.count_nonzero(np.bincount(parts, self._sizes)))

    def _without(self, unplugs: tuple[int, ...]) -> tuple[Ints, Flags]:
        """The part of each group, and a spanning forest that prefers the added links."""
        present = self.present.copy()
        present[list(unplugs)] = False
        changes = np.flatnonzero(present)[::-1]
        parts, present[changes] = spanning_forest(len(self._sizes), *self._groups[changes].T)
        return parts, present
