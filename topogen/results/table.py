"""Figures in columns, for pandas, Polars and notebooks."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from algorithms.formatting import counted
from topogen.escaping import visible

MOST_SHOWN = 10


class Table(dict[str, list[Any]]):
    """A dictionary from each column's name to its values. None is a missing value.

    Give it to `pandas.DataFrame` or `polars.DataFrame`. A notebook shows its first rows.

    Examples:
        >>> Table.of_rows([{"hops": 1, "load": 2}, {"hops": 2, "load": 0.5}])
        {'hops': [1, 2], 'load': [2.0, 0.5]}
    """

    def __init__(self, columns: Mapping[str, Sequence[Any]]) -> None:
        super().__init__()
        for name, values in columns.items():
            # Polars refuses a column that starts with a whole number and goes on with a fraction.
            has_fractions = any(isinstance(value, float) for value in values)
            self[name] = [float(value) if has_fractions and value is not None else value for value in values]

    @classmethod
    def of_rows(cls, rows: Sequence[Mapping[str, Any]], names: Sequence[str] = ()) -> "Table":
        """Return the table of these rows. The columns are the ``names``, or else those of the first row."""
        return cls({name: [row[name] for row in rows] for name in names or rows[0]})

    def _repr_html_(self) -> str:
        rows = list(zip(*self.values(), strict=True))
        head = "".join(f"<th>{escape(name)}</th>" for name in self)
        body = "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows[:MOST_SHOWN])
        caption = f"the first {MOST_SHOWN} of " * (len(rows) > MOST_SHOWN) + counted(len(rows), "row")
        return f"<table class='tex2jax_ignore mathjax_ignore'><caption>{caption}</caption><tr>{head}</tr>{body}</table>"


def _cell(value: object) -> str:
    text = "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
    return f"<td>{escape(visible(text))}</td>"
