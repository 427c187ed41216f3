"""Streams one sheet of an xlsx workbook as CSV, a line for each row."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any

import openpyxl

from algorithms.errors import InputError, TopogenError
from topogen.readers.batch import Account
from topogen.readers.grid import MOST_TITLE_ROWS, SAMPLE_ROWS, names_endpoints
from topogen.readers.options import ReadOptions
from topogen.readers.streams import Stream

MOST_ROWS = 1 << 20


def sheet_as_csv(stream: Stream, options: ReadOptions, account: Account) -> Stream:
    with stream.random_access() as file, _reporting_damage(stream.name):
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        sheet = _choose_sheet(stream.name, list(book.worksheets), options, account)
    name = f"{stream.name}[{sheet.title}]"
    return Stream(name, _csv_lines(name, sheet))


@contextmanager
def _reporting_damage(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # They are about styles and extensions, which hold no data.
            warnings.simplefilter("ignore")
            yield
    except (TopogenError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        raise InputError(f"{name}: cannot read the workbook ({error}); save it again, or as CSV") from error


def _choose_sheet(name: str, sheets: list[Any], options: ReadOptions, account: Account) -> Any:
    titles = ", ".join(sheet.title for sheet in sheets)
    if options.sheet is not None:
        for sheet in sheets:
            if sheet.title.casefold() == options.sheet.casefold():
                return sheet
        raise InputError(f"{name}: no sheet is named {options.sheet}; give --sheet one of {titles}")
    filled = [sheet for sheet in sheets if any(map(any, islice(_rows(sheet), SAMPLE_ROWS)))]
    if len(filled) <= 1:
        return (filled or sheets)[0]
    tables = [
        sheet
        for sheet in filled
        if any(names_endpoints(row, options) for row in islice(_rows(sheet), MOST_TITLE_ROWS))
    ]
    if len(tables) != 1:
        raise InputError(f"{name}: several sheets hold data; add --sheet with one of {titles}")
    account.note(f"{name}: of the sheets {titles}, only {tables[0].title} is read; --sheet takes another")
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
