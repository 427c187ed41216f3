import re

import numpy as np
import pytest
from markdown_it import MarkdownIt

import topogen
from topogen.escaping import for_latex, for_spreadsheet
from topogen.folders import OutputFolder
from topogen.sweep import publishing
from topogen.sweep.experiments import tables
from topogen.sweep.figures.curves import curve
from topogen.sweep.grid import Grid
from topogen.sweep.results import Comparison, Row

NAMES = ["<script>", "=1+1", "a_b%", "$x$", "\"q'", "机架一", "a|b", r"$\input{x}", "[1](x)", "*a*", "x\ny"]
STATISTICS = topogen.describe(topogen.Demand.from_pairs([("a", "b", 1), ("b", "c", 1)]))


def comparison(epls, folder=None):
    """``epls[trace][algorithm]`` has an EPL for each of two seeds at degree 4; None is a failure."""
    rows = [
        Row(trace, algorithm, 4, seed, "ok", epl, 1.1, switches=9)
        if epl
        else Row(trace, algorithm, 4, seed, "failed")
        for trace, results in epls.items()
        for algorithm, seeds in results.items()
        for seed, epl in enumerate(seeds)
    ]
    grid = Grid(tuple(next(iter(epls.values()))), (4,), 2)
    return Comparison(folder, grid, dict.fromkeys(epls, STATISTICS), tuple(rows))


def publish(found):
    publishing.publish(found, OutputFolder(found.folder, "compare", lambda _: ()))


def table(found, name):
    return next(table for table in tables(found) if table.name == name)


def test_the_best_is_bold_unless_it_ties_and_failures_are_marked():
    found = comparison(
        {
            "clear": {"ring": [3, 4], "torus": [2, 2.5], "steiner": [1.2, 1.2]},
            "tie": {"ring": [2.001, 2.001], "torus": [2.002, 2.002], "steiner": [1.5, 1.5]},
            "failing": {"ring": [None, None], "torus": [None, 2], "steiner": [None, None]},
        }
    )
    at_four = table(found, "epl-at-degree-4")
    assert [line.replace(" ", "") for line in at_four.markdown().splitlines()[2:5]] == [
        "|clear|1.10|3.50±0.71|**2.25**±0.35|",
        "|tie|1.10|2.00|2.00|",
        "|failing|1.10|—|2.00†|",
    ]
    latex = re.sub(r"\\hphantom{.*?}|\\rlap|\\scriptsize|\\,", "", at_four.latex())
    assert r"clear & 1.10 & 3.50{$\pm$0.71} & \textbf{2.25}{$\pm$0.35} \\" in latex
    assert r"failing & 1.10 & --- & 2.00{$^\dagger$} \\" in latex
    assert r"clear & 3.0 & 1.20 \\" in table(found, "steiner").latex()


def test_a_degree_that_differs_between_seeds_is_not_rounded_away():
    rows = tuple(Row("t", "helper", None, seed, "ok", 1.5, max_degree=10 + seed) for seed in range(2))
    found = Comparison(None, Grid(("helper",), (), 2), {"t": STATISTICS}, rows)
    assert "| 10.5 ± 0.7 |" in re.sub(" +", " ", table(found, "self-sizing").markdown())


def test_a_curve_spans_the_seeds_and_never_averages_over_a_failure():
    found = comparison(
        {"a": {"ring": [2, 4], "torus": [1.5, 1.5]}, "b": {"ring": [4, 8], "torus": [2, None]}}
    )
    assert np.ravel(curve(found, ["a", "b"], "ring")).tolist() == [4.5, 3, 6]
    assert np.isnan(curve(found, ["a", "b"], "torus")).all()
    assert found.ranking(4) == [("ring", 4.5)]


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
def test_names_stay_text_in_every_file(tmp_path, read_results):
    publish(comparison({name: {"steiner": [2, 3]} for name in NAMES}, tmp_path))
    assert [row["trace"] for row in read_results(tmp_path)[::2]] == [*NAMES[:1], "'=1+1", *NAMES[2:]]

    tokens = MarkdownIt().enable("table").parse((tmp_path / "tables" / "steiner.md").read_text("utf-8"))
    cells = [tokens[place + 2].children for place, token in enumerate(tokens) if token.type == "tr_open"][1:]
    assert [[(part.type, part.content) for part in cell] for cell in cells] == [
        [("text", name.replace("\n", r"\n"))] for name in NAMES
    ]

    body = (tmp_path / "tables" / "steiner.tex").read_text("utf-8").partition("\\midrule\n")[2]
    names = [line.rsplit(" & ", 2)[0] for line in body.splitlines()[: len(NAMES)]]
    assert names[:4] == [r"\textless{}script\textgreater{}", "=1+1", r"a\_b\%", r"\$x\$"]
    assert "机架一" in names[5]
    assert r"\input" not in body
    assert not [name for name in names if re.search(r"(?<!\\)[$%&_#^~]|^[\[*]", name)]


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
def test_a_sweep_with_no_design_at_all_is_still_published(tmp_path):
    publish(comparison({"t": {"steiner": [None, None], "ring": [None, None]}}, tmp_path))
    assert "- ring, for t" in (tmp_path / "summary.md").read_text("utf-8")
    assert not list(tmp_path.glob("figures/*"))


def test_a_long_table_is_split_over_pages():
    latex = table(comparison({f"t{rank}": {"ring": [2, 2]} for rank in range(90)}), "instances").latex()
    assert (latex.count(r"\begin{table}"), latex.count(r"\label")) == (3, 1)
    assert re.findall(r"^t(\d+) &", latex, re.MULTILINE) == [str(rank) for rank in range(90)]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@A1", "\t=1", "\r=1", "  =1", "'"])
def test_what_a_spreadsheet_would_run_gets_an_apostrophe(text):
    assert for_spreadsheet(text) == f"'{text}"


def test_latex_forms_no_ligatures():
    assert for_latex("a---b") == "a-{}-{}-b"
