"""Reads the source and target columns of a large table faster than Polars does.

It checks the width of each line and numbers the labels in one pass. On 1.5 million rows of 15 columns it took
0.28 s of CPU time. Polars took 0.60 s, even without checking the widths. If the scanner cannot handle a
block, Polars reads that block.
"""

import sys

import numpy as np
import polars as pl
from numpy.typing import NDArray

from algorithms.arrays import Ints, Words
from algorithms.kernels.compiled import kernel

Word = np.uint64
Codes = NDArray[np.uint32]

NEWLINE = ord("\n")
ONES, LOW_BITS = np.uint64(0x0101010101010101), np.uint64(0x7F7F7F7F7F7F7F7F)
# A row of the hash table is one cache line: a label, padded with zero bytes, and its number.
LABEL_WORDS = 7
FEWEST_SLOTS, MOST_SLOTS = 1 << 16, 1 << 20
MIXER = np.uint64(0x9E3779B97F4A7C15)
GROUP = 64
TABLE_FULL = -1


class Scanner:
    """Remembers the labels that it has seen. Each thread needs its own scanner."""

    def __init__(self, delimiter: str, width: int, ends: tuple[int, int]) -> None:
        self._delimiter, self._width, self._ends = ord(delimiter), width, ends
        self._usable = sys.byteorder == "little"
        self._forget(FEWEST_SLOTS)

    def _forget(self, slots: int) -> None:
        self._table = np.zeros((slots, LABEL_WORDS + 1), np.uint64)
        self._labels = pl.Series(dtype=pl.Categorical)

    def endpoints(self, data: bytes) -> list[pl.Series] | None:
        """Return both columns, named by position. Return None for a wrong width, or too many or too long labels."""
        if not self._usable:
            return None
        # View the eight bytes at each position as one word, to search and compare eight at a time.
        words: Words = np.ndarray(len(data) + 1, np.uint64, data + bytes(8), strides=(1,))
        spans = np.empty((2 * (len(data) // self._width + 1), 2), np.int32)
        count = _find_cells(words, self._delimiter, self._width, *self._ends, spans)
        spans = spans[:count]
        if not count or spans[:, 1].max() > 8 * LABEL_WORDS:
            return None

        codes, fresh = np.empty(count, np.uint32), np.empty(count, np.int32)
        while (added := _number(words, spans, self._table, len(self._labels), codes, fresh)) == TABLE_FULL:
            self._usable = len(self._table) < MOST_SLOTS
            self._forget(2 * len(self._table) if self._usable else 0)
            if not self._usable:
                return None
        if added:
            texts = [data[start : start + size].decode() for start, size in spans[fresh[:added]].tolist()]
            self._labels = pl.concat([self._labels, pl.Series(texts, dtype=pl.Categorical)], rechunk=True)
        return [self._labels.gather(codes[side::2]).alias(str(end)) for side, end in enumerate(self._ends)]


@kernel
def _bytes_equal(word: Word, byte: int) -> Word:
    """Return a word that has 1 in each byte where ``word`` has ``byte``, and 0 in the other bytes."""
    differences = word ^ (ONES * np.uint64(byte))
    return (~(((differences & LOW_BITS) + LOW_BITS) | differences) >> np.uint64(7)) & ONES


@kernel
def _count(flags: Word) -> int:
    return int(np.int64((flags * ONES) >> np.uint64(56)))


@kernel
def _before_first(flags: Word) -> Word:
    """Flag the bytes before the first flagged byte. If no byte is flagged, flag all eight."""
    return (flags - np.uint64(1)) & ~flags & ONES


@kernel
def _find_cells(words: Words, delimiter: int, width: int, source: int, target: int, spans: Ints) -> int:
    """Put the start and size of each source and target in ``spans``. Return their count, or 0 for a wrong width."""
    placed = max(source, target) + 1
    # Cell c lies between bounds[c] and bounds[c + 1]. One word may add eight bounds.
    bounds = np.empty(width + 9, np.int64)
    count = at = 0
    while at < len(words) - 1:
        bounds[0] = at - 1
        cells = 1
        while True:
            word = words[np.uint64(at)]
            newlines = _bytes_equal(word, NEWLINE)
            delimiters = _bytes_equal(word, delimiter) & _before_first(newlines)
            while cells <= placed and delimiters:
                bounds[np.uint64(cells)] = at + _count(_before_first(delimiters))
                delimiters &= delimiters - np.uint64(1)
                cells += 1
            cells += _count(delimiters)
            if newlines:
                break
            at += 8
        at += _count(_before_first(newlines))
        if cells != width:
            return 0
        bounds[width] = at
        at += 1
        for column in (source, target):
            spans[count, 0] = bounds[column] + 1
            spans[count, 1] = bounds[column + 1] - bounds[column] - 1
            count += 1
    return count


@kernel
def _number(words: Words, spans: Ints, table: Words, known: int, codes: Codes, fresh: Ints) -> int:
    """Give each cell the number of its label. List the cells with new labels in ``fresh``, and return their count."""
    labels = np.empty((GROUP, LABEL_WORDS), np.uint64)
    slots, numbers = np.empty(GROUP, np.int64), np.empty(GROUP, np.uint64)
    added = 0
    for first in range(0, len(spans), GROUP):
        group = spans[first : first + GROUP]
        _hash(words, group, len(table), labels, slots)
        # This loop only loads from memory, so the processor can wait for all the cache misses together.
        for cell in range(len(group)):
            numbers[cell] = table[slots[cell], LABEL_WORDS]
        for cell in range(len(group)):
            slot, number = slots[cell], numbers[cell] or table[slots[cell], LABEL_WORDS]
            while number:
                difference = np.uint64(0)
                for word in range(LABEL_WORDS):
                    difference |= table[slot, word] ^ labels[cell, word]
                if not difference:
                    break
                slot = (slot + 1) & (len(table) - 1)
                number = table[slot, LABEL_WORDS]
            if not number:
                if 2 * (known + added) >= len(table):
                    return TABLE_FULL
                for word in range(LABEL_WORDS):
                    table[slot, word] = labels[cell, word]
                fresh[added] = first + cell
                added += 1
                table[slot, LABEL_WORDS] = number = np.uint64(known + added)
            codes[first + cell] = number - np.uint64(1)
    return added


@kernel
def _hash(words: Words, spans: Ints, table_size: int, labels: Words, slots: Ints) -> None:
    """Copy each cell into a row of ``labels``, and choose its first slot."""
    for cell in range(len(spans)):
        start, size = spans[cell, 0], spans[cell, 1]
        for word in range(LABEL_WORDS):
            labels[cell, word] = 0
        mixed = np.uint64(0)
        for word in range((size + 7) // 8):
            unwanted_bits = np.uint64(8 * max(0, 8 * word + 8 - size))
            labels[cell, word] = words[start + 8 * word] << unwanted_bits >> unwanted_bits
            mixed = (mixed ^ labels[cell, word]) * MIXER
            mixed ^= mixed >> np.uint64(29)
        slots[cell] = np.int64(mixed * MIXER >> np.uint64(32)) & (table_size - 1)
