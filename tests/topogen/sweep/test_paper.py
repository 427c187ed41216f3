"""What a sweep gives to a paper: sizes, names, legends, captions, and one mention of what has no design."""

import re
from dataclasses import replace
from pathlib import Path

import matplotlib
import pytest
from matplotlib.text import Text

import topogen
from topogen.drawing.style import styled
from topogen.options.paper import PaperOptions
from topogen.sweep import publishing
from topogen.sweep.experiments import tables
from topogen.sweep.figures import costs, curves
from topogen.sweep.figures.sheet import LOOK, Sheet
from topogen.sweep.grid import Grid
from topogen.sweep.results import Comparison, Row

DEGREES = tuple(range(4, 17))
NAMES = {"anneal": "Ours & 100%", "a": "Web"}


def epl(trace, algorithm, degree, seed):
    if algorithm == "hypercube" or (algorithm, trace) == ("greedy-selection", "b"):
        return None
    if algorithm == "greedy-deletion":
        return epl(trace, "hybrid-deletion", degree, seed) if degree > 8 else None
    return 30 if algorithm == "ring" else 1 + (len(algorithm) + seed) / degree


@pytest.fixture(scope="module")
def found():
    algorithms = "anneal greedy-selection greedy-deletion hybrid-deletion ring hypercube steiner fat-tree"
    grid = Grid(tuple(algorithms.split()), DEGREES, 2)
    sizes = {"switches": 1200, "links": 24000, "ports_used": 49200, "ports_needed": 9, "lower_bound": 1.1}
    rows = tuple(
        replace(Row.of(cell, "ok"), epl=hops, **sizes)
        if (hops := epl(*cell[:4]))
        else Row.of(cell, "failed", "it does not fit")
        for cell in grid.cells("ab")
    )
    statistics = topogen.describe(topogen.synthesize("uniform", 3))
    return Comparison(Path(), grid, dict.fromkeys("ab", statistics), rows, paper=PaperOptions(names=NAMES))


@pytest.fixture
def sheet(found):
    with styled() as letter, matplotlib.rc_context(LOOK):
        yield lambda width: Sheet(replace(found, paper=PaperOptions(width, NAMES)), letter)


@pytest.mark.parametrize(("width", "inches"), [("one-column", 3.33), ("two-column", 7)])
@pytest.mark.parametrize("draw", [curves.mean_over_traces, lambda sheet: costs.cost_bars(sheet, 16)])
def test_all_type_has_eight_points_is_inside_the_figure_and_touches_no_other(sheet, draw, width, inches):
    figure = draw(sheet(width)).figure
    assert (figure.get_figwidth(), figure.texts) == (inches, [])
    figure.draw_without_rendering()
    unused = {
        label
        for axes in figure.axes
        for label in axes.get_yticklabels()
        if not min(axes.get_ylim()) <= label.get_position()[1] <= max(axes.get_ylim())
    }
    texts = [text for text in figure.findobj(Text) if text.get_visible() and text.get_text()]
    assert {text.get_fontsize() for text in texts} == {8}
    boxes = [text.get_window_extent() for text in set(texts) - unused]
    for box in boxes:
        assert figure.bbox.padded(1).contains(*box.min)
        assert figure.bbox.padded(1).contains(*box.max)
        assert box.padded(-1).count_overlaps(boxes) == 1


def test_the_legend_has_only_what_can_be_seen_and_the_caption_names_the_rest(sheet):
    figure, caption = curves.mean_over_traces(sheet("one-column"))
    legend = [text.get_text() for text in figure.legends[0].texts]
    assert legend == ["Ours & 100%", "hybrid-deletion", "steiner", "fat-tree", "lower bound"]
    assert len(figure.axes[0].lines) == len(legend)
    assert "stands for both greedy-deletion and hybrid-deletion." in caption
    assert "Above the scale: ring. Left out, because some runs gave no design: greedy-selection." in caption
    assert "hypercube" not in caption


def test_a_figure_for_one_column_is_a_float_of_one_column_with_its_caption_as_text():
    latex = publishing._latex_figure("cost", "Ours & 100% at Δ", fits_a_column=True)
    assert r"\begin{figure}[" in latex
    assert r"\caption{Ours \& 100\% at $\Delta$}" in latex


def test_what_has_no_design_is_named_once_and_fills_no_table(found):
    text = {table.name: table.markdown() for table in tables(found)}
    assert "hypercube" not in "".join(text.values())
    assert "—" not in text["cost-at-degree-4"]
    assert ["greedy-deletion" in text[f"epl-at-degree-{degree}"] for degree in (8, 9)] == [False, True]
    assert re.search(r"Ours \\& 100%.*\n\| Web ", text["epl-at-degree-4"], re.DOTALL)
    assert [line for line in found.summary() if "no result" in line[1]] == [
        ("  greedy-selection", "no result for b: it does not fit"),
        ("  greedy-deletion", "no result for any trace at degree 8 or less. For a: it does not fit"),
        ("  hypercube", "no result for any trace. For a: it does not fit"),
    ]
    assert dict(found.summary())["Runs"] == "318 designed"
    assert found.as_json()["no_design"][1]["limits"] == {"a": [4, 5, 6, 7, 8], "b": [4, 5, 6, 7, 8]}


def test_a_table_takes_one_column_or_both_and_a_wider_one_is_split(found):
    latex = {table.name: table.latex() for table in tables(found)}
    assert r"\begin{table}" in latex["instances"]
    assert r"\begin{table*}" in latex["steiner"]
    assert latex["steiner"].count(r"\toprule") > 1
    assert re.findall(r"Delta\$ = (\d+)", latex["steiner"]) == list(map(str, DEGREES))


@pytest.mark.usefixtures("no_figures")
def test_the_command_takes_ranges_and_new_names_repeat_no_run(cli, tmp_path, write_trace):
    command = "compare", write_trace(tmp_path / "t.csv", nodes=6), "-o", tmp_path / "out", "--json"
    command += "--algorithms", "ring", "--seeds", 1, "--workers", 1, "--bound-time", 0
    assert [row["degree"] for row in cli(*command, "--degrees", "2-3,5-10:4").json["rows"]] == [2, 3, 5, 9]
    again = cli(*command, "--degrees", 2, "--name", "ring=C=6", "--figure-width", "9cm").json
    assert (again["reused"], again["rows"][0]["algorithm"]) == (1, "ring")
    assert "C=6" in (tmp_path / "out/tables/epl-at-degree-2.tex").read_text()
