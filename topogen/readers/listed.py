"""Batches for the formats that list their demands one at a time."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import polars as pl

from topogen.readers import limits
from topogen.readers.batch import Batch
from topogen.readers.numbers import parse_weights
from topogen.readers.source import Source


class ListedDemand(NamedTuple):
    line: int
    source: str
    target: str
    value: str


def in_batches(source: Source, demands: Iterator[ListedDemand]) -> Iterator[Batch]:
    numbers = source.numbers()
    while some := list(islice(demands, limits.BATCH_ROWS)):
        lines, sources, targets, values = zip(*some, strict=True)
        weights = parse_weights(numbers, pl.Series(values), source.blame_lines(lines), "demand")
        yield Batch(pl.Series(sources), pl.Series(targets), weights)
