"""The traffic of a job, in phases that run one after the other. ``synth training`` writes this table."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from algorithms.collectives import Phase
from topogen.periods import MOST_WINDOWS
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.tables.batches import Batch, ListedDemand, in_batches
from topogen.text.log import quote

COLUMNS = "phase", "phase_name", "src", "dst", "bytes"


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line.strip()], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _header(line: str) -> tuple[str, list[str]] | None:
    """The delimiter and the names, if this line is the header."""
    for delimiter in ",;\t| ":
        names = [re.sub("[ -]", "_", name.lower()) for name in _cells(line, delimiter)]
        if set(COLUMNS) <= set(names):
            return delimiter, names
    return None


def recognises(file: TraceFile) -> bool:
    """With options that choose columns, it is read as any other table."""
    options = file.options
    chooses = options.names_endpoints or options.describes_a_table or options.time or options.multiply_by
    return not chooses and any(map(_header, file.text.opening))


def read(file: TraceFile) -> Iterator[Batch]:
    file.report_format("phases", "src", "dst", "bytes", ("bytes",))
    lines = file.text.lines()
    header = next(filter(None, (_header(line) for _, line in lines)), None)
    if header is None:
        raise file.error(f"it has no header; make its first line {','.join(COLUMNS)}")
    delimiter, columns = header
    names: dict[int, str] = {}
    demands: dict[int, list[ListedDemand]] = {}
    for number, line in lines:
        if _header(line) if "phase" in line.lower() else not line.strip(f'{delimiter}" '):
            continue
        row = dict(zip(columns, cells := _cells(line, delimiter), strict=False))
        if not row.keys() >= set(COLUMNS) or any(cells[len(columns) :]):
            raise file.error(f"{quote(line)} does not fit the header; give each column one cell", number)
        whole = re.fullmatch(r"([0-9]{1,9})([.,]0*)?", row["phase"])
        if not whole or not 1 <= (phase := int(whole[1])) <= MOST_WINDOWS:
            raise file.error(
                f"the phase is {quote(row['phase'])}; give a number from 1 to {MOST_WINDOWS:,}", number
            )
        names.setdefault(phase, row["phase_name"])
        demands.setdefault(phase, []).append((number, row["src"], row["dst"], row["bytes"]))
    file.log.add_phases([names[phase] for phase in sorted(names)])
    for index, phase in enumerate(sorted(demands)):
        for batch in in_batches(file, iter(demands[phase])):
            yield replace(batch, matrix=index)


def batches(file: TraceFile, phases: Sequence[Phase], format: str = "phases") -> Iterator[Batch]:
    """For phases that are in memory."""
    file.report_format(format, "sender", "receiver", "bytes", ("bytes",))
    busy = [phase for phase in phases if len(phase.amounts)]
    file.log.add_phases([phase.name for phase in busy])
    for index, (_, sources, targets, amounts) in enumerate(busy):
        yield Batch(
            pl.Series(sources).cast(pl.String), pl.Series(targets).cast(pl.String), amounts, matrix=index
        )
