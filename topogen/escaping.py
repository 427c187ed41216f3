"""Escapes a user's text, so that a terminal, a spreadsheet, HTML, Markdown or LaTeX shows it as plain text."""

import csv
import html
import re
from collections.abc import Iterable, Sequence

from topogen.files import StrPath, atomic_path

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|['\t\r\n]")  # noqa: RUF001
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")

_LATEX = {
    **{char: f"\\{char}" for char in "#$%&_{}"},
    # LaTeX would read a bracket or a star at the start of a row as an argument of the previous line break.
    **{char: f"{{{char}}}" for char in "[]*"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "'": r"\textquotesingle{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
}
_BEYOND_PDFLATEX = re.compile("[^ -~À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿ]+")


def code_point(char: str) -> str:
    return ascii(char)[1:-1]


def visible(text: str, keep: str = "") -> str:
    r"""Replace unprintable characters with escape sequences, except for those in ``keep``.

    >>> print(visible("a\n\x00中"))
    a\n\x00中
    """
    return "".join(char if char.isprintable() or char in keep else code_point(char) for char in text)


def shortened(text: str, most: int) -> str:
    """Shorten text by removing its middle, because names with the same start usually differ at the end.

    >>> shortened("datacenter-east-rack-17", 12)
    'datac…ack-17'
    """
    return text if len(text) <= most else f"{text[: (most - 1) // 2]}…{text[-(most // 2) :]}"


def for_spreadsheet(text: str) -> str:
    """Put an apostrophe before a possible formula. A leading apostrophe gets one too, so this can be undone.

    >>> for_spreadsheet("=1+1"), for_spreadsheet("-7")
    ("'=1+1", '-7')
    """
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text


def spreadsheet_cell(value: object) -> object:
    return for_spreadsheet(value.replace("\0", r"\x00")) if isinstance(value, str) else value


def write_spreadsheet(path: StrPath, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a CSV file in which no text is a formula. None is an empty cell."""
    with (
        atomic_path(path) as scratch,
        scratch.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(header)
        writer.writerows(map(spreadsheet_cell, row) for row in rows)


def html_table(title: str, rows: Iterable[tuple[str, object]]) -> str:
    """A table of names and values, for the ``_repr_html_`` that a notebook shows.

    >>> "<td style='text-align:left'>&lt;b&gt;</td>" in html_table("Design", [("Switch", "<b>")])
    True
    """

    def cell(tag: str, value: object) -> str:
        return f"<{tag} style='text-align:left'>{html.escape(visible(str(value)))}</{tag}>"

    body = "".join(f"<tr>{cell('th', name)}{cell('td', value)}</tr>" for name, value in rows)
    # The classes stop a notebook from reading the text between two dollar signs as a formula.
    return f"<table class='tex2jax_ignore mathjax_ignore'>{cell('caption', title)}{body}</table>"


def for_markdown(text: str) -> str:
    r"""
    >>> print(for_markdown("<b>|$x$"))
    \<b\>\|\$x\$
    """
    return re.sub(r"[\\`*_\[\]<>|$&~#!@:]", r"\\\g<0>", visible(text))


def for_latex(text: str) -> str:
    r"""Escape text for LaTeX. Characters that pdfLaTeX lacks become code points, except in XeLaTeX and LuaLaTeX.

    >>> print(for_latex("a_b% $x$"))
    a\_b\% \$x\$
    """
    escaped = "".join(_LATEX.get(char, char) for char in visible(text))
    return _BEYOND_PDFLATEX.sub(_by_engine, re.sub(r"([-,])(?=\1)", r"\1{}", escaped))


def _by_engine(run: re.Match[str]) -> str:
    numbers = "".join(f"{{[}}U+{ord(char):04X}{{]}}" for char in run[0])
    return rf"{{\ifdefined\Umathcode {run[0]}\else {numbers}\fi}}"
