"""Reads an adjacency matrix. It may have labels, and its size on a line above."""

import math
from typing import NamedTuple

from topogen.text.splitting import Row
from topogen.topologies.source import LINE, NodeLink, TopologyFile

NO_LINK = ("", "-", "x")


class Matrix(NamedTuple):
    labels: list[str]
    lines: list[int]
    values: list[list[float]]


def find_matrix(file: TopologyFile) -> Matrix | None:
    if file.json is None:
        rows = file.rows
    elif isinstance(file.json, list) and all(isinstance(row, list) and row for row in file.json):
        rows = [Row(1, list(map(str, row))) for row in file.json]
    else:
        return None
    size_line = len(rows) > 3 and set(rows[0].cells) == {str(len(rows) - 1)}
    titles = next((at for at, row in enumerate(rows) if len(row.cells) > 1), 0)
    for start in sorted({0, int(size_line), titles}):
        if matrix := _with_row_labels(rows[start:]) or _square(rows[start:]):
            return matrix
    return None


def _with_row_labels(rows: list[Row]) -> Matrix | None:
    labels = [cells[0] for _, cells in rows[1:]]
    if len(labels) < 2 or labels not in (rows[0].cells, rows[0].cells[1:]):
        return None
    # In an edge list such as 1 2, 1 3, 2 3, the first row is the first column too.
    if (
        len(labels) == 2
        and rows[0].cells[0]
        and any(len(cells) != 3 or cells[0].isdigit() for _, cells in rows[1:])
    ):
        return None
    return _matrix(labels, [Row(line, cells[1:]) for line, cells in rows[1:]])


def _square(rows: list[Row]) -> Matrix | None:
    size = len(rows[0].cells) if rows else 0
    if size < 3 or len(rows) not in (size, size + 1) or any(len(cells) != size for _, cells in rows):
        return None
    has_header = len(rows) > size
    matrix = _matrix(rows[0].cells if has_header else list(map(str, range(size))), rows[-size:])
    if matrix is None:
        return None
    # A short edge list with weights is square too.
    values = matrix.values
    is_binary = all(value in (0, 1) for row in values for value in row)
    has_loops = any(values[node][node] for node in range(size))
    is_symmetric = values == [list(column) for column in zip(*values, strict=True)]
    if has_loops:
        return matrix if is_binary and not has_header else None
    return matrix if is_binary or is_symmetric or size > 3 else None


def _matrix(labels: list[str], rows: list[Row]) -> Matrix | None:
    size = len(labels)
    if len(set(labels)) < size or any(len(cells) > size for _, cells in rows):
        return None
    try:
        values = [[*map(_value, cells), *[0.0] * (size - len(cells))] for _, cells in rows]
    except ValueError:
        return None
    return Matrix(labels, [line for line, _ in rows], values)


def _value(cell: str) -> float:
    """A matrix of costs has -1 or inf where there is no link."""
    value = 0.0 if cell.lower() in NO_LINK else float(cell.replace(",", "."))
    return value if 0 < value < math.inf else 0.0


def read(file: TopologyFile) -> NodeLink:
    """An entry on either side of the diagonal is a cable, and so are both together."""
    matrix = find_matrix(file)
    assert matrix is not None
    labels, lines, values = matrix
    edges = [
        {"source": labels[row], "target": labels[column], LINE: lines[row]}
        for row in range(len(labels))
        for column in range(row + 1, len(labels))
        if values[row][column] or values[column][row]
    ]
    if other := next((value for row in values for value in row if value not in (0, 1)), None):
        file.warn(
            f"each entry of the matrix above zero, such as {other:g}, is read as one cable; for speeds or parallel "
            "cables, list the links below the header source,target,capacity,cables"
        )
    return {"nodes": [{"id": label} for label in labels], "edges": edges}
