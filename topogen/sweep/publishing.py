"""Writes a finished sweep's files."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import matplotlib

from topogen.drawing.style import render, styled
from topogen.escaping import for_markdown
from topogen.folders import OutputFolder
from topogen.sweep import RESULTS_FILE, SUMMARY_FILE
from topogen.sweep.experiments import planned_tables, tables
from topogen.sweep.figures import costs, curves, dot_plots
from topogen.sweep.figures.sheet import LOOK, Drawing, Sheet
from topogen.sweep.grid import Grid
from topogen.sweep.results import Comparison
from topogen.sweep.tables import typeset

TRACES_IN_A_FIGURE = 12
TABLE_FORMATS, FIGURE_FORMATS = ("md", "tex"), ("pdf", "png")

Draw = Callable[[Sheet], Drawing | None]


def planned_files(grid: Grid, traces: Sequence[str], emulates: bool) -> Iterator[str]:
    """The tables and figures that ``publish`` may write. They are known before any run."""
    for name in planned_tables(grid, emulates):
        yield from (f"tables/{name}.{format}" for format in TABLE_FORMATS)
    for name, _ in _planned_figures(grid, traces, emulates):
        yield from (f"figures/{name}.{format}" for format in (*FIGURE_FORMATS, "tex"))


def publish(comparison: Comparison, folder: OutputFolder) -> None:
    with folder.writing(RESULTS_FILE) as scratch:
        comparison.write_csv(scratch)
    stale = {name for name in folder.names if name.startswith(("tables/", "figures/"))}

    def write(name: str, content: bytes) -> None:
        folder.write(name, content)
        stale.discard(name)

    paper, summary = comparison.paper, ["# Comparison\n"]
    for table in tables(comparison):
        write(f"tables/{table.name}.md", table.markdown().encode())
        write(f"tables/{table.name}.tex", table.latex(paper).encode())
        summary.append(f"## {table.title}\n\n{table.markdown()}")
    if comparison.gaps:
        summary.append("## No design\n\nThe tables and figures leave these out.\n")
        lines = (
            f"{paper.shown(gap.name)}, {gap.in_words(comparison, paper.shown)}" for gap in comparison.gaps
        )
        summary.append("".join(f"- {for_markdown(line)}\n" for line in lines))
    summary.append("## Figures\n")
    names = [*comparison.instances, *comparison.grid.algorithms, *comparison.grid.topologies]
    with styled(map(paper.shown, names)) as letter, matplotlib.rc_context(LOOK):
        for name, (figure, caption) in _figures(Sheet(comparison, letter)):
            for format in FIGURE_FORMATS:
                write(f"figures/{name}.{format}", render(figure, format))
            write(f"figures/{name}.tex", _latex_figure(name, caption, paper.fits_a_column).encode())
            summary.append(f"![{name}](figures/{name}.png)\n\n{for_markdown(caption)}\n")
    folder.write(SUMMARY_FILE, "\n".join(summary).encode())

    # Remove the tables and figures of an earlier sweep, so that nobody takes them for current ones.
    for name in stale:
        folder.remove(name)
    folder.tidy()


def _latex_figure(name: str, caption: str, fits_a_column: bool) -> str:
    kind = "figure" if fits_a_column else "figure*"
    lines = [
        r"% Needs \usepackage{graphicx}, and the sweep's folder in \graphicspath",
        rf"\begin{{{kind}}}[tp]",
        r"\centering",
        rf"\includegraphics[width=\linewidth]{{figures/{name}.pdf}}",
        rf"\caption{{{typeset(caption)}}}\label{{figure:{name}}}",
        rf"\end{{{kind}}}",
    ]
    return "\n".join(lines) + "\n"


def _figures(sheet: Sheet) -> Iterator[tuple[str, Drawing]]:
    """A figure with nothing in it is left out."""
    comparison = sheet.comparison
    is_measured = any(row.emulated_epl is not None for row in comparison.rows)
    for name, draw in _planned_figures(comparison.grid, list(comparison.instances), is_measured):
        if drawing := draw(sheet):
            yield name, drawing


def _planned_figures(grid: Grid, traces: Sequence[str], emulates: bool) -> Iterator[tuple[str, Draw]]:
    for limit in grid.limits if grid.shows_cost else ():
        yield grid.file_name("cost", limit), partial(costs.cost_bars, limit=limit)
        if grid.choices.routing:
            yield grid.file_name("throughput", limit), partial(costs.epl_against_throughput, limit=limit)
    has_curves = bool(grid.limited and (grid.degrees or grid.ports))
    by_limit = "epl-by-ports" if grid.ports else "epl-by-degree"
    if has_curves:
        yield by_limit, curves.mean_over_traces
    by_trace: list[tuple[str, Callable[..., Drawing | None], bool]] = [
        (f"{by_limit}-per-trace", curves.per_trace, has_curves and len(traces) > 1),
        ("self-sizing", dot_plots.self_sizing, bool(grid.self_sizing)),
        ("steiner", dot_plots.steiner_overhead, bool(grid.steiner)),
    ]
    for name, draw, applies in by_trace:
        for page, start in enumerate(range(0, len(traces) if applies else 0, TRACES_IN_A_FIGURE), 1):
            shown = traces[start : start + TRACES_IN_A_FIGURE]
            yield name if page == 1 else f"{name}-{page}", partial(draw, traces=shown)
    if emulates:
        yield "emulated", dot_plots.emulated_against_computed
