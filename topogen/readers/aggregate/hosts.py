"""Counts the hosts on each switch, when hosts were grouped into switches."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from topogen.readers import helper_process
from topogen.readers.aggregate.filters import read_batches
from topogen.readers.aggregate.grouping import ByMapping
from topogen.readers.aggregate.labels import Grouping, NodeNumbers
from topogen.readers.aggregate.totals import KEY_BASE
from topogen.readers.log import ReadLog
from topogen.readers.options import ReadOptions
from topogen.text.inputs import Source


def count_hosts(
    inputs: Sequence[Source],
    options: ReadOptions,
    grouping: Grouping | None,
    nodes: NodeNumbers,
    labels: Sequence[str],
) -> Mapping[str, int]:
    if isinstance(grouping, ByMapping):
        return grouping.count_hosts(nodes.group_of_host)
    if options.ranks_per_server:
        return {}  # The ranks are inside their server, and take no ports.
    if grouping:
        seen = Counter(nodes.group_of_host.values())
        return {label: seen[label] for label in labels}
    return _HostsOfGroups(inputs, options, labels) if options.group_by else {}


class _HostsOfGroups(Mapping[str, int]):
    """The hosts for ``--group-by``. Reading their columns takes time, so it waits until someone asks."""

    def __init__(self, inputs: Sequence[Source], options: ReadOptions, labels: Sequence[str]) -> None:
        self._arguments = inputs, options, labels

    @cached_property
    def _counts(self) -> dict[str, int]:
        return helper_process.call_if_forked(_read_hosts, *self._arguments)

    def __getitem__(self, label: str) -> int:
        return self._counts[label]

    def __iter__(self) -> Iterator[str]:
        return iter(self._counts)

    def __len__(self) -> int:
        return len(self._counts)

    def __repr__(self) -> str:
        return repr(self._counts)


def _read_hosts(inputs: Sequence[Source], options: ReadOptions, labels: Sequence[str]) -> dict[str, int]:
    log = ReadLog()
    nodes = NodeNumbers(None, options.keep_labels, log)
    keys = np.empty(0, np.int64)
    for side in (0, 1):
        one_side = replace(
            options, hosts_of_side=side, weight="records", multiply_by=None, since=None, until=None
        )
        for file, batch in read_batches(inputs, one_side, log):
            if log.columns_used[-1].source == log.columns_used[-1].target:
                return {}  # The file has no columns of hosts.
            hosts, groups = nodes.number(file.name, batch.sources, batch.targets)
            known = (hosts >= 0) & (groups >= 0)
            keys = np.union1d(keys, groups[known].astype(np.int64) * KEY_BASE + hosts[known])
    seen = dict(zip(nodes.labels, np.bincount(keys // KEY_BASE).tolist(), strict=False))
    return {label: seen[label] for label in labels if seen.get(label)}
