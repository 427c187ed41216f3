"""A table of results, as Markdown and as LaTeX."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from topogen.escaping import for_latex, for_markdown

FAILED, PARTLY = "—", "†"
_LATEX_SIGNS = {"Δ": r"$\Delta$", FAILED: "---", PARTLY: r"\dag{}"}
MOST_ROWS_ON_A_PAGE = 40


class Column(NamedTuple):
    """Neighbouring columns of one ``group`` share a heading. A column of names is aligned left."""

    title: str
    group: str = ""
    has_names: bool = False


class Entry(NamedTuple):
    text: str
    is_best: bool = False


@dataclass(frozen=True)
class Table:
    """Each row has a trace's name and an entry for each column. They may be the user's text, so they are escaped."""

    name: str
    title: str
    caption: str
    columns: Sequence[Column]
    rows: Sequence[tuple[str, Sequence[Entry]]]

    @property
    def _alignments(self) -> str:
        return "l" + "".join("l" if column.has_names else "r" for column in self.columns)

    def markdown(self) -> str:
        grid = [["Trace", *(f"{group} {title}".strip() for title, group, _ in self.columns)]]
        for trace, entries in self.rows:
            cells = (f"**{for_markdown(text)}**" if best else for_markdown(text) for text, best in entries)
            grid.append([for_markdown(trace), *cells])
        widths = [max(3, *map(len, column)) for column in zip(*grid, strict=True)]
        shapes = list(zip(widths, self._alignments, strict=True))
        grid.insert(1, ["-" * (width - 1) + ("-" if side == "l" else ":") for width, side in shapes])
        lines = (
            " | ".join(
                cell.ljust(width) if side == "l" else cell.rjust(width)
                for cell, (width, side) in zip(row, shapes, strict=True)
            )
            for row in grid
        )
        return "".join(f"| {line} |\n" for line in lines) + f"\n{self.caption}\n"

    def latex(self) -> str:
        """One LaTeX table for each page of rows. A table that is wider than the text is scaled down."""
        starts = range(0, len(self.rows), MOST_ROWS_ON_A_PAGE)
        return "% Needs \\usepackage{booktabs,graphicx}\n" + "\n".join(map(self._latex_float, starts))

    def _latex_float(self, start: int) -> str:
        body = [
            [
                for_latex(trace),
                *(rf"\textbf{{{_typeset(text)}}}" if best else _typeset(text) for text, best in entries),
            ]
            for trace, entries in self.rows[start : start + MOST_ROWS_ON_A_PAGE]
        ]
        lines = [
            r"\begin{table}[tp]",
            r"\centering",
            rf"\caption{{{self.title}, continued.}}"
            if start
            else rf"\caption{{{self.title}. {_typeset(self.caption)}}}\label{{table:{self.name}}}",
            r"\smallskip",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{self._alignments}}}",
            r"\toprule",
            *self._latex_groups(),
            _latex_row(["Trace", *(_stacked(column.title) for column in self.columns)]),
            r"\midrule",
            *map(_latex_row, body),
            r"\bottomrule",
            r"\end{tabular}}",
            r"\end{table}",
        ]
        return "\n".join(lines) + "\n"

    def _latex_groups(self) -> list[str]:
        headings, rules, first = [""], [], 2
        for group, members in groupby(column.group for column in self.columns):
            span = len(list(members))
            headings.append(rf"\multicolumn{{{span}}}{{c}}{{{_typeset(group)}}}")
            if group:
                rules.append(rf"\cmidrule(lr){{{first}-{first + span - 1}}}")
            first += span
        return [_latex_row(headings), " ".join(rules)] if rules else []


def _latex_row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _stacked(title: str) -> str:
    """A heading of two words takes two lines, which keeps a table of many algorithms narrow."""
    words = [rf"\strut {_typeset(word)}" for word in title.replace("-", "- ").split()]
    return r"\shortstack[r]{" + r"\\".join(words) + "}" if len(words) == 2 else _typeset(title)


def _typeset(text: str) -> str:
    parts = re.split(f"([{''.join(_LATEX_SIGNS)}])", text)
    return "".join(_LATEX_SIGNS.get(part) or for_latex(part) for part in parts)
