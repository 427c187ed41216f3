"""A table of results, as Markdown and as LaTeX."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, groupby
from typing import NamedTuple

from topogen.escaping import for_latex, for_markdown
from topogen.options.paper import WIDTHS, PaperOptions

FAILED, PARTLY = "—", "†"
_LATEX_SIGNS = {"Δ": r"$\Delta$", FAILED: "---", PARTLY: r"\dag{}", "±": r"$\pm$"}
LINES_ON_A_PAGE, HEADING_LINES = 48, 4
# Of a character in \footnotesize, and between two columns.
CHARACTER_INCHES, GAP_INCHES = 3.5 / 72, 8 / 72
_TWO_COLUMNS = PaperOptions()


class Column(NamedTuple):
    """Neighbouring columns of one ``group`` share a heading. A column of names is aligned left."""

    title: str
    group: str = ""
    has_names: bool = False


class Entry(NamedTuple):
    """``spread`` is the standard deviation over the seeds."""

    text: str
    is_best: bool = False
    spread: str = ""

    def markdown(self) -> str:
        text = f"**{for_markdown(self.text)}**" if self.is_best else for_markdown(self.text)
        return f"{text} ± {self.spread}" if self.spread else text

    def latex(self, widest_spread: str) -> str:
        """All entries of a column leave the same room for a spread, so that their digits line up."""
        number, mark = (self.text[:-1], PARTLY) if self.text.endswith(PARTLY) else (self.text, "")
        text = rf"\textbf{{{typeset(number)}}}" if self.is_best else typeset(number)
        after = rf"\,$\pm$\,{typeset(self.spread)}" if self.spread else ""
        after += r"$^\dagger$" if mark else ""
        text += rf"\rlap{{\scriptsize{after}}}" if after else ""
        return text + (rf"\hphantom{{\scriptsize\,$\pm$\,{typeset(widest_spread)}}}" if widest_spread else "")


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

    def _part(self, columns: Sequence[int], rows: slice = slice(None)) -> "Table":
        return replace(
            self,
            columns=[self.columns[place] for place in columns],
            rows=[(trace, [entries[place] for place in columns]) for trace, entries in self.rows[rows]],
        )

    def without_empty_columns(self) -> "Table":
        """Leave out the algorithms and limits that have no design in any row."""
        columns = range(len(self.columns))
        return self._part(
            [at for at in columns if any(entries[at].text != FAILED for _, entries in self.rows)]
        )

    def markdown(self) -> str:
        grid = [["Trace", *(for_markdown(f"{group} {title}".strip()) for title, group, _ in self.columns)]]
        for trace, entries in self.rows:
            grid.append([for_markdown(trace), *(entry.markdown() for entry in entries)])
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
        return "".join(f"| {line} |\n" for line in lines) + f"\n{for_markdown(self.caption)}\n"

    def latex(self, paper: PaperOptions = _TWO_COLUMNS) -> str:
        """A table that is too wide is set as several, one below the other. A long one takes several pages."""
        blocks = self._blocks(WIDTHS["two-column"] if paper.fits_a_column else paper.inches)
        kind = "table" if len(blocks) == 1 and self._inches <= WIDTHS["one-column"] else "table*"
        on_a_page = max(LINES_ON_A_PAGE // len(blocks) - HEADING_LINES, 1)
        lines = [r"% Needs \usepackage{booktabs,graphicx}"]
        for start in range(0, max(len(self.rows), 1), on_a_page):
            caption = rf"\caption{{{self.title}. {typeset(self.caption)}}}\label{{table:{self.name}}}"
            parts = (self._part(block, slice(start, start + on_a_page)) for block in blocks)
            lines += [
                rf"\begin{{{kind}}}[tp]",
                r"\centering",
                rf"\caption{{{self.title}, continued.}}" if start else caption,
                r"\smallskip\footnotesize\setlength{\tabcolsep}{4pt}",
                "\n\\par\\medskip\n".join(part._tabular() for part in parts),
                rf"\end{{{kind}}}",
            ]
        return "\n".join(lines) + "\n"

    @property
    def _inches(self) -> float:
        """An estimate. If it is too low, LaTeX scales the table down."""
        lengths: list[float] = [max([len("Trace"), *(len(trace) for trace, _ in self.rows)])]
        for place, column in enumerate(self.columns):
            entries = [entries[place] for _, entries in self.rows]
            numbers = (len(text) + (len(spread) + 1.5 if spread else 0) for text, _, spread in entries)
            group = len(column.group) / sum(other.group == column.group for other in self.columns)
            lengths.append(max(math.ceil(group), *map(len, _heading_lines(column.title)), *numbers))
        return CHARACTER_INCHES * sum(lengths) + GAP_INCHES * len(lengths)

    def _blocks(self, inches: float) -> list[list[int]]:
        """The fewest even sets of columns that fit. A group stays together, and names are repeated in each set."""
        names = [place for place, column in enumerate(self.columns) if column.has_names]
        others = (place for place in range(len(self.columns)) if place not in names)
        groups = [list(each) for _, each in groupby(others, lambda place: self.columns[place].group or place)]
        blocks = [names]
        for count in range(1, len(groups) + 1):
            size = math.ceil(len(groups) / count)
            blocks = [[*names, *chain(*groups[at : at + size])] for at in range(0, len(groups), size)]
            if all(self._part(block)._inches <= inches for block in blocks):
                break
        return blocks

    def _tabular(self) -> str:
        spreads = [
            max((entries[place].spread for _, entries in self.rows), key=len, default="")
            for place in range(len(self.columns))
        ]
        headings = [
            rf"\multicolumn{{1}}{{c}}{{{_stacked(column.title, 'c')}}}"
            if spread
            else _stacked(column.title, "r")
            for column, spread in zip(self.columns, spreads, strict=True)
        ]
        body: list[str] = []
        for trace, group in groupby(self.rows, lambda row: row[0]):
            rows = [list(map(Entry.latex, entries, spreads)) for _, entries in group]
            body += [r"\addlinespace"] if body and len(rows) > 1 else []
            body += [_latex_row(["" if rank else for_latex(trace), *row]) for rank, row in enumerate(rows)]
        lines = [
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{self._alignments}}}",
            r"\toprule",
            *self._latex_groups(),
            _latex_row(["Trace", *headings]),
            r"\midrule",
            *body,
            r"\bottomrule",
            r"\end{tabular}}",
        ]
        return "\n".join(lines)

    def _latex_groups(self) -> list[str]:
        headings, rules, first = [""], [], 2
        for group, members in groupby(column.group for column in self.columns):
            span = len(list(members))
            headings.append(rf"\multicolumn{{{span}}}{{c}}{{{typeset(group)}}}")
            if group:
                rules.append(rf"\cmidrule(lr){{{first}-{first + span - 1}}}")
            first += span
        return [_latex_row(headings), " ".join(rules)] if rules else []


def _latex_row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _heading_lines(title: str) -> list[str]:
    """A heading of two words takes two lines, which keeps a table of many algorithms narrow."""
    words = title.replace("-", "- ").split()
    return words if len(words) == 2 else [title]


def _stacked(title: str, alignment: str) -> str:
    lines = [rf"\strut {typeset(line)}" for line in _heading_lines(title)]
    return (
        rf"\begin{{tabular}}[b]{{@{{}}{alignment}@{{}}}}" + r"\\".join(lines) + r"\end{tabular}"
        if len(lines) > 1
        else typeset(title)
    )


def typeset(text: str) -> str:
    parts = re.split(f"([{''.join(_LATEX_SIGNS)}])", text)
    return "".join(_LATEX_SIGNS.get(part) or for_latex(part) for part in parts)
