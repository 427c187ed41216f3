"""Converts one sheet of an xlsx workbook to CSV, so that it is read like any other table or matrix."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any

from algorithms.errors import InputError, TopogenError
from algorithms.option_names import option
from topogen.text.archives import Workbook
from topogen.text.inputs import Stream
from topogen.text.log import Log
from topogen.text.splitting import MOST_TITLE_ROWS, SAMPLE_ROWS

MOST_ROWS = 1 << 20


def read_sheet(
    workbook: Workbook, log: Log, is_header: Callable[[list[str]], object], title: str | None = None
) -> Stream:
    """Return a sheet as CSV in UTF-8. Without a ``title``, it is the only one with data, or with a header."""
    import openpyxl

    with workbook.random_access() as data, _reporting_damage(workbook.name):
        book = openpyxl.load_workbook(data, read_only=True, data_only=True, keep_links=False)
        sheets = list(book.worksheets)
        if title is None:
            sheet = _sheet_with_data(workbook.name, sheets, log, is_header)
        else:
            sheet = _named_sheet(workbook.name, sheets, title)
    name = f"{workbook.name}[{sheet.title}]"
    return Stream(name, _csv_lines(name, sheet))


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


def _titles(sheets: list[Any]) -> str:
    return ", ".join(sheet.title for sheet in sheets)


def _named_sheet(name: str, sheets: list[Any], title: str) -> Any:
    for sheet in sheets:
        if sheet.title.casefold() == title.casefold():
            return sheet
    raise InputError(f"{name}: no sheet is named {title}; give {option('sheet')} one of {_titles(sheets)}")


def _sheet_with_data(name: str, sheets: list[Any], log: Log, is_header: Callable[[list[str]], object]) -> Any:
    filled = [sheet for sheet in sheets if any(map(any, islice(_rows(sheet), SAMPLE_ROWS)))]
    if len(filled) <= 1:
        return (filled or sheets)[0]
    tables = [sheet for sheet in filled if any(map(is_header, islice(_rows(sheet), MOST_TITLE_ROWS)))]
    if len(tables) != 1:
        advice = f"add {option('sheet')} with" if log.has_options else "make a file of just"
        raise InputError(f"{name}: several sheets hold data; {advice} one of {_titles(sheets)}")
    advice = f"; use {option('sheet')} to choose another" if log.has_options else ""
    log.warn(f"{name}: of the sheets {_titles(sheets)}, only {tables[0].title} is read{advice}")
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
