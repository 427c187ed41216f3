"""The options for reading a trace."""

from dataclasses import dataclass

from algorithms.errors import InputError
from topogen.files import StrPath

DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
DECIMAL_NAMES = {"point": ".", ".": ".", "comma": ",", ",": ","}


@dataclass(frozen=True)
class ReadOptions:
    """The options of ``read_trace``, which describes them. None means that the reader decides."""

    format: str | None = None
    source: str | None = None
    target: str | None = None
    weight: str | None = None
    time: str | None = None
    group_by: str | None = None
    prefix: str | int | None = None
    mapping: StrPath | None = None
    since: str | float | None = None
    until: str | float | None = None
    top: int | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    multiply_by: str | None = None
    keep_labels: bool = False
    # Not from the user: asks the formats for each record's time and size too.
    for_replay: bool = False
    # Not from the user: asks the formats for each record's time.
    for_periods: bool = False
    # Not from the user: keeps the copy of a pipe even if its records have weights.
    keep_copies: bool = False
    # Not from the user: asks for records from a host to its group, at the source (0) or the target (1).
    hosts_of_side: int | None = None

    def __post_init__(self) -> None:
        if self.top is not None and self.top < 2:
            raise InputError(f"--top {self.top}: traffic needs two nodes; give 2 or more")
        if self.group_by and (self.source or self.target):
            raise InputError("--group-by chooses the source and the target; remove it, or remove those flags")
        if self.prefix is not None and self.mapping is not None:
            raise InputError(
                "--prefix and --mapping both group hosts; give one (a mapping may list prefixes)"
            )
        if self.decimal is not None and self.decimal not in DECIMAL_NAMES:
            raise InputError(f"--decimal {self.decimal}: give point or comma")
        separator = self.separator
        if separator is not None and (len(separator.encode(errors="replace")) != 1 or separator in '"\n\r?'):
            raise InputError(f"--delimiter {self.delimiter}: give one ASCII character, tab or space")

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
    def has_window(self) -> bool:
        return self.since is not None or self.until is not None
