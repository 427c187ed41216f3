"""The tables of the paper's section 6, for the user's own traces."""

from collections.abc import Iterator, Sequence

from topogen.sweep.grid import STEINER
from topogen.sweep.results import Comparison, Row, mean
from topogen.sweep.tables import FAILED, PARTLY, Column, Entry, Table

ERROR = "error"

_MARKS = {
    FAILED: f"{FAILED}: the algorithm found no design.",
    PARTLY: f"{PARTLY}: some seeds gave no result, and are left out.",
    ERROR: f"{ERROR}: the run crashed; results.csv says why.",
}

Rows = Sequence[tuple[str, Sequence[Entry]]]


def tables(comparison: Comparison) -> Iterator[Table]:
    grid = comparison.grid
    yield _instances(comparison)
    if grid.self_sizing:
        yield _self_sizing(comparison)
    if grid.rivals:
        yield from (_at_degree(comparison, grid.rivals, degree) for degree in grid.degrees)
    if STEINER in grid.algorithms:
        yield _steiner(comparison)
    if any(row.emulation for row in comparison.rows):
        yield _emulated(comparison)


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
        degrees = _with_best(runs, "max_degree", ",.0f" if are_whole else ",.1f")
        epls = _with_best(runs, "epl", ",.2f")
        rows.append((trace, [entry for both in zip(degrees, epls, strict=True) for entry in both]))
    caption = _caption("Δ is the largest degree that the design needs.", comparison, rows)
    columns = [Column(title, algorithm) for algorithm in algorithms for title in ("Δ", "EPL")]
    return Table("self-sizing", "Algorithms that choose their own degree", caption, columns, rows)


def _at_degree(comparison: Comparison, algorithms: list[str], degree: int) -> Table:
    rows = []
    for trace in comparison.instances:
        bound = comparison.lower_bound(trace, degree)
        epls = _with_best([comparison.runs(trace, name, degree) for name in algorithms], "epl", ",.2f")
        rows.append((trace, [Entry("" if bound is None else f"{bound:,.2f}"), *epls]))
    caption = _caption(f"No network of degree {degree} has an EPL below the lower bound.", comparison, rows)
    columns = [Column(title) for title in ("lower bound", *algorithms)]
    return Table(f"epl-at-degree-{degree}", f"EPL at degree {degree}", caption, columns, rows)


def _steiner(comparison: Comparison) -> Table:
    degrees = comparison.grid.degrees
    rows = []
    for trace, statistics in comparison.instances.items():
        entries = []
        for degree in degrees:
            runs = comparison.runs(trace, STEINER, degree)
            entries += [_entry(runs, "switches", ",.1f", per=statistics.nodes), _entry(runs, "epl", ",.2f")]
        rows.append((trace, entries))
    caption = _caption("Size is the number of switches for each node of the trace.", comparison, rows)
    columns = [Column(title, f"Δ = {degree}") for degree in degrees for title in ("size", "EPL")]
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
        largest = f"{max(differences):.4f}" if differences else ""
        rows.append((trace, [*(Entry(f"{count:,}") for count in counts), Entry(largest)]))
    columns = [
        *(Column(title, "designs") for title in ("agreeing", "disagreeing", "not run")),
        *(Column(title, "packets") for title in ("sent", "received")),
        Column("largest difference"),
    ]
    caption = "The difference is between the computed EPL and the EPL measured in Mininet."
    return Table("emulated", "Emulation", caption, columns, rows)


def _entry(runs: list[Row], column: str, form: str, per: int = 1) -> Entry:
    value = mean(runs, column)
    if value is None:
        return Entry(FAILED if all(row.status == "failed" for row in runs) else ERROR)
    return Entry(format(value / per, form) + PARTLY * any(row.status != "ok" for row in runs))


def _with_best(rivals: list[list[Row]], column: str, form: str) -> list[Entry]:
    """An entry for each algorithm. As in the paper, the lowest is marked, unless it is tied after rounding."""
    entries = [_entry(runs, column, form) for runs in rivals]
    values = {place: value for place, runs in enumerate(rivals) if (value := mean(runs, column)) is not None}
    if len(values) > 1:
        best, second = sorted(values, key=values.__getitem__)[:2]
        entries[best] = Entry(entries[best].text, format(values[best], form) != format(values[second], form))
    return entries


def _caption(lead: str, comparison: Comparison, rows: Rows) -> str:
    entries = [entry for _, row in rows for entry in row]
    sentences = [lead]
    if comparison.grid.seeds > 1:
        sentences.append(f"Means over {comparison.grid.seeds} seeds.")
    if any(entry.is_best for entry in entries):
        sentences.append("The lowest for a trace is bold, unless it ties.")
    sentences += [meaning for mark, meaning in _MARKS.items() if any(mark in text for text, _ in entries)]
    return " ".join(sentences)
