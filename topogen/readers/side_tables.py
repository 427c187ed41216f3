"""Small tables that come beside a trace, such as a mapping of hosts or a list of port limits."""

from topogen.files import StrPath
from topogen.readers.archives import unpack
from topogen.readers.batch import Account
from topogen.readers.cells import DELIMITER_HINT, find_delimiter, split_rows
from topogen.readers.grid import SAMPLE_ROWS
from topogen.readers.options import ReadOptions
from topogen.readers.origins import Origin
from topogen.readers.source import open_source
from topogen.readers.text import has_content


def read_rows(path: StrPath) -> list[tuple[int, list[str]]]:
    """Each row's line number and trimmed cells, less empty ones at its end. A header is a row too.

    Compression, encodings, delimiters, quotes, comments and blank rows are handled as in a trace.
    """
    account = Account()
    rows = []
    with Origin(path).open() as stream:
        for member in unpack(stream, account):
            source = open_source(member, ReadOptions(), account)
            lines = [line for block in source.text.blocks() for line in block.lines()]
            sample = [line for _, line in lines if has_content(line)][:SAMPLE_ROWS]
            delimiter = source.options.separator or find_delimiter(sample)
            wanted = (line for line in lines if not DELIMITER_HINT.fullmatch(line[1]))
            for number, cells in split_rows(source.name, wanted, delimiter):
                while not cells[-1]:
                    cells.pop()
                rows.append((number, cells))
    return rows
