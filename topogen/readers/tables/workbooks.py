"""Converts one sheet of an xlsx workbook to CSV, so that it is read like any other table or matrix."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from algorithms.errors import InputError, TopogenError
from algorithms.option_names import option
from topogen.readers.files.archives import Workbook
from topogen.readers.files.inputs import Stream
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.tables.sample import MOST_TITLE_ROWS, SAMPLE_ROWS, names_endpoints

MOST_ROWS = 1 << 20


def sheet_as_csv(file: TraceFile) -> TraceFile:
    """If the file is a workbook, return its sheet as a CSV file. Return any other file unchanged."""
    if not isinstance(file.stream, Workbook):
        return file
    import openpyxl

    with file.stream.random_access() as data, _reporting_damage(file.name):
        book = openpyxl.load_workbook(data, read_only=True, data_only=True, keep_links=False)
        sheet = _choose_sheet(file, list(book.worksheets))
    name = f"{file.name}[{sheet.title}]"
    options = replace(file.options, delimiter=",", encoding="utf-8")
    return TraceFile(Stream(name, _csv_lines(name, sheet)), options, file.log, "xlsx")


@contextmanager
def _reporting_damage(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # The warnings are about styles and extensions, which have no data.
            warnings.simplefilter("ignore")
            yield
    except (TopogenError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        raise InputError(f"{name}: cannot read the workbook ({error}); save it again, or as CSV") from error


def _choose_sheet(file: TraceFile, sheets: list[Any]) -> Any:
    options, titles = file.options, ", ".join(sheet.title for sheet in sheets)
    if options.sheet is not None:
        for sheet in sheets:
            if sheet.title.casefold() == options.sheet.casefold():
                return sheet
        raise file.error(f"no sheet is named {options.sheet}; give {option('sheet')} one of {titles}")
    filled = [sheet for sheet in sheets if any(map(any, islice(_rows(sheet), SAMPLE_ROWS)))]
    if len(filled) <= 1:
        return (filled or sheets)[0]
    tables = [
        sheet
        for sheet in filled
        if any(names_endpoints(row, options) for row in islice(_rows(sheet), MOST_TITLE_ROWS))
    ]
    if len(tables) != 1:
        raise file.error(f"several sheets hold data; add {option('sheet')} with one of {titles}")
    file.warn(
        f"of the sheets {titles}, only {tables[0].title} is read; use {option('sheet')} to choose another"
    )
    return tables[0]


def _rows(sheet: Any) -> Iterator[list[str]]:
    # Some programs state a wrong size, and openpyxl would cut the sheet to it.
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.iter_rows(values_only=True)):
        if number == MOST_ROWS:
            raise ValueError(f"more than the {MOST_ROWS:,} rows that a sheet can have")
        yield [_cell_text(value) for value in row]


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(value)
    return "" if value is None else " ".join(str(value).splitlines())


def _csv_lines(name: str, sheet: Any) -> Iterator[bytes]:
    rows = _rows(sheet)
    width = 0
    while True:
        with _reporting_damage(name):
            batch = list(islice(rows, SAMPLE_ROWS))
        if not batch:
            return
        width = width or max(map(len, batch))
        yield "".join(_csv_line(row, width) for row in batch).encode(errors="replace")


def _csv_line(row: list[str], width: int) -> str:
    if row and row[0].startswith("#") and not any(row[1:]):
        return f"{row[0]}\n"
    quoted = ('"{}"'.format(cell.replace('"', '""')) for cell in row)
    return ",".join(chain(quoted, [""] * (width - len(row)))) + "\n"
