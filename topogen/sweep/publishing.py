"""Writes a finished sweep's files."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from topogen.drawing.style import Letterer, render, styled
from topogen.files import write_bytes, write_text
from topogen.sweep import RESULTS_FILE, SUMMARY_FILE
from topogen.sweep.experiments import tables
from topogen.sweep.figures import curves, dot_plots
from topogen.sweep.grid import STEINER
from topogen.sweep.results import Comparison

TRACES_IN_A_FIGURE = 12

# Every name that a sweep may give a table or a figure. Other files in those folders are the user's.
_OURS = re.compile(
    r"(instances|self-sizing|steiner|emulated|epl-at-degree|epl-by-degree(-per-trace)?)(-\d+)?\.(md|tex|pdf|png)"
)


def publish(comparison: Comparison) -> None:
    folder = comparison.folder
    comparison.write_csv(folder / RESULTS_FILE)
    written: set[Path] = set()

    def write(name: str, content: bytes) -> None:
        write_bytes(folder / name, content)
        written.add(folder / name)

    summary = ["# Comparison\n"]
    for table in tables(comparison):
        write(f"tables/{table.name}.md", table.markdown().encode())
        write(f"tables/{table.name}.tex", table.latex().encode())
        summary.append(f"## {table.title}\n\n{table.markdown()}")
    summary.append("## Figures\n")
    with styled(comparison.instances) as letter:
        for name, figure in _figures(comparison, letter):
            for format in "pdf", "png":
                write(f"figures/{name}.{format}", render(figure, format))
            summary.append(f"![{name}](figures/{name}.png)\n")
    write_text(folder / SUMMARY_FILE, "\n".join(summary))

    # Remove the tables and figures of an earlier sweep, so that nobody takes them for current ones.
    for path in [*folder.glob("tables/*"), *folder.glob("figures/*")]:
        if _OURS.fullmatch(path.name) and path not in written:
            path.unlink()


def _figures(comparison: Comparison, letter: Letterer) -> Iterator[tuple[str, Figure]]:
    grid, traces = comparison.grid, list(comparison.instances)
    if grid.limited:
        yield "epl-by-degree", curves.mean_over_traces(comparison, letter)
    by_trace: list[tuple[str, Callable[[Comparison, Sequence[str], Letterer], Figure], bool]] = [
        ("epl-by-degree-per-trace", curves.per_trace, bool(grid.limited) and len(traces) > 1),
        ("self-sizing", dot_plots.self_sizing, bool(grid.self_sizing)),
        ("steiner", dot_plots.steiner_overhead, STEINER in grid.algorithms),
    ]
    for name, draw, applies in by_trace:
        for page, start in enumerate(range(0, len(traces) if applies else 0, TRACES_IN_A_FIGURE), 1):
            figure = draw(comparison, traces[start : start + TRACES_IN_A_FIGURE], letter)
            yield name if page == 1 else f"{name}-{page}", figure
    if any(row.emulated_epl is not None for row in comparison.rows):
        yield "emulated", dot_plots.emulated_against_computed(comparison)
