"""Reads traces. ``docs/formats.md`` lists the formats.

Bytes go from an ``Origin`` through ``unpack`` to a reader in ``formats``, which yields batches of
records. ``Reading`` numbers and filters them, and ``assemble`` adds them up into a ``Trace``.
"""

import os
from collections.abc import Sequence

from algorithms.errors import InputError
from algorithms.observer import SILENT, Observer
from topogen.files import StrPath
from topogen.readers.options import ReadOptions
from topogen.trace import Trace

__all__ = ["read_trace"]


def read_trace(
    paths: StrPath | Sequence[StrPath],
    *,
    format: str | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | None = None,
    time: str | int | None = None,
    group_by: str | None = None,
    prefix: str | int | None = None,
    mapping: StrPath | None = None,
    since: str | float | None = None,
    until: str | float | None = None,
    top: int | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    keep_pipes: bool = True,
    observer: Observer = SILENT,
) -> Trace:
    """Read one file, or several as one trace; ``"-"`` is standard input. Raises ``InputError``.

    Args:
        format: The format's name, where the content does not show it.
        source, target, time: A column's name, or its number from 1.
        weight: ``records``, ``packets``, ``bytes`` or a column.
        group_by: Take the pair of columns of this kind: ``rack`` for ``srcrack`` and ``dstrack``.
        prefix: Group IP addresses by prefix length: ``24``, or ``"24,48"`` to set IPv6's too.
        mapping: Group hosts by a file of ``host,switch`` rows.
        since, until: Keep a time window: seconds, an ISO 8601 date, or an offset such as ``"+5m"``.
        top: Keep the traffic among this many of the busiest nodes.
        header, delimiter, decimal, encoding, sheet: How a table is saved, where that is ambiguous.
        keep_pipes: Keep a compressed copy of piped input, which ``Trace.replay_records`` needs.
    """
    # Polars takes a while to import, and not every user of the package reads traces.
    from topogen.readers.assembly import assemble
    from topogen.readers.origins import Origin

    listed = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not listed:
        raise InputError("no trace is given; name at least one file")
    options = ReadOptions(
        format=format,
        source=_column(source),
        target=_column(target),
        weight=_column(weight),
        time=_column(time),
        group_by=group_by,
        prefix=prefix,
        mapping=mapping,
        since=since,
        until=until,
        top=top,
        header=header,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
    )
    return assemble([Origin(path, keep_pipes) for path in listed], options, observer)


def _column(column: str | int | None) -> str | None:
    return None if column is None else str(column)
