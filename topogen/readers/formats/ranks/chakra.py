"""Chakra execution traces. They list each rank's collectives, and its sends to single ranks."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from algorithms.collectives import ALL_REDUCE, REDUCE_SCATTER, Collective, Phase, in_phases
from algorithms.formatting import counted
from topogen.files import protect_too
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.formats.ranks import chakra_nodes
from topogen.readers.formats.ranks.chakra_nodes import Node
from topogen.readers.formats.ranks.job import Job, pair_phase, without_rank
from topogen.text.inputs import Input, Source
from topogen.text.log import quote

# A length, and then a version such as 0.0.4 or the attribute "schema".
MAGIC = re.compile(rb"[\x80-\xff]?[\x00-\x7f](\n[\x03-\x08]\d+\.\d|\x12[\x0b-\x7f]\n\x06schema)")
GROUP_TABLE = re.compile(rb'\s*\{\s*"\d+"\s*:\s*\[\s*\d')
# Unless they are defined, these groups have all ranks.
WORLD = "", "0"
SAME_RUN = "a file is damaged or from another run; copy the files again"


@dataclass
class _Calls:
    count: int = 0
    size: int = 0

    def add(self, size: int) -> None:
        self.count += 1
        self.size += size


class ChakraJob(Job):
    format, suffix = "chakra", ".et"

    def __init__(self, inputs: Sequence[Source]) -> None:
        super().__init__(inputs)
        self._is_expected = any(map(self.has_suffix, self.paths))
        self._groups: dict[str, tuple[int, ...]] = {}
        self._ranks = 0
        # By group and kind, and then by rank.
        self._calls: dict[tuple[str, str], dict[int, _Calls]] = defaultdict(lambda: defaultdict(_Calls))
        # The groups and kinds of each rank, in the order of their first use.
        self._uses: dict[int, dict[tuple[str, str], None]] = defaultdict(dict)
        # By sender and receiver.
        self._sends: dict[tuple[int, int], _Calls] = defaultdict(_Calls)
        self._receives: Counter[tuple[int, int]] = Counter()
        # The bytes that each rank sends in a group, with no receiver named.
        self._unaddressed: Counter[tuple[int, str]] = Counter()

    def recognises(self, file: TraceFile) -> bool:
        if _is_json(file):
            is_in_archive = file.log.has_several_files and file.name not in self.paths
            looks_right = is_in_archive and GROUP_TABLE.match(file.stream.peek(256)) is not None
            return self._is_expected or bool(self.files) or looks_right
        return self.has_suffix(file.name) or MAGIC.match(file.magic) is not None

    def add(self, file: TraceFile) -> None:
        if _is_json(file):
            self._add_group_table(file)
            return
        rank = self.new_rank(file)
        for node in chakra_nodes.communication(file):
            if node.type == chakra_nodes.METADATA:
                self._add_pytorch_groups(file, node)
            # PyTorch lists a collective for the processor that starts it too, with no size.
            elif "comm_size" in node.numbers or not node.numbers.get("is_cpu_op"):
                self._add_call(file, rank, node)

    def _add_call(self, file: TraceFile, rank: int, node: Node) -> None:
        def number(name: str, most: int = 2**63 - 1) -> int:
            value = node.numbers.get(name)
            if value is None or not 0 <= value <= most:
                found = "missing" if value is None else value
                raise file.error(f"its {name} is {found}; copy or convert the file again", node.place)
            return value

        if node.type == chakra_nodes.COLLECTIVE:
            kind = chakra_nodes.KINDS[number("comm_type", len(chakra_nodes.KINDS) - 1)]
            if node.skips_dimensions and not node.group:
                raise file.error(
                    "this collective runs in some dimensions of a network that the file does not describe; "
                    "make the trace again, with named groups (pg_name)",
                    node.place,
                )
            if kind != chakra_nodes.BARRIER:
                self._calls[node.group, kind][rank].add(number("comm_size"))
                self._uses[rank][node.group, kind] = None
        elif node.type == chakra_nodes.RECEIVE:
            if "comm_src" in node.numbers:
                self._receives[number("comm_src"), rank] += 1
        elif "comm_dst" in node.numbers:
            self._sends[rank, number("comm_dst")].add(number("comm_size"))
        else:
            self._unaddressed[rank, node.group] += number("comm_size")

    def _add_group_table(self, file: TraceFile) -> None:
        wanted = 'write the groups as in {"1": [0, 1], "2": [2, 3]}, or leave this file out'
        try:
            table = json.loads("".join(file.text.pieces()))
        except (ValueError, RecursionError) as error:
            raise file.error(f"this is not JSON ({error}); {wanted}") from error
        if not isinstance(table, dict) or not all(map(_is_group, table.values())):
            raise file.error(f"these are not groups of ranks; {wanted}")
        for name, ranks in table.items():
            self._define(file, name, ranks)

    def _add_pytorch_groups(self, file: TraceFile, node: Node) -> None:
        """The inputs are a Python list with one string, which is JSON."""
        if "pg_name" not in node.inputs:
            return
        try:
            for group in json.loads(node.inputs[2:-2]):
                if not _is_group(group["ranks"]):
                    raise ValueError
                self._ranks = max(self._ranks, int(group.get("group_size", 0)))
                self._define(file, str(group["pg_name"]), group["ranks"])
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
            raise file.error(
                "its list of groups is unreadable; convert the file again", node.place
            ) from error

    def _define(self, file: TraceFile, name: str, ranks: list[int]) -> None:
        """A group with no ranks has all."""
        if sorted(self._groups.setdefault(name, tuple(ranks))) != sorted(ranks):
            raise file.error(f"another file gives group {quote(name)} other ranks; give the files of one job")
        self._ranks = max(self._ranks, max(ranks, default=0) + 1)

    def phases(self) -> list[Phase]:
        first = self.files[min(self.files)]
        if not self._groups and any(group not in WORLD for group, _ in self._calls):
            self._add_groups_beside(first)
        peers = (rank + 1 for pair in (*self._sends, *self._receives) for rank in pair)
        self._ranks = self.count_ranks(max(self._ranks, max(peers, default=0)))
        sends = pair_phase("sends between two ranks", self._sent_bytes())
        return [*in_phases(self._collectives(), first.options.collective or "ring"), sends]

    def _add_groups_beside(self, file: TraceFile) -> None:
        """The generator STAGE writes job.json beside job.0.et."""
        if (
            file.name not in self.paths
            or not (path := Path(f"{without_rank(self.paths[file.name])}.json")).is_file()
        ):
            return
        protect_too(path)
        file.log.side_files.append(path)
        with Input(path).open() as stream:
            self._add_group_table(TraceFile(stream, file.options, file.log))

    def _members(self, group: str, rank: int) -> tuple[int, ...]:
        if group not in self._groups and group not in WORLD:
            raise self.files[rank].error(
                f"it uses group {quote(group)}, but no file lists its ranks; give the JSON file of the groups too"
            )
        members = self._groups.get(group) or tuple(range(self._ranks))
        if rank not in members:
            raise self.files[rank].error(
                f"it uses group {quote(group)}, which does not have rank {rank}; give the groups of this job"
            )
        return members

    def _collectives(self) -> Iterator[Collective]:
        # The order of the phases must not depend on that of the files.
        for group, kind in dict.fromkeys(use for rank in sorted(self._uses) for use in self._uses[rank]):
            calls = self._calls[group, kind]
            members = self._members(group, min(calls))
            for outsider in calls.keys() - set(members):
                self._members(group, outsider)
            fewest, most = (extreme(members, key=lambda rank: calls[rank].count) for extreme in (min, max))
            if calls[fewest].count < calls[most].count:
                where = f" in group {quote(group)}" if group else ""
                raise self.files[fewest].error(
                    f"it has {counted(calls[fewest].count, kind)}{where}, "
                    f"but rank {most} has {calls[most].count:,}, so {SAME_RUN}"
                )
            sizes = [calls[rank].size for rank in members]
            if kind in (ALL_REDUCE, REDUCE_SCATTER) and len(set(sizes)) > 1:
                (usual, _), *_, (odd, _) = Counter(sizes).most_common()
                raise self.files[members[sizes.index(odd)]].error(
                    f"its {kind} has {odd:,} bytes, but that of rank {members[sizes.index(usual)]} has {usual:,}, "
                    f"so {SAME_RUN}"
                )
            yield Collective(kind, members, np.array(sizes, float))

    def _sent_bytes(self) -> Counter[tuple[int, int]]:
        if self._sends and not self._receives:
            self.files[0].warn("the job has sends, but no receives; check that its files are whole")
        for pair in (*self._sends, *self._receives) if self._receives else ():
            if self._sends[pair].count != self._receives[pair]:
                raise self.files[pair[0]].error(
                    f"it has {counted(self._sends[pair].count, 'send')} to rank {pair[1]}, "
                    f"which receives {self._receives[pair]:,}, so {SAME_RUN}"
                )
        amounts = Counter({pair: calls.size for pair, calls in self._sends.items()})
        lost = 0
        for (rank, group), size in self._unaddressed.items():
            members = self._members(group, rank)
            if len(members) == 2:
                amounts[rank, sum(members) - rank] += size
            else:
                lost += size
        if lost:
            self.files[0].warn(
                f"sends of {lost:,} bytes in all name no receiver (comm_dst), so they are left out"
            )
        return amounts


def _is_json(file: TraceFile) -> bool:
    return file.name.lower().endswith(".json")


def _is_group(ranks: Any) -> bool:
    is_list = isinstance(ranks, list) and all(type(rank) is int and rank >= 0 for rank in ranks)
    return is_list and len(set(ranks)) == len(ranks)
