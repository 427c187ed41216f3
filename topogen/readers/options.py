"""The options for reading a trace."""

import re
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from algorithms.errors import InputError
from algorithms.option_names import option
from algorithms.options import Choice, Count, Option, Options, file_path, yes_or_no
from topogen.files import StrPath
from topogen.readers.helper_process import call_if_forked
from topogen.units import Unit, parse_unit

DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
DECIMAL_NAMES = {"point": ".", ".": ".", "comma": ",", ",": ","}
USUAL_IPV6_PREFIX = 64
JOBS = "Parallel jobs"
COLLECTIVE = Option(
    JOBS,
    "METHOD",
    "How collectives send: ring (the default), tree, halving-doubling or direct.",
    Choice(("ring", "tree", "halving-doubling", "direct")),
)
RANKS_PER_SERVER = Option(
    JOBS, "N", "Make one node of every N ranks. Their own traffic stays off the network.", Count(1)
)


def _text(name: str, value: Any) -> str:
    return str(value)


def _delimiter(name: str, delimiter: Any) -> str:
    separator = DELIMITER_NAMES.get(str(delimiter), str(delimiter))
    if len(separator.encode(errors="replace")) != 1 or separator in '"\n\r?':
        raise InputError(f"{name} is {delimiter!r}; give one ASCII character, tab or space")
    return str(delimiter)


def _decimal(name: str, mark: Any) -> str:
    if str(mark) not in DECIMAL_NAMES:
        raise InputError(f"{name} is {mark!r}; give point or comma")
    return str(mark)


def _date_order(name: str, order: Any) -> str:
    if order not in ("day-first", "month-first"):
        raise InputError(f"{name} is {order!r}; give day-first or month-first")
    return str(order)


def _encoding(name: str, encoding: Any) -> str:
    from topogen.text.decoding import is_encoding  # This imports NumPy, which is slow.

    if encoding and not is_encoding(str(encoding)):
        raise InputError(f"{name} is {encoding!r}, which is not a known encoding; give one such as cp1250")
    return str(encoding)


def _format(name: str, format: Any) -> str:
    from topogen.readers.formats import format_names  # This imports Polars, which is slow.

    if format and str(format).lower() not in format_names():
        known = ", ".join(format_names())
        raise InputError(f"{name} is {format!r}, but there is no such format; give one of {known}")
    return str(format)


def prefix_lengths(prefix: str) -> dict[int, int]:
    """The length for each version of IP.

    >>> prefix_lengths("24"), prefix_lengths("/24,/48")
    ({4: 24, 6: 64}, {4: 24, 6: 48})
    """
    match = re.fullmatch(r"/?(\d{1,3})(?:, */?(\d{1,3}))?", prefix)
    lengths = {4: int(match[1]), 6: int(match[2] or USUAL_IPV6_PREFIX)} if match else {}
    if not match or lengths[4] > 32 or lengths[6] > 128:
        raise InputError(
            f"{option('prefix')} is {prefix!r}; give an IPv4 length up to 32, as in {option('prefix', 24)}, "
            f"or that and an IPv6 length up to 128, as in {option('prefix', '24,48')}"
        )
    return lengths


_reading = partial(Option, "Reading the trace (usually detected)", check=_text)
_selecting = partial(Option, "Grouping and filtering the trace")


