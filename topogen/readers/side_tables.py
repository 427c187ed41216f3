"""Reads the small tables that come with a trace, such as a host mapping or a list of port limits."""

from topogen.files import StrPath
from topogen.readers.files.inputs import Input
from topogen.readers.files.text import has_content
from topogen.readers.files.trace_file import open_files
from topogen.readers.log import ReadLog
from topogen.readers.options import ReadOptions
from topogen.readers.tables.sample import SAMPLE_ROWS
from topogen.readers.tables.splitting import DELIMITER_HINT, find_delimiter, split_rows
from topogen.readers.tables.workbooks import sheet_as_csv


def read_rows(path: StrPath) -> list[tuple[int, list[str]]]:
    """Return the line number and the cells of each row. A header is returned like any other row.

    Cells are trimmed, and empty cells at the end of a row are removed. Compression, encodings, delimiters,
    quotes, comments and blank rows are handled as in a trace.
    """
    rows = []
    with open_files(Input(path), ReadOptions(), ReadLog()) as files:
        for file in map(sheet_as_csv, files):
            lines = [line for block in file.text.blocks() for line in block.lines()]
            sample = [line for _, line in lines if has_content(line)][:SAMPLE_ROWS]
            wanted = (line for line in lines if not DELIMITER_HINT.fullmatch(line[1]))
            for number, cells in split_rows(
                file.name, wanted, file.options.separator or find_delimiter(sample)
            ):
                while not cells[-1]:
                    cells.pop()
                rows.append((number, cells))
    return rows
