"""Recognises the files that version 0.1.0 wrote. It kept no record of them, so their content must show it."""

import csv
import io
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from topogen.folders import file_digest

_RESULT_COLUMNS = (
    "trace,algorithm,degree,seed,status,epl,lower_bound,gap,switches,steiner_switches,links,max_degree,seconds,"
    "emulation,computed_epl,emulated_epl,packets_sent,packets_received,mismatched_pairs,design,design_sha256,message"
)
_NAME = re.compile(
    r"(instances|self-sizing|steiner|emulated|epl-at-degree|epl-by-degree(-per-trace)?)(-\d+)?"
)
_TABLE = r"\| Trace .*\|\n(\|.*\|\n)+\n.*\n"
_SUMMARY = re.compile(rf"# Comparison\n(\n## .*\n\n{_TABLE})+\n## Figures\n(\n!\[[\w-]+\]\(figures/.*\)\n)*")
_PNG_AT_200_DPI = b"pHYs\0\0\x1e\xc2\0\0\x1e\xc2"


def sweep_files(folder: Path) -> Iterator[str]:
    """The files of ``compare``. Its saved runs, in ``.cells``, show that a sweep ran here at all."""
    rows = [row for path in folder.glob(".cells/*/*.json") if isinstance(row := _json(path).get("row"), dict)]
    for row in rows:
        name = str(row.get("design"))
        with suppress(OSError):
            if name.startswith("designs/") and file_digest(folder / name) == row.get("design_sha256"):
                yield name
    if not rows:
        return
    if _is_results(_text(folder / "results.csv")):
        yield "results.csv"
    summary = _text(folder / "summary.md")
    if has_summary := bool(_SUMMARY.fullmatch(summary)):
        yield "summary.md"
    for name in filter(_NAME.fullmatch, {path.stem for path in folder.glob("tables/*")}):
        markdown, latex = (_text(folder / f"tables/{name}.{suffix}") for suffix in ("md", "tex"))
        if re.fullmatch(_TABLE, markdown) and (markdown in summary or not has_summary):
            yield f"tables/{name}.md"
        if _is_latex_table(latex, name, markdown):
            yield f"tables/{name}.tex"
    for name in filter(_NAME.fullmatch, {path.stem for path in folder.glob("figures/*")}):
        if f"(figures/{name}.png)" in summary or not has_summary:
            pdf, png = (_bytes(folder / f"figures/{name}.{suffix}") for suffix in ("pdf", "png"))
            # Matplotlib puts the date in a PDF, unless it is told not to, as we do.
            if b"/Creator (Matplotlib" in pdf and b"/CreationDate" not in pdf:
                yield f"figures/{name}.pdf"
            if b"Software\0Matplotlib" in png[:200] and _PNG_AT_200_DPI in png[:200]:
                yield f"figures/{name}.png"


def run_files(folder: Path) -> Iterator[str]:
    """The files of ``run``. A design file alone may come from ``design``, so it needs the results that describe it."""
    results, design = _json(folder / "results.json"), _json(folder / "design.json")
    if {"design_seconds", "emulated_epl", "lower_bound"} <= results.keys():
        yield "results.json"
        with suppress(KeyError, TypeError):
            about, edges = design["graph"], design["edges"]
            found = about["algorithm"], about["seed"], len(design["nodes"]), len(edges)
            counted = {frozenset((link["source"], link["target"])) for link in results["link_loads"]}
            is_same = found == tuple(results[key] for key in ("algorithm", "seed", "switches", "links"))
            if is_same and counted <= {frozenset((edge["source"], edge["target"])) for edge in edges}:
                yield "design.json"
        report = _text(folder / "report.html")
        if '<p class="product">topogen report</p>' in report and report.rstrip().endswith("</html>"):
            yield "report.html"


def _is_results(text: str) -> bool:
    with suppress(csv.Error, ValueError):
        header, *rows = csv.reader(io.StringIO(text))
        is_whole = all(len(row) == len(header) and row[4] in ("ok", "failed", "error") for row in rows)
        return ",".join(header) == _RESULT_COLUMNS and is_whole
    return False


def _is_latex_table(latex: str, name: str, markdown: str) -> bool:
    """Whether it has our first and last lines, and the same numbers as the Markdown table beside it."""
    has_frame = latex.startswith("% Needs \\usepackage{booktabs,graphicx}\n") and latex.endswith(
        "\\end{table}\n"
    )
    numbers = {
        number for line in markdown.splitlines() for number in re.findall(r" (\d+\.\d+) +(?=\|)", line)
    }
    return has_frame and f"\\label{{table:{name}}}" in latex and all(number in latex for number in numbers)


def _bytes(path: Path) -> bytes:
    with suppress(OSError):
        if path.is_file():
            return path.read_bytes()
    return b""


def _text(path: Path) -> str:
    return _bytes(path).decode(errors="replace")


def _json(path: Path) -> dict[str, Any]:
    with suppress(ValueError, RecursionError):
        if isinstance(content := json.loads(_bytes(path)), dict):
            return content
    return {}
