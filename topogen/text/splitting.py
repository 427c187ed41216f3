"""Finds the delimiter of a table, and splits lines into cells."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from algorithms.errors import InputError
from topogen.text.decoding import BLANK, Block, is_comment

# A space stands for any run of spaces and tabs.
WHITESPACE = " "
DELIMITERS = ("\t", ";", "|", ",")
# Spreadsheets may name the delimiter in a first line such as sep=;
DELIMITER_HINT = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
MOST_LINES_IN_A_ROW = 200
# How many rows are looked at to find the delimiter, and to find the header.
SAMPLE_ROWS = 1000
MOST_TITLE_ROWS = 20


class Row(NamedTuple):
    line: int
    cells: list[str]


# Neither library can replace this pattern. With spaces around a quoted cell, Polars splits inside the quotes,
# and the csv module either refuses the line or also accepts quotes that never close.
@cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    """Match one cell, with or without quotes, and the delimiter or line end after it."""
    quoted = r'"([^"]*(?:""[^"]*)*)"'
    if delimiter == WHITESPACE:
        return re.compile(rf'\s*(?:{quoted}|([^\s"]\S*))(?:\s*\Z|(\s))')
    mark, pad = re.escape(delimiter), " *" if delimiter == "\t" else "[ \t]*"
    return re.compile(rf'(?:{pad}{quoted}{pad}|(?!{pad}")([^{mark}]*))(?:\Z|({mark}))')


def split(line: str, delimiter: str) -> list[str] | None:
    """Return the trimmed cells of a line, or None if a quote is not closed.

    >>> split('a , "b, ""c"" " ,', ",")
    ['a', 'b, "c"', '']
    """
    if '"' not in line:
        return line.split() if delimiter == WHITESPACE else [cell.strip() for cell in line.split(delimiter)]
    cells, position = [], 0
    while match := _cell_pattern(delimiter).match(line, position):
        quoted, bare, more = match.groups()
        cells.append((bare if quoted is None else quoted.replace('""', '"')).strip())
        if not more:
            return cells
        position = match.end()
    return None


def split_rows(
    name: str, lines: Iterable[tuple[int, str]], delimiter: str, comments: list[Row] | None = None
) -> Iterator[Row]:
    """Yield the rows that are not empty. Comments go into ``comments``, without the comment sign."""
    remaining = iter(lines)
    for number, line in remaining:
        if is_comment(line):
            if comments is not None:
                comments.append(Row(number, split(line.lstrip().lstrip("#%/"), delimiter) or []))
        elif line.strip(BLANK):
            cells = split(line, delimiter)
            if cells is None:
                cells = _split_over_lines(name, number, line, remaining, delimiter)
            if any(cells):
                yield Row(number, cells)


def _split_over_lines(
    name: str, number: int, line: str, remaining: Iterator[tuple[int, str]], delimiter: str
) -> list[str]:
    for _, (_, more) in zip(range(MOST_LINES_IN_A_ROW), remaining, strict=False):
        line += f"\n{more}"
        if '"' in more and (cells := split(line, delimiter)) is not None:
            return cells
    raise InputError(
        f'{name}, line {number}: a quoted cell does not end at a closing quote; close it, or write " as ""'
    )


def join_quoted_blocks(blocks: Iterator[Block]) -> Iterator[Block]:
    """If a block ends inside a quoted cell, join it to the next block."""
    for block in blocks:
        data = block.data
        # The limit stops one stray quote from joining the whole file into one block.
        added_lines = 0
        while b'"' in data and data.count(b'"') % 2 and added_lines < MOST_LINES_IN_A_ROW:
            if (following := next(blocks, None)) is None:
                break
            data += following.data
            added_lines += following.data.count(b"\n")
        yield Block(block.line, data)


def most_common(widths: Iterable[int]) -> tuple[int, int]:
    """Return the most common width and how often it occurs. In a tie, the first one wins."""
    return next(iter(Counter(widths).most_common(1)), (0, 0))


def find_delimiter(lines: Sequence[str]) -> str:
    """Return the delimiter that gives the same number of cells on the most lines.

    >>> find_delimiter(["a;b;1,5", "b;c;2,5"]), find_delimiter(["a b 1,5", "b c 2,5"])
    (';', ' ')
    """
    if lines and (hint := DELIMITER_HINT.fullmatch(lines[0])) and hint[1].isascii() and hint[1] != '"':
        return hint[1]
    best, best_agreement = WHITESPACE, 0
    for delimiter in DELIMITERS:
        widths = [len(split(line, delimiter) or ()) for line in lines if delimiter in line]
        _, agreement = most_common(width for width in widths if width > 1)
        if agreement > best_agreement and 2 * len(widths) >= len(lines):
            best, best_agreement = delimiter, agreement
    if best == "\t" and best_agreement < most_common(len(line.split()) for line in lines)[1]:
        # The tabs only align the columns.
        return WHITESPACE
    return WHITESPACE if best == "," and all(map(_has_only_decimal_commas, lines)) else best


def _has_only_decimal_commas(line: str) -> bool:
    """Whether the line has three or more words, and its commas could all be inside numbers."""
    words = line.split()
    return len(words) > 2 and all(
        re.fullmatch(r"[\d.]+,\d+([eE][+-]?\d+)?", word) for word in words if "," in word
    )