@dataclass(frozen=True)
class ReadOptions(Options):
    """The options of ``read_trace``. None means that the reader decides."""

    format: Annotated[str | None, _reading("NAME", "The format of the trace.", check=_format)] = None
    source: Annotated[str | None, _reading("COL", "The source column: its name, or number from 1.")] = None
    target: Annotated[str | None, _reading("COL", "The target (destination) column.")] = None
    weight: Annotated[str | None, _reading("WHAT", "What to sum: records, packets, bytes or a column.")] = (
        None
    )
    multiply_by: Annotated[
        str | None, _reading("COL", "Multiply each weight by this column, such as a sampling rate.")
    ] = None
    unit: Annotated[
        Unit | None,
        _reading("UNIT", "What a weight is: a rate (bps, Gbps) or an amount (bytes, MB).", check=parse_unit),
    ] = None
    time: Annotated[str | None, _reading("COL", "The column with the time of each record.")] = None
    date_order: Annotated[
        str | None, _reading("ORDER", "How to read 01/02/2024: day-first or month-first.", check=_date_order)
    ] = None
    header: Annotated[bool | None, _reading("", "Whether row 1 is a header.", check=yes_or_no)] = None
    delimiter: Annotated[
        str | None, _reading("CHAR", "The separator: a character, tab or space.", check=_delimiter)
    ] = None
    decimal: Annotated[
        str | None, _reading("point|comma", "The decimal mark in numbers.", check=_decimal)
    ] = None
    encoding: Annotated[
        str | None, _reading("NAME", "The text encoding, such as cp1251 or shift_jis.", check=_encoding)
    ] = None
    sheet: Annotated[str | None, _reading("NAME", "The sheet to read from an xlsx workbook.")] = None
    keep_labels: Annotated[
        bool, _reading("", "Keep labels as written: 2.0 is not 2, and ports stay.", check=yes_or_no)
    ] = False
    keep_duplicates: Annotated[
        bool, _reading("", "Count traffic each time that it is seen, and not once.", check=yes_or_no)
    ] = False
    inner_headers: Annotated[
        bool, _reading("", "In a capture, use the addresses inside tunnels such as VXLAN.", check=yes_or_no)
    ] = False
    group_by: Annotated[
        str | None,
        _selecting("KIND", "Group hosts by other columns. 'rack' uses srcrack and dstrack.", _text),
    ] = None
    prefix: Annotated[
        str | None,
        _selecting("V4[,V6]", "Group hosts by IP prefixes of this length (IPv6: 64 by default).", _text),
    ] = None
    mapping: Annotated[
        StrPath | None,
        _selecting("FILE", "Group hosts by a file of host,switch rows.", file_path, file="read"),
    ] = None
    ranks_per_server: Annotated[int | None, RANKS_PER_SERVER] = None
    collective: Annotated[str | None, COLLECTIVE] = None
    since: Annotated[
        str | float | None,
        _selecting("TIME", "Keep records from this time on: seconds, an ISO date, or +5m."),
    ] = None
    until: Annotated[str | float | None, _selecting("TIME", "Keep records before this time.")] = None
    top: Annotated[
        int | None, _selecting("N", "Keep only the traffic among the N busiest nodes.", Count(2, 2**63 - 1))
    ] = None
    # Not from the user: asks the formats for each record's time and size too.
    for_replay: bool = False
    # Not from the user: asks the formats for each record's time.
    for_periods: bool = False
    # Not from the user: keeps the copy of a pipe even if its records have weights.
    keep_copies: bool = False
    # Not from the user: asks for records from a host to its group, at the source (0) or the target (1).
    hosts_of_side: int | None = None

    def check(self) -> None:
        self.refuse("group_by", "chooses the source and the target", "source", "target")
        self.refuse("mapping", "groups the hosts already, and it may list prefixes", "prefix")
        self.refuse("ranks_per_server", "groups the ranks already", "prefix", "mapping", "group_by")
        if self.prefix is not None:
            prefix_lengths(self.prefix)
        if self.has_window:
            from topogen.readers.aggregate.filters import Window  # This imports Polars, which is slow.

            call_if_forked(Window, self.since, self.until)

    @property
    def separator(self) -> str | None:
        return None if self.delimiter is None else DELIMITER_NAMES.get(self.delimiter, self.delimiter)

    @property
    def decimal_mark(self) -> str | None:
        return DECIMAL_NAMES.get(self.decimal or "")

    @property
    def names_endpoints(self) -> bool:
        return bool(self.source or self.target or self.group_by)

    @property
    def describes_a_table(self) -> bool:
        """Whether the options make sense only for rows of cells, so that the file is not read in another way."""
        by_number = any((column or "").isdecimal() for column in (self.source, self.target))
        return by_number or self.delimiter is not None or self.header is not None

    @property
    def has_rates(self) -> bool:
        return self.unit is not None and self.unit.is_rate

    @property
    def has_window(self) -> bool:
        return self.since is not None or self.until is not None
