"""Adds up the entries that have the same key. Reading a large trace spends much of its time here."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from algorithms.arrays import Ints


def stable_order(keys: Ints) -> Ints:
    """Like a stable ``argsort`` of keys from 0 up. It is faster to sort numbers that hold a key and its position."""
    position_bits = len(keys).bit_length()
    if int(keys.max()).bit_length() + position_bits > 63:
        return np.argsort(keys, kind="stable")
    packed = np.left_shift(keys, position_bits, dtype=np.int64)
    packed |= np.arange(len(keys))
    packed.sort()
    packed &= (1 << position_bits) - 1
    return packed


def sum_by_key(keys: Ints, order: Ints | slice, columns: Iterable[NDArray[Any]]) -> list[NDArray[Any]]:
    """Return the different keys, and then each column's sum for each key. ``order`` sorts the keys."""
    keys = keys[order]
    is_first = np.concatenate(([True], keys[1:] != keys[:-1]))
    if is_first.all():
        return [keys, *(column[order] for column in columns)]
    starts = np.flatnonzero(is_first)
    keys = keys[starts]
    with np.errstate(over="ignore", invalid="ignore"):
        return [keys, *(np.add.reduceat(column[order], starts) for column in columns)]
