"""Reads traces. ``docs/reference/trace-formats.md`` describes the formats.

A record passes through five packages. Each imports only from the ones before it.

1. ``files`` opens the input with ``topogen.text``, which unpacks and decodes it. The result is a ``TraceFile``.
2. ``columns`` has the tools to choose columns by their names, and to read numbers and times.
3. ``tables`` has the tools to split text into rows.
4. ``formats`` recognises the file's format, and uses those tools to yield each ``Batch`` of records.
5. ``aggregate`` numbers the nodes, skips unusable records, and adds up the rest into a ``Trace``.

All five use ``options``, ``limits``, ``log`` and ``spellings``. To follow the code, start at
``aggregate/build_trace.py``.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

from algorithms.observer import SILENT, WARNING_PREFIX, WARNINGS_ONLY, Observer
from topogen.files import StrPath
from topogen.readers import helper_process
from topogen.readers.in_memory import InMemoryTraffic
from topogen.readers.options import ReadOptions

if TYPE_CHECKING:
    from topogen.trace import Trace

__all__ = ["read_trace"]


def read_trace(
    paths: "StrPath | Sequence[StrPath] | InMemoryTraffic",
    *,
    format: str | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | None = None,
    unit: str | None = None,
    time: str | int | None = None,
    group_by: str | None = None,
    prefix: str | int | None = None,
    mapping: StrPath | None = None,
    ranks_per_server: int | None = None,
    collective: str | None = None,
    since: str | float | None = None,
    until: str | float | None = None,
    top: int | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    multiply_by: str | int | None = None,
    keep_labels: bool = False,
    keep_duplicates: bool = False,
    inner_headers: bool = False,
    date_order: str | None = None,
    keep_pipes: bool | Literal["always"] = True,
    observer: Observer = WARNINGS_ONLY,
) -> "Trace":
    """Read a traffic trace, and add up the traffic between each pair of nodes.

    The format is detected from the content, so most files need no options.

    Args:
        paths: One file, or several files that form one trace. ``"-"`` is standard input. In place of a
            file, you can give a pandas or Polars DataFrame, a NumPy or SciPy matrix, or a NetworkX graph.
        format: The name of the format, if the content does not show it.
        source: The source column: its name, or its number (the first is 1).
        target: The target column.
        weight: What to count: ``"records"``, ``"packets"``, ``"bytes"`` or a column.
        unit: What a weight is: a rate such as ``"Gbps"``, or an amount such as ``"bytes"``. The demand is then in
            bits. Rates are averaged over time, and not added up.
        time: The column of times.
        group_by: The kind of columns to use as nodes. ``"rack"`` selects ``srcrack`` and ``dstrack``.
        prefix: Group IP addresses by this prefix length. ``"24,48"`` also sets the length for IPv6.
        mapping: Group hosts by this file of ``host,switch`` rows.
        ranks_per_server: Group the ranks of a job into servers: ranks 0 to N - 1 are node 0, and so on.
        collective: How the collectives of a Chakra trace send: ``"ring"``, ``"tree"``, ``"halving-doubling"`` or
            ``"direct"``.
        since: Keep records from this time on: seconds, an ISO 8601 date, or an offset such as ``"+5m"``.
        until: Keep records before this time.
        top: Keep only the traffic among this many of the busiest nodes.
        header: Whether the first row of a table is a header.
        delimiter: The character between cells, or ``"tab"`` or ``"space"``.
        decimal: The decimal mark: ``"point"`` or ``"comma"``.
        encoding: The text encoding, such as ``"cp1251"``.
        sheet: The sheet of an xlsx workbook.
        multiply_by: A column to multiply each weight by, such as a sampling rate.
        keep_labels: Keep labels as they are written. Otherwise ``2.0`` is the node ``2``, a port after an
            address is left out, and rows that are not IP are skipped.
        keep_duplicates: Count traffic each time that it is seen. Otherwise traffic that several interfaces,
            switches or files report counts once.
        inner_headers: In a capture, use the addresses inside VXLAN, Geneve, GRE, ERSPAN and IP-in-IP tunnels.
        date_order: How to read a date such as 01/02/2024: ``"day-first"`` or ``"month-first"``.
        keep_pipes: Keep a compressed copy of piped input. ``Trace.replay_records`` needs it. The copy is
            dropped if the records have weights. Give ``"always"`` to keep it for ``Trace.split``.
        observer: Receives progress reports and warnings. Without one, warnings are raised through ``warnings``.

    Returns:
        The demand, with the columns used, the skipped records and any warnings.

    Raises:
        InputError: A file is unreadable, ambiguous or has no usable record, or an option is wrong.

    Examples:
        >>> read_trace("examples/example.csv", top=5).demand.nodes
        5
    """
    options = ReadOptions.of({**locals(), "keep_copies": keep_pipes == "always"})
    # Polars is slow to import, and not every user of the package reads traces.
    from topogen.readers.aggregate.build_trace import build_trace
    from topogen.readers.formats.objects import as_sources

    inputs = as_sources(paths, bool(keep_pipes) or options.has_rates)
    progress = SILENT if helper_process.is_forked() else observer
    trace = helper_process.call_if_forked(build_trace, inputs, options, progress)
    for note in trace.notes:
        observer.note(WARNING_PREFIX + note)
    return trace
