"""Keeps a user's text plain text in formats that would otherwise run or typeset it."""

import csv
import re
from collections.abc import Iterable, Sequence

from topogen.files import StrPath, atomic_path

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|['\t\r\n]")  # noqa: RUF001
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")

_LATEX = {
    **{char: f"\\{char}" for char in "#$%&_{}"},
    # After a row's end, a bracket or a star would be taken as its argument.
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


def visible(text: str) -> str:
    r"""Spell out the characters that have no shape.

    >>> print(visible("a\n\x00中"))
    a\n\x00中
    """
    return "".join(char if char.isprintable() else code_point(char) for char in text)


def shortened(text: str, most: int) -> str:
    """Cut the middle: names that share a long start usually differ at the end.

    >>> shortened("datacenter-east-rack-17", 12)
    'datac…ack-17'
    """
    return text if len(text) <= most else f"{text[: (most - 1) // 2]}…{text[-(most // 2) :]}"


def for_spreadsheet(text: str) -> str:
    """An apostrophe goes before what could be a formula, and before an apostrophe, so it can be undone.

    >>> for_spreadsheet("=1+1"), for_spreadsheet("-7")
    ("'=1+1", '-7')
    """
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text


def write_spreadsheet(path: StrPath, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a CSV file in which no text is a formula. None is an empty cell."""
    with (
        atomic_path(path) as scratch,
        scratch.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(header)
        writer.writerows(
            [for_spreadsheet(cell.replace("\0", r"\x00")) if isinstance(cell, str) else cell for cell in row]
            for row in rows
        )


def for_markdown(text: str) -> str:
    r"""
    >>> print(for_markdown("<b>|$x$"))
    \<b\>\|\$x\$
    """
    return re.sub(r"[\\`*_\[\]<>|$&~#!@:]", r"\\\g<0>", visible(text))


def for_latex(text: str) -> str:
    r"""Scripts that pdfLaTeX would stop at are kept for XeLaTeX and LuaLaTeX, and are code points otherwise.

    >>> print(for_latex("a_b% $x$"))
    a\_b\% \$x\$
    """
    escaped = "".join(_LATEX.get(char, char) for char in visible(text))
    return _BEYOND_PDFLATEX.sub(_by_engine, re.sub(r"([-,])(?=\1)", r"\1{}", escaped))


def _by_engine(run: re.Match[str]) -> str:
    numbers = "".join(f"{{[}}U+{ord(char):04X}{{]}}" for char in run[0])
    return rf"{{\ifdefined\Umathcode {run[0]}\else {numbers}\fi}}"
