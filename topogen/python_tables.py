"""Small tables that a Python caller gives in place of a file, such as an inventory."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from algorithms.errors import InputError
from algorithms.option_names import option


def python_rows(table: Any, keyword: str, name: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Where each row is, for errors, and its cells by column. A row that is no mapping is the name of a switch."""
    if hasattr(table, "columns"):  # A Polars or pandas DataFrame.
        table = table.to_dicts() if hasattr(table, "to_dicts") else table.to_dict("records")
    elif not isinstance(table, Iterable):
        raise InputError(f"{option(keyword)} is {table!r}; give the path of {name}, or a table")
    for number, entry in enumerate(table, 1):
        given = entry if isinstance(entry, Mapping) else {"switch": entry}
        yield f"{name}, row {number}", {str(column).lower(): _plain(cell) for column, cell in given.items()}


def _plain(cell: Any) -> Any:
    """A DataFrame has NaN in an empty cell, and then keeps the whole numbers of that column as floats."""
    if not isinstance(cell, float):
        return cell
    return None if math.isnan(cell) else int(cell) if cell.is_integer() else cell
