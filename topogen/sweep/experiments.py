"""The tables of the paper's section 6 for the user's own traces, and the cost of each network."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from statistics import stdev

from algorithms.formatting import format_count, format_epl, format_load
from topogen.sweep.gaps import has_no_design
from topogen.sweep.grid import Grid
from topogen.sweep.results import Comparison, Row, mean, peak_form
from topogen.sweep.tables import FAILED, PARTLY, Column, Entry, Table

ERROR = "error"

_MARKS = {
    FAILED: f"{FAILED} means that the algorithm found no design, or some traffic has no path.",
    PARTLY: f"{PARTLY} means that some seeds gave no result, and are left out.",
    ERROR: f"{ERROR} means that the run crashed; results.csv says why.",
}

Form = Callable[[float], str]

_short_epl = partial(format_epl, digits=2)


def tables(comparison: Comparison) -> Iterator[Table]:
    is_emulated = any(row.emulation for row in comparison.rows)
    for make in planned_tables(comparison.grid, is_emulated).values():
        table = make(comparison).without_empty_columns()
        if table.columns:
            rows = [(comparison.paper.shown(trace), entries) for trace, entries in table.rows]
            yield replace(table, rows=rows, caption=_explained(table, comparison))


def planned_tables(grid: Grid, emulates: bool) -> dict[str, Callable[[Comparison], Table]]:
    """The name of each table, and the function that makes it."""
    planned: dict[str, Callable[[Comparison], Table]] = {"instances": _instances}
    if grid.shows_cost:
        planned |= {grid.file_name("cost", limit): partial(_cost, limit=limit) for limit in grid.limits}
    if grid.self_sizing:
        planned["self-sizing"] = _self_sizing
    if grid.rivals:
        planned |= {grid.file_name("epl", limit): partial(_at_limit, limit=limit) for limit in grid.limits}
    if grid.steiner:
        planned["steiner"] = _steiner
    if emulates:
        planned["emulated"] = _emulated
    return planned


def _instances(comparison: Comparison) -> Table:
    formats = {
        "nodes": (Column("nodes"), ",d"),
        "pairs": (Column("pairs"), ",d"),
        "min_degree": (Column("min", "degree"), ",d"),
        "mean_degree": (Column("mean", "degree"), ",.2f"),
        "max_degree": (Column("max", "degree"), ",d"),
        "entropy": (Column("entropy"), ".2f"),
        "conditional_entropy": (Column("conditional entropy"), ".2f"),
    }
    rows = [
        (trace, [Entry(format(getattr(statistics, key), form)) for key, (_, form) in formats.items()])
        for trace, statistics in comparison.instances.items()
    ]
    caption = "A degree is a number of partners in the demand. Entropies are in bits."
    return Table("instances", "The traces", caption, [column for column, _ in formats.values()], rows)


def _self_sizing(comparison: Comparison) -> Table:
    algorithms = comparison.grid.self_sizing
    rows = []
    for trace in comparison.instances:
        runs = [comparison.runs(trace, algorithm, None) for algorithm in algorithms]
        are_whole = all((mean(seeds, "max_degree") or 0) % 1 == 0 for seeds in runs)
        degrees = _with_best(runs, "max_degree", format_count if are_whole else "{:,.1f}".format)
        epls = _with_best(runs, "epl", _short_epl)
        rows.append((trace, [entry for both in zip(degrees, epls, strict=True) for entry in both]))
    caption = "Δ is the largest degree that the design needs."
    columns = [
        Column(title, comparison.paper.shown(algorithm)) for algorithm in algorithms for title in ("Δ", "EPL")
    ]
    return Table("self-sizing", "Algorithms that choose their own degree", caption, columns, rows)


def _at_limit(comparison: Comparison, limit: int | None) -> Table:
    grid, rows = comparison.grid, []
    for trace in comparison.instances:
        bound = comparison.lower_bound(trace, limit)
        epls = _with_best([comparison.runs(trace, name, limit) for name in grid.rivals], "epl", _short_epl)
        rows.append((trace, [Entry("" if bound is None else _short_epl(bound)), *epls]))
    scope = f"of degree {limit}" if grid.degrees else "with these switches and ports"
    extra = (
        f" {' and '.join(map(comparison.paper.shown, grid.searches))} may add up to {count:,} switches."
        if (count := grid.choices.extra_switches)
        else ""
    )
    caption = (
        f"No network {scope} has an EPL below the lower bound.{extra} {comparison.placing_note or ''}".strip()
    )
    columns = [Column(title) for title in ("lower bound", *map(comparison.paper.shown, grid.rivals))]
    return Table(grid.file_name("epl", limit), f"EPL{grid.describe(limit)}", caption, columns, rows)


def _cost(comparison: Comparison, limit: int | None) -> Table:
    grid = comparison.grid
    counts = {
        "switches": "switches",
        "links": "cables",
        "ports_used": "ports",
        "ports_needed": "largest switch",
    }
    loads: dict[str, Form] = {"peak_load": format_load, "throughput": comparison.format_throughput}
    loads = loads if grid.choices.routing else {}
    rows: list[tuple[str, Sequence[Entry]]] = []
    for trace in comparison.instances:
        runs = {name: comparison.runs(trace, name, grid.limit_for(name, limit)) for name in grid.networks}
        names = [name for name in runs if not has_no_design(runs[name])]
        names.sort(key=lambda name: mean(runs[name], "epl") or math.inf)
        for name, epl in zip(
            names, _with_best([runs[name] for name in names], "epl", _short_epl), strict=True
        ):
            entries = [Entry(comparison.paper.shown(name)), epl]
            entries += [
                Entry(_entry(runs[name], column, format_count).text.rstrip(PARTLY)) for column in counts
            ]
            entries += [_entry(runs[name], column, form) for column, form in loads.items()]
            has_result = any(row.status == "ok" for row in runs[name])
            for column in comparison.worst_case_columns:
                entries.append(_peak(comparison, runs[name], column) if has_result else epl)
            rows.append((trace, entries))
    lead = "The ports include those for hosts. The largest switch is given by the ports that it uses."
    if loads:
        unit = "multiples of one link's speed" if grid.choices.link_speed is None else "bits per second"
        lead += (
            f" The loads are for {grid.choices.routing} routing. The throughput is the total traffic that just "
            f"fills the busiest link, in {unit}."
        )
    if comparison.worst_case_columns:
        lead += " Both are for the whole trace. The peak loads after them are for one set of routes in all windows."
    titles = ["EPL", *counts.values(), *(column.replace("_", " ") for column in loads)]
    titles += comparison.worst_case_columns.values()
    columns = [Column("network", has_names=True), *map(Column, titles)]
    title = f"EPL and cost{grid.describe(limit)}"
    return Table(grid.file_name("cost", limit), title, lead, columns, rows)


def _steiner(comparison: Comparison) -> Table:
    grid = comparison.grid
    rows = []
    for trace, statistics in comparison.instances.items():
        entries = []
        for limit in grid.limits:
            runs = comparison.runs(trace, grid.steiner or "", limit)
            entries += [
                _entry(runs, "switches", "{:,.1f}".format, per=statistics.nodes),
                _entry(runs, "epl", _short_epl),
            ]
        rows.append((trace, entries))
    caption = "Size is the number of switches for each node of the trace."
    columns = [Column(title, grid.short(limit)) for limit in grid.limits for title in ("size", "EPL")]
    return Table("steiner", "Steiner node insertion", caption, columns, rows)


def _emulated(comparison: Comparison) -> Table:
    rows = []
    for trace in comparison.instances:
        tried = [row for row in comparison.rows if row.trace == trace and row.emulation]
        differences = [
            abs(row.emulated_epl - row.computed_epl) for row in tried if row.emulated_epl and row.computed_epl
        ]
        counts = [
            *(sum(row.emulation == verdict for row in tried) for verdict in ("agrees", "disagrees")),
            sum(row.emulation in ("impossible", "error") for row in tried),
            sum(row.packets_sent or 0 for row in tried),
            sum(row.packets_received or 0 for row in tried),
        ]
        largest = format_epl(max(differences)) if differences else ""
        rows.append((trace, [*(Entry(format_count(count)) for count in counts), Entry(largest)]))
    columns = [
        *(Column(title, "designs") for title in ("agreeing", "disagreeing", "not run")),
        *(Column(title, "packets") for title in ("sent", "received")),
        Column("largest difference"),
    ]
    caption = "The difference is between the computed EPL and the EPL measured in Mininet."
    return Table("emulated", "Emulation", caption, columns, rows)


def _entry(runs: list[Row], column: str, form: Form, per: int = 1) -> Entry:
    value = mean(runs, column)
    if value is None:
        return Entry(FAILED if all(row.status == "failed" for row in runs) else ERROR)
    mark = PARTLY * any(row.status != "ok" for row in runs)
    return Entry(form(value / per) + mark, spread=_spread(runs, column, form, per))


def _peak(comparison: Comparison, runs: list[Row], column: str) -> Entry:
    is_cut_off = any(row.status == "ok" and getattr(row, column) is None for row in runs)
    spread = "" if is_cut_off else _spread(runs, column, peak_form(runs))
    return Entry(comparison.format_peak(runs, column), spread=spread)


def _spread(runs: list[Row], column: str, form: Form, per: int = 1) -> str:
    """The standard deviation over the seeds, unless it is lost in the rounding."""
    values = [value / per for row in runs if (value := getattr(row, column)) is not None]
    if len(set(map(form, values))) < 2 or form(stdev(values)) == form(0):
        return ""
    return format_load(stdev(values), digits=2) if form is format_load else form(stdev(values))


def _with_best(rivals: list[list[Row]], column: str, form: Form) -> list[Entry]:
    """An entry for each algorithm. As in the paper, the lowest is marked, unless it is tied after rounding."""
    entries = [_entry(runs, column, form) for runs in rivals]
    values = {place: value for place, runs in enumerate(rivals) if (value := mean(runs, column)) is not None}
    if len(values) > 1:
        best, second = sorted(values, key=values.__getitem__)[:2]
        entries[best] = entries[best]._replace(is_best=form(values[best]) != form(values[second]))
    return entries


def _explained(table: Table, comparison: Comparison) -> str:
    """The caption, with a sentence for each sign that the table has."""
    if table.name in ("instances", "emulated"):
        return table.caption
    entries = [
        entry
        for _, row in table.rows
        for entry, column in zip(row, table.columns, strict=True)
        if not column.has_names
    ]
    sentences = ["EPL is the expected path length in hops.", table.caption]
    if comparison.grid.seeds > 1:
        has_spread = any(entry.spread for entry in entries)
        spread = ", ± the standard deviation where the seeds differ" if has_spread else ""
        sentences.append(f"Means over {comparison.grid.seeds} seeds{spread}.")
    if any(entry.is_best for entry in entries):
        sentences.append("The lowest for a trace is bold, unless it ties.")
    sentences += [meaning for mark, meaning in _MARKS.items() if any(mark in text for text, *_ in entries)]
    return " ".join(sentences)
