"""Chooses the sheet of a workbook that has the trace."""

from dataclasses import replace
from functools import partial

from topogen.readers.files.trace_file import TraceFile
from topogen.readers.tables.sample import names_endpoints
from topogen.text.archives import Workbook
from topogen.text.workbooks import read_sheet


def sheet_as_csv(file: TraceFile) -> TraceFile:
    """If the file is a workbook, return its sheet as a CSV file. Return any other file unchanged."""
    if not isinstance(file.stream, Workbook):
        return file
    is_header = partial(names_endpoints, options=file.options)
    sheet = read_sheet(file.stream, file.log, is_header, file.options.sheet)
    return TraceFile(sheet, replace(file.options, delimiter=",", encoding="utf-8"), file.log, "xlsx")
