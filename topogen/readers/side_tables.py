"""Reads the small tables that come with a trace, such as a host mapping or a list of port limits."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from algorithms.errors import InputError
from algorithms.formatting import counted
from topogen.files import StrPath
from topogen.readers.columns.column_names import ColumnNames
from topogen.readers.spellings import KnownLabels
from topogen.text.decoding import CELL_ERRORS
from topogen.text.log import Log, quote
from topogen.text.small_files import SmallFile, read_small_files
from topogen.text.splitting import (
    Row,
)

# Spreadsheets and pandas write 4 as 4.0 or 4,00. Three zeros are refused, because 4.000 may be 4000.
COUNT = re.compile(r"\+?(\d{1,6})(?:[.,]00?)?", re.ASCII)
CODE_FENCE = re.compile(r"(`{3,}|~{3,}) ?\w*")
# A header may add these to a column's name, as in switch_id or num_ports.
AFFIXES = ("{}", "{}name", "{}id", "{}count", "{}limit", "num{}", "n{}", "max{}", "numberof{}")


@dataclass(frozen=True)
class Column:
    """A column of a side table. ``synonyms`` are in lower case with no punctuation, the best first."""

    name: str
    synonyms: tuple[str, ...] = ()
    counts: bool = False
    required: bool = True
    needs_header: bool = False


NODE = Column("node", ("switch", "label", "name", "id", "tor", "rack", "host", "device", "router", "ip"))
HOST = Column(
    "host",
    (
        *("ip", "ipaddress", "address", "addr", "hostip", "prefix", "subnet", "cidr", "network", "hosts"),
        *("server", "machine", "vm", "endpoint", "mac", "node", "name", "id", "label"),
    ),
)
SWITCH = Column(
    "switch", ("tor", "rack", "leaf", "group", "router", "device", "pod", "node", "name", "label", "id")
)
PORTS = Column("ports", ("port", "limit", "radix", "degree"), counts=True)
HOSTS = Column("hosts", ("host", "servers", "server", "hostports"), counts=True, required=False)
X = Column("x", ("xm", "posx", "positionx"), required=False, needs_header=True)
Y = Column("y", ("ym", "posy", "positiony"), required=False, needs_header=True)
PORT_NAMES = Column(
    "portnames",
    ("portname", "portpattern", "portnamepattern", "interfacenames", "interfacepattern", "pattern"),
    required=False,
    needs_header=True,
)
PATCHING_COLUMNS = (
    SWITCH,
    Column("port", ("switchport", "torport", "rackport", "leafport", "deviceport", "interface", "intf")),
    Column("circuit_switch", ("circuitswitch", "ocs", "opticalswitch", "patchpanel", "panel")),
    Column(
        "circuit_port",
        ("circuitport", "circuitswitchport", "ocsport", "opticalswitchport", "patchpanelport", "panelport"),
    ),
    Column("side", ("circuitside", "circuitswitchside", "ocsside", "panelside"), required=False),
)


@dataclass(frozen=True)
class SideRow:
    """One row. ``labels`` and ``counts`` have its cells by column name. An empty optional cell is in neither."""

    path: StrPath
    line: int
    labels: dict[str, str]
    counts: dict[str, int]

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.path}, line {self.line}: {problem}")


def read_table(path: StrPath, columns: Sequence[Column]) -> list[SideRow]:
    """Read a table by the names in its header, or in the order of ``columns`` if it has no header.

    With a header, the columns may be in any order, and other columns are ignored.
    """
    files = read_small_files(path, Log(), lambda cells: _header(columns, [Row(1, cells)], 0))
    # An empty archive is refused like an empty file.
    return [row for file in files or [SmallFile("", "")] for row in _read_file(path, file, columns)]


def _read_file(path: StrPath, file: SmallFile, columns: Sequence[Column]) -> list[SideRow]:
    usual = [column for column in columns if not column.needs_header]
    form = ",".join(column.name for column in usual)
    if found := file.table(partial(_header, columns)):
        line, names = found.header
        positions, rows = found.columns, found.rows
        if any(
            each.name == "ports" and "degree" in names[place].lower() for each, place in positions.items()
        ):
            raise InputError(
                f"{path}, line {line}: a degree leaves out the ports of the hosts, but this table gives all "
                "ports; add the hosts to each number, and name the column 'ports'"
            )
        width = len(names)
    else:
        rows = list(file.rows)
        while len(rows) > 1 and len(rows[0][1]) == 1 and sum(column.required for column in columns) > 1:
            rows.pop(0)  # A title.
        width, positions = len(usual), _usual_order(usual, rows)
    if not rows:
        raise InputError(f"{path}: the file has no rows; write '{form}' on each line")
    least = max(at + 1 for column, at in positions.items() if column.required)
    table = []
    for line, cells in rows:
        row = SideRow(path, line, {}, {})
        if len(cells) == 1 and CODE_FENCE.fullmatch(cells[0]):
            raise row.error(f"{quote(cells[0])} marks a code block in Markdown; remove the line")
        if not least <= len(cells) <= width:
            raise row.error(
                f"the row has {counted(len(cells), 'column')}, not {width}; "
                f"write '{form}', or name the columns in a header"
            )
        for column, at in positions.items():
            _add_cell(row, column, cells[at] if at < len(cells) else "")
        table.append(row)
    return table


def _add_cell(row: SideRow, column: Column, cell: str) -> None:
    if not cell:
        if column.required:
            raise row.error(f"the {column.name} cell is empty; fill it in, or remove the row")
    elif cell in CELL_ERRORS:
        raise row.error(
            f"the {column.name} cell has the spreadsheet error {cell}; correct it, or remove the row"
        )
    elif not column.counts:
        row.labels[column.name] = cell
    elif count := COUNT.fullmatch(cell):
        row.counts[column.name] = int(count[1])
    else:
        what = column.name.removesuffix("s")
        raise row.error(f"{quote(cell)} is not a {what} count; write a whole number such as 16")


def _header(columns: Sequence[Column], rows: list[Row], position: int) -> dict[Column, int] | None:
    """If the row at this position is a header, return the position of each column that it has."""
    cells, below = rows[position].cells, rows[position + 1 :]
    names = ColumnNames(cells)
    found: dict[Column, int] = {}
    for column in columns:
        matches = (
            names.find(form.format(name))
            for name in (column.name, *column.synonyms)
            for form in AFFIXES[: 1 if column.needs_header else None]
        )
        if free := [at for at in matches if at is not None and at not in found.values()]:
            found[column] = free[0]
    if all(column.needs_header for column in found) or any(map(COUNT.fullmatch, cells)):
        return None
    missing = [column for column in columns if column.required and column not in found]
    if not missing:
        return found
    # One known name is enough if one column is left for the other, and the row is unlike the rows below.
    others = [at for at in range(len(cells)) if at not in found.values()]
    unlike = any(column.counts for column in found) or (
        below and not _has_digit(cells) and all(_has_digit(row) for _, row in below)
    )
    return found | {missing[0]: others[0]} if unlike and len(missing) == len(others) == 1 else None


def _has_digit(cells: list[str]) -> bool:
    return re.search(r"\d", "".join(cells)) is not None


def _usual_order(columns: Sequence[Column], rows: list[Row]) -> dict[Column, int]:
    """Use the order of ``columns``, unless every row clearly has the count first and the label second."""
    swapped = [column.counts for column in columns] == [False, True] and all(
        len(cells) == 2 and COUNT.fullmatch(cells[0]) and cells[1][0].isalpha() for _, cells in rows
    )
    return {column: at for at, column in enumerate(columns[::-1] if swapped and len(rows) > 1 else columns)}


def read_port_limits(path: StrPath, labels: Iterable[str]) -> dict[str, int]:
    """Read rows of ``node,ports``. Each node must be one of ``labels``, and is returned as they spell it."""
    known = KnownLabels(labels)
    limits: dict[str, int] = {}
    for row in read_table(path, (NODE, PORTS)):
        cell, ports = row.labels["node"], row.counts["ports"]
        if (label := known.find(cell)) is None:
            raise row.error(f"the trace has no node {quote(cell)}; correct or remove the row")
        if limits.setdefault(label, ports) != ports:
            raise row.error(f"{quote(cell)} already has {limits[label]} ports; keep one of the rows")
    return limits


def read_rows(path: StrPath) -> list[Row]:
    """Return the line number and the cells of each row. A header is returned like any other row.

    Cells are trimmed, and empty cells at the end of a row are removed. Compression, encodings, delimiters,
    quotes, comments and blank rows are handled as in a trace.
    """
    return [row for file in read_small_files(path, Log(), _has_names) for row in file.rows]


def _has_names(cells: list[str]) -> bool:
    return sum(map(bool, cells)) > 1 and not _has_digit(cells)
