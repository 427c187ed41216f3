"""Lines that name their own fields: NetworkX's edge lists, htsim's connection matrices and firewall logs."""

import re
from collections.abc import Iterator

from topogen.readers.columns.column_names import ColumnNames
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.tables.batches import Batch
from topogen.readers.tables.records import Record, Records, read_records
from topogen.text.log import quote

EDGE = re.compile(r"""([^\s{"][^{]{0,2000}?)([\s,;|])\s*\{((?:['"].*)?)\}\s*""")
# NumPy's numbers are written as np.float64(2.5).
ATTRIBUTE = re.compile(r"""['"]([^'"]+)['"]:\s*(?:np\.\w+\()?('[^']*'|"[^"]*"|\{[^}]*\}|[^,)\s]+)""")
CONNECTION = re.compile(r"\s*(\d+)\s*->\s*(\d+)((?:\s+\S+)*)\s*")
HTSIM_SETTING = re.compile(
    r"\s*(?:(Nodes|Connections|Triggers|Failures)\s+(\d{1,18})\s*$|(trigger|failure)\s)"
)
KEY_VALUE = re.compile(r'(?<![^\s,;|])([A-Za-z_][\w.-]*)=("[^"]*"|[^\s,;|]*)')


def is_edge_list(file: TraceFile) -> bool:
    return not file.options.describes_a_table and any(map(_edge, file.text.opening[:2]))


def read_edge_list(file: TraceFile) -> Iterator[Batch]:
    def edges() -> Records:
        for number, (line, text) in enumerate(file.text.lines()):
            if (edge := _edge(text.strip())) is None:
                if number == 0 and not re.search(r"[\d{]", text) and len(text.split()) != 2:
                    file.warn(f"line {line} ({quote(text)}) is left out as a title")
                    continue
                raise file.error(f"{quote(text)} is not an edge; write it as a b {{'weight': 10}}", line)
            yield line, edge

    # As in NetworkX, an edge with no weight counts as 1.
    default = {"weight": "1"} if "'weight'" in file.text.head else {}
    return read_records(file, "edgelist", ((line, default | edge) for line, edge in edges()))


def _edge(text: str) -> Record | None:
    if not (match := EDGE.fullmatch(text)):
        return None
    ends = match[1].rstrip(",;| ").split(None if match[2] == " " else match[2])
    ends = re.split(r"[,;|]", ends[0]) if len(ends) == 1 else ends
    if len(ends) != 2:
        return None
    attributes = {key: value.strip("'\"") for key, value in ATTRIBUTE.findall(match[3])}
    return attributes | {"src": ends[0], "dst": ends[1]}


def is_htsim(file: TraceFile) -> bool:
    opening = file.text.opening
    return any(map(HTSIM_SETTING.match, opening)) and any(map(CONNECTION.fullmatch, opening))


def read_htsim(file: TraceFile) -> Iterator[Batch]:
    return read_records(
        file,
        "htsim",
        _connections(file),
        "size" if " size " in file.text.head.replace("\t", " ") else "records",
    )


def _connections(file: TraceFile) -> Records:
    stated, count = None, 0
    for line, text in file.text.lines():
        if match := CONNECTION.fullmatch(text):
            words = match[3].split()
            fields = {name: words[at + 1] for at, name in enumerate(words[:-1]) if name[0].isalpha()}
            count += 1
            yield line, {"src": match[1], "dst": match[2]} | fields
        elif setting := HTSIM_SETTING.match(text):
            stated = int(setting[2]) if setting[1] == "Connections" else stated
        elif count or stated is not None:
            raise file.error(f"{quote(text)} is not a connection; write it as 0->1 start 0 size 1000", line)
        else:
            file.warn(f"line {line} ({quote(text)}) is left out as a title")
    if stated not in (None, count):
        file.warn(f"it announces {stated:,} connections, but {count:,} follow")


def is_key_value(file: TraceFile) -> bool:
    """The ends must be in a line of few other cells. A table may have such text in one of its columns."""
    lines = [line[:4000] for line in file.text.opening[:2]]
    named = [ColumnNames(list(_fields(line))).endpoints() is not None for line in lines if "=" in line]
    is_table = (
        bool(lines) and "=" not in lines[0] and re.search(r"[,;\t|]|src|source", lines[0], re.IGNORECASE)
    )
    return any(named) and not is_table and not file.options.describes_a_table


def read_key_value(file: TraceFile) -> Iterator[Batch]:
    return read_records(file, "key-value", ((line, _fields(text)) for line, text in file.text.lines()))


def _fields(text: str) -> Record:
    """conntrack gives the fields of the reply after those of the request, with the same keys."""
    record: Record = {}
    for key, value in KEY_VALUE.findall(text):
        record.setdefault(f"reverse_{key}" if key in record else key, value.strip('"') or None)
    return record
